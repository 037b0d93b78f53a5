#!/usr/bin/env python3
"""Cross-validate `omnidrive calibrate` on five real robots, beside their authors' calibration.

The runs are from the OptiOdom data set by Ricardo Sousa, Marcelo Petry, António Moreira and Paulo
Costa, and from Norlab's DRIVE. They are no part of this project: docs/calibration.md says how to lay
them out in the folder that OMNIDRIVE_DATA names. Each run is scored by `omnidrive replay`, with a file
that was calibrated without it.
"""

import io
import json
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

import dataset
from gobench import output

FOLDS = 5
ELLIPSE_95 = 5.991
# Worst position error within a run, m: the data's authors on other runs, and our targets.
GOALS = {
    "diff": (0.041, 0.037, 0.030),
    "omni3": (0.118, 0.080, 0.060),
    "mecanum4": (0.111, 0.070, 0.055),
    "tricycle": (0.117, 0.120),
}

Table = NDArray[np.float64]


def as_slam(table: Table) -> None:
    """Make a log's truth a pose at 2.5 Hz, with 2 cm and 0.015 rad of noise."""
    table[:, -3:] += np.random.default_rng(len(table)).normal(0, [0.02, 0.02, 0.015], (len(table), 3))
    table[np.arange(len(table)) % round(0.4 / (table[1, 0] - table[0, 0])) != 0, -3:] = np.nan


def as_tape(table: Table) -> None:
    """Keep a log's truth on five rows."""
    table[~np.isin(np.arange(len(table)), np.linspace(0, len(table) - 1, 5).round()), -3:] = np.nan


def without_heading(table: Table) -> None:
    """Keep only the position of a log's truth."""
    table[:, -1] = np.nan


