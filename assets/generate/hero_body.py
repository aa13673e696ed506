"""The hero's skeleton and surface: 1.7 tall, facing +Z, with the left side at +X."""

from collections.abc import Iterator

from figure import Skeleton
from space import Vec, euler
from surface import Facet, Ring, ball, lump, spike, tube

JOINTS: Skeleton = {
    "HIPS": ("", (0, 0.9, 0)),
    "SPINE": ("HIPS", (0, 1.0, 0)),
    "CHEST": ("SPINE", (0, 1.16, 0)),
    "NECK": ("CHEST", (0, 1.36, 0)),
    "HEAD": ("NECK", (0, 1.42, 0)),
}
for _side, _x in (("L", 1), ("R", -1)):
    JOINTS |= {
        f"SHOULDER_{_side}": ("CHEST", (0.2 * _x, 1.3, 0)),
        f"ELBOW_{_side}": (f"SHOULDER_{_side}", (0.2 * _x, 1.05, 0)),
        f"HAND_{_side}": (f"ELBOW_{_side}", (0.2 * _x, 0.82, 0)),
        f"THIGH_{_side}": ("HIPS", (0.088 * _x, 0.86, 0)),
        f"KNEE_{_side}": (f"THIGH_{_side}", (0.088 * _x, 0.47, 0)),
        f"FOOT_{_side}": (f"KNEE_{_side}", (0.088 * _x, 0.08, 0)),
    }

COLOURS = {
    "Skin": "f0b48c",
    "Hair": "7a3b1c",
    "Tunic": "1f8f9c",
    "Trousers": "38405c",
    "Leather": "70462a",
    "Scarf": "e0482f",
    "Brass": "f2c14e",
    "Ink": "2a1c1c",
}


def trunk() -> Iterator[Facet]:
    yield from tube([
        Ring(0.79, 0.205, 0.14, "HIPS", "Brass"),
        Ring(0.81, 0.2, 0.136, "HIPS", "Tunic"),
        Ring(0.95, 0.158, 0.11, "HIPS", "Leather"),
        Ring(1.01, 0.15, 0.106, "HIPS SPINE", "Tunic"),
        Ring(1.1, 0.158, 0.112, "SPINE SPINE CHEST"),
        Ring(1.23, 0.185, 0.128, "CHEST", z=0.005),
        Ring(1.33, 0.195, 0.1, "CHEST"),
        Ring(1.37, 0.08, 0.06, "CHEST", "Skin"),
        Ring(1.44, 0.045, 0.045, "NECK HEAD"),
    ], sides=10)
    yield from tube([
        Ring(1.31, 0.07, 0.09, "CHEST", "Scarf", 0.035),
        Ring(1.365, 0.118, 0.112, "CHEST NECK", z=0.008),
        Ring(1.41, 0.082, 0.082, "NECK"),
    ])
    yield from lump((0, 0.98, 0.104), (0.036, 0.034, 0.014), "HIPS", "Brass")


def luggage() -> Iterator[Facet]:
    """The end of his scarf, and his pack."""
    yield from lump((0.045, 1.26, 0.125), (0.034, 0.08, 0.016), "CHEST", "Scarf")
    yield from lump((0, 1.17, -0.16), (0.125, 0.125, 0.07), "CHEST", "Leather")
    yield from lump((0, 1.2, -0.226), (0.022, 0.026, 0.01), "CHEST", "Brass")


