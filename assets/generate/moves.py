"""The clips of a fighter with a sword and a shield. posing.py says what the numbers of a pose mean."""

from collections.abc import Callable
from functools import partial
from math import cos, radians, sin, tau

from hero_clips import Gait
from posing import Pose, keyed

GUARD: Pose = {
    "at": (0, -0.07, 0),
    "hips": (4, -18, 0),
    "chest": (6, 6, 0),
    "head": (2, 0, 0),
    "foot_L": (0.14, 0, 0.17, 5, 0),
    "foot_R": (-0.16, 0, -0.19, -35, 0),
    "hand_L": (8, -42, 0.36),
    "hand_R": (-45, -55, 0.4),
    "blade": (-12, 32),
    "tumble": (0, 0),
}


def guard_at(z: float) -> Pose:
    """The guard, this far ahead of where the clip began."""
    moved = {part: GUARD[part] for part in ("at", "foot_L", "foot_R")}
    return GUARD | {part: (*own[:2], own[2] + z, *own[3:]) for part, own in moved.items()}


def idle(phase: float) -> Pose:
    breath, lag = sin(tau * phase), sin(tau * phase - 0.9)
    return GUARD | {
        "at": (0.008 * cos(tau * phase), -0.07 + 0.012 * breath, 0),
        "chest": (6 - 2 * lag, 6, 0),
        "hand_L": (8, -42 + 2 * lag, 0.36),
        "hand_R": (-45, -55 + 3 * lag, 0.4),
        "blade": (-12, 32 + 3 * sin(tau * phase - 1.6)),
    }


def stride(gait: Gait, way: float, hips: float, phase: float) -> Pose:
    """A cycle in place that travels `way` degrees to his left, with the hips turned by `hips`."""
    backward = abs(way) > 90
    if backward:
        phase, way = 1 - phase, way - 180
    swing = cos(tau * phase)
    sway = sin(tau * (phase + 0.25 - gait.planted / 2))
    bounce = cos(2 * tau * (phase - gait.planted / 2))
    arms = gait.arm_swing * swing
    pose = GUARD | {
        "at": (0.014 * sway, gait.bounce * bounce - gait.crouch, 0),
        "hips": (gait.lean / 2, hips - 9 * swing, 3 * sway),
        "chest": (gait.lean / 2 + 1.5 * bounce, -0.8 * hips + (9 + gait.arm_swing / 2) * swing, -3 * sway),
        "head": (2 + bounce, 0, 0),
        "hand_L": (18 + 0.5 * arms, -52 - arms, 0.36),
        "hand_R": (-35 + 0.3 * arms, -72 + 1.4 * arms, 0.38 - 0.002 * arms),
        "blade": (-24, 26 + arms),
    }
    along, facing = radians(way), radians(hips)
    for side, sign in (("L", 1), ("R", -1)):
        forward, up, pitch = gait.foot((phase + (1 - sign) / 4) % 1)
        x = forward * sin(along) + 0.085 * sign * cos(facing)
        z = forward * cos(along) - 0.105 * sign * sin(facing)
        pose[f"foot_{side}"] = (x, up, z, 1.15 * hips + 4 * sign, pitch)
    return pose


def cheer(phase: float) -> Pose:
    pump, lag = cos(tau * phase), cos(tau * phase - 0.8)
    return GUARD | {
        "at": (0, -0.05 + 0.04 * pump, 0),
        "hips": (0, 0, 0),
        "chest": (-5 - 4 * lag, 0, 0),
        "head": (-12 - 4 * lag, 0, 0),
        "foot_L": (0.15, 0, 0, 12, 0),
        "foot_R": (-0.15, 0, 0, -12, 0),
        "hand_L": (65, 48 + 14 * lag, 0.39 + 0.07 * lag),
        "hand_R": (-55, 50 + 14 * lag, 0.39 + 0.07 * lag),
        "blade": (20, 84),
    }


BLOCK: Pose = GUARD | {
    "hips": (6, -18, 0),
    "chest": (10, -4, 0),
    "head": (6, 0, 0),
    "hand_L": (-28, -2, 0.33),
    "hand_R": (-70, -52, 0.33),
    "blade": (-5, 12),
}