def as_frozen(table: Table) -> None:
    """Make a log's truth repeat for 8 s in every 20."""
    period = round(20 / (table[1, 0] - table[0, 0]))
    for start in range(period // 2, len(table), period):
        table[start : start + period * 2 // 5, -3:] = table[start, -3:]


class Scorer:
    """Runs the command line in a scratch folder."""

    def __init__(self, folder: Path) -> None:
        """Build the command line."""
        self.program, self.fitted = folder / "omnidrive", folder / "fitted.yaml"
        output("go", "build", "-o", self.program, "./cmd/omnidrive")

    def run(self, *arguments: str | Path) -> str:
        """Return what a command prints."""
        done = subprocess.run([self.program, *arguments], capture_output=True, text=True, check=False)
        if done.returncode:
            sys.exit(done.stderr)
        return done.stdout

    def calibrate(self, robot: Path, logs: list[Path]) -> None:
        """Write the fitted file."""
        self.run("calibrate", robot, *logs, "--out", self.fitted, "--force")

    def degraded(self, log: Path, change: Callable[[Table], None]) -> Path:
        """Return a changed copy of a log."""
        header, *lines = log.read_text().splitlines()
        table = np.loadtxt(lines, delimiter=",")
        change(table)
        rows = (",".join("" if np.isnan(value) else f"{value:.5f}" for value in row) for row in table)
        copy = self.fitted.with_name(log.name)
        copy.write_text("\n".join([header, *rows, ""]))
        return copy

    def score(self, robot: Path, log: Path) -> tuple[float, int, int]:
        """Return a run's worst error, its rows within the 95 % ellipse, and all its rows."""
        truth = np.genfromtxt(log, delimiter=",", names=True)
        odom = np.genfromtxt(io.StringIO(self.run("replay", robot, log)), delimiter=",", names=True)
        truth, odom = truth[np.isfinite(truth["x"])], odom[np.isfinite(truth["x"])]
        x, y = truth["x"] - odom["x"], truth["y"] - odom["y"]
        xx, xy, yy = odom["cov_xx"], odom["cov_xy"], odom["cov_yy"]
        square = (yy * x * x - 2 * xy * x * y + xx * y * y) / (xx * yy - xy * xy)
        return float(np.hypot(x, y).max()), int((square <= ELLIPSE_95).sum()), len(square)

    def cross_validate(self, robot: Path, logs: list[Path], fit_on: list[Path], folds: list[str]) -> str:
        """Score each fold of the logs with a file that was calibrated on the other folds of fit_on."""
        scores = []
        for left_out in dict.fromkeys(folds):
            self.calibrate(robot, [log for log, fold in zip(fit_on, folds, strict=True) if fold != left_out])
            scores += [
                self.score(self.fitted, log)
                for log, fold in zip(logs, folds, strict=True)
                if fold == left_out
            ]
        return summary(scores)

    def report(self, folder: Path) -> None:
        """Print one robot's figures."""
        robot, logs = folder / "robot.yaml", sorted(folder.glob("*.csv"))
        authors, *targets = GOALS[folder.name]
        start = time.perf_counter()
        self.calibrate(robot, logs)
        print(f"{folder.name}: {len(logs)} runs, fitted in {time.perf_counter() - start:.1f} s (target 10 s)")
        print(f"  not calibrated:        {summary([self.score(robot, log) for log in logs])}")
        fifths, series = (
            [str(i % FOLDS) for i in range(len(logs))],
            [log.stem.rsplit("-", 1)[0] for log in logs],
        )
        print(f"  every fifth run out:   {self.cross_validate(robot, logs, logs, fifths)}")
        print(f"  a whole series out:    {self.cross_validate(robot, logs, logs, series)}")
        shapes = [log.stem.split("-")[0] for log in logs]
        print(f"  a whole shape out:     {self.cross_validate(robot, logs, logs, shapes)}")
        for name, change in (
            ("SLAM-like truth", as_slam),
            ("5 true poses a run", as_tape),
            ("no heading", without_heading),
            ("frozen for 8 s in 20", as_frozen),
        ):
            copies = [self.degraded(log, change) for log in logs]
            print(f"  {name + ':':22} {self.cross_validate(robot, logs, copies, fifths)}")
        goals = ", then ".join(f"{target:.3f} m" for target in targets)
        print(f"  authors {authors:.3f} m; target {goals}; ellipse 90 to 99 %")

    def report_warthog(self, folder: Path) -> None:
        """Print the figures of the skid-steered robot, which has a gyro and a truth from lidar."""
        robot, logs = folder / "robot.yaml", sorted(folder.glob("*.csv"))
        print(f"{folder.name}: {len(logs)} runs")
        runs, days = [log.stem for log in logs], [log.stem.rsplit("_", 1)[0] for log in logs]
        print(f"  each run out:          {self.cross_validate(robot, logs, logs, runs)}")
        print(f"  a whole day out:       {self.cross_validate(robot, logs, logs, days)}")
        flags = ("--truth=gyro", "--json", "--force")
        by_gyro = self.run("calibrate", robot, *logs, *flags, "--out", self.fitted)
        print(f"  {json.loads(by_gyro)['findings'][0]} Target: within 8 % of 0.59.")


def summary(scores: list[tuple[float, int, int]]) -> str:
    """Put scores into words."""
    worst, inside, rows = np.sum(scores, axis=0)
    return f"{worst / len(scores):.4f} m, {100 * inside / rows:.1f} % of rows in the ellipse"


def main() -> None:
    """Report on each robot."""
    robots = [runs for name in GOALS if (runs := dataset.find(name))]
    if len(robots) < len(GOALS):
        print(f"skipped: set OMNIDRIVE_DATA to a folder with {', '.join(GOALS)}; see docs/calibration.md")
        return
    with tempfile.TemporaryDirectory() as folder:
        scorer = Scorer(Path(folder))
        for runs in robots:
            scorer.report(runs)
        if warthog := dataset.find("warthog"):
            scorer.report_warthog(warthog)


if __name__ == "__main__":
    main()
