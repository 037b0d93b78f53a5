"""A world on real ROS 2, through the launch files: one simulator process, and a robot in each namespace."""

import math
import signal

import pytest
import yaml
from ament_index_python import get_package_share_path
from geometry_msgs.msg import Twist
from nav_msgs.msg import Odometry
from sensor_msgs.msg import LaserScan
from std_msgs.msg import Bool
from std_srvs.srv import Trigger
from tf2_msgs.msg import TFMessage

from harness import launchfile
from harness.motion import command, pose_of, seconds
from harness.rig import LATCHED

WORLD = """
robots:
  a: {robot: omni3}
  b: {robot: omni3, pose: {x: 1.42, yaw_deg: 180}}
obstacles:
  post: {radius: 0.25, path: [[0, 2]]}
"""


def test_robots_see_and_meet_each_other_on_one_clock(rig, tmp_path):
    (tmp_path / "world.yaml").write_text(WORLD)
    settings = rig.sections(
        simulator={"lockstep": True, "lockstep_timeout": 60.0, "real_time_factor": 3.0, "noise_scale": 0.0},
        controller={"cmd_vel_timeout": 10.0},
    )
    nodes = rig.launch("sim.launch.xml", world=tmp_path / "world.yaml", params_file=settings)
    assert sorted(p.name for p in rig.processes) == 2 * ["controller"] + 2 * ["odometry"] + ["simulator"]
    truth, odom = rig.record(Odometry, "a/ground_truth"), rig.record(Odometry, "b/odom")
    scans, post = rig.record(LaserScan, "a/scan"), rig.record(Odometry, "post/ground_truth")
    contact, mounts = (
        rig.record(Bool, "b/simulator/contact", LATCHED),
        rig.record(TFMessage, "b/tf_static", LATCHED),
    )
    rig.wait(lambda: truth and odom and scans and post and contact and mounts, "every topic")

    scan = scans[-1]
    ahead, left = (scan.ranges[round((a - scan.angle_min) / scan.angle_increment)] for a in (0, math.pi / 2))
    assert (ahead, left) == pytest.approx((1.21, 1.75), abs=1e-3)
    assert rig.get_parameter("b/simulator", "initial_pose.x") == 1.42
    assert rig.set_parameter("simulator", "floor_friction", 0.3).successful
    assert rig.get_parameter("b/simulator", "floor_friction") == 0.3

    # With one controller suspended, no robot's time passes.
    last_controller = [p for p in rig.processes if p.name == "controller"][-1]
    last_controller.signal(signal.SIGSTOP)
    rig.settle(truth)
    held_at = seconds(truth[-1].header.stamp)
    last_controller.signal(signal.SIGCONT)
    assert seconds(rig.fresh(truth, 5).header.stamp) > held_at

    with rig.repeating(rig.publisher(Twist, "a/cmd_vel"), command(vx=0.5)):
        rig.wait(lambda: any(m.data for m in contact), "the contact")
        rig.wait(lambda: pose_of(truth[-1])[0] > 0.99, "ground_truth to catch up")
    rig.wait(lambda: "in contact with b, from x = 1.00" in nodes["simulator"].log, "the place of the contact")
    with rig.repeating(rig.publisher(Twist, "post/cmd_vel"), command(vy=1)):
        rig.wait(lambda: pose_of(post[-1])[1] > 2.3, "the obstacle to move")
    assert rig.call(Trigger, "simulator/reset").success
    rig.wait(lambda: pose_of(truth[-1])[0] < 0.5, "the robot to go back")


@pytest.mark.once
def test_nav2_is_for_the_named_robots_and_the_others_play_their_tables(rig):
    arguments = {"world": "warehouse", "navigate": "r2", "namespace": rig.namespace}
    file = get_package_share_path("omnidrive") / "launch/nav2.launch.xml"
    (amcl,) = [n for n in launchfile.read(file, arguments, rig.scratch) if n.executable == "amcl"]
    assert f"__ns:={rig.namespace}/r2" in amcl.arguments
    (derived,) = rig.scratch.glob("nav2_*.yaml")
    start = yaml.safe_load(derived.read_text())["/**/amcl"]["ros__parameters"]["initial_pose"]
    assert start == pytest.approx({"x": 5, "y": 2.4, "yaw": math.pi})

    rig.launch("nav2.launch.xml", **arguments)
    r1, r2 = rig.record(Odometry, "r1/ground_truth"), rig.record(Odometry, "r2/ground_truth")
    rig.wait(lambda: r1 and r2 and pose_of(r1[-1])[0] > -4.8, "r1 to follow its table")
    assert pose_of(r2[-1])[:2] == pytest.approx((5, 2.4), abs=1e-3)
    assert rig.get_parameter("r2/controller", "latency") > 0, "Nav2's settings must reach its controller"


@pytest.mark.once
def test_a_bad_world_stops_the_launch_with_its_line(rig, tmp_path):
    (tmp_path / "world.yaml").write_text(WORLD.replace("1.42", "0.3"))
    with pytest.raises(launchfile.LaunchError, match=r"world\.yaml:4: robots\.b: .* overlaps a"):
        rig.launch("sim.launch.xml", world=tmp_path / "world.yaml")
