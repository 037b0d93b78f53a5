"""The ramp and the odometry that the rivals and the yardstick share."""

import math

import numpy as np

from judge.settings import Settings
from tracking import Array

# The controller's documented default limits, m/s² and rad/s².
ACCELERATION, DECELERATION, YAW_ACCELERATION = 1.0, 2.0, 3.0


def feasible(s: Settings, twist: Array) -> Array:
    """Return the twist that a command should give. A car keeps the speed, and turns as tightly as it can."""
    if s.layout != "ackermann":
        return twist
    radius = s.wheelbase / math.tan(math.radians(s.steering_limit_deg)) + s.steering_joints[0].y
    most = abs(twist[0]) / radius
    return np.array([twist[0], 0, np.clip(twist[2], -most, most)])


def ramp(twist: Array, goal: Array, dt: float) -> Array:
    """Return the twist after dt, on a straight line to the goal within the limits."""
    left = goal - twist
    limit = DECELERATION if left[:2] @ twist[:2] < 0 else ACCELERATION
    needed = max(math.hypot(*left[:2]) / limit, abs(left[2]) / YAW_ACCELERATION)
    return goal if needed <= dt else twist + left * dt / needed


def advance(pose: Array, step: Array) -> Array:
    """Return the pose after a small displacement in the base frame, by the midpoint rule."""
    c, s = math.cos(pose[2] + step[2] / 2), math.sin(pose[2] + step[2] / 2)
    return pose + np.array([c * step[0] - s * step[1], s * step[0] + c * step[1], step[2]])
