#!/usr/bin/env python3
"""Match the Intel Research Lab log's scans with `omnidrive replay`, and with Karto, slam_toolbox's matcher.

Ours is the processor time of the whole process, which also reads the bag and writes every row. The peer's
is only that of its calls to match. The two take turns, and each keeps its best time.

The drift is the mean position error over every 10 m, against the log's poses as corrected by SLAM.
"""

import csv
import math
import resource
import subprocess
import tempfile
import time
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import karto_scanmatcher as karto
import numpy as np
import yaml
from rosbags.highlevel import AnyReader
from rosbags.typesys import Stores, get_typestore

import dataset
from gobench import output

Pose = tuple[float, float, float]
ROUNDS, SPAN, TARGET = 2, 10.0, 20  # m; times less
RECENT_SCANS, FARTHEST = 10, 20.0  # m


def compose(a: Pose, b: Pose) -> Pose:
    """Return b, given in the frame a, in a's own frame."""
    sin, cos = math.sin(a[2]), math.cos(a[2])
    return a[0] + cos * b[0] - sin * b[1], a[1] + sin * b[0] + cos * b[1], a[2] + b[2]


def between(a: Pose, b: Pose) -> Pose:
    """Return b as seen from a."""
    return compose((0, 0, -a[2]), (b[0] - a[0], b[1] - a[1], b[2]))


def poses_of(lines: Iterable[str]) -> list[Pose]:
    """Read a table with the columns x, y and yaw."""
    return [(float(row["x"]), float(row["y"]), float(row["yaw"])) for row in csv.DictReader(lines)]


def drift(path: list[Pose], truth: list[Pose]) -> float:
    """Return the mean position error over every SPAN metres."""
    assert len(path) == len(truth)
    way = np.cumsum(np.hypot(*np.diff(np.array(truth)[:, :2], axis=0, prepend=[truth[0][:2]]).T))
    errors = [
        math.dist(between(path[i], path[j])[:2], between(truth[i], truth[j])[:2])
        for i, j in enumerate(np.searchsorted(way, way + SPAN))
        if j < len(way)
    ]
    return float(np.mean(errors))


def read_bag(bag: Path) -> tuple[list[Any], list[Pose]]:
    """Return the scans, and the odometry at each."""
    scans, odometry = [], []
    with AnyReader([bag], default_typestore=get_typestore(Stores.ROS2_JAZZY)) as reader:
        for connection, _, data in reader.messages():
            if connection.topic == "/scan":
                scans.append(reader.deserialize(data, connection.msgtype))
            elif connection.topic == "/odom":
                pose = reader.deserialize(data, connection.msgtype).pose.pose
                yaw = 2 * math.atan2(pose.orientation.z, pose.orientation.w)
                odometry.append((pose.position.x, pose.position.y, yaw))
    return scans, odometry


def run_karto(scans: list[Any], odometry: list[Pose]) -> tuple[list[Pose], float]:
    """Return Karto's path, and its processor seconds."""
    settings = karto.ScanMatcherConfig()
    settings.search_size, settings.resolution, settings.smear_deviation = 0.5, 0.01, 0.1
    settings.range_threshold = FARTHEST
    matcher, s = karto.Wrapper(settings), scans[0]
    last_angle = s.angle_min + s.angle_increment * (len(s.ranges) - 1)
    laser = karto.LaserScanConfig(
        s.angle_min, last_angle, s.angle_increment, s.range_min, s.range_max, FARTHEST, "laser"
    )
    path, seconds = [odometry[0]], 0.0
    recent: list[Any] = []
    for i, scan in enumerate(scans):
        guess = karto.Pose2(*compose(path[-1], between(odometry[max(i - 1, 0)], odometry[i])))
        placed = karto.LocalizedRangeScan(laser, scan.ranges.tolist(), guess, guess, i, float(i))
        if recent:
            start = time.process_time()
            best = matcher.match_scan(placed, recent[-RECENT_SCANS:], True, True).best_pose
            seconds += time.process_time() - start
            placed.corrected_pose = best
            path.append((best.x, best.y, best.yaw))
        recent.append(placed)
    return path, seconds


def run_ours(*command: str | Path) -> tuple[list[Pose], float]:
    """Return the path that a replay writes, and its processor seconds."""
    before = resource.getrusage(resource.RUSAGE_CHILDREN)
    rows = subprocess.run(command, check=True, capture_output=True, text=True).stdout
    after = resource.getrusage(resource.RUSAGE_CHILDREN)
    return poses_of(rows.splitlines()), after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime


def main() -> None:
    """Print the comparison, and what a calibration from the scans does for the wheels alone."""
    data = dataset.find("laser")
    if data is None:
        print("skipped: set OMNIDRIVE_DATA to the folder that holds laser/")
        return
    bag, robot = data / "intel", data / "robot.yaml"
    truth = poses_of((data / "intel.csv").read_text().splitlines())
    scans, odometry = read_bag(bag)
    with tempfile.TemporaryDirectory() as folder:
        program, calibrated = Path(folder, "omnidrive"), Path(folder, "calibrated.yaml")
        output("go", "build", "-o", program, "./cmd/omnidrive")
        replay = (program, "replay", robot, bag, "--scan", "/scan")
        rounds = [(run_karto(scans, odometry), run_ours(*replay)) for _ in range(ROUNDS)]
        fit = (program, "calibrate", robot, bag, "--truth", "/scan", "--out", calibrated)
        subprocess.run(fit, check=True, capture_output=True)
        wheels, _ = run_ours(program, "replay", calibrated, bag)
        lidar = yaml.safe_load(calibrated.read_text())["/**"]["ros__parameters"]["robot"]["lidar"]
    theirs, ours = (min(side[1] for side in sides) / len(scans) * 1e3 for sides in zip(*rounds, strict=True))
    print(f"raw odometry: drift {drift(odometry, truth):.3f} m")
    print(f"Karto: drift {drift(rounds[0][0][0], truth):.3f} m, {theirs:.2f} ms a scan")
    print(f"use_scan: drift {drift(rounds[0][1][0], truth):.3f} m, {ours:.2f} ms a scan")
    print(
        f"  {theirs / ours:.0f} times less; target {TARGET}: {'met' if theirs / ours >= TARGET else 'MISSED'}"
    )
    # The reference poses are the laser's, which the calibration has found not to be at the origin.
    mount = (lidar["x"], lidar["y"], math.radians(lidar["yaw_deg"]))
    print(f"calibrated, without scans: drift {drift([compose(pose, mount) for pose in wheels], truth):.3f} m")


if __name__ == "__main__":
    main()
