"""params/ros2_control.yaml and robot.launch.xml, against a stand-in for ros2_control.

The stand-in does what the source of ros2_controllers does. joint_state_broadcaster names every joint,
in an order of its own, with NaN for what the hardware does not give. forward_command_controller takes
an array in the order of its `joints`, fails on another length, drops one that is not finite, and holds
the last for ever. The hardware speaks in motor turns and amperes, and its right wheels are mirrored.
"""

import math
import signal
import time

import pytest
import yaml
from ament_index_python import get_package_share_path
from builtin_interfaces.msg import Time
from geometry_msgs.msg import Twist
from nav_msgs.msg import Odometry
from rosgraph_msgs.msg import Clock
from sensor_msgs.msg import JointState
from std_msgs.msg import Float64MultiArray

from harness.driver import LATENESS
from harness.motion import command, twist_of
from harness.rig import executable

pytestmark = pytest.mark.once

GEARING, NEWTON_METRES_PER_AMPERE, RADIUS = 20.0, 1.6, 0.076
# Each wheel's rim speed for a unit of vx, vy and wz, and the sign of its motor.
WHEELS = {
    "rear_right": ((1, -1, 0.47), -1),
    "rear_left": ((1, 1, -0.47), 1),
    "front_right": ((1, 1, 0.47), -1),
    "front_left": ((1, -1, -0.47), 1),
}
INERTIA = 50.0, 50.0, 4.5  # a little more than the example's file says
DRAG = 8.0  # N s/m at each rim
UNITS = {
    "wheel": {"gear_ratio": GEARING, "effort_scale": NEWTON_METRES_PER_AMPERE},
    "wheels": {"front_right": {"reversed": True}, "rear_right": {"reversed": True}},
}


class ControllerManager:
    """Runs on simulated time, and waits for each answer so that a busy machine changes nothing."""

    def __init__(self, rig, settings, name):
        self.rig = rig
        manager = settings["/**/controller_manager"]["ros__parameters"]
        assert manager[name]["type"] == "forward_command_controller/ForwardCommandController"
        self.period = 1 / manager["update_rate"]
        self.forward = settings[f"/**/{name}"]["ros__parameters"]
        self.cycles, self.twist, self.angles = 0, [0.0] * 3, dict.fromkeys(WHEELS, 100.0)
        self.written = dict.fromkeys(WHEELS, 0.0)
        self.arrays = rig.record(Float64MultiArray, f"{name}/commands")
        self.clock = rig.publisher(Clock, "/clock", subscribers=3)
        self.states = rig.publisher(JointState, "joint_states", subscribers=2)

    def held(self):
        return dict(zip(self.forward["joints"], self.arrays[-1].data, strict=True))

    def rim(self, name):
        return sum(k * v for k, v in zip(WHEELS[name][0], self.twist, strict=True))

    def move(self):
        for axis in range(3):
            if self.forward["interface_name"] == "velocity":
                rims = {
                    name: sign * self.written[name] / GEARING * RADIUS for name, (_, sign) in WHEELS.items()
                }
                rows = [(WHEELS[name][0][axis], rims[name]) for name in WHEELS]
                self.twist[axis] = sum(k * rim for k, rim in rows) / sum(k * k for k, _ in rows)
                continue
            for name, (row, sign) in WHEELS.items():
                force = sign * self.written[name] * NEWTON_METRES_PER_AMPERE / RADIUS - DRAG * self.rim(name)
                self.twist[axis] += row[axis] * force / INERTIA[axis] * self.period
        for name, (_, sign) in WHEELS.items():
            self.angles[name] += sign * self.rim(name) / RADIUS * GEARING * self.period

    def cycle(self, ended=lambda: False):
        """Reads the hardware, writes the command from before, and waits for the answer."""
        self.move()
        if self.arrays:
            self.written = self.held()
            assert all(map(math.isfinite, self.written.values()))
        self.cycles += 1
        stamp = Time()
        stamp.sec, stamp.nanosec = divmod(round(self.cycles * self.period * 1e9), 10**9)
        state = JointState(name=["mast", *WHEELS], position=[math.nan, *self.angles.values()])
        state.header.stamp, state.velocity, state.effort = stamp, [math.nan] * 5, [math.nan] * 5
        answers, again = len(self.arrays), 0.0

        def answered():
            nonlocal again
            if len(self.arrays) == answers and time.monotonic() > again:  # the first may be lost
                again = time.monotonic() + 0.15
                self.clock.publish(Clock(clock=stamp))
                self.states.publish(state)
            return len(self.arrays) > answers or ended()

        self.rig.wait(answered, "an answer")


