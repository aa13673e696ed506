"""The hero in armour, with a cape that has joints of its own."""

from collections.abc import Iterator
from math import cos, pi

import hero_body
from figure import Skeleton
from space import Vec, euler
from surface import Facet, Ring, ball, lump, swung, tube

COLOURS = hero_body.COLOURS | {"Tunic": "2368b8", "Scarf": "d42f2a", "Steel": "cfd6de"}

ROWS = 4
COLUMNS = {"R": -0.75, "M": 0, "L": 0.75}  # From -1 at the cape's right edge to 1 at its left.


def cape_point(side: float, down: float) -> Vec:
    """`down` goes from 0 at the shoulders to 1 at the hem."""
    wrap = 0.075 * side * side
    return side * (0.15 + 0.16 * down**0.8), 1.35 - 0.92 * down, wrap - 0.13 - 0.16 * down**0.6


JOINTS: Skeleton = hero_body.JOINTS | {"CAPE": ("CHEST", (0, 1.35, -0.085))}
for _name, _side in COLUMNS.items():
    for _row in range(ROWS + 1):
        _parent = f"CAPE_{_name}{_row - 1}" if _row else "CAPE"
        JOINTS[f"CAPE_{_name}{_row}"] = (_parent, cape_point(_side, _row / ROWS))


def cape_corner(column: int, row: int, lift: float) -> tuple[Vec, str]:
    """A corner of a grid 12 wide, which has two rows for each bone."""
    side, down = column / 6 - 1, row / (2 * ROWS)
    x, y, z = cape_point(side, down)
    pleat = 0.018 * down * cos(side * 3 * pi)
    outer = min(4, round(4 * abs(side) / COLUMNS["L"]))
    columns = ["L" if side > 0 else "R"] * outer + ["M"] * (4 - outer)
    bones = sorted({max(0, (row - 1) // 2), min(ROWS - 1, row // 2)})
    joints = " ".join(f"CAPE_{name}{bone}" for name in columns for bone in bones)
    return (x, y, z - pleat + lift), joints if row else "CHEST"


def cape() -> Iterator[Facet]:
    for column in range(12):
        for row in range(2 * ROWS):
            grid = [(column, row), (column + 1, row), (column + 1, row + 1), (column, row + 1)]
            yield Facet("Scarf", [cape_corner(*corner, 0) for corner in grid])
            yield Facet("Scarf", [cape_corner(*corner, 0.008) for corner in grid[::-1]])


def armour() -> Iterator[Facet]:
    yield from tube([
        Ring(1.07, 0.166, 0.122, "SPINE SPINE CHEST", "Steel"),
        Ring(1.15, 0.182, 0.14, "SPINE CHEST CHEST CHEST", z=0.008),
        Ring(1.24, 0.198, 0.15, "CHEST", z=0.012),
        Ring(1.32, 0.196, 0.122, "CHEST", z=0.004),
        Ring(1.355, 0.13, 0.085, "CHEST"),
    ], sides=14)
    yield from ball((0, 1.22, 0.155), (0.042, 0.042, 0.016), "CHEST", "Brass")
    yield from tube([Ring(1.588, 0.143, 0.143, "HEAD", "Brass"), Ring(1.612, 0.146, 0.153, "HEAD")], sides=12)
    for side, sign in (("L", 1), ("R", -1)):
        shoulder = JOINTS[f"SHOULDER_{side}"][1]
        joints = f"SHOULDER_{side} SHOULDER_{side} CHEST"
        plate = tube([
            Ring(1.235, 0.098, 0.102, joints, "Brass"),
            Ring(1.255, 0.1, 0.104, joints, "Steel"),
            Ring(1.32, 0.092, 0.098, joints),
            Ring(1.365, 0.062, 0.07, joints),
            Ring(1.385, 0.02, 0.025, joints),
        ], shoulder[0] + 0.015 * sign, sides=12)
        yield from swung(plate, euler((0, 0, -18 * sign)), shoulder)
        yield from lump((0.2 * sign, 0.762, 0.005), (0.05, 0.056, 0.062), f"HAND_{side}", "Leather")
        yield from ball((0.088 * sign, 0.47, 0.05), (0.058, 0.066, 0.045), f"KNEE_{side} THIGH_{side}", "Steel")


def body() -> list[Facet]:
    return [*hero_body.bare_body(), *armour(), *cape()]
