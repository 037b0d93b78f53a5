"""A trajectory over real ROS 2."""

import math

import pytest
from builtin_interfaces.msg import Duration
from geometry_msgs.msg import Transform
from nav_msgs.msg import Odometry
from std_msgs.msg import String
from trajectory_msgs.msg import MultiDOFJointTrajectory, MultiDOFJointTrajectoryPoint

from harness.motion import pose_of
from harness.rig import LATCHED

SECONDS, RATE = 5, 20


def arc(share):
    """Returns the pose on half a circle of radius 0.5 m, along which the robot turns once round."""
    angle = math.pi * share**3 * (10 - 15 * share + 6 * share**2)
    return 0.5 * math.sin(angle), 0.5 * (1 - math.cos(angle)), -2 * angle


def point(k):
    transform = Transform()
    transform.translation.x, transform.translation.y, yaw = arc(k / (SECONDS * RATE))
    transform.rotation.z, transform.rotation.w = math.sin(yaw / 2), math.cos(yaw / 2)
    due = Duration(sec=k // RATE, nanosec=k % RATE * 10**9 // RATE)
    return MultiDOFJointTrajectoryPoint(transforms=[transform], time_from_start=due)


def test_a_trajectory_is_followed_to_its_end(rig):
    # Lockstep holds the simulator back for the controller, but not for odometry.
    settings = {"lockstep": True, "lockstep_timeout": 30.0, "real_time_factor": 4.0}
    file = rig.sections(simulator=settings, controller={"odom_timeout": 30.0})
    controller = rig.launch("sim.launch.xml", robot="mecanum", params_file=file)["controller"]
    truths, odometry = rig.record(Odometry, "ground_truth"), rig.record(Odometry, "odom")
    statuses = rig.record(String, "controller/trajectory_status", LATCHED)
    publisher = rig.publisher(MultiDOFJointTrajectory, "trajectory")
    rig.wait(lambda: statuses and len(odometry) > 20 and truths, "the nodes")

    trajectory = MultiDOFJointTrajectory(points=[point(k) for k in range(SECONDS * RATE + 1)])
    trajectory.header.frame_id = "odom"
    publisher.publish(trajectory)
    rig.wait(lambda: statuses[-1].data not in ("idle", "following"), "the trajectory to end")

    assert [status.data for status in statuses] == ["idle", "following", "done"]
    assert pose_of(rig.fresh(truths, 5)) == pytest.approx((0, 1, 0), abs=0.003)
    assert max(abs(math.hypot(x, y - 0.5) - 0.5) for x, y, _ in map(pose_of, truths)) < 0.002
    assert "too fast" in controller.log, "its yaw rate is beyond the default limit"
