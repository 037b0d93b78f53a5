"""The figures of a robot that skids or steers. docs/judge.md says what each means."""

import numpy as np

from judge.catalog import Scenario
from judge.figures import REST, Figures, figures, norm, twists, yardstick
from judge.route import ROW
from judge.settings import Settings
from tracking import Array

# Each figure's width and decimals in a table.
COLUMNS = {
    "speed": (5, 1),
    "yaw": (5, 1),
    "side": (4, 0),
    "rms": (5, 0),
    "odom": (5, 0),
    "stop": (4, 0),
    "buzz": (4, 1),
    "creep": (5, 1),
    "hunt": (4, 1),
    "scrub": (5, 0),
    "swing": (5, 1),
    "halt": (4, 1),
}
WINDOW = 1.0  # s, over which a steady twist is averaged
LEAST_SPEED, LEAST_YAW_RATE = 0.3, 0.5  # m/s and rad/s: the error of a smaller command is a share of these
STILL = 0.01  # m/s


def steady_means(route: list[list[float]], rows: Array) -> Array:
    """Return the rows' mean over every WINDOW that is within the second half of a leg with a command."""
    sums, size, end, means = np.cumsum(rows, axis=0), round(WINDOW / ROW), 0.0, []
    for seconds, *twist in route:
        end += seconds
        if any(twist):
            part = sums[round((end - seconds / 2) / ROW) : round(end / ROW)]
            means.append((part[size:] - part[:-size]) / size)
    return np.vstack(means)


def steady_errors(scenario: Scenario, trace: dict[str, Array]) -> Figures:
    """Return the worst errors of the steady twist. Only a swerve base can be commanded sideways."""
    s = scenario.settings
    true = steady_means(scenario.route, twists(trace["pose"], 1.0))
    wanted = steady_means(scenario.route, twists(yardstick(s, trace), 1.0))
    if not len(true):
        return {}
    error, axes = true - wanted, 2 if s.layout == "swerve" else 1
    return {
        "speed": 100 * np.max(norm(error[:, :axes]) / np.maximum(norm(wanted[:, :axes]), LEAST_SPEED)),
        "yaw": 100 * np.max(np.abs(error[:, 2]) / np.maximum(np.abs(wanted[:, 2]), LEAST_YAW_RATE)),
        "side": 1e3 * np.abs(error[:, 1]).max(),
    }


def scrub(s: Settings, trace: dict[str, Array], rows: int = 5) -> float:
    """Return the fastest that a steered wheel slides sideways (m/s), over so many rows."""
    vx, vy, wz = twists(trace["pose"], 1.0, 1)[1:].T
    angles, most = (trace["steering"][1:] + trace["steering"][:-1]) / 2, 0.0
    for i, angle in zip(s.steered, angles.T, strict=True):
        wheel = s.all_wheels[i]
        sideways = (vy + wz * wheel.x) * np.cos(angle) - (vx - wz * wheel.y) * np.sin(angle)
        most = max(most, np.abs(np.convolve(sideways, np.ones(rows) / rows)).max())
    return most


def halt(s: Settings, trace: dict[str, Array]) -> float:
    """Return the time from the first new command after the jam until the robot stands for good."""
    t = trace["t"]
    changes = t[1:][norm(np.diff(trace["goal"], axis=0)) > 0]
    moving = t[norm(twists(trace["pose"], s.lever)) > STILL]
    return float(moving.max(initial=0) - min(changes[changes > s.jam_time], default=s.jam_time))


def layout_figures(scenario: Scenario, trace: dict[str, Array]) -> Figures:
    """Return the figures of COLUMNS. A robot with a jammed joint is judged only on how it stops."""
    s, rest = scenario.settings, trace["t"] > trace["t"][-1] - REST
    got = figures(s, trace, [])
    if s.jammed:
        got = {"creep": got["creep"], "hunt": got["hunt"], "halt": halt(s, trace)}
    else:
        got |= steady_errors(scenario, trace)
        if s.steered:
            got["scrub"] = 1e3 * scrub(s, trace)
            got["swing"] = np.degrees(np.abs(np.diff(trace["steering"][rest], axis=0)).sum(0).max())
    return {key: None if (value := got.get(key)) is None else round(float(value), 2) for key in COLUMNS}
