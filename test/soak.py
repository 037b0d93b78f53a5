"""Random driving over ROS 2, with parameter and service calls throughout. `make soak` runs it.

SOAK_MINUTES sets how long; the default is 20.
"""

import math
import os
import random
import statistics
import time

from diagnostic_msgs.msg import DiagnosticArray
from geometry_msgs.msg import Twist, TwistStamped
from nav_msgs.msg import Odometry
from rcl_interfaces.srv import DescribeParameters, ListParameters
from std_srvs.srv import SetBool

from harness import ROOT
from harness.driver import heap_megabytes
from harness.motion import command, pose_of, seconds
from harness.rig import RELIABLE, Rig

NODES = ("odometry", "controller", "simulator")
MOST_GROWTH = 1.0  # MB, from the second quarter of the run to the last


class Stray:
    """Pairs odom with ground_truth by their stamps, and keeps the greatest distance."""

    def __init__(self, rig: Rig) -> None:
        self.worst, self.pairs, self.travelled = 0.0, 0, 0.0
        self._last = (0.0, 0.0)
        self._unpaired: dict[float, tuple[float, float]] = {}
        for topic in ("odom", "ground_truth"):
            rig.node.create_subscription(Odometry, topic, self._add, RELIABLE)

    def _add(self, message: Odometry) -> None:
        stamp, position = seconds(message.header.stamp), pose_of(message)[:2]
        if (other := self._unpaired.pop(stamp, None)) is None:
            self._unpaired[stamp] = position
            return
        self.worst, self.pairs = max(self.worst, math.dist(position, other)), self.pairs + 1
        self.travelled, self._last = self.travelled + math.dist(position, self._last), position


def pester(rig: Rig, rng: random.Random) -> int:
    """Calls each node's services, and returns how many calls that was."""
    for node in NODES:
        names = rig.call(ListParameters, f"{node}/list_parameters").result.names
        assert len(rig.call(DescribeParameters, f"{node}/describe_parameters", names=names).descriptors) > 5
        assert rig.get_parameter(node, "robot.track") == 0.44
        assert not rig.set_parameter(node, "robot.track", 1.0).successful
    assert rig.set_parameter("controller", "max_speed", rng.uniform(0.5, 1.2)).successful
    assert rig.set_parameter("odometry", "enable_odom_tf", rng.random() < 0.5).successful
    assert rig.set_parameter("simulator", "command_timeout", rng.uniform(0.2, 0.3)).successful
    assert rig.call(SetBool, "controller/stop", data=rng.random() < 0.05).success
    assert rig.call(SetBool, "simulator/pause", data=rng.random() < 0.02).success
    return 4 * len(NODES) + 5


def test_soak(rig: Rig) -> None:
    duration = 60 * float(os.environ.get("SOAK_MINUTES", "20"))
    rng, stray = random.Random(1), Stray(rig)
    robot = ROOT / "test/ideal_wheels.yaml"
    processes = [rig.start(node, {"use_sim_time": True}, robot=robot) for node in NODES]
    rig.node.create_subscription(DiagnosticArray, "/diagnostics", lambda _: None, RELIABLE)
    rig.wait(lambda: stray.pairs, "odometry")

    memory: list[list[float]] = []
    calls, end = 0, time.monotonic() + duration
    while time.monotonic() < end:
        # A new publisher every few seconds, of either type, as when tools come and go.
        kind = rng.choice([Twist, TwistStamped])
        cmd_vel = rig.publisher(kind, "cmd_vel", subscribers=0)
        for _ in range(5):
            twist = command(rng.uniform(-1, 1), rng.uniform(-1, 1), rng.uniform(-2, 2), kind)
            for _ in range(20):
                cmd_vel.publish(twist)
                rig.spin(0.05)
            calls += pester(rig, rng)
            memory.append([heap_megabytes(process) for process in processes])
        rig.node.destroy_publisher(cmd_vel)

    print(f"\n{stray.travelled:.0f} m and {calls} calls: odometry at most {stray.worst * 1e3:.2f} mm off")
    quarter, growths = len(memory) // 4, []
    for node, series in zip(NODES, zip(*memory, strict=True), strict=True):
        early, late = statistics.median(series[quarter : 2 * quarter]), statistics.median(series[-quarter:])
        print(f"{node}: {early:.1f} MB in the second quarter, {late:.1f} MB in the last")
        growths.append(late - early)
    assert max(growths) < MOST_GROWTH
    assert stray.travelled > 0.2 * duration
    assert stray.worst < 0.01
