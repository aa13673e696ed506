"""The hero's clips, each a function from a phase (0 to 1) to a pose."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from math import acos, atan2, cos, degrees, hypot, pi, radians, sin, tau

from space import Vec

# Degrees about X, Y and Z for each joint. "offset" moves the hips.
Pose = dict[str, Vec]

BONE = 0.39  # The length of a thigh, and of a shin.
SIDES = (("L", 1), ("R", -1))


def leg(side: str, forward: float, up: float, pitch: float = 0) -> Pose:
    """Moves an ankle from where it rests under the hips. A positive pitch points the toes down."""
    down = 2 * BONE - up
    bend = degrees(acos(min(1, hypot(forward, down) / (2 * BONE))))
    swing = degrees(atan2(forward, down))
    return {
        f"THIGH_{side}": (-swing - bend, 0, 0),
        f"KNEE_{side}": (2 * bend, 0, 0),
        f"FOOT_{side}": (swing - bend + pitch, 0, 0),
    }


@dataclass(frozen=True)
class Gait:
    """A cycle in place whose planted foot moves back at `speed`, so that it does not slide."""

    speed: float
    seconds: float
    planted: float  # The share of the cycle that a foot spends on the ground.
    lift: float
    crouch: float
    bounce: float  # Positive rises over the planted foot; negative sinks onto it.
    lean: float
    arm_swing: float
    elbow: float = 0

    def foot(self, phase: float) -> Vec:
        """An ankle's travel, height and pitch. The heel strikes at phase 0."""
        reach = self.speed * self.seconds * self.planted / 2
        if phase < self.planted:
            t = phase / self.planted
            forward, up = reach * (1 - 2 * t), 0.0
            pitch = 35 * max(0, (t - 0.6) / 0.4) ** 2 - 14 * max(0, 1 - 4 * t)
        else:
            t = (phase - self.planted) / (1 - self.planted)
            forward = -reach * cos(pi * t) - 0.4 * self.lift * sin(tau * t)
            up = self.lift * sin(pi * t) * (1.3 - 0.8 * t)
            pitch = -14 + 49 * cos(pi * t / 2) + 100 * self.lift * sin(pi * t) * (1 - t)
        # The foot rolls over its toe or its heel, which raises the ankle.
        up += max(0.16 * sin(radians(pitch)), -0.04 * sin(radians(pitch)))
        return forward - 0.04, up, pitch


def stride(gait: Gait, phase: float) -> Pose:
    height = gait.bounce * cos(2 * tau * (phase - gait.planted / 2)) - gait.crouch
    swing = cos(tau * phase)
    pose: Pose = {
        "offset": (0, height, 0),
        "SPINE": (gait.lean * 0.6, 0, 0),
        "CHEST": (gait.lean * 0.4, gait.arm_swing * swing / 4, 0),
        "HEAD": (-gait.lean * 0.8, -gait.arm_swing * swing / 5, 0),
    }
    for side, sign in SIDES:
        forward, up, pitch = gait.foot((phase + (1 - sign) / 4) % 1)
        pose |= leg(side, forward, up - height, pitch)
        pose[f"SHOULDER_{side}"] = (sign * gait.arm_swing * swing, 0, sign * 9)
        pose[f"ELBOW_{side}"] = (sign * 10 * swing - gait.elbow, 0, 0)
    return pose


def idle(phase: float) -> Pose:
    breath = sin(tau * phase)
    sink = 0.008 + 0.004 * breath
    pose: Pose = {
        "offset": (0, -sink, 0),
        "CHEST": (1.5 * breath, 0, 0),
        "HEAD": (-breath, 4 * cos(tau * phase), 0),
    }
    for side, sign in SIDES:
        pose |= leg(side, -0.03 * sign, sink)
        pose[f"SHOULDER_{side}"] = (4, 0, sign * (8 - breath))
        pose[f"ELBOW_{side}"] = (-14 - 2 * breath, 0, 0)
    return pose


def jump(phase: float) -> Pose:
    """From take-off to a pose that can be held. The game supplies the height."""
    tuck = sin(0.65 * pi * phase)
    return (
        leg("L", 0.2 * tuck, 0.34 * tuck, 25)
        | leg("R", -0.3 * tuck, 0.17 * tuck, 30 + 40 * tuck)
        | {
            "SPINE": (8 * tuck, 0, 0),
            "SHOULDER_L": (35 * tuck, 0, 10 + 35 * tuck),
            "SHOULDER_R": (-65 * tuck, -20 * tuck, -10 - 15 * tuck),
            "ELBOW_L": (-20 - 25 * tuck, 0, 0),
            "ELBOW_R": (-20 - 60 * tuck, 0, 0),
        }
    )


def wave(phase: float) -> Pose:
    return idle(phase) | {
        "HEAD": (-4, 0, -6),
        "SHOULDER_R": (-100, -65, 0),
        "ELBOW_R": (-62 + 22 * sin(3 * tau * phase), 0, 0),
        "HAND_R": (-14 * cos(3 * tau * phase), 0, 0),
    }


def aim(phase: float) -> Pose:
    sway = sin(tau * phase)
    return idle(phase) | {
        "CHEST": (0, 20, 0),
        "HEAD": (4, -20, 0),
        "SHOULDER_R": (-86 + sway, -12, 0),
        "ELBOW_R": (-4, 0, 0),
        "SHOULDER_L": (-58 + sway, -58, 0),
        "ELBOW_L": (-40, 0, 0),
    }


WALK = Gait(1.3, 0.9, 0.55, lift=0.07, crouch=0.03, bounce=0.022, lean=3, arm_swing=24, elbow=20)
RUN = Gait(3.4, 0.66, 0.3, lift=0.3, crouch=0.045, bounce=-0.03, lean=14, arm_swing=44, elbow=85)
SNEAK = Gait(0.7, 1.2, 0.6, lift=0.12, crouch=0.19, bounce=0.015, lean=34, arm_swing=10, elbow=105)

# Name: seconds, and the pose at each phase.
CLIPS: dict[str, tuple[float, Callable[[float], Pose]]] = {
    "Idle": (3.0, idle),
    "Walk": (WALK.seconds, partial(stride, WALK)),
    "Run": (RUN.seconds, partial(stride, RUN)),
    "Jump": (0.5, jump),
    "Wave": (1.5, wave),
    "Aim": (2.0, aim),
    "Sneak": (SNEAK.seconds, partial(stride, SNEAK)),
}
