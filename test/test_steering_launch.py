"""What the launch files, params/ros2_control.yaml and the URDF give a robot that steers."""

import math
import subprocess
from xml.etree import ElementTree

import pytest
import yaml
from ament_index_python import get_package_prefix, get_package_share_path
from geometry_msgs.msg import Twist
from sensor_msgs.msg import JointState
from std_msgs.msg import Float64MultiArray

from harness.motion import command

pytestmark = pytest.mark.once
SHARE = get_package_share_path("omnidrive")


def test_steering_topic_feeds_a_position_controller(rig):
    settings = yaml.safe_load((SHARE / "params/ros2_control.yaml").read_text())
    theirs = settings["/**/steering_positions"]["ros__parameters"]
    assert theirs["interface_name"] == "position"
    rig.start("simulator", {"publish_clock": False}, robot="swerve")
    topic = "steering_positions/commands"
    rig.launch(
        "robot.launch.xml",
        robot="swerve",
        mode="velocity",
        params_file=SHARE / "params/ros2_control.yaml",
        steering_topic=topic,
    )
    arrays = rig.record(Float64MultiArray, topic)

    # Each module points along its own velocity. The example's are 0.22 m ahead or behind, and 0.18 m aside.
    def angle(joint):
        x, y = 0.22 if "front" in joint else -0.22, 0.18 if "left" in joint else -0.18
        return math.atan2(0.5 * x, 0.3 - 0.5 * y)

    wanted = pytest.approx([angle(joint) for joint in theirs["joints"]], abs=1e-3)
    with rig.repeating(rig.publisher(Twist, "cmd_vel"), command(0.3, 0, 0.5)):
        rig.wait(lambda: arrays and list(arrays[-1].data) == wanted, "the angles")


@pytest.mark.parametrize("robot", ["skid_steer", "swerve", "ackermann", "tricycle", "bicycle"])
def test_joint_states_has_every_joint_that_the_urdf_moves(rig, robot):
    """robot_state_publisher leaves out the frames beyond any other."""
    nodes = rig.launch("nav2.launch.xml", robot=robot)
    states = rig.record(JointState, "joint_states")
    program = f"{get_package_prefix('omnidrive')}/bin/omnidrive"
    urdf = ElementTree.fromstring(subprocess.check_output([program, "urdf", robot]))
    moving = {joint.get("name") for joint in urdf.findall("joint") if joint.get("type") != "fixed"}
    assert set(rig.fresh(states).name) == moving
    for name in nodes:  # a node that answers has its signal handlers
        assert rig.get_parameter(name, "use_sim_time") is True
