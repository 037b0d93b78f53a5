"""What omnidrive is told of the robot."""

import math
from typing import Any

from judge.settings import CASTER, Settings


def steering_keys(s: Settings) -> dict[str, Any]:
    """Return the servos' speed without load, from their data sheet, and the time constant of a small step."""
    keys: dict[str, Any] = {
        "steering_rate": s.steering_rate,
        "steering_lag": s.steering_lag + math.radians(s.steering_band_deg) / s.steering_rate,
    }
    if s.steering_limit_deg:
        keys["steering_limit_deg"] = s.steering_limit_deg
    if s.linkage:
        keys["steering_joint"] = s.steering_joints[0].name
    return keys


def robot_file(s: Settings) -> dict[str, Any]:
    """Return the `robot` section that a careful user would write, with the errors that told_* say."""
    robot: dict[str, Any] = {"layout": s.layout}
    robot |= {key: size for key in ("wheelbase", "track", "wheel_distance") if (size := getattr(s, key))}
    robot["body"] = {
        "mass": s.mass,
        "inertia": s.told_inertia * s.yaw_inertia,
        "com": {"x": s.com_x, "z": s.com_z},
    }
    robot["wheel"] = {
        "radius": s.radius,
        "mass": s.wheel_mass,
        "spin_inertia": s.wheel_inertia + s.told_rotor * s.rotor,
        "yaw_inertia": 0.6 * s.wheel_inertia,
        "rolling_friction": s.told_friction * s.coulomb * s.max_torque / s.load / s.wheels_per_motor,
        "viscous_friction": s.told_friction * s.viscous,
        "max_torque": s.max_torque,
        "no_load_rate": s.no_load_rate,
        "motor_lag": s.motor_lag,
        "counts_per_turn": s.counts,
    }
    if s.rollers:
        robot["wheel"]["roller_friction"] = s.roller_drag
    if s.steered:
        robot["wheel"] |= steering_keys(s)
    if s.belts:
        robot["wheel_names"] = [wheel.name for wheel in s.wheels]
    if motorless := s.all_wheels[len(s.wheels) :]:
        names = ["left_rear", "right_rear"] if s.belts else [wheel.name for wheel in motorless]
        robot["wheels"] = {name: {"spin_inertia": s.wheel_inertia, "viscous_friction": 0.0} for name in names}
    if s.layout == "omni":
        robot["first_wheel_deg"] = 60.0
    if s.casters:
        casters = {f"caster{i}": {"x": x, "y": y} for i, (x, y) in enumerate(s.casters)}
        robot["caster_names"], robot["casters"] = list(casters), casters
        robot["caster"] = {
            "trail": CASTER.trail,
            "radius": CASTER.radius,
            "mass": CASTER.mass,
            "spin_inertia": 0.4 * CASTER.mass * CASTER.radius**2,
            "bracket_mass": CASTER.bracket_mass,
            "swivel_friction": CASTER.swivel_damping,
        }
    return robot
