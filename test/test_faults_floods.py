"""Floods of good, bad and huge messages: no crash, bounded memory, a short log, and watchdogs on time."""

import math
import re
import signal
import sys
import time

import pytest
from rclpy.qos import qos_profile_sensor_data

from harness import ROOT
from harness.driver import (
    CMD_VEL_TIMEOUT,
    JOINT_STATES_TIMEOUT,
    LATENESS,
    MAX_TORQUE,
    SPEED,
    Driver,
    dropped,
    heap_megabytes,
    is_slack,
)
from harness.motion import pose_of, twist_of

pytestmark = pytest.mark.once

MOST_MEGABYTES = 80
MOST_LOG_LINES = 30


def flood(rig, kind, seconds=1):
    """Starts a flood, and returns once it has sent some seconds' worth."""
    process = rig.run("flood", [sys.executable, str(ROOT / "test/harness/flood.py"), kind, rig.namespace])
    process.may_end = True
    rig.wait(lambda: process.log.count("sent") > seconds, "the flood")
    return process


def assert_unharmed(*processes):
    for process in processes:
        assert process.status is None
        assert heap_megabytes(process) < MOST_MEGABYTES, process.name
        assert len(process.log.splitlines()) < MOST_LOG_LINES, process.name


def start(rig):
    robot = Driver(rig, watch_states=False)
    nodes = [rig.start(name) for name in ("simulator", "controller", "odometry")]
    robot.cruise()
    return robot, *nodes


@pytest.mark.parametrize("kind", ["useless_joints", "huge_joints", "good_twists"])
def test_a_flood_neither_stops_the_robot_nor_hides_a_dead_driver(rig, kind):
    robot, simulator, controller, odometry = start(rig)
    lead = robot.odometry_lead()
    flooder = flood(rig, kind)
    robot.reach(SPEED)
    assert robot.odometry_lead() == pytest.approx(lead, abs=0.01)

    simulator.signal(signal.SIGKILL)
    assert robot.time_to_slack(robot.commands, time.time()) < JOINT_STATES_TIMEOUT + LATENESS
    if kind == "useless_joints":
        for node in ("controller", "odometry"):
            rig.wait(lambda node=node: dropped(robot.status(node)) > 100, f"{node} to count what it drops")
    assert_unharmed(flooder, controller, odometry)


@pytest.mark.parametrize("kind", ["nan_twists", "broken_twists"])
def test_a_flood_of_bad_commands_does_not_keep_the_robot_going(rig, kind):
    robot, *nodes = start(rig)
    flooder = flood(rig, kind, seconds=0)
    robot.speed, silenced = None, time.time()
    assert robot.slow_to(SPEED - 0.05) - silenced < CMD_VEL_TIMEOUT + LATENESS
    robot.reach(0)
    rig.wait(lambda: dropped(robot.status("controller")) > 100, "the controller to count what it drops")
    assert all(abs(torque) <= MAX_TORQUE for m in robot.commands for torque in m.effort)
    assert_unharmed(flooder, *nodes)


def test_wild_stamps_give_no_wild_output(rig):
    # The nodes answer far faster than rclpy reads, so the recordings keep only the newest.
    robot = Driver(rig, qos_profile_sensor_data, watch_states=False)
    controller, odometry = rig.start("controller", {"stall_timeout": 0}), rig.start("odometry")
    robot.speed = SPEED
    flooder = flood(rig, "wild_stamps")
    rig.wait(
        lambda: robot.odom and robot.commands and not is_slack(robot.commands[-1]), "the nodes to answer"
    )
    assert_unharmed(flooder, controller, odometry)

    # The commands carry the wild stamps, so the time of the watchdog is read from the log.
    logged = len(controller.log)
    flooder.signal(signal.SIGKILL)
    silenced = time.time()
    fired = rig.wait(
        lambda: re.findall(r"\[([\d.]+)\].* output is zero", controller.log[logged:]), "the watchdog"
    )
    assert float(fired[0]) - silenced < JOINT_STATES_TIMEOUT + LATENESS
    rig.wait(lambda: is_slack(robot.commands[-1]), "zero torques")
    assert all(abs(torque) <= MAX_TORQUE for m in robot.commands for torque in m.effort)
    for m in robot.odom:  # the wheels never turned
        assert (*pose_of(m), *twist_of(m)) == pytest.approx([0] * 6, abs=1e-9)
        assert all(map(math.isfinite, [*m.pose.covariance, *m.twist.covariance]))
