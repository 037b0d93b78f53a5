"""Apply constant torques for 2 s, in MuJoCo and in `omnidrive simulate --contact slip`, and compare.

The robot file is exact here, and the gearboxes are alike and free of stiction.
Closed forms show how far MuJoCo itself can be trusted.
"""

import argparse
import csv
import json
import math
import subprocess
import tempfile
from pathlib import Path
from typing import Any

import numpy as np

from gobench import ROOT
from judge.losses import with_losses
from judge.plant import Plant
from judge.robot_file import robot_file
from judge.settings import GRAVITY, Settings, settings
from tracking import Array

ROBOTS = ["mecanum", "hobby", "omni", "diff"]
WAYS = ["forward", "sideways", "turning"]  # along x, y and yaw
DURATION = 2.0  # s
SHARE = 0.15  # of max_torque
TARGET = 5  # %

TOLD = {"told_inertia": 1.0, "told_rotor": 1.0, "told_friction": 1.0}
EXACT = TOLD | {"friction_spread": 0.0, "coulomb": 0.03, "stiction": 0.03, "no_load_rate": 1e6}
FRICTIONLESS = EXACT | {"coulomb": 1e-9, "stiction": 1e-9, "viscous": 0.0, "roller_drag": 0.0}
SLIPPERY = EXACT | {"grip": 0.15, "roller_drag": 0.0}


def pattern(s: Settings, axis: int, share: float) -> list[float]:
    """Return torques that drive along one axis, the greatest of them a share of max_torque."""
    rates = s.jacobian[:, axis]
    torques: list[float] = (rates / np.abs(rates).max() * share * s.max_torque).tolist()
    return torques


def travel(poses: Array, axis: int) -> float:
    """Return the last x, y or unwrapped yaw."""
    return float(np.unwrap(poses[:, 2])[-1] if axis == 2 else poses[-1, axis])


def in_mujoco(s: Settings, torques: list[float], axis: int) -> float:
    """Return how far the MuJoCo robot goes along an axis."""
    plant, poses = Plant(s), []
    while plant.time < DURATION:
        plant.step(torques)
        poses.append(plant.pose())
    plant.check()
    return travel(np.array(poses), axis)


def in_omnidrive(program: Path, s: Settings, robot: dict[str, Any], torques: list[float], axis: int) -> float:
    """Return how far omnidrive's plant goes along an axis, with the given `robot` section."""
    with tempfile.NamedTemporaryFile("w", suffix=".yaml") as file:
        json.dump({"/**": {"ros__parameters": {"robot": robot}}}, file, indent=1)
        file.flush()
        command = [str(program), "simulate", file.name, "--torques=" + ",".join(map(str, torques))]
        command += ["--duration", str(DURATION), "--contact", "slip", "-p", f"floor_friction:={s.grip}"]
        done = subprocess.run(command, capture_output=True, text=True, check=False)
    if done.returncode:
        raise SystemExit(done.stderr)
    rows = csv.DictReader(done.stdout.splitlines())
    return travel(np.array([[float(row[key]) for key in ("x", "y", "yaw")] for row in rows]), axis)


def compare(program: Path, name: str) -> list[float]:
    """Print a robot's rows, and return the differences (%) that are left with the keys for losses."""
    s, left = settings(name, **EXACT), []
    files = robot_file(s), with_losses(s)
    for axis in (0, 1, 2) if s.rollers else (0, 2):
        torques = pattern(s, axis, SHARE)
        theirs = in_mujoco(s, torques, axis)
        plain, lossy = (100 * (in_omnidrive(program, s, file, torques, axis) / theirs - 1) for file in files)
        unit = "rad" if axis == 2 else "m"
        print(f"{name:8} {WAYS[axis]:9} {theirs:7.3f} {unit:3} {plain:+9.1f} % {lossy:+10.1f} %", flush=True)
        left.append(lossy)
    return left


def check_closed_forms(name: str) -> None:
    """Print how far MuJoCo is from Newton's law without friction, and from Coulomb's on spinning wheels."""

    def show(law: str, s: Settings, torques: list[float], accel: float) -> None:
        off = in_mujoco(s, torques, 0) / (accel * DURATION**2 / 2) - 1
        print(f"{name:8} MuJoCo is {100 * off:+.1f} % from {law}")

    s = settings(name, **FRICTIONLESS)
    if s.rollers:
        torques, column = pattern(s, 0, 0.1), s.jacobian[:, 0]
        mass = s.total_mass + (s.rotor + s.wheel_inertia) * column @ column
        show("F = m a, without friction", s, torques, float(column @ torques / mass))
    if name == "mecanum":
        s = settings(name, **SLIPPERY)
        show("a = μ g / √2, on spinning wheels", s, pattern(s, 0, 0.14), s.grip * GRAVITY / math.sqrt(2))


def added_keys(name: str) -> str:
    """Return the keys for losses of a robot, with their values."""

    def changes(new: dict[str, Any], old: dict[str, Any], prefix: str = "") -> list[str]:
        found = []
        for key, value in new.items():
            if isinstance(value, dict):
                found += changes(value, old.get(key, {}), f"{prefix}{key}.")
            elif value != old.get(key):
                found.append(f"{prefix}{key} {value:.3g}")
        return found

    s = settings(name, **EXACT)
    return ", ".join(changes(with_losses(s), robot_file(s)))


def main() -> None:
    """Print the comparison, the keys that it used, and the closed forms."""
    parser = argparse.ArgumentParser("scripts/judge open-loop", description=__doc__)
    parser.add_argument("robots", nargs="*", default=ROBOTS, help=f"default: {' '.join(ROBOTS)}")
    parser.add_argument("--program", type=Path, default=ROOT / "build/omnidrive", help="the command line")
    args = parser.parse_args()
    if not args.program.is_file():
        parser.error(f"{args.program} is missing; run `make build`")

    print(f"{'robot':8} {'way':9} {'MuJoCo':>11} {'plain file':>11} {'with losses':>12}")
    left = [off for name in args.robots for off in compare(args.program, name)]
    print(f"{sum(abs(off) <= TARGET for off in left)} of {len(left)} are within {TARGET} % with losses\n")
    for name in args.robots:
        print(f"{name:8} {added_keys(name)}")
    print()
    for name in args.robots:
        check_closed_forms(name)


if __name__ == "__main__":
    main()
