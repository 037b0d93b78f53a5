"""The figures of a route's trace. docs/judge.md says what each means."""

import numpy as np

from judge.route import ROW
from judge.settings import Settings
from tracking import Array

Figures = dict[str, float | None]  # None where a figure does not apply

# Each figure's width and decimals in a table.
COLUMNS = {
    "over": (5, 1),
    "rms": (6, 1),
    "path": (6, 0),
    "odom": (5, 0),
    "stop": (5, 0),
    "accel": (5, 1),
    "buzz": (5, 1),
    "creep": (6, 1),
    "hunt": (5, 1),
    "load": (5, 0),
}
RECOVERY = 0.7  # s after a power cut, to get back to speed
REST = 1.5  # s at a route's end


def norm(rows: Array) -> Array:
    """Return the length of each row."""
    lengths: Array = np.linalg.norm(rows, axis=1)
    return lengths


def twists(poses: Array, lever: float, rows: int = 5) -> Array:
    """Return the mean twist over so many rows, in the base frame, with the yaw rate as a speed."""
    poses = np.column_stack([poses[:, :2], np.unwrap(poses[:, 2])])
    poses = np.vstack([poses[[0] * rows], poses])
    x, y, w = ((poses[rows:] - poses[:-rows]) / (rows * ROW)).T
    yaw = (poses[rows:, 2] + poses[:-rows, 2]) / 2
    return np.column_stack([x * np.cos(yaw) + y * np.sin(yaw), y * np.cos(yaw) - x * np.sin(yaw), lever * w])


def overrun(true: Array, wanted: Array, goal: Array) -> float:
    """Return the most that the robot goes too far (m), from a command to stop until the next to move."""
    moving, most = norm(goal) > 0, 0.0
    for i in np.flatnonzero(moving[:-1] & ~moving[1:]):
        until = i + 1 + np.argmax(np.append(moving[i + 1 :], True))
        most = max(most, (norm(true[i:until]).sum() - norm(wanted[i:until]).sum()) * ROW)
    return most


def lunge(true: Array, goal: Array, rows: int = 10) -> float:
    """Return the hardest acceleration towards the command (m/s²), over so many rows."""
    goal = goal[rows:]
    moving = norm(goal) > 0
    gains = ((true[rows:] - true[:-rows]) * goal).sum(1)[moving] / norm(goal[moving])
    return float(gains.max() / (rows * ROW))


def high_pass(torques: Array) -> Array:
    """Return the part of each column that is above about 5 Hz."""
    return torques - np.apply_along_axis(np.convolve, 0, torques, np.ones(15) / 15, "same")


def yardstick(s: Settings, trace: dict[str, Array]) -> Array:
    """Return the ideal poses, late by the delay that no driver can beat."""
    delay = round((s.latency + 1 / s.rate) / ROW)
    return np.vstack([np.zeros((delay, 3)), trace["ideal"][: len(trace["t"]) - delay]])


def figures(s: Settings, trace: dict[str, Array], statuses: list[dict[str, str]]) -> Figures:
    """Return the figures of COLUMNS."""
    t, torques, ideal = trace["t"], trace["torques"], yardstick(s, trace)
    true, wanted = twists(trace["pose"], s.lever), twists(ideal, s.lever)
    goal = trace["goal"] * np.array([1, 1, s.lever])

    powered = np.ones(len(t), bool)
    for t0, t1 in s.power_cuts:
        powered &= (t < t0) | (t > t1 + RECOVERY)
    moving, rest = norm(goal) > 0, t > t[-1] - REST
    settled, lasting = norm(np.roll(wanted, 30, 0) - goal) < 1e-4, norm(np.roll(goal, -10, 0) - goal) == 0
    steady = moving & powered & settled & lasting
    buzz = high_pass(torques)[steady]
    masses = [float(status["mass"]) for status in statuses if "mass" in status]

    result = {
        "over": 100 * np.max((true * goal).sum(1)[moving] / norm(goal[moving]) ** 2 - 1, initial=0),
        "rms": 1e3 * np.sqrt(np.mean(norm(true - wanted)[powered & ~rest] ** 2)),
        "path": None if s.power_cuts else 1e3 * norm(trace["pose"][:, :2] - ideal[:, :2]).max(),
        "odom": 1e3 * trace["odom"].max(),
        "stop": None if s.pushes else 1e3 * overrun(true, wanted, goal),
        "accel": lunge(true, goal),
        "buzz": 100 * np.sqrt(np.mean(buzz**2)) / s.max_torque if buzz.size else None,
        "creep": 1e3 * s.radius * np.abs(np.diff(trace["motors"][rest], axis=0)).sum(0).max(),
        "hunt": 100 * np.ptp(torques[rest], axis=0).max() / s.max_torque,
        "load": max((100 * (mass / (s.mass + s.payload) - 1) for mass in masses), key=abs, default=None),
    }
    return {key: None if value is None else round(float(value), 2) for key, value in result.items()}


def cells(got: Figures, columns: dict[str, tuple[int, int]]) -> list[str]:
    """Return the figures as a table's cells."""
    return [
        ("-" if got[key] is None else f"{got[key]:.{decimals}f}").rjust(width)
        for key, (width, decimals) in columns.items()
    ]


def misses(got: Figures, fault: bool, bars: dict[str, float]) -> list[str]:
    """Return the figures that are beyond their bars or not numbers, after "fault" if one has latched."""
    beyond = [key for key, value in got.items() if value is not None and not abs(value) <= bars[key]]
    return ["fault", *beyond] if fault and not bars.get("may_fault") else beyond
