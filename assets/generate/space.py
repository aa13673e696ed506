"""Vectors and rotations, as plain tuples. Angles are in degrees."""

from math import atan2, cos, degrees, hypot, radians, sin

Vec = tuple[float, float, float]
Quat = tuple[float, float, float, float]

ZERO: Vec = (0, 0, 0)
X: Vec = (1, 0, 0)
Y: Vec = (0, 1, 0)
Z: Vec = (0, 0, 1)
NO_TURN: Quat = (0, 0, 0, 1)


def plus(a: Vec, b: Vec) -> Vec:
    return a[0] + b[0], a[1] + b[1], a[2] + b[2]


def minus(a: Vec, b: Vec) -> Vec:
    return a[0] - b[0], a[1] - b[1], a[2] - b[2]


def times(a: Vec, factor: float) -> Vec:
    return a[0] * factor, a[1] * factor, a[2] * factor


def dot(a: Vec, b: Vec) -> float:
    return a[0] * b[0] + a[1] * b[1] + a[2] * b[2]


def cross(a: Vec, b: Vec) -> Vec:
    return a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]


def unit(a: Vec) -> Vec:
    return times(a, 1 / hypot(*a))


def across(a: Vec, axis: Vec) -> Vec:
    """The part of `a` that is square to a unit axis."""
    return minus(a, times(axis, dot(a, axis)))


def about(axis: Vec, angle: float) -> Quat:
    half = radians(angle) / 2
    return *times(axis, sin(half)), cos(half)


def after(*turns: Quat) -> Quat:
    """One turn that does them all, from the last to the first."""
    v, w = ZERO, 1.0
    for turn in turns:
        u, s = turn[:3], turn[3]
        v, w = plus(plus(times(u, w), times(v, s)), cross(v, u)), w * s - dot(v, u)
    return *v, w


def undo(turn: Quat) -> Quat:
    return *times(turn[:3], -1), turn[3]


def turned(turn: Quat, a: Vec) -> Vec:
    return after(turn, (*a, 0), undo(turn))[:3]


def euler(angles: Vec) -> Quat:
    """Turns about X, then Y, then Z."""
    return after(about(Z, angles[2]), about(Y, angles[1]), about(X, angles[0]))


def angle_about(axis: Vec, start: Vec, end: Vec) -> float:
    """How far to turn about a unit axis to bring `start` nearest to `end`."""
    a, b = across(start, axis), across(end, axis)
    return degrees(atan2(dot(cross(a, b), axis), dot(a, b)))


def arc(start: Vec, end: Vec) -> Quat:
    """The least turn from one direction to another, which must not be its opposite."""
    axis = cross(start, end)
    if hypot(*axis) < 1e-9:
        return NO_TURN
    return about(unit(axis), angle_about(unit(axis), start, end))
