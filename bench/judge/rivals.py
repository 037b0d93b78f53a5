"""The rivals under cmd_vel: a ramp and inverse kinematics, as in ros2_controllers, on a PI for each wheel."""

import numpy as np

from judge import steered
from judge.hardware import Command, Sample
from judge.kinematics import advance, feasible, ramp
from judge.servo import Servo, host_bandwidth
from judge.settings import Settings
from tracking import Array

RIVALS = {"pi": "velocity", "hostpi": "torque", "dutypi": "duty"}  # and the mode of each

# Factors on the host PI's gains: the best of 13 pairs, by the geometric mean of `rms` over all scenarios.
DUTY_GAINS = 1.4, 2.8


def jacobian(s: Settings) -> Array:
    """Return the wheel rates for a unit of each part of the twist, with the effective track."""
    return s.jacobian * np.array([1, 1, s.rival_track])


class Odometer:
    """Textbook wheel odometry."""

    def __init__(self, s: Settings) -> None:
        self.s = s
        self.pose: Array = np.zeros(3)
        self._inverse, self._period = np.linalg.pinv(jacobian(s)), 1 / s.rate
        self._last: Sample | None = None

    def update(self, sample: Sample) -> float:
        """Move the pose on to a sample, and return the time since the last one."""
        last = self._last or sample._replace(stamp=sample.stamp - self._period)
        turns = np.subtract(sample.angles, last.angles)
        step = (
            steered.displacement(self.s, turns, sample.steering) if self.s.steered else self._inverse @ turns
        )
        self.pose, self._last = advance(self.pose, step), sample
        return sample.stamp - last.stamp


class Rival:
    """One of RIVALS. The PI is the motor driver's in `pi`, and on the host in the others."""

    def __init__(self, s: Settings, name: str) -> None:
        self.s, self.mode = s, RIVALS[name]
        self._servo = Servo(s, host_bandwidth(s), *(DUTY_GAINS if self.mode == "duty" else ()))
        self._odometer, self._jacobian = Odometer(s), jacobian(s)
        self._goal: Array = np.zeros(3)
        self._twist: Array = np.zeros(3)

    def command(self, twist: Array) -> None:
        """Take a cmd_vel."""
        self._goal = feasible(self.s, twist)

    def answer(self, sample: Sample) -> Command:
        """Return the command for a sample."""
        dt = self._odometer.update(sample)
        self._twist = ramp(self._twist, self._goal, dt)
        if self.s.steered:
            rates = steered.wheel_rates(self.s, self._twist, sample.steering)
            steering = steered.aim(self.s, self._twist, sample.steering)
        else:
            rates, steering = (self._jacobian @ self._twist).tolist(), []
        if self.mode == "velocity":
            return Command(rates, [], steering)
        torques = self._servo.step(rates, sample.angles, dt)
        efforts = [x / self.s.max_torque for x in torques] if self.mode == "duty" else torques
        return Command([], efforts, steering)

    def odometry(self) -> Array:
        """Return the pose at the last sample."""
        return self._odometer.pose

    def status(self) -> dict[str, str]:
        """Return no diagnostics."""
        return {}
