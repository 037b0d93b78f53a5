"""A Mecanum robot and its motor driver, written apart from omnidrive's model, for the real nodes to drive.

It runs on simulated time and waits for each answer, so a busy machine changes nothing. Its wheels
never slip. Its driver holds the last command for ever, as ros2_control does.
"""

import contextlib
import math
import os
import pty
import time
from collections import deque
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any

from geometry_msgs.msg import Twist
from nav_msgs.msg import Odometry
from rosgraph_msgs.msg import Clock
from sensor_msgs.msg import JointState

from harness.motion import command, seconds
from harness.process import PATIENCE
from harness.rig import RELIABLE, Rig

NAMES = ("front_left", "front_right", "rear_left", "rear_right")
ZEROS = (0.0,) * 4
PERIOD = 0.01  # s
RADIUS, LEVER = 0.076, 0.47  # m
COUNT = 2 * math.pi / 4096  # rad
MAX_TORQUE, NO_LOAD_RATE = 8.0, 31.4  # N m, rad/s
# Each wheel's rim speed for a unit of vx, vy and wz; and the inertia along those.
ROWS = ((1, -1, -LEVER), (1, 1, LEVER), (1, 1, -LEVER), (1, -1, LEVER))
INERTIA = (44.3, 44.3, 3.81)
EPOCH = 1_700_000_000  # s


@dataclass(frozen=True)
class Sample:
    """A message of the driver's. A field that is empty is left out."""

    time: float
    position: Sequence[float]
    velocity: Sequence[float] = ()
    effort: Sequence[float] = ()
    name: Sequence[str] = NAMES


@dataclass(frozen=True)
class Quirks:
    """How a driver departs from a sound one. Each function also gets the hardware, for its time."""

    # The messages that go out in place of a true sample.
    deliver: Callable[["Hardware", Sample], list[Sample]] = lambda _, sample: [sample]
    # What the motors make of the commands; None holds the wheels.
    motors: Callable[["Hardware", Sequence[float]], Sequence[float] | None] = lambda _, commands: commands
    latency: float = 0.0  # s
    velocities: bool = False
    efforts: bool = True


def set_stamp(stamp: Any, seconds: float) -> None:
    stamp.sec, stamp.nanosec = divmod(round(seconds * 1e6) * 1000 + EPOCH * 10**9, 10**9)