# From high on his right to low on his left.
SLASH = keyed({
    0: GUARD,
    90: {"foot_L": (0.15, 0.07, 0.3, 0, 0)},
    150: {
        "at": (-0.02, -0.06, 0.06), "hips": (0, -38, 0), "chest": (-6, -34, 6), "head": (0, -8, 0),
        "hand_R": (-115, 28, 0.34), "blade": (-175, 42), "hand_L": (-10, -18, 0.4), "foot_R": GUARD["foot_R"],
    },
    220: {"hand_R": (-38, 8, 0.46), "blade": (-62, 24), "foot_L": (0.17, 0, 0.67, 5, 0)},
    300: {
        "at": (0.03, -0.17, 0.38), "hips": (12, 8, 0), "chest": (14, 34, -6), "head": (6, 8, 0),
        "hand_R": (42, -28, 0.46), "blade": (72, -16), "hand_L": (105, -52, 0.36),
        "foot_R": (-0.16, 0.07, -0.14, -20, 35),
    },
    420: {
        "at": (0.03, -0.15, 0.44), "hips": (10, 12, 0), "chest": (12, 42, -6),
        "hand_R": (62, -30, 0.4), "blade": (112, -8), "hand_L": (115, -50, 0.36),
    },
    500: {"foot_R": (-0.16, 0.08, 0.1, -30, 15), "foot_L": (0.17, 0, 0.67, 5, 0)},
    620: {"foot_R": (-0.16, 0, 0.31, -35, 0)},
    720: guard_at(0.5),
})

# Level, from his left to his right.
BACKHAND = keyed({
    0: GUARD | {"hips": (8, 5, 0), "chest": (10, 34, -4), "hand_R": (58, -26, 0.38), "blade": (110, -4), "hand_L": (100, -50, 0.36)},
    70: {"foot_L": (0.16, 0.06, 0.3, 0, 0)},
    130: {
        "at": (0.03, -0.1, 0.1), "hips": (6, 18, 0), "chest": (6, 46, 0), "head": (2, 10, 0),
        "hand_R": (78, -6, 0.32), "blade": (160, 14), "foot_R": GUARD["foot_R"], "hand_L": (110, -50, 0.36),
    },
    200: {"hand_R": (15, -4, 0.46), "blade": (48, 4), "foot_L": (0.14, 0, 0.67, 5, 0)},
    280: {
        "at": (-0.03, -0.16, 0.36), "hips": (6, -34, 0), "chest": (2, -28, 4), "head": (0, -8, 0),
        "hand_R": (-88, 4, 0.47), "blade": (-88, 8), "hand_L": (35, -32, 0.38),
        "foot_R": (-0.16, 0.06, -0.12, -40, 30),
    },
    400: {
        "at": (-0.03, -0.13, 0.43), "hips": (4, -38, 0), "chest": (-2, -36, 4),
        "hand_R": (-112, 8, 0.44), "blade": (-132, 22),
    },
    480: {"foot_R": (-0.16, 0.08, 0.1, -35, 15), "foot_L": (0.14, 0, 0.67, 5, 0)},
    600: {"foot_R": (-0.16, 0, 0.31, -35, 0)},
    700: guard_at(0.5),
})

# A leap, and a blow from over his head.
SMASH = keyed({
    0: GUARD,
    130: {
        "at": (0, -0.22, 0.06), "hips": (16, -26, 0), "chest": (10, -16, 0),
        "hand_R": (-80, 0, 0.34), "blade": (-30, 85), "foot_L": GUARD["foot_L"], "foot_R": GUARD["foot_R"],
    },
    310: {
        "at": (0, 0.34, 0.52), "hips": (-8, -16, 0), "chest": (-20, -18, 0), "head": (-4, 0, 0),
        "hand_R": (-20, 95, 0.4), "blade": (-5, 185), "hand_L": (30, 5, 0.42),
        "foot_L": (0.13, 0.62, 0.76, 5, 15), "foot_R": (-0.14, 0.58, 0.12, -20, 60),
    },
    400: {"hand_R": (-5, 48, 0.46), "blade": (0, 92)},
    470: {
        "at": (0, -0.2, 0.95), "hips": (20, 4, 0), "chest": (22, 20, 0), "head": (14, 0, 0),
        "hand_R": (10, -28, 0.47), "blade": (4, -8), "hand_L": (115, -30, 0.4),
        "foot_L": (0.14, 0, 1.27, 5, 0), "foot_R": (-0.16, 0.06, 0.55, -20, 35),
    },
    560: {"at": (0, -0.33, 1.0), "hips": (26, 6, 0), "chest": (24, 22, 0), "hand_R": (10, -48, 0.46), "blade": (4, -22)},
    700: {
        "at": (0, -0.28, 1.02), "hand_R": (8, -48, 0.45), "blade": (4, -18), "hand_L": (100, -40, 0.38),
        "foot_R": (-0.16, 0.06, 0.55, -20, 35),
    },
    820: {"foot_R": (-0.16, 0.09, 0.74, -30, 15)},
    940: {"foot_R": (-0.16, 0, 0.91, -35, 0)},
    1020: guard_at(1.1),
})


