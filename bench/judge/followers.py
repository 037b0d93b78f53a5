"""The baselines on a trajectory: its own twist, plus PI feedback of the pose, on a PI for each wheel.

Two of them also feed forward a torque for each wheel's inertia and friction.
"""

import math
from typing import NamedTuple

import numpy as np

from judge import eight
from judge.hardware import Command, Sample
from judge.rivals import Odometer
from judge.servo import SMOOTHING, Servo, host_bandwidth
from judge.settings import Settings
from tracking import Array

BASELINES = {"pi": "velocity", "pi+ff": "feedforward", "hostpi+ff": "torque"}  # and the mode of each
GRID = 1e-3  # s between the rows of the tables of the trajectory


class Gains(NamedTuple):
    """What is tuned. The defaults are where the search starts."""

    pose_p: float = 10.0  # 1/s
    pose_i: float = 20.0  # 1/s²
    lead: float = 0.0  # s, by which the twist is taken earlier than the delays call for
    inertia: float = 1.0  # a factor on the torque that is fed forward for acceleration
    friction: float = 1.25  # and on that for friction
    speed_p: float = 1.0  # a factor on the host PI's proportional gain
    speed_i: float = 1.0  # and on its integral gain


class Follower:
    """One of BASELINES. It knows the trajectory exactly, and of the robot what the robot file says."""

    def __init__(self, s: Settings, name: str, gains: Gains) -> None:
        self.s, self.mode, self._gains = s, BASELINES[name], gains
        self._servo = Servo(s, host_bandwidth(s), gains.speed_p, gains.speed_i)
        self._odometer = Odometer(s)
        self._integral: Array = np.zeros(3)  # of the pose's error, in the base frame

        # On average, a command acts so long after its sample, and a measured rate is so old.
        acts = s.latency + s.jitter / 2 + 0.5 / s.rate
        age = SMOOTHING + (0.5 / s.rate if self.mode == "torque" else s.step / 2)
        lead = gains.lead - age + (0 if self.mode == "torque" else acts)
        times: Array = np.arange(0, eight.START + eight.DURATION + 1, GRID, dtype=float)
        self._poses, self._twists = eight.poses(times), eight.twists(times + lead)

        rates = eight.twists(times + acts + s.motor_lag) @ s.jacobian.T
        inertia = (s.axle_inertia + s.told_rotor * s.rotor) * np.gradient(rates, GRID, axis=0)
        friction = s.told_friction * (s.coulomb * s.max_torque * np.tanh(20 * rates) + s.viscous * rates)
        self._torques = gains.inertia * inertia + gains.friction * friction

    def answer(self, sample: Sample) -> Command:
        """Return the command for a sample."""
        dt, pose, row = self._odometer.update(sample), self._odometer.pose, round(sample.stamp / GRID)
        (x, y, yaw), c, s = self._poses[row] - pose, math.cos(pose[2]), math.sin(pose[2])
        error = np.array([c * x + s * y, c * y - s * x, yaw])
        self._integral += error * dt
        twist = self._twists[row] + self._gains.pose_p * error + self._gains.pose_i * self._integral
        rates, torques = (self.s.jacobian @ twist).tolist(), self._torques[row]
        if self.mode == "torque":
            return Command([], (torques + self._servo.step(rates, sample.angles, dt)).tolist())
        return Command(rates, torques.tolist() if self.mode == "feedforward" else [])

    def odometry(self) -> Array:
        """Return the pose at the last sample."""
        return self._odometer.pose