class Hardware:
    """Starts the controller and odometry, with their output on a terminal."""

    def __init__(self, rig: Rig, mode: str, quirks: Quirks) -> None:
        self.rig, self.mode, self.quirks = rig, mode, quirks
        self.tick, self.x, self.yaw = 0, 0.0, 0.0
        self.twist: Sequence[float] = (0.0,) * 3
        self.angles: Sequence[float] = ZEROS
        self.torques: Sequence[float] = ZEROS
        self.held: list[Sample] = []  # for the quirks' own use
        self.odometry: list[Any] = []
        self.log = ""
        self._commands: deque[tuple[float, Sequence[float]]] = deque([(0.0, ZEROS)])
        self._unanswered = 0

        self.terminal, screen = pty.openpty()
        os.set_blocking(self.terminal, False)
        remap = {"/clock": "clock"}
        rig.start("controller", {"use_sim_time": True, "mode": mode}, remap=remap, terminal=screen)
        rig.start("odometry", {"use_sim_time": True}, remap=remap, terminal=screen)
        os.close(screen)
        self._samples = rig.publisher(JointState, "joint_states", subscribers=2)
        self._clock = rig.publisher(Clock, "clock", subscribers=2)
        self._cmd_vel = rig.publisher(Twist, "cmd_vel")
        self._answers = rig.node.create_subscription(JointState, "joint_commands", lambda _: None, RELIABLE)
        self._odom = rig.node.create_subscription(Odometry, "odom", lambda _: None, RELIABLE)
        rig.wait(
            lambda: self._answers.get_publisher_count() and self._odom.get_publisher_count(), "the nodes"
        )
        rig.spin(0.3)

    @property
    def time(self) -> float:
        return self.tick * PERIOD

    @property
    def rates(self) -> list[float]:
        return [sum(k * v for k, v in zip(row, self.twist, strict=True)) / RADIUS for row in ROWS]

    def cycle(self, speed: float | None) -> None:
        """Lets one period pass. At 20 Hz it sends the speed on cmd_vel, unless that is None."""
        self._move()
        self.tick += 1
        clock = Clock()
        set_stamp(clock.clock, self.time)
        self._clock.publish(clock)
        if speed is not None and self.tick % 5 == 0:
            self._cmd_vel.publish(command(speed))
        sample = Sample(self.time, [math.floor(angle / COUNT) * COUNT for angle in self.angles])
        if self.quirks.velocities:
            sample = replace(sample, velocity=self.rates)
        if self.quirks.efforts:
            sample = replace(sample, effort=self.torques)
        for sent in self.quirks.deliver(self, sample):
            self._send(sent)

    def finish(self, words: str = "") -> None:
        """Lets the terminal go on if it was paused, and waits for the last second's odom and the words."""
        os.write(self.terminal, b"\x11")
        deadline = time.monotonic() + PATIENCE
        while time.monotonic() < deadline:
            self._take()
            caught_up = self.odometry and seconds(self.odometry[-1].header.stamp) > self.time - 1
            if caught_up and words in self.log:
                return
            time.sleep(0.01)
        raise AssertionError(f"waited {PATIENCE} s for odom, and for {words!r} in:\n{self.log}")

    def _send(self, sample: Sample) -> None:
        message = JointState(
            name=sample.name, position=sample.position, velocity=sample.velocity, effort=sample.effort
        )
        set_stamp(message.header.stamp, sample.time)
        self._samples.publish(message)
        # A sample that is rejected may get no answer.
        deadline = time.monotonic() + (0.5 if self._unanswered < 10 else 0.01)
        while not self._take():
            if time.monotonic() > deadline:
                self._unanswered += 1
                return
            time.sleep(0.0002)

    def _take(self) -> bool:
        """Takes what the nodes have sent, and tells whether there was a command."""
        answered = False
        while taken := self._answers.handle.take_message(JointState, False):
            values = taken[0].effort if self.mode == "torque" else taken[0].velocity
            by_name, answered = dict(zip(taken[0].name, values, strict=True)), True
            self._commands.append((self.time + self.quirks.latency, [by_name[name] for name in NAMES]))
        while taken := self._odom.handle.take_message(Odometry, False):
            self.odometry.append(taken[0])
        with contextlib.suppress(OSError):
            self.log += os.read(self.terminal, 1 << 16).decode(errors="replace")
        return answered

    def _move(self) -> None:
        while len(self._commands) > 1 and self._commands[1][0] <= self.time + 1e-9:
            self._commands.popleft()
        commands = self._commands[0][1]
        acting, step = self.quirks.motors(self, commands), PERIOD / 10
        for _ in range(10):
            rates = self.rates
            self.torques = [self._torque(u, w) for u, w in zip(acting or commands, rates, strict=True)]
            net = [
                u - 0.177 * math.tanh(w / 0.02) - 0.01 * w for u, w in zip(self.torques, rates, strict=True)
            ]
            forces = [sum(row[k] * u for row, u in zip(ROWS, net, strict=True)) / RADIUS for k in range(3)]
            self.twist = [
                0.0 if acting is None else v + step * force / inertia
                for v, force, inertia in zip(self.twist, forces, INERTIA, strict=True)
            ]
            self.angles = [angle + step * w for angle, w in zip(self.angles, rates, strict=True)]
            self.yaw += step * self.twist[2]
            self.x += step * (self.twist[0] * math.cos(self.yaw) - self.twist[1] * math.sin(self.yaw))

    def _torque(self, wanted: float, rate: float) -> float:
        """Returns what a motor gives for a command. In velocity mode the driver has a P loop."""
        if self.mode != "torque":
            wanted = 4 * (wanted - rate)
        most = MAX_TORQUE * (max(0.0, 1 - abs(rate) / NO_LOAD_RATE) if wanted * rate > 0 else 1)
        return float(max(-most, min(most, wanted)))