def head() -> Iterator[Facet]:
    yield from tube([
        Ring(1.405, 0.05, 0.055, "HEAD", "Skin", 0.04),
        Ring(1.445, 0.1, 0.105, "HEAD", z=0.015),
        Ring(1.51, 0.122, 0.12, "HEAD", z=0.005),
        Ring(1.62, 0.122, 0.12, "HEAD", z=0.005),
    ])
    yield from tube([
        Ring(1.46, 0.08, 0.06, "HEAD", "Hair", -0.055),
        Ring(1.53, 0.126, 0.095, "HEAD", z=-0.045),
        Ring(1.595, 0.14, 0.118, "HEAD", z=-0.025),
        Ring(1.61, 0.142, 0.15, "HEAD", z=0.005),
        Ring(1.665, 0.122, 0.135, "HEAD", z=0.008),
        Ring(1.7, 0.06, 0.075, "HEAD"),
    ])
    for x, sweep in ((-0.06, 40), (0, 15), (0.06, -30)):
        yield from spike((x, 1.665, 0.085), (0.042, 0.1, 0.024), euler((115, -sweep, 0)), "HEAD", "Hair")
    yield from lump((0, 1.51, 0.118), (0.015, 0.017, 0.018), "HEAD", "Skin")
    for x in (1, -1):
        yield from ball((0.04 * x, 1.542, 0.113), (0.013, 0.019, 0.008), "HEAD", "Ink")
        yield from spike((0.018 * x, 1.57, 0.119), (0.007, 0.055, 0.005), euler((-12, 0, -80 * x)), "HEAD", "Hair")
        yield from lump((0.12 * x, 1.53, 0.01), (0.016, 0.028, 0.02), "HEAD", "Skin")


def limbs(side: str) -> Iterator[Facet]:
    shoulder, elbow, hand = f"SHOULDER_{side}", f"ELBOW_{side}", f"HAND_{side}"
    thigh, knee, foot = f"THIGH_{side}", f"KNEE_{side}", f"FOOT_{side}"
    x = JOINTS[shoulder][1][0]
    yield from tube([
        Ring(0.71, 0.018, 0.028, hand, "Skin"),
        Ring(0.76, 0.034, 0.048, hand),
        Ring(0.82, 0.03, 0.033, f"{hand} {elbow}", "Leather"),
        Ring(0.83, 0.04, 0.042, elbow),
        Ring(0.95, 0.052, 0.054, elbow),
        Ring(0.955, 0.043, 0.045, elbow, "Skin"),
        Ring(1.05, 0.044, 0.048, f"{elbow} {shoulder}"),
        Ring(1.125, 0.048, 0.05, shoulder, "Brass"),
        Ring(1.13, 0.062, 0.066, shoulder),
        Ring(1.15, 0.062, 0.066, shoulder, "Tunic"),
        Ring(1.3, 0.064, 0.072, shoulder),
        Ring(1.35, 0.032, 0.048, f"{shoulder} CHEST"),
    ], x)
    yield from lump((x * 0.95, 0.775, 0.048), (0.015, 0.028, 0.016), hand, "Skin")
    yield from tube([
        Ring(0.0, 0.062, 0.13, foot, "Ink", 0.045),
        Ring(0.02, 0.064, 0.132, foot, "Leather", 0.045),
        Ring(0.065, 0.058, 0.118, foot, z=0.04),
        Ring(0.12, 0.05, 0.058, f"{foot} {knee}"),
        Ring(0.28, 0.062, 0.068, knee),
        Ring(0.285, 0.072, 0.078, knee),
        Ring(0.35, 0.076, 0.082, knee, "Trousers"),
        Ring(0.355, 0.06, 0.064, knee),
        Ring(0.47, 0.064, 0.072, f"{knee} {thigh}", z=0.005),
        Ring(0.57, 0.072, 0.078, thigh),
        Ring(0.77, 0.086, 0.094, thigh),
        Ring(0.9, 0.066, 0.08, f"{thigh} HIPS"),
    ], JOINTS[thigh][1][0])


def bare_body() -> list[Facet]:
    return [*trunk(), *head(), *limbs("L"), *limbs("R")]


def body() -> list[Facet]:
    return [*bare_body(), *luggage()]


def mouth(smile: float) -> list[Facet]:
    """A strip on the face, measured from the joint HEAD."""

    def lips(t: float) -> list[tuple[Vec, str]]:
        x, y = t * (0.022 + 0.014 * smile), 0.052 + t * t * (0.004 + 0.008 * smile)
        gap = 0.005 + 0.018 * smile * (1 - t * t)
        return [((x, y, 0.117), ""), ((x, y - gap, 0.117), "")]

    return [Facet("Ink", lips(i / 3) + lips((i + 1) / 3)[::-1]) for i in range(-3, 3)]
