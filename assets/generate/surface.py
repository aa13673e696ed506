"""The shapes that the figures are built from."""

from collections.abc import Iterable, Iterator
from math import cos, sin, tau
from typing import NamedTuple

from space import Quat, Vec, minus, plus, turned


class Ring(NamedTuple):
    """A level slice of a tube."""

    y: float
    half_width: float
    half_depth: float
    joints: str  # They share the ring equally; one named twice has two shares.
    material: str = ""  # From here up; empty keeps the one below.
    z: float = 0


class Facet(NamedTuple):
    """A polygon, anticlockwise from outside, with the joints of each corner."""

    material: str
    corners: list[tuple[Vec, str]]


def tube(rings: list[Ring], x: float = 0, sides: int = 8) -> Iterator[Facet]:
    """Joins rings, listed upward, and closes both ends."""
    angles = [tau * (i + 0.5) / sides for i in range(sides)]
    loops = [
        [((x + r.half_width * sin(a), r.y, r.z + r.half_depth * cos(a)), r.joints) for a in angles]
        for r in rings
    ]
    material = rings[0].material
    yield Facet(material, loops[0][::-1])
    for ring, low, high in zip(rings, loops, loops[1:]):
        material = ring.material or material
        for i in range(sides):
            yield Facet(material, [low[i - 1], low[i], high[i], high[i - 1]])
    yield Facet(material, loops[-1])


def lump(at: Vec, half: Vec, joint: str, material: str) -> Iterator[Facet]:
    """A rounded block."""
    (x, y, z), (wide, high, deep) = at, half
    profile = ((-1, 0.65), (-0.55, 1), (0.55, 1), (1, 0.65))
    return tube([Ring(y + high * t, wide * s, deep * s, joint, material, z) for t, s in profile], x)


def ball(at: Vec, half: Vec, joint: str, material: str) -> Iterator[Facet]:
    """An ellipsoid."""
    (x, y, z), (wide, high, deep) = at, half
    profile = [(-cos(tau * i / 14), sin(tau * i / 14)) for i in (0.4, 1.5, 2.8, 4.2, 5.5, 6.6)]
    rings = [Ring(y + high * t, wide * s, deep * s, joint, material, z) for t, s in profile]
    return tube(rings, x, sides=10)


def spike(at: Vec, size: Vec, turn: Quat, joint: str, material: str) -> Iterator[Facet]:
    """A leaf or a horn. `size` is half its width, its length and half its depth. Unturned, it points up."""
    (x, y, z), (wide, long, deep) = at, size
    profile = ((0, 0.75), (0.3, 1), (0.7, 0.55), (1, 0.05))
    rings = [Ring(y + long * t, wide * s, deep * s, joint, material, z) for t, s in profile]
    return swung(tube(rings, x), turn, at)


def swung(facets: Iterable[Facet], turn: Quat, pivot: Vec) -> Iterator[Facet]:
    """The same facets, turned about a point."""
    for material, corners in facets:
        yield Facet(material, [(plus(pivot, turned(turn, minus(p, pivot))), j) for p, j in corners])
