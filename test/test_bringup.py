"""What `omnidrive import --bringup` writes, launched; and robot.launch.xml's arguments for topics."""

import signal
import subprocess

import pytest
import yaml
from ament_index_python import get_package_prefix, get_package_share_path
from geometry_msgs.msg import TwistStamped
from nav_msgs.msg import Odometry
from sensor_msgs.msg import Imu, JointState, LaserScan
from std_msgs.msg import Float64MultiArray
from tf2_msgs.msg import TFMessage

from harness import launchfile

pytestmark = pytest.mark.once

OLD_SETTINGS = """
controller_manager:
  ros__parameters:
    update_rate: 50
    base: {type: diff_drive_controller/DiffDriveController}
    pid: {type: pid_controller/PidController}
base:
  ros__parameters:
    left_wheel_names: [pid/port]
    right_wheel_names: [pid/starboard]
    wheel_separation: 0.4
    wheel_radius: 0.1
    odom_frame_id: wheel_odom_frame
    base_frame_id: chassis
    position_feedback: false
    publish_rate: 10.0
"""


def test_the_written_launch_file_stands_in_for_the_old_controller(rig):
    old, folder = rig.scratch / "controllers.yaml", rig.scratch / "bringup"
    old.write_text(OLD_SETTINGS)
    cli = f"{get_package_prefix('omnidrive')}/bin/omnidrive"
    subprocess.run([cli, "import", old, "--bringup", folder], check=True)
    file, control = folder / "omnidrive.launch.xml", folder / "ros2_control.yaml"

    spawners = [node for node in launchfile.read(file, {}, rig.scratch) if node.package != "omnidrive"]
    assert [spawner.arguments[:3] for spawner in spawners] == [
        [name, "--param-file", str(control)] for name in ("joint_state_broadcaster", "wheel_velocities")
    ]
    forwarder = yaml.safe_load(control.read_text())["/**/wheel_velocities"]["ros__parameters"]

    patient = rig.scratch / "patient.yaml"  # the machine may be busy
    settings = yaml.safe_load(control.read_text())
    settings["/**/controller"]["ros__parameters"] |= {"joint_states_timeout": 5.0, "stall_timeout": 0.0}
    patient.write_text(yaml.safe_dump(settings))
    nodes = rig.launch(str(file), tf="tf", params_file=patient)
    odometry, transforms = rig.record(Odometry, "base/odom"), rig.record(TFMessage, "tf")
    arrays = rig.record(Float64MultiArray, "wheel_velocities/commands")
    states = rig.publisher(JointState, "joint_states", subscribers=2)
    cmd_vel = rig.publisher(TwistStamped, "base/cmd_vel")

    def held():
        return dict(zip(forwarder["joints"], arrays[-1].data if arrays else [0.0, 0.0], strict=True))

    def cycle():
        """Ideal wheels, which report the rates that they were last sent."""
        wanted = TwistStamped()
        wanted.twist.linear.x, wanted.twist.angular.z = 0.3, 0.5
        cmd_vel.publish(wanted)
        rates = [held()["pid/starboard"], held()["pid/port"]]
        state = JointState(name=["starboard", "port"], velocity=rates)
        state.header.stamp = rig.node.get_clock().now().to_msg()
        states.publish(state)

    timer = rig.node.create_timer(0.02, cycle)
    # diff_drive_controller's rates: (v ∓ w × separation / 2) / radius.
    rig.wait(lambda: held() == pytest.approx({"pid/port": 2.0, "pid/starboard": 4.0}), "the wheels' rates")
    last = rig.fresh(odometry, 10)
    assert (last.twist.twist.linear.x, last.twist.twist.angular.z) == pytest.approx((0.3, 0.5), abs=0.01)
    assert (last.header.frame_id, last.child_frame_id) == ("wheel_odom_frame", "chassis")
    assert rig.fresh(transforms).transforms[0].child_frame_id == "chassis"
    stamps = [m.header.stamp.sec + m.header.stamp.nanosec / 1e9 for m in odometry[-10:]]
    assert stamps[-1] - stamps[0] > 0.8, "ten messages at publish_rate take 0.9 s"

    nodes["controller"].may_end = True
    nodes["controller"].signal(signal.SIGKILL)
    rig.wait(lambda: not any(held().values()), "the watchdog's zeros")
    timer.cancel()


def test_odometry_starts_alone_on_other_topics(rig):
    topics = {"odom": "fused", "wheel_odom": "base/odom", "imu": "imu/data", "scan": "front/scan"}
    robot = rig.params_file({"robot.layout": "external", "use_imu": True, "use_scan": True})
    assert list(rig.launch("robot.launch.xml", robot=robot, use_controller="false", **topics)) == ["odometry"]
    rig.publisher(Imu, "imu/data")  # each waits for its subscriber
    rig.publisher(LaserScan, "front/scan")
    base, fused = rig.publisher(Odometry, "base/odom"), rig.record(Odometry, "fused")
    with rig.repeating(base, Odometry()):
        rig.wait(lambda: fused, "odometry")


def test_both_nodes_take_another_joint_states(rig):
    rig.launch("robot.launch.xml", robot="mecanum", mode="velocity", joint_states="platform/joint_states")
    rig.publisher(JointState, "platform/joint_states", subscribers=2)
    assert rig.node.count_subscribers("joint_states") == 0


def test_the_controller_still_needs_a_mode(tmp_path):
    file = get_package_share_path("omnidrive") / "launch/robot.launch.xml"
    with pytest.raises(launchfile.LaunchError, match="mode is required"):
        launchfile.read(file, {"robot": "mecanum"}, tmp_path)
