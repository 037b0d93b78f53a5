"""What the launch files promise: their arguments, names, services and refusals."""

import math
import signal

import pytest
from ament_index_python import get_package_share_path
from geometry_msgs.msg import PoseWithCovarianceStamped, Twist
from nav_msgs.msg import Odometry
from sensor_msgs.msg import JointState
from std_msgs.msg import Float64MultiArray
from std_srvs.srv import SetBool, Trigger
from tf2_msgs.msg import TFMessage

from harness.launchfile import LaunchError
from harness.motion import command, pose_of, seconds, twist_of
from harness.rig import LATCHED

EXAMPLE = get_package_share_path("omnidrive") / "params/mecanum.yaml"


def test_parameters_and_services(rig):
    settings = rig.sections(
        simulator={"lockstep": True, "real_time_factor": 3.0}, controller={"max_speed": 0.4}
    )
    nodes = rig.launch("sim.launch.xml", params_file=settings)
    truth = rig.record(Odometry, "ground_truth")
    odom = rig.record(Odometry, "odom")
    cmd_vel = rig.publisher(Twist, "cmd_vel")
    rig.wait(lambda: truth and odom, "ground_truth and odom")

    def reach(speed):
        rig.wait(lambda: twist_of(truth[-1])[0] == pytest.approx(speed, abs=0.002), f"{speed} m/s")

    def hold(speed):
        reach(speed)
        assert twist_of(rig.fresh(truth, 40))[0] == pytest.approx(speed, abs=0.02)

    for name in nodes:
        assert rig.get_parameter(name, "use_sim_time") is True
        assert rig.get_parameter(name, "robot.wheel.radius") == 0.076
    assert rig.get_parameter("controller", "max_speed") == 0.4
    assert rig.set_parameter("controller", "cmd_vel_timeout", 10.0).successful

    with rig.repeating(cmd_vel, command(vx=1)):
        hold(0.4)
        assert rig.set_parameter("controller", "max_speed", 0.2).successful
        hold(0.2)
        assert rig.call(SetBool, "controller/stop", data=True).success
        hold(0)
        assert rig.call(SetBool, "controller/stop", data=False).success
        hold(0.2)
    with rig.repeating(cmd_vel, command()):
        hold(0)

    rig.wait(lambda: pose_of(odom[-1])[0] > 0.2, "odom to show the travel")
    assert rig.call(Trigger, "odometry/reset").success
    rig.wait(lambda: pose_of(odom[-1]) == pytest.approx((0, 0, 0), abs=0.01), "odom to go back to 0")
    assert pose_of(truth[-1])[0] > 0.2

    for node, messages in ("odometry", odom), ("simulator", truth):
        with rig.repeating(rig.publisher(PoseWithCovarianceStamped, f"{node}/set_pose"), placed(1, 2, 0.5)):
            rig.wait(
                lambda m=messages: pose_of(m[-1]) == pytest.approx((1, 2, 0.5), abs=0.01), "the new pose"
            )

    assert rig.call(SetBool, "simulator/pause", data=True).success
    rig.settle(truth)
    paused_at = seconds(truth[-1].header.stamp)
    assert rig.call(SetBool, "simulator/pause", data=False).success
    assert seconds(rig.fresh(truth).header.stamp) == pytest.approx(paused_at + 0.01)

    assert rig.call(Trigger, "simulator/reset").success
    rig.wait(lambda: pose_of(truth[-1]) == pytest.approx((0, 0, 0), abs=0.01), "the robot to go back to 0")

    # As Ctrl-C does: all at once.
    for process in nodes.values():
        process.signal(signal.SIGINT)
    assert {name: process.wait() for name, process in nodes.items()} == dict.fromkeys(nodes, 0)


def placed(x, y, yaw):
    message = PoseWithCovarianceStamped()
    pose = message.pose.pose
    pose.position.x, pose.position.y = float(x), float(y)
    pose.orientation.z, pose.orientation.w = math.sin(yaw / 2), math.cos(yaw / 2)
    return message


def test_a_namespace_holds_every_topic_and_tf_but_no_frame(rig):
    rig.launch("sim.launch.xml")
    tf = rig.record(TFMessage, "tf")
    rig.publisher(Twist, "cmd_vel")
    moving = rig.fresh(tf).transforms[0]
    assert (moving.header.frame_id, moving.child_frame_id) == ("odom", "base_link")

    # This subscriber comes late, as Nav2 does.
    static = rig.record(TFMessage, "tf_static", LATCHED)
    mounts = {(t.header.frame_id, t.child_frame_id) for t in rig.fresh(static).transforms}
    assert ("base_link", "imu_link") in mounts

    topics = {name for name, _ in rig.node.get_topic_names_and_types()}
    outside = {name for name in topics if not name.startswith("/test_")}
    assert outside == {"/clock", "/diagnostics", "/parameter_events", "/rosout"}


