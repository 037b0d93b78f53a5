"""Each node is killed, frozen and restarted while the robot moves."""

import itertools
import random
import signal
import time

import pytest
from builtin_interfaces.msg import Duration
from geometry_msgs.msg import Transform, Vector3
from std_msgs.msg import String
from std_srvs.srv import SetBool
from trajectory_msgs.msg import MultiDOFJointTrajectory, MultiDOFJointTrajectoryPoint

from harness.driver import (
    COMMAND_TIMEOUT,
    JOINT_STATES_TIMEOUT,
    LATENESS,
    SPEED,
    Driver,
    assert_no_lunge,
    is_slack,
    stamp_of,
)
from harness.motion import pose_of, twist_of
from harness.process import AS_BACKGROUND_JOB
from harness.rig import LATCHED

pytestmark = pytest.mark.once

NODES = ("simulator", "controller", "odometry")
ODOM_TIMEOUT = 0.5
FAULTS = pytest.mark.parametrize("fault", [signal.SIGKILL, signal.SIGSTOP], ids=["killed", "frozen"])


class Moving(Driver):
    """The three nodes, with the robot at a steady speed."""

    def __init__(self, rig, params=None, speed=SPEED):
        super().__init__(rig)
        self.params = params
        self.nodes = {name: rig.start(name, self.params) for name in NODES}
        self.cruise(speed)
        rig.fresh(self.odom)
        rig.fresh(self.commands)
        rig.fresh(self.states)

    def strike(self, name, fault):
        """Returns the system time of the blow."""
        self.nodes[name].signal(fault)
        return time.time()

    def revive(self, name):
        if self.nodes[name].may_end:
            self.nodes[name].wait()
            self.nodes[name] = self.rig.start(name, self.params)
        else:
            self.nodes[name].signal(signal.SIGCONT)


@FAULTS
def test_without_the_controller_the_simulator_drops_the_torque(rig, fault):
    robot = Moving(rig)
    for back_at in (0.45, 0.02):  # m/s: while the robot still coasts, and when it has all but stopped
        struck = robot.strike("controller", fault)
        assert robot.time_to_slack(robot.states, struck) < COMMAND_TIMEOUT + LATENESS
        robot.slow_to(back_at)

        mark = len(robot.truth)
        robot.revive("controller")
        robot.cruise()
        assert_no_lunge(robot.truth[mark:])


def test_a_command_that_waited_through_a_freeze_does_not_start_the_robot(rig):
    robot = Moving(rig, speed=0.0)
    robot.strike("controller", signal.SIGSTOP)
    robot.speed = SPEED
    rig.spin(0.3)
    robot.speed = None
    rig.spin(0.6)
    robot.revive("controller")
    robot.truth_after(stamp_of(rig.fresh(robot.commands, 30)))
    assert max(abs(twist_of(m)[0]) for m in robot.truth) < 0.01


@FAULTS
def test_without_the_simulator_the_controller_sends_zeros(rig, fault):
    robot = Moving(rig)
    lead = robot.odometry_lead()
    struck = robot.strike("simulator", fault)
    assert robot.time_to_slack(robot.commands, struck) < JOINT_STATES_TIMEOUT + LATENESS
    quiet = len(robot.commands)
    rig.wait(lambda: "joint_states" in robot.status("controller").message, "the reason")
    rig.fresh(robot.commands, 3)
    assert all(map(is_slack, robot.commands[quiet:]))

    mark = len(robot.truth)
    if fault == signal.SIGKILL:
        # The new simulator starts at x = 0, and odometry must go on from where it was. Until it has
        # found the new one it cannot know what the wheels do, so they wait.
        assert rig.call(SetBool, "controller/stop", data=True).success
        lead = pose_of(robot.odom[-1])[0]
    revived = time.time()
    robot.revive("simulator")
    rig.wait(lambda: stamp_of(robot.odom[-1]) > revived, "odometry to find the simulator")
    if fault == signal.SIGKILL:
        assert rig.call(SetBool, "controller/stop", data=False).success
    robot.cruise()
    assert_no_lunge(robot.truth[mark:])
    assert robot.odometry_lead() == pytest.approx(lead, abs=0.01)


def rewinds(messages):
    return [(a, b) for a, b in itertools.pairwise(messages) if stamp_of(b) < stamp_of(a)]


