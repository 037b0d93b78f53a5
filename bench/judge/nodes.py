"""The real controller_node and odometry_node, in lockstep with the plant, through documented topics alone."""

import itertools
import json
import math
import os
import subprocess
import tempfile
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any, Self

import numpy as np
import rclpy
from builtin_interfaces.msg import Duration, Time
from diagnostic_msgs.msg import DiagnosticArray
from geometry_msgs.msg import Transform, Twist
from nav_msgs.msg import Odometry
from rcl_interfaces.srv import GetParameters
from rclpy.impl.implementation_singleton import rclpy_implementation
from rclpy.qos import DurabilityPolicy, QoSProfile
from rosgraph_msgs.msg import Clock
from sensor_msgs.msg import JointState
from std_msgs.msg import String
from trajectory_msgs.msg import MultiDOFJointTrajectory, MultiDOFJointTrajectoryPoint

from judge.hardware import Command, Sample
from judge.robot_file import robot_file
from judge.settings import Settings
from tracking import Array

PATIENCE = 30.0  # s of wall time, for any answer
RETRY = 0.5  # s of wall time without an answer, after which a message is sent again
EPOCH = 1.0  # s: the ROS time at which the plant's starts, since a stamp of zero means "now"
PLANNING = 1.0  # s of wall time for which the plant waits, since no topic says when a trajectory is planned
RUNS = itertools.count()


def split(seconds: float) -> dict[str, int]:
    """Return the fields of a Time or a Duration."""
    sec, nanosec = divmod(round(seconds * 1e9), 10**9)
    return {"sec": sec, "nanosec": nanosec}


