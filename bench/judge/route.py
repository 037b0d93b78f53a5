"""Drive a route of cmd_vel steps, and record what the robot does."""

import math
from typing import Protocol

import numpy as np

from judge.hardware import Driver, Hardware
from judge.kinematics import advance, feasible, ramp
from judge.settings import Settings
from tracking import Array

ROW = 0.01  # s between the rows of a trace
COMMAND_PERIOD = 0.05  # s
CORRECTION_TIME = 0.5  # s, for which a planner's correction lasts


class TwistDriver(Driver, Protocol):
    """A driver that takes cmd_vel."""

    def command(self, twist: Array) -> None:
        """Take a cmd_vel."""

    def status(self) -> dict[str, str]:
        """Return its diagnostics."""


def with_corrections(s: Settings, route: list[list[float]]) -> list[list[float]]:
    """Return the route as a planner sends it: while it moves, each command differs a little from the last.

    The differences from the route are a first-order Gauss-Markov process.
    """
    if not s.corrections:
        return route
    random, kept = np.random.default_rng(s.seed), math.exp(-COMMAND_PERIOD / CORRECTION_TIME)
    correction, legs = np.zeros(3), []
    for seconds, *twist in route:
        for _ in range(round(seconds / COMMAND_PERIOD)):
            correction = kept * correction + math.sqrt(1 - kept**2) * random.normal(0, s.corrections)
            legs.append([COMMAND_PERIOD, *(twist + correction * any(twist))])
    return legs


def drive(
    s: Settings, route: list[list[float]], driver: TwistDriver
) -> tuple[dict[str, Array], list[dict[str, str]]]:
    """Return the trace, and the driver's diagnostics halfway and at the end."""
    hardware, route = Hardware(s, driver), with_corrections(s, route)
    plant = hardware.plant
    ends = np.round(np.cumsum([leg[0] for leg in route]) / s.step)
    goal = wanted = ideal = np.zeros(3)
    torques, drift, next_command = np.zeros(len(s.wheels)), 0.0, 1
    rows: list[tuple[object, ...]] = []
    statuses: list[dict[str, str]] = []
    for tick in range(int(ends[-1])):
        if hardware.exchange():
            if tick >= next_command:
                command = np.array(route[np.searchsorted(ends, tick, "right")][1:], float)
                driver.command(command)
                goal = feasible(s, command)
                next_command += s.ticks(COMMAND_PERIOD)
                drift = math.dist(driver.odometry()[:2], plant.pose()[:2])
            if not statuses and tick >= ends[-1] / 2:
                statuses.append(driver.status())
        hardware.step()
        torques += plant.torques
        if tick % s.ticks(ROW) == 0:
            before, wanted = wanted, ramp(wanted, goal, ROW)
            ideal = advance(ideal, (before + wanted) / 2 * ROW)
            motion = plant.pose(), plant.angles("motor"), torques * s.step / ROW
            steering = plant.steering.wheel_angles(), plant.steering.goals
            rows.append((tick * s.step, goal, ideal, *motion, drift, *steering))
            torques[:] = 0
    plant.check()
    keys = "t", "goal", "ideal", "pose", "motors", "torques", "odom", "steering", "steering_goals"
    trace = dict(zip(keys, map(np.array, zip(*rows, strict=True)), strict=True))
    return trace, [*statuses, driver.status()]
