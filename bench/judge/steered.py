"""Textbook kinematics of a swerve base and of a car, for the rivals. Angles are the steering joints'."""

import math
from collections.abc import Sequence

import numpy as np

from judge.settings import Settings, Wheel
from tracking import Array


def row(place: Wheel, angle: float) -> list[float]:
    """Return the speed of a place along a direction, for a unit of each part of the twist."""
    cos, sin = math.cos(angle), math.sin(angle)
    return [cos, sin, place.x * sin - place.y * cos]


def rolling_rows(s: Settings, angles: Sequence[float]) -> list[list[float]]:
    """Return the rows of the driven wheels. A car's do not steer."""
    return [row(wheel, angles[i] if i in s.steered else 0.0) for i, wheel in enumerate(s.wheels)]


def aim(s: Settings, twist: Array, angles: Sequence[float]) -> list[float]:
    """Return the nearest angles within the limit at which the wheels roll along the twist, either way."""
    limit, goals = math.radians(s.steering_limit_deg) or math.inf, []
    for joint, angle in zip(s.steering_joints, angles, strict=True):
        ahead, left = twist[0] - twist[2] * joint.y, twist[1] + twist[2] * joint.x
        goal = angle + math.remainder(math.atan2(left, ahead) - angle, math.pi) if ahead or left else angle
        if abs(goal) > max(limit, math.pi / 2):
            goal -= math.copysign(math.pi, goal)
        goals.append(max(-limit, min(limit, goal)))
    return goals


def wheel_rates(s: Settings, twist: Array, angles: Sequence[float]) -> list[float]:
    """Return the part of the twist that is along each driven wheel as it points now, rad/s."""
    rates: list[float] = (np.array(rolling_rows(s, angles)) @ twist / s.radius).tolist()
    return rates


def displacement(s: Settings, turns: Array, angles: Sequence[float]) -> Array:
    """Return the least-squares motion for the driven wheels' turns (rad), with no wheel moving sideways."""
    places = [*zip(s.steering_joints, angles, strict=True)]
    places += [(wheel, 0.0) for i, wheel in enumerate(s.all_wheels) if i not in s.steered]
    sideways = [row(place, angle + math.pi / 2) for place, angle in places]
    travels = np.append(s.radius * turns, np.zeros(len(sideways)))
    step: Array = np.linalg.lstsq(np.array(rolling_rows(s, angles) + sideways), travels, rcond=None)[0]
    return step
