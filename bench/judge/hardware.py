"""The plant behind its motor drivers and its link: samples go up, and late commands come down."""

import math
from collections import deque
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple, Protocol

import numpy as np

from judge.plant import Plant
from judge.servo import Servo
from judge.settings import Settings
from tracking import Array

MODES = ("torque", "velocity", "feedforward", "duty")
EFFORT_NOISE = 0.003  # of max_torque


class Sample(NamedTuple):
    """A reading of the wheels and of the steering joints: s, rad, rad/s and N m."""

    stamp: float
    angles: list[float]
    rates: list[float]
    efforts: list[float]
    steering: Sequence[float] = ()  # angles


class Command(NamedTuple):
    """The answer to a sample. What the mode does not use is empty."""

    rates: list[float]
    efforts: list[float]  # torques, or duties
    steering: Sequence[float] = ()  # angles; without them, the servos keep their goals


class Driver(Protocol):
    """What drives the robot: omnidrive's nodes, or a rival."""

    mode: str  # one of MODES

    def answer(self, sample: Sample) -> Command:
        """Return the command for a sample."""

    def odometry(self) -> Array:
        """Return the pose at the last sample, by the wheels."""


class Hardware:
    """The robot as a driver meets it. Call exchange, then step, for each step of the physics.

    The times of the samples and the delays depend on the settings alone, so all drivers get the same.
    """

    def __init__(self, s: Settings, driver: Driver) -> None:
        self.s, self.driver = s, driver
        # A PWM bridge's dead band is in its duty, not in the torque.
        self.plant = Plant(replace(s, deadband=0.0) if driver.mode == "duty" else s)
        self._servo = Servo(s, s.servo_bandwidth)
        self._random = np.random.default_rng(s.seed)
        self._asked = zeros = [0.0] * len(s.wheels)
        self._command = Command(zeros, zeros)
        self._coming: deque[tuple[int, Command]] = deque()  # with the tick at which each takes effect
        self._next_sample, self._last = 0, (-1, self.plant.encoders())

    def exchange(self) -> bool:
        """If a sample is due, have the driver answer it. Report whether one was."""
        s, tick, random = self.s, self.plant.ticks, self._random
        if tick < self._next_sample:
            return False
        angles, (before, last) = self.plant.encoders(), self._last
        rates = [(a - b) / ((tick - before) * s.step) for a, b in zip(angles, last, strict=True)]
        efforts = self._efforts()
        stamp = self.plant.time + random.uniform(0, s.stamp_error)
        command = self.driver.answer(Sample(stamp, angles, rates, efforts, self.plant.steering.encoders()))
        self._coming.append((tick + s.ticks(s.latency + random.uniform(0, s.jitter)), command))
        self._next_sample = tick + s.ticks(1 / s.rate + random.uniform(-s.jitter, s.jitter))
        self._last = tick, angles
        return True

    def _efforts(self) -> list[float]:
        """Return the efforts that the motor drivers report."""
        torques = self.plant.torques
        noise = self._random.normal(0, EFFORT_NOISE * self.s.max_torque, len(torques))
        measured: list[float] = (noise + torques).tolist()
        return {"measured": measured, "exact": list(torques), "echo": self._asked, "none": []}[self.s.effort]

    def step(self) -> None:
        """Let one step pass, under the latest command that has arrived."""
        plant, mode = self.plant, self.driver.mode
        while self._coming and self._coming[0][0] <= plant.ticks:
            _, self._command = self._coming.popleft()
        rates, asked, steering = self._command
        plant.steering.goals = steering or plant.steering.goals
        if mode in ("velocity", "feedforward"):
            feedback = self._servo.step(rates, plant.encoders(), self.s.step, plant.powered())
            asked = feedback if mode == "velocity" else [a + b for a, b in zip(feedback, asked, strict=True)]
        self._asked = asked
        plant.step(self._bridge(asked) if mode == "duty" else asked)

    def _bridge(self, duties: list[float]) -> list[float]:
        """Return the torques on a PWM bridge: max_torque × (battery × duty − rate / no_load_rate)."""
        s, torques = self.s, []
        for duty, rate in zip(duties, self.plant.rates(), strict=True):
            passed = math.copysign(max(0.0, min(1.0, abs(duty)) - s.deadband), duty)
            torques.append(s.max_torque * (s.battery * passed - rate / s.no_load_rate))
        return torques
