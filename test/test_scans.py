"""The odometry node, with a simulated laser, on real ROS 2."""

import math

import pytest
from geometry_msgs.msg import Twist
from nav_msgs.msg import Odometry

from harness.motion import command, pose_of, seconds

# The simulated robot goes a tenth further than its wheels say.
LONG = {"robot.calibration.correction": [0.1, 0.0, 0.0, 0.0, 0.1, 0.0, 0.0, 0.0, 0.0]}


@pytest.mark.once
def test_scans_correct_wheels_of_the_wrong_size(rig):
    simulator = {"map": "rooms", "lockstep": True, **LONG}
    settings = rig.sections(
        simulator=simulator, odometry={"use_scan": True}, controller={"cmd_vel_timeout": 10.0}
    )
    rig.launch("sim.launch.xml", params_file=settings)
    truth, odom = rig.record(Odometry, "ground_truth"), rig.record(Odometry, "odom")
    cmd_vel = rig.publisher(Twist, "cmd_vel")
    rig.wait(lambda: truth and len(odom) > 30, "ground_truth and odom")

    with rig.repeating(cmd_vel, command(0.4)):
        rig.wait(lambda: pose_of(truth[-1])[0] > 1, "a metre's drive")
    true_poses = {seconds(m.header.stamp): pose_of(m) for m in truth}
    shared = [m for m in odom if seconds(m.header.stamp) in true_poses]
    assert pose_of(shared[-1])[0] > 0.8
    assert math.dist(pose_of(shared[-1])[:2], true_poses[seconds(shared[-1].header.stamp)][:2]) < 0.04
