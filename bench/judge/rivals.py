"""The rivals under cmd_vel: a ramp and inverse kinematics, as in ros2_controllers, on a PI for each wheel."""

import numpy as np

from judge.hardware import Command, Sample
from judge.kinematics import advance, ramp
from judge.servo import Servo, host_bandwidth
from judge.settings import Settings
from tracking import Array

RIVALS = {"pi": "velocity", "hostpi": "torque", "dutypi": "duty"}  # and the mode of each

# Factors on the host PI's gains: the best of 13 pairs, by the geometric mean of `rms` over all scenarios.
DUTY_GAINS = 1.4, 2.8


class Odometer:
    """Textbook wheel odometry."""

    def __init__(self, s: Settings) -> None:
        self.pose: Array = np.zeros(3)
        self._inverse, self._period = np.linalg.pinv(s.jacobian), 1 / s.rate
        self._last: Sample | None = None

    def update(self, sample: Sample) -> float:
        """Move the pose on to a sample, and return the time since the last one."""
        last = self._last or sample._replace(stamp=sample.stamp - self._period)
        self.pose = advance(self.pose, self._inverse @ np.subtract(sample.angles, last.angles))
        self._last = sample
        return sample.stamp - last.stamp


class Rival:
    """One of RIVALS. The PI is the motor driver's in `pi`, and on the host in the others."""

    def __init__(self, s: Settings, name: str) -> None:
        self.s, self.mode = s, RIVALS[name]
        self._servo = Servo(s, host_bandwidth(s), *(DUTY_GAINS if self.mode == "duty" else ()))
        self._odometer = Odometer(s)
        self._goal: Array = np.zeros(3)
        self._twist: Array = np.zeros(3)

    def command(self, twist: Array) -> None:
        """Take a cmd_vel."""
        self._goal = twist

    def answer(self, sample: Sample) -> Command:
        """Return the command for a sample."""
        dt = self._odometer.update(sample)
        self._twist = ramp(self._twist, self._goal, dt)
        rates = (self.s.jacobian @ self._twist).tolist()
        if self.mode == "velocity":
            return Command(rates, [])
        torques = self._servo.step(rates, sample.angles, dt)
        return Command([], [x / self.s.max_torque for x in torques] if self.mode == "duty" else torques)

    def odometry(self) -> Array:
        """Return the pose at the last sample."""
        return self._odometer.pose

    def status(self) -> dict[str, str]:
        """Return no diagnostics."""
        return {}
