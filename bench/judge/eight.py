"""The trajectory, and how far a driver stays from it.

It is the figure eight of bench/tracking.py, driven once and more slowly, as these motors are weaker.
"""

import math
from typing import NamedTuple

import numpy as np

from judge.hardware import Driver, Hardware
from judge.settings import Settings
from tracking import Array, rotate

START, DURATION = 0.5, 16.0  # s


def poses(times: Array) -> Array:
    """Return x, y and yaw at each time."""
    u = np.clip((times - START) / DURATION, 0, 1)
    a = 2 * np.pi * u**3 * (10 - 15 * u + 6 * u**2)
    return np.column_stack([np.sin(a), 0.4 * np.sin(2 * a), 1.2 * a])


def twists(times: Array, h: float = 1e-3) -> Array:
    """Return the twist in the base frame at each time."""
    return rotate((poses(times + h) - poses(times - h)) / (2 * h), -poses(times)[:, 2])


class Errors(NamedTuple):
    """RMS distances (mm) from the trajectory at the same time."""

    odometry: float
    truth: float


def drive(s: Settings, driver: Driver) -> dict[str, Array]:
    """Return the time, the trajectory's pose, the odometry and the true pose at each sample on the way."""
    hardware, rows = Hardware(s, driver), []
    plant = hardware.plant
    while plant.time < START + DURATION:
        if hardware.exchange() and plant.time >= START:
            rows.append((plant.time, driver.odometry(), plant.pose()))
        hardware.step()
    plant.check()
    times, odometry, truth = map(np.array, zip(*rows, strict=True))
    return {"t": times, "ideal": poses(times), "odometry": odometry, "pose": truth}


def errors(trace: dict[str, Array]) -> Errors:
    """Return a trace's errors."""

    def rms(key: str) -> float:
        return 1e3 * math.sqrt(np.mean(np.sum((trace[key] - trace["ideal"])[:, :2] ** 2, axis=1)))

    return Errors(rms("odometry"), rms("pose"))