@pytest.mark.parametrize(("mode", "name"), [("torque", "wheel_efforts"), ("velocity", "wheel_velocities")])
def test_drives_and_stops_a_ros2_control_robot(rig, mode, name):
    settings = yaml.safe_load((get_package_share_path("omnidrive") / "params/ros2_control.yaml").read_text())
    ours, theirs = settings["/**/controller"]["ros__parameters"], settings[f"/**/{name}"]["ros__parameters"]
    assert ours["command_joints"] == theirs["joints"]
    ours["command_joints"] = ["rear_left", "front_right", "rear_right", "front_left"]
    theirs["joints"] = list(ours["command_joints"])
    ours["joint_states_timeout"] = 5.0  # a shutdown counts it in wall time, on a machine that may be busy
    file = rig.scratch / "ros2_control.yaml"
    file.write_text(yaml.safe_dump(settings | {"/**": {"ros__parameters": {"robot": UNITS}}}))

    topic = f"{name}/commands"
    nodes = rig.launch(
        "robot.launch.xml",
        robot="mecanum",
        mode=mode,
        params_file=file,
        commands_topic=topic,
        use_sim_time="true",
    )
    odometry = rig.record(Odometry, "odom")
    cmd_vel = rig.publisher(Twist, "cmd_vel")
    manager = ControllerManager(rig, settings, name)
    wanted = 0.4, -0.2, 0.5
    for _ in range(250):
        cmd_vel.publish(command(*wanted))
        manager.cycle()
    assert manager.twist == pytest.approx(wanted, abs=0.01)
    assert twist_of(rig.wait(lambda: odometry, "odometry")[-1]) == pytest.approx(wanted, abs=0.01)

    controller = nodes["controller"]
    controller.may_end = True
    controller.signal(signal.SIGINT)
    while controller.status is None:
        manager.cycle(ended=lambda: controller.status is not None)
    rig.settle(manager.arrays, 0.1)
    assert controller.status == 0
    assert manager.twist == pytest.approx([0, 0, 0], abs=0.02)
    assert set(manager.held().values()) == {0.0}, "this command would be held for ever"


@pytest.mark.parametrize("launched", [True, False], ids=["launched", "alone"])
@pytest.mark.parametrize("blow", [signal.SIGKILL, signal.SIGSTOP], ids=["killed", "frozen"])
@pytest.mark.parametrize("mode", ["torque", "velocity"])
def test_the_watchdog_zeroes_what_a_dead_controller_has_left(rig, mode, blow, launched):
    topic = "wheels/commands"
    rig.start("simulator", {"publish_clock": False})
    if launched:
        controller = rig.launch("robot.launch.xml", robot="mecanum", mode=mode, commands_topic=topic)[
            "controller"
        ]
    else:
        array = "~/effort_commands" if mode == "torque" else "~/velocity_commands"
        controller = rig.start("controller", {"mode": mode}, remap={array: topic})
        arguments = ["--ros-args", "-p", f"commands_topic:={topic}", "-r", f"__ns:={rig.namespace}"]
        rig.run("watchdog", [executable("watchdog_node"), *arguments])
    held = []  # by a forward_command_controller, and since when
    subscription = rig.node.create_subscription(
        Float64MultiArray, topic, lambda m: held.append((list(m.data), time.monotonic())), 10
    )
    with rig.repeating(rig.publisher(Twist, "cmd_vel"), command(vx=0.3)):
        rig.wait(lambda: subscription.get_publisher_count() == 2, "the watchdog")
        rig.spin(1)
        rig.wait(lambda: held and all(held[-1][0]), "a command to drive")
        struck = time.monotonic()
        controller.signal(blow)
        zeros, when = rig.wait(lambda: [h for h in held if h[1] > struck and not any(h[0])], "zeros")[0]
    assert zeros == [0.0] * 4
    assert when - struck < 0.2 + LATENESS
    rig.settle(held)
    assert held[-1][0] == zeros