class Nodes:
    """The hardware's end of ROS 2. Use it in a `with` block, which ends the two nodes."""

    def __init__(self, s: Settings, mode: str, programs: Path) -> None:
        if os.environ.get("OMNIDRIVE_PRIVATE_ROS") != "1":
            raise SystemExit("the judge publishes motor commands; run it with scripts/judge")
        if not rclpy.ok():
            rclpy.init(signal_handler_options=rclpy.SignalHandlerOptions.NO)
        self.mode, self._names = mode, [wheel.name for wheel in s.wheels]
        self._steering_names = [joint.name for joint in s.steering_joints]
        space = f"/run{os.getpid()}_{next(RUNS)}"
        self._connect(space)
        self._folder = tempfile.TemporaryDirectory()
        self._log = Path(self._folder.name, "log")
        self._children = self._launch(s, programs, space)
        self._sample = JointState(name=self._names + self._steering_names)
        self._odom = Odometry()
        self._started = False
        self._unsent: MultiDOFJointTrajectory | None = None
        self._progress = "idle"

    def _connect(self, space: str) -> None:
        node = rclpy.create_node(
            "hardware", namespace=space, enable_rosout=False, start_parameter_services=False
        )
        self._node = node
        self._clocks = node.create_publisher(Clock, "clock", 1)
        self._samples = node.create_publisher(JointState, "joint_states", 1)
        self._twists = node.create_publisher(Twist, "cmd_vel", 1)
        self._trajectories = node.create_publisher(MultiDOFJointTrajectory, "trajectory", 1)
        self._relay = node.create_publisher(Odometry, "relayed_odom", 1)

        def subscribe(kind: type, topic: str, qos: int | QoSProfile) -> Any:
            return node.create_subscription(kind, topic, lambda _: None, qos)

        self._answers = subscribe(JointState, "joint_commands", 10)
        self._steerings = subscribe(JointState, "steering_commands", 10)
        self._odoms = subscribe(Odometry, "odom", 1)
        self._diagnostics = subscribe(DiagnosticArray, "diagnostics", 20)
        latched = QoSProfile(depth=1, durability=DurabilityPolicy.TRANSIENT_LOCAL)
        self._progresses = subscribe(String, "controller/trajectory_status", latched)
        self._barrier = node.create_client(GetParameters, "controller/get_parameters")
        self._odometry_barrier = node.create_client(GetParameters, "odometry/get_parameters")
        self._waiter = rclpy_implementation.WaitSet(1, 0, 0, 1, 0, 0, node.context.handle)

    def _launch(self, s: Settings, programs: Path, space: str) -> list[subprocess.Popen[bytes]]:
        controller = {"mode": self.mode, "latency": s.told_latency * (s.latency + s.jitter / 2)} | s.params
        sections = {"/**": {"use_sim_time": True, "robot": robot_file(s)}, "/**/controller": controller}
        file = Path(self._folder.name, "robot.yaml")
        file.write_text(json.dumps({name: {"ros__parameters": x} for name, x in sections.items()}, indent=1))

        def start(name: str, *remaps: str) -> subprocess.Popen[bytes]:
            command = [str(programs / f"{name}_node"), "--ros-args", "--params-file", str(file)]
            for rule in f"__ns:={space}", "/clock:=clock", "/diagnostics:=diagnostics", *remaps:
                command += ["-r", rule]
            with self._log.open("a") as log:
                return subprocess.Popen(command, stdout=log, stderr=log)

        # Straight from its node, the odometry of a sample would race with that sample, and no run repeat.
        return [start("controller", "odom:=relayed_odom"), start("odometry")]

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        for child in self._children:
            child.kill()
            child.wait()
        self._node.destroy_node()
        self._folder.cleanup()

    @property
    def log(self) -> str:
        """What the nodes have printed."""
        return self._log.read_text()

    def _take(self, source: Any, timeout: float) -> Any:
        """Return a subscription's next message, or None. An executor would cost more than the physics."""
        self._waiter.clear_entities()
        self._waiter.add_subscription(source.handle)
        self._waiter.wait(int(timeout * 1e9))
        return (source.handle.take_message(source.msg_type, False) or [None])[0]

    def _check(self, deadline: float) -> None:
        if time.monotonic() > deadline or any(child.poll() is not None for child in self._children):
            raise RuntimeError(f"the nodes do not answer:\n{self.log}")

    def _await(
        self, source: Any, accept: Callable[[Any], bool], send: Callable[[], object] = lambda: None
    ) -> Any:
        """Return the first acceptable message from a source, and send again whenever none comes."""
        deadline = time.monotonic() + PATIENCE
        send()
        while True:
            if (message := self._take(source, RETRY)) is None:
                send()
            elif accept(message):
                return message
            self._check(deadline)

    def _is_current(self, message: Any) -> bool:
        return bool(message.header.stamp == self._sample.header.stamp)

    def _round_trip(self, client: Any) -> None:
        """Send a node an empty request, and await its answer. A late one to an earlier call is skipped."""
        first = client.handle.send_request(GetParameters.Request())
        deadline = time.monotonic() + PATIENCE
        while True:
            self._waiter.clear_entities()
            self._waiter.add_client(client.handle)
            self._waiter.wait(int(RETRY * 1e9))
            header, _ = client.handle.take_response(GetParameters.Response)
            if header is None:
                client.handle.send_request(GetParameters.Request())
            elif header.request_id.sequence_number >= first:
                return
            self._check(deadline)

    def _sync(self) -> None:
        """Wait until the controller has read what was sent. Two round trips give an order between topics."""
        for _ in range(2):
            self._round_trip(self._barrier)

    def _start(self) -> None:
        """Wait for discovery at both ends of each topic, since a message that is sent sooner is lost."""
        readers = {self._samples: 2, self._clocks: 2, self._twists: 1, self._trajectories: 1, self._relay: 1}
        sources = [self._answers, self._odoms, *([self._steerings] if self._steering_names else [])]
        deadline = time.monotonic() + PATIENCE
        while not (
            all(topic.get_subscription_count() >= count for topic, count in readers.items())
            and all(topic.get_publisher_count() for topic in sources)
        ):
            self._check(deadline)
            time.sleep(0.05)
        # A node that answers a request has discovered this end, whose clients were made last.
        for client in self._barrier, self._odometry_barrier:
            self._round_trip(client)
        self._started = True

    def _tick(self) -> None:
        self._clocks.publish(Clock(clock=self._sample.header.stamp))

    def command(self, twist: Array) -> None:
        """Send a cmd_vel."""
        self.odometry()  # so that its node never falls behind, and drops a sample
        message = Twist()
        message.linear.x, message.linear.y, message.angular.z = map(float, twist)
        self._twists.publish(message)
        self._sync()

    def follow(self, times: Array, poses: Array) -> None:
        """Send a trajectory of poses alone, as soon as there is odometry. It starts at the first time."""
        self._unsent = MultiDOFJointTrajectory()
        self._unsent.header.stamp = Time(**split(EPOCH + times[0]))
        for t, (x, y, yaw) in zip((times - times[0]).tolist(), poses.tolist(), strict=True):
            pose = Transform()
            pose.translation.x, pose.translation.y = x, y
            pose.rotation.z, pose.rotation.w = math.sin(yaw / 2), math.cos(yaw / 2)
            point = MultiDOFJointTrajectoryPoint(transforms=[pose], time_from_start=Duration(**split(t)))
            self._unsent.points.append(point)

    def _guide(self) -> None:
        """Give the controller the last sample's odometry, and the trajectory if it has not had it."""
        self.odometry()
        self._relay.publish(self._odom)
        self._sync()
        if self._unsent is not None:
            self._trajectories.publish(self._unsent)
            self._unsent = None
            self._progress = self._await(self._progresses, lambda m: m.data != "idle").data
            time.sleep(PLANNING)

    def progress(self) -> str:
        """Return the controller's trajectory_status."""
        self._sync()
        while (message := self._take(self._progresses, 0.1)) is not None:
            self._progress = message.data
        return self._progress

    def answer(self, sample: Sample) -> Command:
        """Return the controller's command for a sample."""
        if not self._started:
            self._start()
        m = self._sample
        m.header.stamp = Time(**split(sample.stamp + EPOCH))
        unmeasured = [0.0] * len(sample.steering)  # a steering servo reports only its angle
        m.position, m.velocity = [*sample.angles, *sample.steering], sample.rates + unmeasured
        m.effort = sample.efforts + unmeasured if sample.efforts else []

        def send() -> None:
            self._tick()
            self._samples.publish(m)

        answer = self._await(self._answers, self._is_current, send)
        if self._unsent is not None or self._progress == "following":
            self._guide()
        order = [answer.name.index(name) for name in self._names]
        rates, efforts = ([x[i] for i in order] if x else [] for x in (answer.velocity, answer.effort))
        return Command(rates, efforts, self._steering())

    def _steering(self) -> list[float]:
        """Return the steering angles that were sent just before the last answer, if any were."""
        while self._steering_names and (message := self._take(self._steerings, RETRY)) is not None:
            if self._is_current(message):
                return [message.position[message.name.index(name)] for name in self._steering_names]
        return []

    def odometry(self) -> Array:
        """Return the odometry node's pose at the last sample."""
        if not self._is_current(self._odom):
            self._odom = self._await(self._odoms, self._is_current)
        pose = self._odom.pose.pose
        yaw = 2 * math.atan2(pose.orientation.z, pose.orientation.w)
        return np.array([pose.position.x, pose.position.y, yaw])

    def status(self) -> dict[str, str]:
        """Return the controller's next diagnostics, with their `message`. They come once a wall second."""

        def controllers(message: Any) -> list[Any]:
            fresh = self._is_current(message)
            return [status for status in message.status if fresh and "controller" in status.name]

        while self._take(self._diagnostics, 0):
            pass
        status = controllers(self._await(self._diagnostics, lambda m: bool(controllers(m)), self._tick))[0]
        return {pair.key: pair.value for pair in status.values} | {"message": status.message}
