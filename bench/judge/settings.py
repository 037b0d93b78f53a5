"""The true robot and its world, as robots.toml explains them, and what follows from that."""

import math
import tomllib
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from judge import HERE
from tracking import Array

GRAVITY = 9.81
TORSIONAL_FRICTION = (
    0.003  # m: the torque with which a tyre resists turning about the vertical, over its load
)


class Caster(NamedTuple):
    """Every swivel caster, in SI units."""

    trail: float = 0.03
    radius: float = 0.035
    mass: float = 0.12
    bracket_mass: float = 0.15
    swivel_damping: float = 0.002
    swivel_friction: float = 0.015
    axle_friction: float = 0.008


CASTER = Caster()


class Wheel(NamedTuple):
    """A wheel's place in the base frame, in m and rad."""

    name: str
    x: float
    y: float
    heading: float
    slant: float  # from the heading to the axis of the roller on the floor


def axle(prefix: str, x: float, y: float) -> list[Wheel]:
    """Return a left and a right wheel without rollers."""
    return [Wheel(f"{prefix}left", x, y, 0, 0), Wheel(f"{prefix}right", x, -y, 0, 0)]


@dataclass(frozen=True, kw_only=True)
class Settings:
    """The keys of robots.toml. A size that the robot does not have is zero."""

    layout: str
    wheelbase: float = 0.0
    track: float = 0.0
    wheel_distance: float = 0.0
    mass: float
    size: list[float]
    com_x: float
    com_z: float
    payload: float
    payload_at: list[float]
    casters: list[list[float]]
    sag: float

    radius: float
    wheel_mass: float
    rollers: int
    roller_radius: float = 0.0
    roller_drag: float
    ripple: float

    rotor: float
    viscous: float
    coulomb: float
    stiction: float
    stribeck_speed: float
    friction_spread: float
    gear_loss: float
    backlash_deg: float
    flex_hz: float
    max_torque: float
    no_load_rate: float
    deadband: float
    cogging: float
    motor_lag: float
    servo_bandwidth: float
    battery: float
    encoder: str
    counts: int
    belts: bool = False
    rival_track: float = 1.0

    steering_torque: float = 0.0
    steering_rate: float = 0.0
    steering_band_deg: float = 0.0
    steering_lag: float = 0.0
    steering_friction: float = 0.0
    steering_counts: int = 0
    steering_limit_deg: float = 0.0
    steering_error_deg: float = 0.0
    steering_start_deg: float = 0.0
    linkage: float = 0.0
    jammed: str = ""
    jam_time: float = 0.0

    rate: float
    latency: float
    jitter: float
    stamp_error: float
    effort: str

    grip: float
    ramp_deg: float
    slabs: list[list[float]]
    patches: list[list[float]]
    pushes: list[list[float]]
    power_cuts: list[list[float]]
    corrections: list[float]

    told_inertia: float
    told_rotor: float
    told_friction: float
    told_latency: float
    params: dict[str, Any]
    seed: int
    step: float

    @cached_property
    def wheels(self) -> list[Wheel]:
        """The driven wheels, in the robot file's order."""
        x, y, slant = self.wheelbase / 2, self.track / 2, math.pi / 4
        if self.layout == "mecanum":
            return [
                Wheel("front_left", x, y, 0, -slant),
                Wheel("front_right", x, -y, 0, slant),
                Wheel("rear_left", -x, y, 0, slant),
                Wheel("rear_right", -x, -y, 0, -slant),
            ]
        if self.layout in ("skid_steer", "swerve") and not self.belts:
            return axle("front_", x, y) + axle("rear_", -x, y)
        if self.layout == "ackermann":
            return axle("rear_", 0, y)
        if self.layout == "omni":
            reach = self.wheel_distance
            return [
                Wheel(f"wheel_{i + 1}", reach * math.cos(a), reach * math.sin(a), a + math.pi / 2, 0)
                for i, a in enumerate(np.radians([60, 180, 300]))
            ]
        return axle("", x, y)

    @cached_property
    def all_wheels(self) -> list[Wheel]:
        """The driven wheels, and then those without a motor of their own. Casters are not among them."""
        if self.layout == "ackermann":
            return self.wheels + axle("front_", self.wheelbase, self.track / 2)
        return self.wheels + (axle("rear_", -self.wheelbase / 2, self.track / 2) if self.belts else [])

    @cached_property
    def steered(self) -> list[int]:
        """The indices in all_wheels of those that steer."""
        return {"swerve": [0, 1, 2, 3], "ackermann": [2, 3]}.get(self.layout, [])

    @cached_property
    def steering_joints(self) -> list[Wheel]:
        """The name and place of each steering servo. A linkage's is that of a wheel midway."""
        if self.linkage:
            return [Wheel("steering", self.wheelbase, 0, 0, 0)]
        wheels = [self.all_wheels[i] for i in self.steered]
        return [wheel._replace(name=f"{wheel.name}_steer") for wheel in wheels]

    @cached_property
    def jacobian(self) -> Array:
        """The wheel rates (rad/s) for a unit of each part of the twist, at zero steering and without slip."""
        rows = [
            [math.cos(h + d), math.sin(h + d), x * math.sin(h + d) - y * math.cos(h + d)]
            for _, x, y, h, d in self.wheels
        ]
        return np.array(rows) / (self.radius * math.cos(self.wheels[0].slant))

    @property
    def total_mass(self) -> float:
        """With wheels and casters, and without the payload."""
        casters = len(self.casters) * (CASTER.mass + CASTER.bracket_mass)
        return self.mass + len(self.all_wheels) * self.wheel_mass + casters

    @property
    def load(self) -> float:
        """An equal share of the weight for each wheel, N."""
        return self.total_mass * GRAVITY / len(self.all_wheels)

    @property
    def wheels_per_motor(self) -> float:
        """How many wheels' share of the robot each motor moves."""
        return len(self.all_wheels) / len(self.wheels)

    @property
    def wheel_inertia(self) -> float:
        """Of a wheel about its axle, without the rotor."""
        return 0.55 * self.wheel_mass * self.radius**2

    @property
    def axle_inertia(self) -> float:
        """What one gearbox drives: its wheel, and its share of the robot."""
        return (self.load / GRAVITY * self.radius**2 + self.wheel_inertia) * self.wheels_per_motor

    @property
    def yaw_inertia(self) -> float:
        """Of the body, about its centre of mass."""
        return self.mass * (self.size[0] ** 2 + self.size[1] ** 2) / 12

    @property
    def lever(self) -> float:
        """From the origin to a wheel, or to a car's front axle. It turns a yaw rate into a speed."""
        if self.layout == "ackermann":
            return self.wheelbase
        return math.hypot(self.wheels[0].x, self.wheels[0].y)

    def ticks(self, seconds: float) -> int:
        """Return the nearest number of physics steps."""
        return round(seconds / self.step)


def settings(robot: str, **overrides: Any) -> Settings:
    """Return a robot of robots.toml, with some settings changed."""
    table = tomllib.loads((HERE / "robots.toml").read_text())
    common = table.pop("common")
    if robot not in table:
        raise SystemExit(f"no robot is named {robot!r}; robots.toml has {', '.join(table)}")
    known = common | table[robot]
    if unknown := overrides.keys() - known.keys():
        raise SystemExit(f"{robot} has no setting {', '.join(sorted(unknown))}; robots.toml lists them")
    values = known | overrides
    values["step"] = values["step"] or (0.001 if values["backlash_deg"] or values["jitter"] else 0.002)
    return Settings(**values)
