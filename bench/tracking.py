#!/usr/bin/env python3
"""Compare the controller's tracking with that of a PID on each wheel, tuned for each case.

The rover drives a figure eight twice in 20 s while it spins: at 50 Hz, with 20 ms from a sample to its
torque, 4096 counts a turn, and wheels that do not slip. The figure is the RMS distance between the
true position and the path at the same time. Ours runs through `omnidrive drive` with default gains.

The baselines feed the pose back to wheel speeds, and close a PI loop on each wheel. The second also
feeds forward each wheel's inertia and friction. Their three gains are searched for each case, among
those that leave the loop stable on the unloaded rover when the speed gains are doubled.
"""

import itertools
import json
import subprocess
import tempfile
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from gobench import ROOT

Array = NDArray[np.float64]

FILES = ROOT / "bench/tracking"
DURATION, PERIOD = 20.0, 0.02  # s; the latency is one period
SUBSTEPS = 4

# The wheels of the two files.
RADIUS, WHEEL_MASS, SPIN_INERTIA, YAW_INERTIA = 0.076, 1.5, 0.008, 0.004
ROLLING_FRICTION, VISCOUS_FRICTION, MAX_TORQUE = 0.002, 0.01, 15.0
COUNT = 2 * np.pi / 4096
HALF_BASE, HALF_TRACK = 0.25, 0.22
ARM = HALF_BASE + HALF_TRACK
JACOBIAN = np.array([[1, -1, -ARM], [1, 1, ARM], [1, 1, -ARM], [1, -1, ARM]]) / RADIUS
INVERSE = np.linalg.pinv(JACOBIAN)


@dataclass(frozen=True)
class Case:
    """A true robot, and the error (mm) that the controller is to stay under."""

    title: str
    file: str
    mass: float
    inertia: float
    com: tuple[float, float]
    target: float


CASES = [
    Case("model right", "rover.yaml", 30, 1.6, (0, 0), 0.1),
    Case("15 kg more, untold", "rover_loaded.yaml", 45, 2.4, (0.05, 0.03), 0.18),
]


class Rover:
    """The exact dynamics of a case, for many twists at once, one in each row."""

    def __init__(self, case: Case) -> None:
        x, y = case.com
        self.mass = case.mass + 4 * WHEEL_MASS
        wheels = 4 * (YAW_INERTIA + WHEEL_MASS * (HALF_BASE**2 + HALF_TRACK**2))
        self.rigid = np.diag([self.mass, self.mass, case.inertia + case.mass * (x * x + y * y) + wheels])
        self.rigid[2, :2] = self.rigid[:2, 2] = -case.mass * y, case.mass * x
        self.inertia = self.rigid + SPIN_INERTIA * JACOBIAN.T @ JACOBIAN
        self.inverse_mass = np.linalg.inv(self.inertia)

    def friction(self, rates: Array) -> Array:
        """Return the torque that each wheel loses."""
        return self.mass * 9.81 / 4 * ROLLING_FRICTION * np.tanh(5 * rates) + VISCOUS_FRICTION * rates

    def accel(self, twists: Array, torques: Array) -> Array:
        """Return the twists' derivatives."""
        (vx, vy, wz), (px, py, _) = twists.T, (twists @ self.rigid).T
        bias = np.column_stack([-wz * py, wz * px, vx * py - vy * px])
        net: Array = (torques - self.friction(twists @ JACOBIAN.T)) @ JACOBIAN - bias
        return net @ self.inverse_mass


def rotate(vectors: Array, angles: Array) -> Array:
    """Turn the x and y of each row by its angle."""
    turned = (vectors[:, 0] + 1j * vectors[:, 1]) * np.exp(1j * angles)
    return np.column_stack([turned.real, turned.imag, vectors[:, 2]])


def eight(times: Array) -> Array:
    """Return the path's x, y and yaw at each time."""
    u = np.clip(times / DURATION, 0, 1)
    a = 4 * np.pi * u**3 * (10 - 15 * u + 6 * u**2)
    return np.column_stack([np.sin(a), 0.4 * np.sin(2 * a), 1.2 * a])


def twist(times: Array, h: float = 1e-3) -> Array:
    """Return the path's twist in the base frame at each time."""
    return rotate((eight(times + h) - eight(times - h)) / (2 * h), -eight(times)[:, 2])


