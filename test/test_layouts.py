"""Robots that skid or steer, over real ROS 2."""

import math

import pytest
from geometry_msgs.msg import Twist
from nav_msgs.msg import Odometry
from sensor_msgs.msg import JointState
from std_msgs.msg import Float64MultiArray

from harness.motion import command, pose_of, seconds, twist_of

SIMULATOR = {"lockstep": True, "real_time_factor": 3.0}
# The test's own commands are not in lockstep, so they must outlast a stall.
CONTROLLER = {"cmd_vel_timeout": 1e4}


def reach(rig, truth, twist):
    """Waits until the robot moves at the twist, and checks that it still does half a second later."""
    wanted = pytest.approx(twist, abs=0.02)
    rig.wait(lambda: truth and twist_of(truth[-1]) == wanted, f"the twist {twist}")
    assert twist_of(rig.fresh(truth, 50)) == wanted


@pytest.mark.parametrize(
    ("robot", "twists"),
    [
        ("skid_steer", [(0.5, 0, 0.6), (0, 0, -1)]),
        ("swerve", [(0.3, -0.4, 0.5), (-0.4, 0, 0)]),
        ("ackermann", [(0.6, 0, 0.7), (-0.4, 0, 0.4)]),
    ],
)
def test_the_robot_drives_and_odom_agrees_with_the_ground_truth(rig, robot, twists):
    settings = rig.sections(simulator=SIMULATOR, controller=CONTROLLER)
    nodes = rig.launch("sim.launch.xml", robot=robot, params_file=settings)
    truth, odom = rig.record(Odometry, "ground_truth"), rig.record(Odometry, "odom")
    cmd_vel = rig.publisher(Twist, "cmd_vel")
    rig.wait(lambda: truth and odom, "ground_truth and odom")

    for twist in *twists, (0, 0, 0):
        with rig.repeating(cmd_vel, command(*twist)):
            reach(rig, truth, twist)
            rig.wait(lambda t=twist: twist_of(odom[-1]) == pytest.approx(t, abs=0.02), "odom's twist")

    stopped = seconds(truth[-1].header.stamp)
    rig.wait(lambda: seconds(odom[-1].header.stamp) >= stopped, "odom to catch up")
    # A stall of this test lengthens the drive, and with it the drift.
    tolerance = 0.01 + 0.002 * stopped
    (*place, yaw), (*true_place, true_yaw) = pose_of(odom[-1]), pose_of(truth[-1])
    assert math.dist(place, true_place) < tolerance
    assert abs(math.remainder(yaw - true_yaw, math.tau)) < tolerance
    assert "the wheels skid" not in nodes["controller"].log


def test_steering_goes_out_by_name_and_as_an_array(rig):
    backwards = {"steering_joints": ["front_right_steer", "front_left_steer"]}
    settings = rig.sections(simulator=SIMULATOR, controller=CONTROLLER | backwards)
    rig.launch("sim.launch.xml", robot="ackermann", params_file=settings)
    named, wheels = rig.record(JointState, "steering_commands"), rig.record(JointState, "joint_commands")
    arrays = rig.record(Float64MultiArray, "controller/position_commands")

    # Ackermann's condition on a circle of 1 m, with the example's wheelbase of 0.36 m and track of 0.28 m.
    left, right = math.atan(0.36 / (1 - 0.14)), math.atan(0.36 / (1 + 0.14))
    with rig.repeating(rig.publisher(Twist, "cmd_vel"), command(0.5, 0, 0.5)):
        rig.wait(lambda: arrays and list(arrays[-1].data) == pytest.approx([right, left], abs=1e-3), "angles")
        last = rig.fresh(named, 50)
    assert dict(zip(last.name, last.position, strict=True)) == pytest.approx(
        {"front_left_steer": left, "front_right_steer": right}, abs=1e-3
    )
    answer = rig.wait(lambda: [m for m in wheels if m.header.stamp == last.header.stamp], "the same stamp")
    assert answer[0].name == ["rear_left", "rear_right"]


def test_a_missing_steering_joint_stops_the_robot_and_is_named(rig):
    """The simulator's samples pass through this test, which begins to leave a joint out."""
    relayed, missing = rig.node.create_publisher(JointState, "joint_states", 10), set()

    def relay(sample):
        kept = [i for i, name in enumerate(sample.name) if name not in missing]
        fields = {key: getattr(sample, key) for key in ("name", "position", "velocity", "effort")}
        fields = {key: [values[i] for i in kept] for key, values in fields.items() if values}
        relayed.publish(JointState(header=sample.header, **fields))

    rig.node.create_subscription(JointState, "all_joint_states", relay, 10)
    clock = {"use_sim_time": True}
    controller = rig.start("controller", CONTROLLER | clock | {"mode": "velocity"}, robot="swerve")
    cmd_vel, truth = rig.publisher(Twist, "cmd_vel"), rig.record(Odometry, "ground_truth")
    rig.start("simulator", SIMULATOR | clock, robot="swerve", remap={"joint_states": "all_joint_states"})

    with rig.repeating(cmd_vel, command(0.3, 0.3)):
        reach(rig, truth, (0.3, 0.3, 0))
        earlier = len(controller.log)
        missing.add("rear_left_steer")
        rig.wait(lambda: 'steering joint "rear_left_steer"' in controller.log[earlier:], "the joint's name")
        reach(rig, truth, (0, 0, 0))
        missing.clear()
        reach(rig, truth, (0.3, 0.3, 0))
