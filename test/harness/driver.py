"""Keeps the simulated robot moving, and watches all that the nodes publish, for tests of faults.

Delays are read from the nodes' own stamps, so it does not matter how late rclpy gets a message.
Recordings are best effort, since after one loss a reliable one is held up for seconds.
"""

import math
import re
from pathlib import Path
from typing import Any

from diagnostic_msgs.msg import DiagnosticArray
from geometry_msgs.msg import Twist
from nav_msgs.msg import Odometry
from rclpy.qos import QoSProfile
from sensor_msgs.msg import JointState

from harness.motion import command, pose_of, seconds, twist_of
from harness.process import Process
from harness.rig import BEST_EFFORT, Rig

SPEED = 0.5  # m/s, straight ahead

# The nodes' defaults, and the limit in params/mecanum.yaml.
CMD_VEL_TIMEOUT = 0.5
JOINT_STATES_TIMEOUT = 0.2
COMMAND_TIMEOUT = 0.2
MAX_ACCELERATION = 1.0
MAX_TORQUE = 8.0

# How much later than its timeout a watchdog may fire, on a loaded machine.
LATENESS = 0.15


class Driver:
    """Sends cmd_vel at 20 Hz while speed is not None. Each recording grows as messages come."""

    def __init__(self, rig: Rig, qos: QoSProfile = BEST_EFFORT, *, watch_states: bool = True) -> None:
        self.rig = rig
        self.speed: float | None = None
        self.truth = self._record(Odometry, "ground_truth", qos)
        self.odom = self._record(Odometry, "odom", qos)
        self.commands = self._record(JointState, "joint_commands", qos)
        self.states = self._record(JointState, "joint_states", qos) if watch_states else []
        self._diagnostics = rig.record(DiagnosticArray, "/diagnostics")
        self._cmd_vel = rig.publisher(Twist, "cmd_vel", subscribers=0)
        rig.node.create_timer(0.05, self._send)

    def _record(self, kind: Any, topic: str, qos: QoSProfile) -> list[Any]:
        """Is Rig.record, but takes all that waits at once: rclpy's executor cannot catch up."""
        messages: list[Any] = []

        def drain(first: Any) -> None:
            messages.append(first)
            for _ in range(qos.depth):
                if not (taken := subscription.handle.take_message(kind, False)):
                    break
                messages.append(taken[0])

        subscription = self.rig.node.create_subscription(kind, topic, drain, qos)
        return messages

    def _send(self) -> None:
        if self.speed is not None:
            self._cmd_vel.publish(command(self.speed))

    def reach(self, speed: float, steady_for: int = 20) -> None:
        """Waits until that many new samples of the true twist in a row are within 2 cm/s of speed."""
        start = len(self.truth)

        def steady() -> bool:
            latest = self.truth[max(start, len(self.truth) - steady_for) :]
            return len(latest) == steady_for and all(
                math.dist(twist_of(m), (speed, 0, 0)) < 0.02 for m in latest
            )

        self.rig.wait(steady, f"a steady {speed} m/s")

    def cruise(self, speed: float = SPEED) -> None:
        """Commands a speed, and waits until the robot holds it."""
        self.speed = speed
        self.reach(speed)

    def slow_to(self, speed: float) -> float:
        """Waits until the robot is slower than speed, and returns the stamp of that moment."""
        start = len(self.truth) - 1
        return stamp_of(
            self.rig.wait(
                lambda: [m for m in self.truth[start:] if twist_of(m)[0] < speed], f"less than {speed} m/s"
            )[0]
        )

    def truth_after(self, moment: float) -> Any:
        """Waits for ground truth stamped after that system time, and returns the first such."""
        self.rig.wait(lambda: self.truth and stamp_of(self.truth[-1]) > moment, "newer ground truth")
        return next(m for m in self.truth if stamp_of(m) > moment)

    def time_to_slack(self, joints: list[Any], since: float) -> float:
        """Waits for zero torques stamped after the system time since, and returns how long after."""

        def delays() -> list[float]:
            return [delay for m in joints[-1000:] if is_slack(m) and (delay := stamp_of(m) - since) > 0]

        return self.rig.wait(delays, "zero torques")[0]

    def odometry_lead(self) -> float:
        """Waits for odometry to catch up with the latest true pose, and returns how far ahead it is in x."""
        start = len(self.truth) - 1

        def leads() -> list[float]:
            truth = {stamp_of(m): pose_of(m)[0] for m in self.truth[start:]}
            return [pose_of(m)[0] - truth[stamp_of(m)] for m in self.odom[-1:] if stamp_of(m) in truth]

        return self.rig.wait(leads, "odometry")[0]

    def status(self, node: str) -> Any:
        """Waits for a node's next diagnostics, and returns them."""
        name, start = f"{self.rig.namespace}/{node}", len(self._diagnostics)
        return self.rig.wait(
            lambda: [s for m in self._diagnostics[start:] for s in m.status if s.name == name],
            f"diagnostics from {node}",
        )[-1]


def stamp_of(message: Any) -> float:
    """Returns the time in a message's header, s."""
    return seconds(message.header.stamp)


def is_slack(joints: Any) -> bool:
    """Tells whether a JointState has zero torque on every wheel."""
    return len(joints.effort) > 0 and not any(joints.effort)


def dropped(status: Any) -> int:
    """Returns the count of dropped messages in a node's diagnostics."""
    return next(int(v.value) for v in status.values if v.key == "dropped_messages")


def assert_no_lunge(truth: list[Any]) -> None:
    """The robot does not swerve, overshoot, or speed up much past its limit.

    Its motors could give ten times that limit. The overshoot allowed is that of one torque held
    until the simulator drops it, as happens when a loaded machine keeps the controller waiting.
    """
    speeds = [twist_of(m)[0] for m in truth]
    trace = " ".join(f"{stamp_of(m) - stamp_of(truth[0]):.2f}:{twist_of(m)[0]:.2f}" for m in truth[::5])
    assert min(speeds) > -0.05, trace
    assert max(speeds) < SPEED + MAX_ACCELERATION * COMMAND_TIMEOUT, trace
    assert max(math.hypot(*twist_of(m)[1:]) for m in truth) < 0.05
    for before, after in zip(truth, truth[10:], strict=False):
        elapsed, gain = stamp_of(after) - stamp_of(before), twist_of(after)[0] - twist_of(before)[0]
        assert elapsed <= 0 or gain / elapsed < 2 * MAX_ACCELERATION, trace


def heap_megabytes(process: Process) -> float:
    """Returns a process's own memory: Go's heap, C's and the stacks.

    Pages of files are left out, since the kernel may take them back and so hide a leak.
    """
    sizes = re.findall(r"(?:RssAnon|VmSwap):\s*(\d+)", Path(f"/proc/{process.pid}/status").read_text())
    return sum(map(int, sizes)) * 1024 / 1e6
