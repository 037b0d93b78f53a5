"""The simulator's time over real ROS 2: lockstep, pausing, and several robots on one clock."""

import pytest
from geometry_msgs.msg import Twist
from nav_msgs.msg import Odometry
from rclpy.qos import HistoryPolicy, QoSProfile
from rosgraph_msgs.msg import Clock
from std_srvs.srv import SetBool

from harness.motion import command, pose_of, seconds, twist_of
from harness.rig import executable

# Patient enough for a loaded machine, and one cmd_vel lasts for the whole run.
LOCKSTEP = {"use_sim_time": True, "lockstep": True, "lockstep_timeout": 30.0, "cmd_vel_timeout": 1e4}
WORLD = "robots: {a: {robot: mecanum}, b: {robot: mecanum, pose: {x: 0.9, y: 0.5, yaw_deg: 180}}}"


def newest_time(truths):
    return seconds(truths[-1].header.stamp) if truths else 0.0


def start_controller(rig, namespace, twist):
    """Starts a controller, and returns it once it has a command."""
    controller = rig.start("controller", LOCKSTEP, namespace=namespace)
    publisher = rig.publisher(Twist, f"{namespace}/cmd_vel")
    for _ in range(5):  # our end of a new connection may be ready before the other
        publisher.publish(twist)
        rig.spin(0.05)
    return controller


def drive(rig, name, real_time_factor, world):
    """Returns the true pose at each stamp of a run with slip and noisy encoders, alone or in a collision."""
    namespace = f"{rig.namespace}/{name}"
    robots = [f"{namespace}/a", f"{namespace}/b"] if world else [namespace]
    truths = rig.record(Odometry, f"{robots[0]}/ground_truth", QoSProfile(history=HistoryPolicy.KEEP_ALL))
    settings = {"real_time_factor": real_time_factor, "contact": "slip", "encoder_noise": 1e-3, "seed": 7}
    if world:
        (rig.scratch / "world.yaml").write_text(WORLD)
        file = rig.params_file(LOCKSTEP | settings | {"world": str(rig.scratch / "world.yaml")})
        arguments = ["--ros-args", "--params-file", file, "-r", f"__ns:={namespace}"]
        simulator = rig.run("simulator", [executable("simulator_node"), *arguments])
    else:
        simulator = rig.start("simulator", LOCKSTEP | settings, namespace=namespace)
    # Time stays at 0 until this test has found the simulator, and the controller has its command.
    rig.call(SetBool, f"{namespace}/simulator/pause", data=True)
    rig.wait(lambda: rig.node.count_publishers(f"{robots[0]}/ground_truth"), "the simulator")
    controllers = [start_controller(rig, robot, command(0.6, 0.4, 1.0)) for robot in robots]
    rig.call(SetBool, f"{namespace}/simulator/pause", data=False)
    rig.wait(lambda: len(truths) > 150, "enough samples")
    for process in *controllers, simulator:
        process.stop()
    assert ("in contact with b" in simulator.log) == world
    return {seconds(truth.header.stamp): pose_of(truth) for truth in truths}


@pytest.mark.once
@pytest.mark.parametrize("world", [False, True], ids=["alone", "in a world"])
def test_lockstep_repeats_a_run_exactly(rig, world):
    fast = drive(rig, "fast", 0.0, world)
    paced = drive(rig, "paced", 4.0, world)
    # At full speed, this test's own subscriber may miss some samples.
    common = sorted(fast.keys() & paced.keys())
    assert len(common) > 20
    assert paced[common[-1]][2] > 0.1, "the robot did not move"
    assert [fast[t] for t in common] == [paced[t] for t in common]


@pytest.mark.once
def test_lockstep_runs_on_without_a_controller(rig):
    truths = rig.record(Odometry, "ground_truth")
    simulator = rig.start("simulator", LOCKSTEP | {"lockstep_timeout": 0.2, "real_time_factor": 0.0})
    rig.wait(lambda: newest_time(truths) > 0.3, "the clock to move")
    assert "lockstep_timeout" in simulator.log


def test_two_robots_share_one_clock(rig):
    first, second = (f"{rig.namespace}/{name}" for name in ("first", "second"))
    clock = rig.record(Clock, "/clock")
    still, moving = (rig.record(Odometry, f"{name}/ground_truth") for name in (first, second))
    start_controller(rig, first, command())
    start_controller(rig, second, command(vy=0.5))
    rig.start("simulator", LOCKSTEP | {"real_time_factor": 4.0}, namespace=first)
    rig.start("simulator", LOCKSTEP | {"publish_clock": False, "initial_pose.x": 2.0}, namespace=second)

    rig.wait(lambda: still and moving and pose_of(moving[-1])[1] > 1, "the second robot to go a metre")
    assert twist_of(moving[-1]) == pytest.approx((0, 0.5, 0), abs=0.01)
    assert pose_of(moving[-1])[0] == pytest.approx(2, abs=0.01)
    assert pose_of(still[-1]) == (0, 0, 0)
    assert rig.node.count_publishers("/clock") == 1

    assert rig.call(SetBool, f"{first}/simulator/pause", data=True).success
    rig.wait(lambda: len(clock) >= 3 and clock[-1] == clock[-3], "the clock to stand still")
    rig.wait(
        lambda: newest_time(still) == seconds(clock[-1].clock) == newest_time(moving),
        "both robots to stop at that time",
    )
