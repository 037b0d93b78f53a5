"""The main job: each launch file's nodes drive a square, and their topics agree."""

import math
from itertools import pairwise
from statistics import median

import pytest
from geometry_msgs.msg import Twist, TwistStamped
from nav_msgs.msg import Odometry
from tf2_msgs.msg import TFMessage

from harness.motion import command, pose_of, seconds, transform_of, twist_of

SPEED = 0.3  # m/s
SIDE = 0.25  # m

# Each side's direction, and how far along that direction its corner is.
SIDES = [((1, 0), SIDE), ((0, 1), SIDE), ((-1, 0), 0), ((0, -1), 0)]

# Faster than real time, with no sample lost however busy the machine is. The test's own
# commands are not in step, so they must outlast a stall.
FAST = {"lockstep": True, "real_time_factor": 3.0}
PATIENT = {"cmd_vel_timeout": 10.0}


@pytest.mark.parametrize("kind", [Twist, TwistStamped])
def test_sim_launch(rig, kind):
    if kind is Twist:
        rig.launch("sim.launch.xml")
    else:
        rig.launch(
            "sim.launch.xml", robot="omni3", params_file=rig.sections(simulator=FAST, controller=PATIENT)
        )
    drive_square(rig, kind)


@pytest.mark.once
@pytest.mark.parametrize(("kind", "mode"), [(Twist, "velocity"), (TwistStamped, "torque")])
def test_robot_launch(rig, kind, mode):
    """A simulator, started apart, stands in for the motors: on wall time, then on its own clock."""
    if mode == "velocity":
        rig.start("simulator", {"publish_clock": False})
        rig.launch("robot.launch.xml", robot="mecanum", mode=mode)
    else:
        rig.start("simulator", {"use_sim_time": True, **FAST})
        patient = rig.sections(controller=PATIENT)
        rig.launch("robot.launch.xml", robot="mecanum", mode=mode, use_sim_time=True, params_file=patient)
    drive_square(rig, kind)


def drive_square(rig, kind):
    truth = rig.record(Odometry, "ground_truth")
    odom = rig.record(Odometry, "odom")
    tf = rig.record(TFMessage, "tf")
    cmd_vel = rig.publisher(kind, "cmd_vel")
    rig.wait(lambda: truth and odom and tf, "ground_truth, odom and tf")

    for direction, corner in SIDES:
        wanted = (SPEED * direction[0], SPEED * direction[1], 0)
        began = len(truth)
        with rig.repeating(cmd_vel, command(*wanted, kind=kind)):
            rig.wait(lambda d=direction, c=corner: along(truth[-1], d) >= c, f"the corner along {direction}")
        cruise = [m for m in truth[began:] if along(m, direction) > corner - SIDE / 3]
        assert typical_twist(cruise) == pytest.approx(wanted, abs=0.02 * SPEED)
        rig.wait(lambda: stamp(odom[-1]) >= stamp(cruise[-1]), "odom to catch up")  # noqa: B023
        reported = [m for m in odom if stamp(cruise[0]) <= stamp(m) <= stamp(cruise[-1])]
        assert typical_twist(reported) == pytest.approx(wanted, abs=0.05 * SPEED)

    with rig.repeating(cmd_vel, command(kind=kind)):
        rig.wait(lambda: math.hypot(*twist_of(truth[-1])) < 1e-3, "the robot to stop")
    assert max(abs(pose_of(m)[2]) for m in truth) < 0.02, "it turned, though no command said so"
    end = stamp(truth[-1])
    rig.wait(lambda: min(stamp(odom[-1]), stamp(tf[-1].transforms[0])) >= end, "odom and tf to catch up")
    assert_agreement(truth, odom, [transform for m in tf for transform in m.transforms])


def assert_agreement(truth, odom, transforms):
    assert {(m.header.frame_id, m.child_frame_id) for m in odom + transforms} == {("odom", "base_link")}
    assert {m.header.frame_id for m in truth} == {"map"}
    assert all(stamp(a) < stamp(b) for a, b in pairwise(transforms))

    true_poses = {stamp(m): pose_of(m) for m in truth}
    tf_poses = {stamp(m): transform_of(m) for m in transforms}
    shared = [m for m in odom if stamp(m) in true_poses and stamp(m) in tf_poses]
    assert len(shared) > 200
    for m in shared:
        assert tf_poses[stamp(m)] == pose_of(m)
        # The wheels roll without slip, so only the encoders' steps of about 0.1 mm part the two.
        assert pose_of(m) == pytest.approx(true_poses[stamp(m)], abs=2e-3)


def stamp(message):
    return seconds(message.header.stamp)


def along(odometry, direction):
    x, y, _ = pose_of(odometry)
    return x * direction[0] + y * direction[1]


def typical_twist(messages):
    return tuple(median(axis) for axis in zip(*map(twist_of, messages), strict=True))