def run_pid(gains: Array, case: Case, feed_forward: bool) -> tuple[Array, Array]:
    """Drive the path with each row of gains: pose P, speed P and speed I.

    Return the RMS error of each (m), and its largest torque at the end.
    """
    believed, truth = Rover(CASES[0]), Rover(case)
    pose_gain, proportional, integral = (gains[:, [k]] for k in range(3))
    share = believed.inertia[0, 0] * RADIUS**2 / 4  # the inertia at one wheel, going straight

    # A measured speed is the mean of the last period; a torque acts through the next but one.
    times: Array = np.linspace(0, DURATION, round(DURATION / PERIOD), endpoint=False)
    acting_at = times + 1.5 * PERIOD
    accels = (twist(acting_at + 1e-3) - twist(acting_at - 1e-3)) / 2e-3
    ahead = share * accels @ JACOBIAN.T + believed.friction(twist(acting_at) @ JACOBIAN.T)

    poses, twists, odometry = np.zeros((3, len(gains), 3))
    angles, counted, sums, sent = np.zeros((4, len(gains), 4))
    squares = np.zeros(len(gains))
    for goal, wanted, extra in zip(eight(times), twist(times - PERIOD / 2), ahead, strict=True):
        squares += np.sum((poses - goal)[:, :2] ** 2, axis=1)
        travel = np.round(angles / COUNT) * COUNT - counted
        counted += travel
        step = travel @ INVERSE.T
        odometry += rotate(step, odometry[:, 2] + step[:, 2] / 2)

        errors = (wanted + pose_gain * rotate(goal - odometry, -odometry[:, 2]) - step / PERIOD) @ JACOBIAN.T
        sums += errors * PERIOD
        torques = share * (proportional * errors + integral * sums) + feed_forward * extra
        acting, sent = sent, np.clip(torques, -MAX_TORQUE, MAX_TORQUE)
        for _ in range(SUBSTEPS):  # the midpoint rule
            h = PERIOD / SUBSTEPS
            middle = twists + h / 2 * truth.accel(twists, acting)
            twists += h * truth.accel(middle, acting)
            poses += h * rotate(middle, poses[:, 2] + h / 2 * middle[:, 2])
            angles += h * middle @ JACOBIAN.T
    return np.sqrt(squares / len(times)), np.abs(sent).max(axis=1)


def tuned(feed_forward: bool) -> list[float]:
    """Return a baseline's best error (mm) in each case."""
    axes = [0.5, *range(1, 11)], np.arange(6, 16, 0.5), range(0, 200, 10)
    grid = np.array(list(itertools.product(*axes)), dtype=float)
    _, last_torques = run_pid(grid * [1, 2, 2], CASES[0], feed_forward)
    stable = grid[last_torques < 0.4 * MAX_TORQUE]  # an unstable loop swings from limit to limit
    return [1e3 * float(np.nanmin(run_pid(stable, case, feed_forward)[0])) for case in CASES]


def ours(case: Case, folder: Path) -> float:
    """Return the controller's error (mm), from the true poses that `drive` writes."""
    times = np.linspace(0, DURATION, round(DURATION / PERIOD) + 1)
    path = folder / "eight.csv"
    np.savetxt(path, np.column_stack([times, eight(times)]), "%.9f", ",", header="t,x,y,yaw", comments="")
    robots = FILES / "rover.yaml", "--plant", FILES / case.file
    command = [ROOT / "build/omnidrive", "drive", *robots, "--path", path, "--out", folder, "--json"]
    summary = subprocess.run([str(word) for word in command], check=True, capture_output=True).stdout
    if (status := json.loads(summary)["tracking"]["status"]) != "done":
        raise SystemExit(f"{case.title}: the trajectory ended as {status}")
    run = np.genfromtxt(folder / "run.csv", delimiter=",", names=True)
    off = np.column_stack([run["x"], run["y"]]) - eight(run["t"])[:, :2]
    return 1e3 * float(np.sqrt(np.mean(np.sum(off[run["t"] < DURATION] ** 2, axis=1))))


def main() -> None:
    """Measure all three in both cases, and print the comparison."""
    with tempfile.TemporaryDirectory() as folder:
        errors = [ours(case, Path(folder)) for case in CASES]
    with np.errstate(all="ignore"):  # some gains diverge
        baselines = tuned(feed_forward=False), tuned(feed_forward=True)
    for case, error, plain, fed in zip(CASES, errors, *baselines, strict=True):
        verdict = "met" if error <= case.target else "MISSED"
        print(
            f"tracking, {case.title}: ours {error:.3f} mm, PID {plain:.2f} mm, with feed-forward {fed:.2f} mm"
        )
        print(f"  {min(plain, fed) / error:.0f} times closer; target {case.target} mm: {verdict}")


if __name__ == "__main__":
    main()