def test_a_restarted_simulator_takes_the_clock_back_and_odometry_does_not_leap(rig):
    robot = Moving(rig, {"use_sim_time": True})
    # The first run must be longer than any delay in finding the second.
    assert rig.set_parameter("simulator", "real_time_factor", 5).successful
    rig.wait(lambda: stamp_of(robot.truth[-1]) > 10, "ten seconds of travel")
    assert rig.set_parameter("simulator", "real_time_factor", 1).successful
    robot.cruise()
    robot.strike("simulator", signal.SIGKILL)
    robot.nodes["simulator"].wait()

    robot.revive("simulator")
    before, after = rig.wait(lambda: rewinds(robot.odom), "odom on the new clock")[0]
    assert pose_of(after) == pytest.approx(pose_of(before), abs=0.01)
    before, after = rig.wait(lambda: rewinds(robot.states), "joint_states on the new clock")[0]
    assert after.position[0] < before.position[0] / 2
    _, first = rig.wait(lambda: rewinds(robot.truth), "the truth on the new clock")[0]
    robot.cruise()
    assert_no_lunge(list(itertools.dropwhile(lambda m: m is not first, robot.truth)))


def straight_on(x):
    """Returns a trajectory that goes on from x at SPEED, for a minute."""
    points = [
        MultiDOFJointTrajectoryPoint(
            transforms=[Transform(translation=Vector3(x=x + SPEED * t))], time_from_start=Duration(sec=t)
        )
        for t in range(60)
    ]
    return MultiDOFJointTrajectory(points=points)


@FAULTS
def test_without_odometry_a_trajectory_aborts_and_cmd_vel_drives(rig, fault):
    status = rig.record(String, "controller/trajectory_status", LATCHED)
    robot = Moving(rig)
    trajectories = rig.publisher(MultiDOFJointTrajectory, "trajectory")
    robot.speed = None
    rig.spin(0.1)  # a cmd_vel that came after the trajectory would cancel it
    trajectories.publish(straight_on(pose_of(rig.fresh(robot.odom))[0]))
    rig.wait(lambda: status and status[-1].data == "following", "the trajectory to start")
    robot.reach(SPEED)

    struck = robot.strike("odometry", fault)
    assert robot.slow_to(SPEED - 0.05) - struck < ODOM_TIMEOUT + LATENESS
    rig.wait(lambda: status[-1].data != "following", "the trajectory to end")
    assert status[-1].data.startswith("aborted: ")
    assert "odom" in status[-1].data
    robot.reach(0)

    mark = len(robot.truth)
    robot.cruise()
    robot.revive("odometry")
    robot.odometry_lead()
    rig.wait(lambda: abs(twist_of(robot.odom[-1])[0] - SPEED) < 0.02, "odometry to give the speed")
    assert_no_lunge(robot.truth[mark:])


def test_a_listener_that_freezes_in_the_middle_of_a_message_holds_nobody_up(rig):
    """On Fast DDS's shared memory, about one of these freezes in fifty stalls the simulator for a second."""
    robot, rng, period = Moving(rig), random.Random(1), 0.01
    for _ in range(150):
        last = stamp_of(rig.fresh(robot.truth))
        next_sample = last + period * (1 + (time.time() + 0.001 - last) // period)
        aim = next_sample + rng.uniform(0, 0.0006)
        while time.time() < aim:
            pass
        struck = robot.strike("odometry", signal.SIGSTOP)
        rig.wait(
            lambda struck=struck: stamp_of(robot.commands[-1]) > struck + period, "commands", timeout=0.8
        )
        robot.revive("odometry")
    robot.reach(SPEED)


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGHUP], ids=lambda s: s.name)
def test_an_interrupted_controller_brakes_and_leaves_zeros(rig, number):
    robot = Moving(rig)
    controller = robot.nodes["controller"]
    controller.may_end = True
    # As from someone who keeps pressing Ctrl-C.
    rig.node.create_timer(0.05, lambda: controller.signal(number))
    rig.wait(lambda: controller.status is not None, "the controller to end")
    assert controller.status == 0
    assert abs(twist_of(robot.truth_after(time.time()))[0]) < 0.02
    rig.wait(lambda: is_slack(robot.commands[-1]), "zero torques as the last command")


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGQUIT], ids=lambda s: s.name)
def test_a_node_in_the_background_of_a_script_still_stops(rig, number):
    controller = rig.start("controller", prefix=AS_BACKGROUND_JOB)
    rig.get_parameter("controller", "mode")
    assert controller.stop(number) == 0


def test_a_node_under_nohup_outlives_a_hangup(rig):
    robot = Driver(rig)
    rig.start("simulator")
    controller = rig.start("controller", prefix=["nohup"])
    rig.get_parameter("controller", "mode")
    controller.signal(signal.SIGHUP)
    robot.cruise()
    assert "shutting down" not in controller.log
