"""A trajectory over real ROS 2."""

import math
from itertools import pairwise

import pytest
from builtin_interfaces.msg import Duration
from geometry_msgs.msg import Transform
from nav_msgs.msg import Odometry
from std_msgs.msg import String
from trajectory_msgs.msg import MultiDOFJointTrajectory, MultiDOFJointTrajectoryPoint

from harness.driver import LATENESS, Driver, stamp_of
from harness.motion import pose_of, twist_of
from harness.rig import LATCHED

pytestmark = pytest.mark.once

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
    # The recording may be seconds behind the status. A new subscription gets only what comes after it.
    end = rig.fresh(rig.record(Odometry, "ground_truth"), 5)
    assert pose_of(end) == pytest.approx((0, 1, 0), abs=0.003)
    rig.wait(lambda: stamp_of(truths[-1]) >= stamp_of(end), "the recording to catch up")
    assert max(abs(math.hypot(x, y - 0.5) - 0.5) for x, y, _ in map(pose_of, truths)) < 0.002
    assert "too fast" in controller.log, "its yaw rate is beyond the default limit"


def test_no_sample_waits_while_a_long_path_is_planned(rig):
    """Planning takes over a second, for which the simulator would be left without a command."""
    rig.start("odometry")
    rig.start("controller")
    simulator = rig.start("simulator", {"publish_clock": False, "command_timeout": 0.5})
    statuses = rig.record(String, "controller/trajectory_status", LATCHED)
    publisher = rig.publisher(MultiDOFJointTrajectory, "trajectory")
    trajectory = MultiDOFJointTrajectory()
    for k in range(90_000):
        transform, due = Transform(), Duration(sec=k // 100, nanosec=k % 100 * 10**7)
        transform.translation.x, transform.translation.y = math.sin(k / 200), 1 - math.cos(k / 200)
        trajectory.points.append(MultiDOFJointTrajectoryPoint(transforms=[transform], time_from_start=due))
    driver = Driver(rig, watch_states=False)
    rig.fresh(driver.odom, 20)
    publisher.publish(trajectory)

    def moves_at(speed):
        return speed - 0.03 < math.hypot(*twist_of(driver.truth[-1])[:2]) < speed + 0.01

    rig.wait(lambda: moves_at(0.5), "the path's own speed")
    began = stamp_of(driver.truth[-1])
    for speed in 0.3, 0.2:
        assert rig.set_parameter("controller", "max_speed", speed).successful
        rig.wait(lambda speed=speed: moves_at(speed), "the new limit")
        rig.spin(2)
    stamps = [stamp_of(m) for m in driver.commands if stamp_of(m) >= began]
    assert max(b - a for a, b in pairwise(stamps)) < 0.1 + LATENESS
    assert [status.data for status in statuses] == ["idle", "following"]
    assert "command_timeout" not in simulator.log
