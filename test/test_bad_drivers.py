"""The real controller and odometry, on drivers that each do one thing that real drivers do."""

import os
from collections.abc import Callable
from dataclasses import dataclass, field, replace

import pytest

from harness.hardware import NAMES, RADIUS, ZEROS, Hardware, Quirks

pytestmark = pytest.mark.once


@dataclass(frozen=True)
class Case:
    """By default the command is 0.5 m/s from 1 s to 7 s, and zero until 11 s. max_speed is 1 m/s."""

    quirks: Quirks = field(default_factory=Quirks)
    says: str | None = None  # in the log
    command: Callable = lambda t: 0.5 * (1 <= t < 7)
    cruise: float | None = 0.5  # m/s, which it holds within 10 % just before 7 s
    peak: float = 0.65  # m/s
    modes: tuple = ("torque", "velocity")


def one_zero_sample(hardware, sample):
    return [replace(sample, position=ZEROS) if hardware.tick == 170 else sample]


def second_publisher(hardware, sample):
    other = replace(sample, time=sample.time + 0.004, name=NAMES[::-1], position=ZEROS, effort=())
    return [sample, other] if hardware.tick % 10 == 0 else [sample]


def bunches(hardware, sample):
    """Samples wait in a serial buffer, and are stamped when they come out."""
    hardware.held.append(sample)
    if len(hardware.held) < 3:
        return []
    held, hardware.held = hardware.held, []
    return [replace(s, time=sample.time + i * 5e-4) for i, s in enumerate(held)]


def repeats(hardware, sample):
    """The firmware reads at 20 Hz, and the host publishes its latest reading in every cycle."""
    if hardware.tick % 5 == 0 or not hardware.held:
        hardware.held = [sample]
    return [replace(hardware.held[0], time=sample.time)]


def efforts_go_to_zero(_, sample):
    return [replace(sample, effort=ZEROS) if sample.time > 1.15 else sample]


def paused_terminal(hardware, sample):
    if hardware.tick == 650:
        os.write(hardware.terminal, b"\x13")  # Ctrl-S
    return [sample]


def dead_band(_, commands):
    return [u * (abs(u) * RADIUS > 0.04) for u in commands]


def dock(hardware, commands):
    return None if 2 < hardware.time < 6 and sum(commands) >= 0 else commands


def power_cut(start):
    return Quirks(motors=lambda hardware, u: None if start < hardware.time < 4.5 else u, efforts=False)


CASES = {
    "clean": Case(peak=0.53),
    "one zero sample": Case(Quirks(one_zero_sample), "outlier"),
    "second publisher": Case(Quirks(second_publisher), "outlier"),
    "bunches": Case(Quirks(bunches), "bunches"),
    "repeats": Case(Quirks(repeats), "repeat"),
    "efforts go to zero": Case(Quirks(efforts_go_to_zero), "effort"),
    "angles always zero": Case(
        Quirks(lambda _, s: [replace(s, position=ZEROS)], velocities=True), "position_feedback"
    ),
    "latency 50 ms": Case(Quirks(latency=0.05), peak=0.75),
    "latency 100 ms": Case(Quirks(latency=0.1), peak=1.1),
    "dead band": Case(
        Quirks(motors=dead_band, efforts=False),
        "dead band",
        lambda t: 0.03 * (1 <= t < 5) + 0.5 * (5 <= t < 7),
        modes=("velocity",),
    ),
    "backs out of a dock": Case(
        Quirks(motors=dock), "stalled", lambda t: 0.05 * (1 <= t < 5) - 0.2 * (5.5 <= t < 7), cruise=-0.2
    ),
    "power cut": Case(power_cut(2), "no power", cruise=None),
    "power cut, then a new command": Case(
        power_cut(1.5), "no power", lambda t: 0.5 * (1 <= t < 4.2 or 5.2 <= t < 7)
    ),
    "paused terminal": Case(
        Quirks(paused_terminal), "cmd_vel_timeout", lambda t: 0.5 * (t >= 1) if t < 7 else None
    ),
}


@pytest.mark.parametrize(
    ("name", "mode"), [(name, mode) for name, case in CASES.items() for mode in case.modes]
)
def test_the_robot_drives_and_stops(rig, name, mode):
    case, speeds, rims = CASES[name], [], []
    hardware = Hardware(rig, mode, case.quirks)
    for _ in range(1100):
        hardware.cycle(case.command(hardware.time))
        speeds.append(hardware.twist[0])
        rims.append(max(map(abs, hardware.rates)) * RADIUS)
    hardware.finish(case.says or "")
    print(hardware.log)

    assert max(rims) <= case.peak
    assert max(rims[950:]) <= 0.005, "it does not stop"
    if case.cruise:
        assert speeds[610:695] == pytest.approx([case.cruise] * 85, rel=0.1)
    assert hardware.odometry[-1].pose.pose.position.x == pytest.approx(
        hardware.x, abs=0.01 + 0.03 * abs(hardware.x)
    )
    assert max(abs(m.twist.twist.linear.x) for m in hardware.odometry) <= 2 * max(*rims, 0.5)
    if name == "clean":
        assert "WARN" not in hardware.log
    elif mode == "torque" and not case.says:
        assert "latency" in hardware.log
