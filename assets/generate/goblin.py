"""A goblin, 1.35 tall. His skeleton is not the hero's: it has other names, more joints, and rests with its arms out."""

from collections.abc import Iterator

from figure import Skeleton
from space import euler
from surface import Facet, Ring, ball, lump, spike, swung, tube

COLOURS = {"Skin": "79ad3c", "Rags": "6b4630", "Iron": "4d5058", "Bone": "fff0b8", "Ink": "241414"}

JOINTS: Skeleton = {
    "pelvis": ("", (0, 0.62, 0)),
    "spine_01": ("pelvis", (0, 0.7, 0)),
    "spine_02": ("spine_01", (0, 0.8, 0)),
    "spine_03": ("spine_02", (0, 0.9, 0)),
    "neck_01": ("spine_03", (0, 1.01, 0.02)),
    "head": ("neck_01", (0, 1.06, 0.04)),
}
for _side, _x in (("l", 1), ("r", -1)):
    JOINTS |= {
        f"ear_{_side}": ("head", (0.14 * _x, 1.19, 0.04)),
        f"clavicle_{_side}": ("spine_03", (0.05 * _x, 0.97, 0)),
        f"upperarm_{_side}": (f"clavicle_{_side}", (0.2 * _x, 0.97, 0)),
        f"lowerarm_{_side}": (f"upperarm_{_side}", (0.42 * _x, 0.97, 0)),
        f"hand_{_side}": (f"lowerarm_{_side}", (0.63 * _x, 0.97, 0)),
        f"thigh_{_side}": ("pelvis", (0.095 * _x, 0.59, 0)),
        f"calf_{_side}": (f"thigh_{_side}", (0.095 * _x, 0.33, 0)),
        f"foot_{_side}": (f"calf_{_side}", (0.095 * _x, 0.07, 0)),
        f"ball_{_side}": (f"foot_{_side}", (0.095 * _x, 0.02, 0.11)),
    }


def trunk() -> Iterator[Facet]:
    yield from tube([
        Ring(0.49, 0.2, 0.15, "pelvis", "Rags"),
        Ring(0.64, 0.172, 0.14, "pelvis", "Iron", 0.01),
        Ring(0.69, 0.178, 0.15, "pelvis spine_01", "Skin", 0.015),
        Ring(0.76, 0.182, 0.158, "spine_01 spine_02", z=0.022),
        Ring(0.86, 0.178, 0.135, "spine_02 spine_03", "Rags", 0.005),
        Ring(0.96, 0.2, 0.125, "spine_03", z=-0.01),
        Ring(1.025, 0.13, 0.095, "spine_03", "Skin"),
        Ring(1.09, 0.06, 0.06, "neck_01 head", z=0.04),
    ], sides=12)
    yield from ball((0, 0.665, 0.158), (0.036, 0.036, 0.02), "pelvis", "Bone")


def head() -> Iterator[Facet]:
    yield from ball((0, 1.19, 0.05), (0.165, 0.14, 0.15), "head", "Skin")
    yield from ball((0, 1.1, 0.1), (0.125, 0.06, 0.105), "head", "Skin")
    yield from ball((0, 1.128, 0.15), (0.088, 0.012, 0.052), "head", "Ink")
    yield from spike((0, 1.185, 0.18), (0.03, 0.11, 0.028), euler((108, 0, 0)), "head", "Skin")
    yield from tube([
        Ring(1.245, 0.164, 0.152, "head", "Iron", 0.045),
        Ring(1.3, 0.135, 0.125, "head", z=0.045),
        Ring(1.338, 0.075, 0.07, "head", z=0.045),
        Ring(1.35, 0.02, 0.02, "head", z=0.045),
    ], sides=12)
    for side, x in (("l", 1), ("r", -1)):
        ear = f"ear_{side}"
        yield from spike(JOINTS[ear][1], (0.055, 0.22, 0.016), euler((-15, 0, -72 * x)), ear, "Skin")
        yield from ball((0.066 * x, 1.208, 0.172), (0.036, 0.026, 0.022), "head", "Bone")
        yield from ball((0.06 * x, 1.206, 0.19), (0.011, 0.016, 0.008), "head", "Ink")
        yield from spike((0.058 * x, 1.115, 0.188), (0.012, 0.05, 0.01), euler((12, 0, 0)), "head", "Bone")


def limbs(side: str, sign: int) -> Iterator[Facet]:
    upper, lower, hand = f"upperarm_{side}", f"lowerarm_{side}", f"hand_{side}"
    thigh, calf, foot = f"thigh_{side}", f"calf_{side}", f"foot_{side}"
    shoulder = JOINTS[upper][1]
    # The arm is built hanging, and then raised.
    arm = [*tube([
        Ring(0.53, 0.036, 0.038, f"{hand} {lower}", "Rags"),
        Ring(0.56, 0.048, 0.05, lower),
        Ring(0.65, 0.052, 0.054, lower, "Skin"),
        Ring(0.75, 0.038, 0.042, f"{lower} {upper}"),
        Ring(0.86, 0.052, 0.056, upper),
        Ring(1.0, 0.052, 0.06, f"{upper} clavicle_{side}"),
    ], shoulder[0]), *lump((shoulder[0], 0.48, 0.005), (0.05, 0.06, 0.062), hand, "Skin")]
    yield from swung(arm, euler((0, 0, 90 * sign)), shoulder)
    yield from ball((0.2 * sign, 0.99, 0), (0.088, 0.068, 0.085), f"{upper} clavicle_{side}", "Iron")
    yield from tube([
        Ring(0.0, 0.07, 0.135, foot, "Skin", 0.055),
        Ring(0.04, 0.068, 0.13, foot, z=0.052),
        Ring(0.1, 0.042, 0.048, f"{foot} {calf}", "Rags"),
        Ring(0.2, 0.056, 0.06, calf, "Skin"),
        Ring(0.33, 0.05, 0.056, f"{calf} {thigh}", z=0.005),
        Ring(0.48, 0.074, 0.08, thigh),
        Ring(0.62, 0.064, 0.074, f"{thigh} pelvis"),
    ], JOINTS[thigh][1][0])


def body() -> list[Facet]:
    return [*trunk(), *head(), *limbs("l", 1), *limbs("r", -1)]
