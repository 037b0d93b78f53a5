#!/usr/bin/env python3
"""Time worlds of 10 to 1,000 robots with lasers, beside IR-SIM.

Both get one scene: differential robots on a square grid, each driving a circle, with 360 rays of 12 m at
10 Hz that see the others. IR-SIM is kinematic, steps at 10 Hz and uses one core. Ours has dynamics, a
controller and odometry for each robot at 100 Hz, and every scan is delivered to a subscriber.

A second scene, for ours alone, is the hard case: all the example layouts, in a walled hall, driving into
each other.
"""

import math
import os
import re
import tempfile
import time
from dataclasses import dataclass
from importlib.metadata import version
from pathlib import Path

import irsim
import numpy as np
import yaml

from gobench import build_test, output

ROUNDS = 3
SPACING = 2.5  # m
SPEED, YAW_RATE = 0.5, 0.8  # m/s, rad/s
RAYS, RANGE = 360, 12.0
LAYOUTS = ["mecanum", "omni3", "differential", "skid_steer", "ackermann", "tricycle", "bicycle", "swerve"]
SECONDS = {10: 200, 100: 20, 1000: 3}  # simulated, for each number of robots
CROWD_SECONDS = 20
PEER_STEPS = {10: 50, 100: 5}
TARGET, GROWTH = 300, 2


@dataclass
class Result:
    """The best of some runs."""

    factor: float = 0.0  # times real time
    returns: float = 0.0  # rays of a scan that met something
    memory: float = 0.0  # bytes for a robot
    contact: float = 0.0  # the share of its time in which a robot touches something


