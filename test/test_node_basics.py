"""What every node gets from the binding: parameters, /rosout, arguments, and care with bad bytes."""

import math
import subprocess

import pytest
from diagnostic_msgs.msg import DiagnosticArray
from geometry_msgs.msg import Twist
from rcl_interfaces.msg import Log, ParameterEvent, ParameterType
from rcl_interfaces.srv import (
    DescribeParameters,
    GetParameters,
    GetParameterTypes,
    ListParameters,
    SetParametersAtomically,
)
from rclpy.parameter import Parameter, parameter_value_to_python
from rclpy.serialization import serialize_message
from sensor_msgs.msg import JointState

from harness import ROOT
from harness.driver import dropped
from harness.rig import LATCHED, executable

ROBOT = ["--params-file", str(ROOT / "params/mecanum.yaml")]


@pytest.mark.parametrize(
    "node", ["controller", *(pytest.param(n, marks=pytest.mark.once) for n in ("odometry", "simulator"))]
)
def test_every_parameter_is_described_and_a_dump_starts_the_node_again(rig, node):
    rig.start(node)
    names = rig.call(ListParameters, f"{node}/list_parameters").result.names
    assert {"use_sim_time", "base_frame_id", "robot.wheel.radius"} <= set(names)
    values = rig.call(GetParameters, f"{node}/get_parameters", names=names).values
    types = rig.call(GetParameterTypes, f"{node}/get_parameter_types", names=names).types
    descriptors = rig.call(DescribeParameters, f"{node}/describe_parameters", names=names).descriptors
    for name, value, kind, descriptor in zip(names, values, types, descriptors, strict=True):
        assert descriptor.name == name
        assert descriptor.description, name
        assert value.type == kind == descriptor.type != ParameterType.PARAMETER_NOT_SET, name
        assert descriptor.read_only or not name.startswith("robot."), name

    dump = {name: parameter_value_to_python(value) for name, value in zip(names, values, strict=True)}
    command = [
        executable(f"{node}_node"),
        "--ros-args",
        "-r",
        f"__ns:={rig.namespace}",
        "-r",
        "__node:=again",
    ]
    rig.run("again", [*command, "--params-file", rig.params_file(dump)])
    assert rig.call(GetParameters, "again/get_parameters", names=names).values == values


def test_limits_change_live_and_bad_changes_are_refused_with_a_reason(rig):
    events = rig.record(ParameterEvent, "/parameter_events")
    rig.start("controller", {"max_speed": 0.75})
    assert rig.get_parameter("controller", "max_speed") == 0.75
    assert rig.get_parameter("controller", "no_such_thing") is None

    def announced():
        assert rig.set_parameter("controller", "max_speed", 2).successful  # a whole number is fine
        mine = [event for event in events if event.node == f"{rig.namespace}/controller"]
        return [p for event in mine for p in event.changed_parameters]

    change = rig.wait(announced, "a parameter event")[0]
    assert (change.name, change.value.double_value) == ("max_speed", 2.0)

    for name, value, reason in [
        ("max_speed", -1.0, "m/s"),
        ("max_speed", math.nan, "NaN"),
        ("max_speed", "fast", "double"),
        ("max_sped", 1.0, "did you mean max_speed"),
        ("mode", "velocity", "read-only"),
        ("robot.wheel.radius", 0.1, "read-only"),
    ]:
        result = rig.set_parameter("controller", name, value)
        assert not result.successful
        assert reason in result.reason

    both = [
        Parameter(name, value=x).to_parameter_msg() for name, x in [("max_speed", 3), ("max_yaw_rate", -1)]
    ]
    result = rig.call(SetParametersAtomically, "controller/set_parameters_atomically", parameters=both).result
    assert not result.successful
    assert rig.get_parameter("controller", "max_speed") == 2.0


@pytest.mark.parametrize(
    ("node", "kind", "topic"),
    [("odometry", JointState, "joint_states"), ("controller", Twist, "cmd_vel")],
    ids=["odometry", "controller"],
)
def test_a_malformed_message_is_dropped_counted_and_told_on_rosout(rig, node, kind, topic):
    log, reports = rig.record(Log, "/rosout", LATCHED), rig.record(DiagnosticArray, "/diagnostics")
    rig.start(node)
    publisher = rig.publisher(kind, topic)
    sent = []
    rig.node.create_timer(0.1, lambda: sent.append(publisher.publish(serialize_message(kind())[:12])))

    logger = f"{rig.namespace[1:]}.{node}"
    said = rig.wait(lambda: [m for m in log if m.name == logger and "malformed" in m.msg], "/rosout")
    assert said[0].level == Log.WARN
    assert kind.__name__ in said[0].msg
    told = rig.wait(lambda: [s for m in reports for s in m.status if "malformed" in s.message], "diagnostics")
    assert 0 < dropped(told[0]) <= len(sent)


def test_the_log_level_is_obeyed(rig):
    command = [executable("odometry_node"), "--ros-args", *ROBOT, "-p", "enable_odom_tff:=false"]
    processes = {
        level: rig.run(level, [*command, "-r", f"__ns:={rig.namespace}/{level}", "--log-level", level])
        for level in ("warn", "error")
    }
    for level in processes:
        rig.get_parameter(f"{level}/odometry", "use_imu")
    assert "did you mean enable_odom_tf" in processes["warn"].log
    assert processes["error"].log == ""


@pytest.mark.parametrize(
    ("arguments", "status", "words"),
    [
        (["--help"], 0, "--params-file FILE"),
        (["rover.yaml"], 2, "after --ros-args"),
        (["--ros-args", *ROBOT, "max_speed:=0.1"], 2, "needs -p"),
        (["--ros-args", *ROBOT, "-r", "no rule"], 2, "no rule"),
        (["--ros-args", *ROBOT, "--log-level", "loud"], 2, "loud"),
        (["--ros-args", "--params-file", "absent.yaml"], 1, "absent.yaml"),
        (["--ros-args"], 1, "--params-file"),
        (["--ros-args", *ROBOT, "-p", "max_speed:=-1"], 1, "-p max_speed:=-1"),
    ],
)
def test_a_wrong_start_says_why(arguments, status, words):
    done = subprocess.run(
        [executable("controller_node"), *arguments], capture_output=True, text=True, timeout=30
    )
    assert done.returncode == status
    assert words in done.stdout + done.stderr
    assert "goroutine" not in done.stderr
