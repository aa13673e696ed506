"""Poses the hero's skeleton by saying where his hands and feet are, and moves smoothly from pose to pose."""

from collections.abc import Callable
from math import acos, cos, degrees, hypot, radians, sin

from figure import Frame
from hero_body import JOINTS
from space import NO_TURN, X, Y, Z, Quat, Vec
from space import about, across, after, angle_about, arc, minus, plus, times, turned, undo, unit

# Lengths are in the model's axes, and angles in degrees. Pitch is forward, and yaw is to his left.
#   at          x y z: the hips, from rest
#   hips, head  pitch yaw roll
#   chest       pitch yaw roll, on top of the hips'
#   foot_L/R    x y z yaw pitch: the ankle, with y from where it stands
#   hand_L/R    yaw rise distance: the wrist, seen from its shoulder
#   blade       yaw rise: where the right hand points a sword
#   tumble      pitch height: turns the finished pose about its hips, and raises it
Pose = dict[str, tuple[float, ...]]

THIGH, UPPER_ARM, FOREARM = 0.39, 0.25, 0.23
GRIP = turned(about(X, 25), Z)  # The blade, in the hand's axes. fighter.aga holds it the same way.


def heading(yaw: float, rise: float) -> Vec:
    level = cos(radians(rise))
    return level * sin(radians(yaw)), sin(radians(rise)), level * cos(radians(yaw))


def attitude(pitch: float, yaw: float, roll: float) -> Quat:
    return after(about(Y, yaw), about(X, pitch), about(Z, roll))


def limb(way: Vec, upper: float, lower: float, pole: Vec, hinge: int) -> tuple[Quat, Quat]:
    """The two bones' turns in the model. The middle joint points to `pole`. A knee's `hinge` is 1, an elbow's -1."""
    span, line = min(hypot(*way), 0.995 * (upper + lower)), unit(way)
    hanging = after(arc(Z, line), about(X, -90))
    roll = angle_about(line, turned(hanging, times(Z, hinge)), across(pole, line))
    straight = after(about(line, roll), hanging)

    def corner(near: float, far: float) -> float:
        return degrees(acos((near**2 + span**2 - far**2) / (2 * near * span)))

    first, second = -hinge * corner(upper, lower), hinge * corner(lower, upper)
    return after(straight, about(X, first)), after(straight, about(X, second))


def gripping(forearm: Quat, blade: Vec) -> Quat:
    """A hand that points the sword. It twists about the forearm, and bends only for what is left."""
    bone = turned(forearm, Y)
    twisted = after(about(bone, angle_about(bone, turned(forearm, GRIP), blade)), forearm)
    return after(arc(turned(twisted, GRIP), blade), twisted)


def solve(pose: Pose) -> Frame:
    hips = attitude(*pose["hips"])
    half = attitude(*(angle / 2 for angle in pose["chest"]))
    chest = after(hips, half, half)
    turns = {"HIPS": hips, "SPINE": after(hips, half), "CHEST": chest, "NECK": chest}
    turns["HEAD"] = attitude(*pose["head"])
    offset: Vec = pose["at"][0], pose["at"][1], pose["at"][2]
    for side, sign in (("L", 1), ("R", -1)):
        x, y, z, yaw, pitch = pose[f"foot_{side}"]
        top = minus(JOINTS[f"THIGH_{side}"][1], JOINTS["HIPS"][1])
        top = plus(plus(JOINTS["HIPS"][1], offset), turned(hips, top))
        way = minus((x, y + JOINTS[f"FOOT_{side}"][1][1], z), top)
        turns[f"THIGH_{side}"], turns[f"KNEE_{side}"] = limb(way, THIGH, THIGH, heading(yaw, 10), 1)
        turns[f"FOOT_{side}"] = attitude(pitch, yaw, 0)

        yaw, rise, distance = pose[f"hand_{side}"]
        way = times(heading(yaw, rise), distance)
        # An elbow points back while the hand is low, down while it is level, and ahead while it is high.
        pole = plus(heading(yaw, rise - 90), turned(chest, (0.45 * sign, 0, 0)))
        upper, lower = limb(way, UPPER_ARM, FOREARM, pole, -1)
        turns |= {f"SHOULDER_{side}": upper, f"ELBOW_{side}": lower, f"HAND_{side}": lower}
    turns["HAND_R"] = gripping(turns["ELBOW_R"], heading(*pose["blade"]))

    local = {name: after(undo(turns.get(JOINTS[name][0], NO_TURN)), own) for name, own in turns.items()}
    pitch, height = pose["tumble"]
    local["HIPS"] = after(about(X, pitch), hips)
    return Frame(plus(offset, (0, height, 0)), local)


def between(keys: list[tuple[float, float]], time: float) -> float:
    """A smooth curve through (time, value) keys that never overshoots, so that a planted foot stays put."""

    def slope(index: int) -> float:
        if not 0 < index < len(keys) - 1:
            return 0
        (t0, v0), (t1, v1), (t2, v2) = keys[index - 1 : index + 2]
        before, later = (v1 - v0) / (t1 - t0), (v2 - v1) / (t2 - t1)
        return 2 * before * later / (before + later) if before * later > 0 else 0

    index = next((i for i in range(len(keys) - 1) if time <= keys[i + 1][0]), None)
    if index is None:
        return keys[-1][1]
    (t0, v0), (t1, v1) = keys[index : index + 2]
    t = (time - t0) / (t1 - t0)
    bend = (t1 - t0) * t * (1 - t) * ((1 - t) * slope(index) - t * slope(index + 1))
    return v0 + (v1 - v0) * t * t * (3 - 2 * t) + bend


def keyed(keys: dict[int, Pose]) -> tuple[float, Callable[[float], Pose]]:
    """A clip through poses at times in milliseconds. The first is whole, and the others may name only some parts."""
    length = max(keys)

    def pose_at(phase: float) -> Pose:
        return {
            part: tuple(
                between([(t, key[part][i]) for t, key in keys.items() if part in key], phase * length)
                for i in range(len(numbers))
            )
            for part, numbers in keys[0].items()
        }

    return length / 1000, pose_at