def grid(count: int) -> list[tuple[float, float]]:
    """Return the robots' starts."""
    columns = math.ceil(math.sqrt(count))
    return [(SPACING * (0.5 + i % columns), SPACING * (0.5 + i // columns)) for i in range(count)]


def write_world(folder: Path, count: int, *, crowd: bool = False) -> Path:
    """Write one of the two scenes as our world file."""
    (folder / "go.csv").write_text(f"t,vx,vy,wz\n0,{SPEED},0,{0.2 if crowd else YAW_RATE}\n")
    robots = {
        f"r{i}": {
            "robot": LAYOUTS[i % len(LAYOUTS)] if crowd else "differential",
            "pose": {"x": x, "y": y, "yaw_deg": 137.5 * i % 360 if crowd else 0},
            "cmd_vel": "go.csv",
        }
        for i, (x, y) in enumerate(grid(count))
    }
    world: dict[str, object] = {"robots": robots}
    if crowd:
        side = round(SPACING * math.ceil(math.sqrt(count)) / 0.05)
        image = np.pad(np.full((side - 2, side - 2), 254, np.uint8), 1)
        (folder / "hall.pgm").write_bytes(b"P5 %d %d 255\n" % (side, side) + image.tobytes())
        (folder / "hall.yaml").write_text("image: hall.pgm\nresolution: 0.05\norigin: [0, 0, 0]\n")
        world["map"] = "hall.yaml"
    path = folder / "world.yaml"
    path.write_text(yaml.dump(world))
    return path


def time_ours(program: Path, world: Path, seconds: int, cores: int) -> Result:
    """Run the Go benchmark once."""
    os.environ["OMNIDRIVE_WORLD"] = str(world)
    flags = ["-test.run=^$", "-test.bench=World", f"-test.benchtime={seconds}x", f"-test.cpu={cores}"]
    figures = {unit: float(x) for x, unit in re.findall(r"\t\s*([\d.]+) (\S+)", output(program, *flags))}
    if figures["scans/s"] < 10 or figures["m/s"] < SPEED / 5:
        raise RuntimeError(f"our robots did not scan or drive: {figures}")
    return Result(1e9 / figures["ns/op"], figures["returns/scan"], figures["B/robot"], figures["contact"])


def time_peer(folder: Path, count: int) -> Result:
    """Step IR-SIM without its display."""
    laser = {
        "name": "lidar2d",
        "range_max": RANGE,
        "angle_range": math.tau,
        "number": RAYS,
        "offset": [0.05, 0, 0],
    }
    robot = {"kinematics": {"name": "diff"}, "shape": {"name": "rectangle", "length": 0.46, "width": 0.4}}
    side = SPACING * math.ceil(math.sqrt(count))
    scene = {
        "world": {"height": side, "width": side, "step_time": 0.1},
        "robot": [
            robot | {"state": [x, y, 0], "goal": [-99, -99, 0], "sensors": [laser]} for x, y in grid(count)
        ],
    }
    (folder / "peer.yaml").write_text(yaml.dump(scene))
    env = irsim.make(str(folder / "peer.yaml"), display=False, disable_all_plot=True, log_level="ERROR")
    actions, steps = [np.array([[SPEED], [YAW_RATE]])] * count, PEER_STEPS[count]
    env.step(actions, action_id=list(range(count)))
    start = time.perf_counter()
    for _ in range(steps):
        env.step(actions, action_id=list(range(count)))
    elapsed = time.perf_counter() - start
    if abs(env.robot_list[-1].state[0, 0] - grid(count)[-1][0]) < 0.1:
        raise RuntimeError("IR-SIM's robots did not drive")
    returns = np.mean([np.sum(r.get_lidar_scan()["ranges"] < RANGE - 1e-3) for r in env.robot_list])
    return Result(0.1 * steps / elapsed, float(returns))


def verdict(met: bool) -> str:
    """Say whether a target was met."""
    return "met" if met else "MISSED"


def main() -> None:
    """Let the two take turns, and print the comparison of their best times."""
    cores = len(os.sched_getaffinity(0))
    best: dict[tuple[str, int], Result] = {}

    def keep(kind: str, count: int, result: Result) -> None:
        best[kind, count] = max(result, best.get((kind, count), result), key=lambda r: r.factor)

    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        program = build_test("./internal/sim", folder)
        for _ in range(ROUNDS):
            for count, seconds in SECONDS.items():
                keep("all", count, time_ours(program, write_world(folder, count), seconds, cores))
                keep("one", count, time_ours(program, write_world(folder, count), seconds, 1))
                if count in PEER_STEPS:
                    keep("peer", count, time_peer(folder, count))
            keep("crowd", 100, time_ours(program, write_world(folder, 100, crowd=True), CROWD_SECONDS, cores))

    print(f"Times real time, on {cores} cores and on one, beside IR-SIM {version('ir-sim')}:")
    for count in SECONDS:
        ours, one = best["all", count], best["one", count]
        print(f"  {count} robots: {ours.factor:.3g} and {one.factor:.3g}", end="")
        print(f"; {ours.memory / 1e3:.0f} kB a robot; {ours.returns:.0f} returns a scan")
        if peer := best.get(("peer", count)):
            print(f"    IR-SIM: {peer.factor:.3g}; {peer.returns:.0f} returns a scan", end="")
            ratios = (f"{result.factor / peer.factor:.0f}" for result in (ours, one))
            print(f"; ours is {' and '.join(ratios)} times as fast")
    ratio = best["all", 100].factor / best["peer", 100].factor
    print(f"  100 robots at {TARGET} times IR-SIM: {verdict(ratio >= TARGET)}")
    print(f"  1000 robots in real time: {verdict(best['all', 1000].factor >= 1)}")
    for what, growth in {
        f"time on {cores} cores": best["all", 10].factor / best["all", 1000].factor / 100,
        "time on one core": best["one", 10].factor / best["one", 1000].factor / 100,
        "memory": best["all", 1000].memory / best["all", 10].memory,
    }.items():
        print(f"  from 10 to 1000, a robot's {what}: {growth:.2f} times", end="")
        print(f"; target {GROWTH}: {verdict(growth <= GROWTH)}")
    crowd = best["crowd", 100]
    print(f"  100 of all layouts in a hall, touching {crowd.contact:.0%} of the time: {crowd.factor:.3g}")


if __name__ == "__main__":
    main()
