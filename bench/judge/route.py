"""Drive a route of cmd_vel steps, and record what the robot does."""

import math
from typing import Protocol

import numpy as np

from judge.hardware import Driver, Hardware
from judge.kinematics import advance, ramp
from judge.settings import Settings
from tracking import Array

ROW = 0.01  # s between the rows of a trace
COMMAND_PERIOD = 0.05  # s


class TwistDriver(Driver, Protocol):
    """A driver that takes cmd_vel."""

    def command(self, twist: Array) -> None:
        """Take a cmd_vel."""

    def status(self) -> dict[str, str]:
        """Return its diagnostics."""


def drive(
    s: Settings, route: list[list[float]], driver: TwistDriver
) -> tuple[dict[str, Array], list[dict[str, str]]]:
    """Return the trace, and the driver's diagnostics halfway and at the end."""
    hardware = Hardware(s, driver)
    plant = hardware.plant
    ends = np.round(np.cumsum([leg[0] for leg in route]) / s.step)
    goal = wanted = ideal = np.zeros(3)
    torques, drift, next_command = np.zeros(len(s.wheels)), 0.0, 1
    rows: list[tuple[object, ...]] = []
    statuses: list[dict[str, str]] = []
    for tick in range(int(ends[-1])):
        if hardware.exchange():
            if tick >= next_command:
                goal = np.array(route[np.searchsorted(ends, tick, "right")][1:], float)
                driver.command(goal)
                next_command += s.ticks(COMMAND_PERIOD)
                drift = math.dist(driver.odometry()[:2], plant.pose()[:2])
            if not statuses and tick >= ends[-1] / 2:
                statuses.append(driver.status())
        hardware.step()
        torques += plant.torques
        if tick % s.ticks(ROW) == 0:
            before, wanted = wanted, ramp(wanted, goal, ROW)
            ideal = advance(ideal, (before + wanted) / 2 * ROW)
            motors = plant.angles("motor")
            rows.append((tick * s.step, goal, ideal, plant.pose(), motors, torques * s.step / ROW, drift))
            torques[:] = 0
    plant.check()
    keys = "t", "goal", "ideal", "pose", "motors", "torques", "odom"
    trace = dict(zip(keys, map(np.array, zip(*rows, strict=True)), strict=True))
    return trace, [*statuses, driver.status()]
