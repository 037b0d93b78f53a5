"""Faults that only a real middleware shows: QoS, the type of cmd_vel, remapping and a late clock."""

import signal

import pytest
from geometry_msgs.msg import Twist, TwistStamped
from nav_msgs.msg import Odometry
from rosgraph_msgs.msg import Clock
from sensor_msgs.msg import JointState
from tf2_msgs.msg import TFMessage

from harness.motion import command, pose_of, transform_of, twist_of
from harness.rig import BEST_EFFORT, RELIABLE

WHEELS = ["front_left", "front_right", "rear_left", "rear_right"]
RADIUS = 0.076  # m, of the built-in Mecanum robot


def wheels_at(rate):
    return JointState(name=WHEELS, velocity=[float(rate)] * 4)


def wait_for_speed(rig, commands, speed):
    wanted = pytest.approx([speed / RADIUS] * 4, abs=0.01)
    rig.wait(lambda: commands and list(commands[-1].velocity) == wanted, f"wheel commands for {speed} m/s")


def start_open_loop(rig, **params):
    """Starts a controller that takes the test's word for the wheels, whatever it commands."""
    return rig.start("controller", {"mode": "velocity", "stall_timeout": 0.0, **params})


@pytest.mark.parametrize("qos", [BEST_EFFORT, RELIABLE], ids=["best_effort", "reliable"])
def test_senders_of_either_reliability_are_heard(rig, qos):
    rig.start("odometry")
    start_open_loop(rig)
    odom = rig.record(Odometry, "odom", RELIABLE)
    commands = rig.record(JointState, "joint_commands", qos)
    with (
        rig.repeating(rig.publisher(JointState, "joint_states", qos, 2), wheels_at(0.2 / RADIUS), 100),
        rig.repeating(rig.publisher(Twist, "cmd_vel", qos), command(vx=0.2)),
    ):
        wait_for_speed(rig, commands, 0.2)
        rig.wait(lambda: odom and twist_of(odom[-1]) == pytest.approx((0.2, 0, 0), abs=1e-6), "odom's twist")


def test_twist_and_twist_stamped_drive_in_turn(rig):
    start_open_loop(rig)
    commands = rig.record(JointState, "joint_commands")
    wheels = rig.publisher(JointState, "joint_states")
    for kind, speed in (Twist, 0.2), (TwistStamped, 0.1), (Twist, 0.15):
        cmd_vel = rig.publisher(kind, "cmd_vel")
        with (
            rig.repeating(wheels, wheels_at(speed / RADIUS), 100),
            rig.repeating(cmd_vel, command(speed, kind=kind)),
        ):
            wait_for_speed(rig, commands, speed)
        rig.node.destroy_publisher(cmd_vel)


def test_the_wrong_type_of_cmd_vel_is_named(rig):
    controller = start_open_loop(rig, cmd_vel_type="twist")
    rig.publisher(TwistStamped, "cmd_vel", subscribers=0)
    rig.wait(lambda: "TwistStamped" in controller.log and "cmd_vel_type" in controller.log, "a warning")


def test_tf_is_global_unless_remapped(rig):
    rig.start("odometry", {"tf_frame_prefix": "/robot1"})
    tf = rig.record(TFMessage, "/tf")
    odom = rig.record(Odometry, "odom")
    with rig.repeating(rig.publisher(JointState, "joint_states"), wheels_at(1), 100):
        rig.wait(lambda: tf and odom, "tf and odom")
        transform = rig.fresh(tf, 5).transforms[0]
        twin = rig.wait(lambda: [m for m in odom if m.header == transform.header], "odom of that stamp")[0]
    assert (transform.header.frame_id, transform.child_frame_id) == ("robot1/odom", "robot1/base_link")
    assert transform_of(transform) == pose_of(twin)
    assert pose_of(twin)[0] > 0


def test_nodes_answer_while_the_clock_is_late(rig):
    rig.launch("robot.launch.xml", robot="mecanum", mode="torque", use_sim_time=True)
    for node in "odometry", "controller":
        assert rig.get_parameter(node, "use_sim_time") is True
    assert rig.node.count_publishers("/clock") == 0

    clock = rig.record(Clock, "/clock", BEST_EFFORT)
    odom = rig.record(Odometry, "odom")
    rig.start("simulator", {"use_sim_time": True, "lockstep": True})
    with rig.repeating(rig.publisher(Twist, "cmd_vel"), command(vy=0.2)):
        rig.wait(lambda: clock and odom and pose_of(odom[-1])[1] > 0.02, "the robot to move")


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM], ids=["SIGINT", "SIGTERM"])
def test_nodes_end_cleanly_with_no_clock(rig, number):
    nodes = rig.launch("robot.launch.xml", robot="mecanum", mode="torque", use_sim_time=True)
    for name, process in nodes.items():
        assert rig.get_parameter(name, "use_sim_time") is True
        assert process.stop(number) == 0