def tucked(z: float) -> Pose:
    return {
        "at": (0, -0.5, z), "hips": (35, 0, 0), "chest": (55, 0, 0), "head": (115, 0, 0),
        "foot_L": (0.12, 0, z - 0.02, 5, 30), "foot_R": (-0.12, 0, z - 0.06, -5, 30),
        "hand_L": (20, -85, 0.3), "hand_R": (-50, -85, 0.3), "blade": (-85, 0),
    }


ROLL = keyed({
    0: GUARD,
    110: {
        "at": (0, -0.26, 0.42), "hips": (45, 0, 0), "chest": (25, 0, 0), "head": (55, 0, 0), "tumble": (10, 0.04),
        "foot_L": (0.12, 0, 0.2, 5, 10), "foot_R": (-0.12, 0.12, -0.05, -5, 50),
        "hand_L": (15, -35, 0.44), "hand_R": (-25, -35, 0.44), "blade": (-70, 10),
    },
    220: tucked(1.05) | {"tumble": (85, 0.3)},
    320: tucked(1.6) | {"tumble": (185, 0.02)},
    410: tucked(2.05) | {"tumble": (275, -0.2)},
    510: {
        "at": (0, -0.45, 2.42), "hips": (30, -8, 0), "chest": (30, 0, 0), "head": (35, 0, 0), "tumble": (356, 0),
        "foot_L": (0.14, 0, 2.77, 5, 0), "foot_R": (-0.16, 0, 2.41, -25, 0),
    },
    720: guard_at(2.6) | {"tumble": (360, 0)},
})

HURT = keyed({
    0: GUARD,
    80: {
        "at": (0, -0.06, -0.16), "hips": (-8, -10, 0), "chest": (-22, 14, 6), "head": (-24, 14, 0),
        "hand_L": (50, -12, 0.42), "hand_R": (-60, -22, 0.44), "blade": (-45, 50),
        "foot_L": GUARD["foot_L"], "foot_R": (-0.17, 0.07, -0.38, -35, 10),
    },
    170: {"foot_R": (-0.16, 0, -0.59, -35, 0), "foot_L": (0.14, 0.05, 0.08, 5, -10)},
    260: {"at": (0, -0.16, -0.37), "hips": (10, -18, 0), "chest": (18, 4, 0), "head": (16, 0, 0)},
    330: {"foot_L": (0.14, 0, -0.23, 5, 0)},
    520: guard_at(-0.4),
})

JARRED = keyed({
    0: BLOCK,
    60: {"chest": (-8, 6, 0), "head": (-6, 0, 0), "hand_L": (-22, 8, 0.24)},
    300: BLOCK,
})

WALK = Gait(1.4, 0.86, 0.55, lift=0.08, crouch=0.06, bounce=0.018, lean=6, arm_swing=8)
RUN = Gait(4.4, 0.62, 0.26, lift=0.25, crouch=0.06, bounce=-0.035, lean=20, arm_swing=26)
STRAFE = Gait(2.2, 0.6, 0.42, lift=0.13, crouch=0.1, bounce=-0.015, lean=6, arm_swing=4)

# Name: seconds, and the pose at each phase.
MOVES: dict[str, tuple[float, Callable[[float], Pose]]] = {
    "Guard": (1.8, idle),
    "March": (WALK.seconds, partial(stride, WALK, 0, 0)),
    "Charge": (RUN.seconds, partial(stride, RUN, 0, 0)),
    "Left": (STRAFE.seconds, partial(stride, STRAFE, 90, 50)),
    "Right": (STRAFE.seconds, partial(stride, STRAFE, -90, -50)),
    "Back": (STRAFE.seconds, partial(stride, STRAFE, 180, 0)),
    "Slash": SLASH,
    "Backhand": BACKHAND,
    "Smash": SMASH,
    "Tumble": ROLL,
    "Hurt": HURT,
    "Brace": keyed({0: BLOCK, 100: BLOCK}),
    "Jarred": JARRED,
    "Triumph": (0.7, cheer),
}
