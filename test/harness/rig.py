"""One test's nodes, in a random namespace, and an rclpy node that talks to them.

Nothing runs in the background: callbacks and timers run inside Rig.wait and what calls it.
"""

import secrets
import signal
import time
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any, TypeVar

import rclpy
from ament_index_python import get_package_prefix, get_package_share_path
from rcl_interfaces.srv import GetParameters, SetParameters
from rclpy.executors import SingleThreadedExecutor
from rclpy.parameter import Parameter, parameter_value_to_python
from rclpy.qos import DurabilityPolicy, QoSProfile, ReliabilityPolicy

from harness import launchfile
from harness.process import PATIENCE, Process

T = TypeVar("T")

RELIABLE = QoSProfile(depth=1000)
BEST_EFFORT = QoSProfile(depth=1000, reliability=ReliabilityPolicy.BEST_EFFORT)
LATCHED = QoSProfile(depth=100, durability=DurabilityPolicy.TRANSIENT_LOCAL)


def executable(name: str) -> str:
    """Returns the path of one of the package's executables, from the ament index."""
    return f"{get_package_prefix('omnidrive')}/lib/omnidrive/{name}"


class Rig:
    """Relative names, of topics and services alike, are in the rig's namespace."""

    def __init__(self, scratch: Path) -> None:
        self.scratch = scratch
        self.namespace = f"/test_{secrets.token_hex(4)}"
        self.processes: list[Process] = []
        self._clients: dict[str, Any] = {}
        self._context = rclpy.Context()
        self._context.init()
        self.node = rclpy.create_node(
            "rig",
            namespace=self.namespace,
            context=self._context,
            enable_rosout=False,
            start_parameter_services=False,
        )
        self._executor = SingleThreadedExecutor(context=self._context)
        self._executor.add_node(self.node)

    def run(self, name: str, command: Sequence[str], terminal: int | None = None) -> Process:
        """Starts any command, and ends it with the test."""
        process = Process(name, command, self.scratch / f"{len(self.processes)}_{name}.log", terminal)
        self.processes.append(process)
        return process

    def start(
        self,
        node: str,
        params: Mapping[str, Any] | None = None,
        *,
        robot: str | Path = "mecanum",
        remap: Mapping[str, str] | None = None,
        namespace: str | None = None,
        prefix: Sequence[str] = (),
        terminal: int | None = None,
    ) -> Process:
        """Starts a node such as "controller" by itself, as `ros2 run` would.

        robot is a Path or the name of a built-in example. Nothing is remapped unless asked, so
        transforms are on /tf. prefix goes before the executable, as in `ip netns exec NAME`.
        """
        file = (
            robot if isinstance(robot, Path) else get_package_share_path("omnidrive") / f"params/{robot}.yaml"
        )
        command = [*prefix, executable(f"{node}_node"), "--ros-args", "--params-file", str(file)]
        if params:
            command += ["--params-file", self.params_file(params)]
        for old, new in {"__ns": namespace or self.namespace, **(remap or {})}.items():
            command += ["-r", f"{old}:={new}"]
        return self.run(node, command, terminal)

    def launch(self, file: str, **arguments: object) -> dict[str, Process]:
        """Starts this package's nodes in a launch file, and returns them by name.

        Unless told otherwise, they are in the rig's namespace, and so are tf and tf_static.
        """
        given = {"namespace": self.namespace} | {name: str(value) for name, value in arguments.items()}
        nodes = launchfile.read(get_package_share_path("omnidrive") / "launch" / file, given, self.scratch)
        return {
            node.name: self.run(node.name, [executable(node.executable), *node.arguments])
            for node in nodes
            if node.package == "omnidrive"
        }

    def params_file(self, values: Mapping[str, Any], node: str | None = None) -> str:
        """Writes parameters, with dotted names, for one node or else for all. Returns the path."""
        return launchfile.write_sections(self.scratch, {f"/**/{node}" if node else "/**": values})

    def sections(self, **nodes: Mapping[str, Any]) -> str:
        """Writes one parameter file with a section for each named node. Returns the path."""
        return launchfile.write_sections(self.scratch, {f"/**/{node}": nodes[node] for node in nodes})

    def wait(self, condition: Callable[[], T], what: str, timeout: float = PATIENCE) -> T:
        """Runs callbacks until condition gives something true, and returns that."""
        deadline = time.monotonic() + timeout
        while not (result := condition()):
            for process in self.processes:
                assert process.may_end or process.status is None, (
                    f"{process.name} ended with status {process.status} while waiting for {what}"
                )
            assert time.monotonic() < deadline, f"waited {timeout} s for {what}"
            self._executor.spin_once(timeout_sec=0.01)
        return result

    def spin(self, duration: float) -> None:
        """Runs callbacks for some seconds of wall time. Where there is a condition, wait for that."""
        end = time.monotonic() + duration
        self.wait(lambda: time.monotonic() >= end, "time to pass", duration + PATIENCE)

    def record(self, kind: Any, topic: str, qos: QoSProfile = RELIABLE) -> list[Any]:
        """Subscribes, and returns a list that grows as messages come."""
        messages: list[Any] = []
        self.node.create_subscription(kind, topic, messages.append, qos)
        return messages

    def fresh(self, messages: list[Any], count: int = 1) -> Any:
        """Waits until a recording has count more messages, and returns its last."""
        wanted = len(messages) + count
        self.wait(lambda: len(messages) >= wanted, f"{count} more messages")
        return messages[-1]

    def settle(self, messages: list[Any], quiet: float = 0.3) -> None:
        """Waits until a recording has not grown for quiet seconds of wall time."""

        def unchanged() -> bool:
            count = len(messages)
            self.spin(quiet)
            return len(messages) == count

        self.wait(unchanged, "messages to stop")

    def publisher(self, kind: Any, topic: str, qos: QoSProfile = RELIABLE, subscribers: int = 1) -> Any:
        """Makes a publisher, and waits until it has that many subscribers."""
        publisher = self.node.create_publisher(kind, topic, qos)
        self.wait(lambda: publisher.get_subscription_count() >= subscribers, f"subscribers to {topic}")
        return publisher

    @contextmanager
    def repeating(self, publisher: Any, message: Any, rate: float = 20) -> Iterator[None]:
        """Publishes a message now, and at rate (Hz of wall time) until the block ends."""
        publisher.publish(message)
        timer = self.node.create_timer(1 / rate, lambda: publisher.publish(message))
        try:
            yield
        finally:
            self.node.destroy_timer(timer)

    def call(self, kind: Any, service: str, **fields: Any) -> Any:
        """Calls a service, such as "controller/stop", and returns the response."""
        if service not in self._clients:
            self._clients[service] = self.node.create_client(kind, service)
        client = self._clients[service]
        self.wait(client.service_is_ready, f"the service {service}")
        future = client.call_async(kind.Request(**fields))
        self.wait(future.done, f"an answer from {service}")
        return future.result()

    def get_parameter(self, node: str, name: str) -> Any:
        """Returns a parameter's value, or None if the node has no such parameter."""
        values = self.call(GetParameters, f"{node}/get_parameters", names=[name]).values
        return parameter_value_to_python(values[0]) if values else None

    def set_parameter(self, node: str, name: str, value: Any) -> Any:
        """Sets a parameter, and returns the result, which has `successful` and `reason`."""
        parameter = Parameter(name, value=value).to_parameter_msg()
        return self.call(SetParameters, f"{node}/set_parameters", parameters=[parameter]).results[0]

    def close(self) -> None:
        """Interrupts what still runs. Every end that the test did not ask for must have status 0."""
        unasked = [process for process in self.processes if not process.may_end]
        try:
            for process in self.processes:
                process.signal(signal.SIGCONT)
                process.signal(signal.SIGINT)
            for process in self.processes:
                process.wait()
        finally:
            for process in self.processes:
                process.stop(signal.SIGKILL)
                print(f"--- {process.name}, status {process.status}\n{process.log}")
            self._executor.shutdown()
            self.node.destroy_node()
            self._context.shutdown()
        failed = {process.name: process.status for process in unasked if process.status != 0}
        assert not failed, f"exit statuses after SIGINT: {failed}"