@pytest.mark.parametrize(("mode", "field"), [("torque", "effort"), ("velocity", "velocity")])
def test_commands_topic_carries_the_modes_numbers(rig, mode, field):
    rig.start("simulator", {"publish_clock": False})
    rig.launch("robot.launch.xml", robot="mecanum", mode=mode, commands_topic="motors/commands")
    arrays = rig.record(Float64MultiArray, "motors/commands")
    named = rig.record(JointState, "joint_commands")
    with rig.repeating(rig.publisher(Twist, "cmd_vel"), command(vx=0.3)):
        rig.wait(lambda: arrays and named and min(arrays[-1].data) > 0, "a forward command")
    numbers = arrays[-1].data
    rig.wait(lambda: any(getattr(m, field) == numbers for m in named), f"the same {field} in joint_commands")


@pytest.mark.once
@pytest.mark.parametrize("mode", ["feedforward", "duty"])
def test_the_simulated_robot_drives_in_the_mode(rig, mode):
    # The test's own commands are not in lockstep, so they must outlast a stall.
    settings = rig.sections(
        simulator={"lockstep": True, "real_time_factor": 3.0}, controller={"cmd_vel_timeout": 10.0}
    )
    rig.launch("sim.launch.xml", mode=mode, params_file=settings)
    truth, named = rig.record(Odometry, "ground_truth"), rig.record(JointState, "joint_commands")
    wanted = pytest.approx((0.3, -0.2, 0.4), abs=0.01)
    with rig.repeating(rig.publisher(Twist, "cmd_vel"), command(0.3, -0.2, 0.4), rate=50):
        rig.wait(lambda: named and truth and twist_of(truth[-1]) == wanted, "the twist")
        assert twist_of(rig.fresh(truth, 50)) == wanted
    assert named[-1].header.frame_id == mode


@pytest.mark.once
@pytest.mark.parametrize(
    ("mode", "fields"),
    [
        ("feedforward", {"commands": "velocity", "efforts": "effort"}),
        ("duty", {"commands": "effort"}),
    ],
)
def test_the_modes_arrays_are_fed_and_guarded(rig, mode, fields):
    rig.start("simulator", {"publish_clock": False})
    topics = {f"{name}_topic": f"motors/{name}" for name in fields}
    nodes = rig.launch("robot.launch.xml", robot="mecanum", mode=mode, **topics)
    arrays = {name: rig.record(Float64MultiArray, f"motors/{name}") for name in fields}
    named = rig.record(JointState, "joint_commands")

    def fed(name):
        numbers = arrays[name][-1].data if arrays[name] else [0]
        return min(numbers) > 0 and any(getattr(m, fields[name]) == numbers for m in named)

    with rig.repeating(rig.publisher(Twist, "cmd_vel"), command(vx=0.3)):
        rig.wait(lambda: all(rig.node.count_publishers(t) == 2 for t in topics.values()), "the watchdog")
        rig.wait(lambda: all(map(fed, fields)), "the numbers of joint_commands")
        nodes["controller"].signal(signal.SIGKILL)
        rig.wait(lambda: all(list(heard[-1].data) == [0] * 4 for heard in arrays.values()), "zeros")
    assert rig.get_parameter("odometry", "use_sim_time") is False  # it has its signal handlers


@pytest.mark.once
@pytest.mark.parametrize("arguments", [{}, {"mode": "effort"}])
def test_a_real_robot_needs_its_mode(rig, arguments):
    with pytest.raises(LaunchError, match="mode"):
        rig.launch("robot.launch.xml", robot="mecanum", **arguments)


def test_a_bad_robot_file_starts_no_node(rig, tmp_path):
    lines = EXAMPLE.read_text().replace(" radius:", " raduis:").splitlines()
    line = next(number for number, text in enumerate(lines, 1) if "raduis" in text)
    file = tmp_path / "my robot's.yaml"
    file.write_text("\n".join(lines))
    for process in rig.launch("sim.launch.xml", robot=file).values():
        assert process.wait() == 1
        assert f"{file}:{line}: " in process.log
        assert "raduis" in process.log
        assert "radius" in process.log


@pytest.mark.once
@pytest.mark.parametrize("argument", ["robot", "params_file"])
def test_a_misspelt_path_starts_no_node(rig, argument):
    arguments = {"robot": "mecanum", "mode": "torque", argument: "no/such.yaml"}
    for process in rig.launch("robot.launch.xml", **arguments).values():
        assert process.wait() != 0
        assert "no/such.yaml" in process.log
