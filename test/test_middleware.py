"""The nodes keep Fast DDS off shared memory and within the discovery range, and outlive its hangs."""

import signal
import subprocess
from pathlib import Path

import pytest
from sensor_msgs.msg import JointState

WARNING = "Fast DDS uses shared memory"
DISCOVERY_GROUP = "0100FFEF"  # 239.255.0.1, as /proc/net/igmp has it


def start(rig, *variables):
    """Returns a simulator, once rclpy has heard it."""
    states = rig.record(JointState, "joint_states")
    simulator = rig.start("simulator", prefix=["env", *variables])
    rig.fresh(states)
    return simulator


def shares_memory(process):
    return process.has_mapped("/dev/shm/fast")


def test_a_node_neither_shares_memory_nor_multicasts_and_a_kill_leaves_no_file(rig, tmp_path):
    temporary = tmp_path / "temporary"
    temporary.mkdir()
    simulator = start(rig, f"TMPDIR={temporary}", "ROS_STATIC_PEERS=localhost")
    assert not shares_memory(simulator)
    assert DISCOVERY_GROUP not in Path(f"/proc/{simulator.pid}/net/igmp").read_text()
    simulator.stop(signal.SIGKILL)
    assert simulator.log == ""
    assert list(temporary.iterdir()) == []


@pytest.mark.parametrize(
    ("variable", "reason"),
    [
        ("FASTDDS_BUILTIN_TRANSPORTS=DEFAULT", "FASTDDS_BUILTIN_TRANSPORTS configures it"),
        ("TMPDIR=/absent", "its profile cannot be written"),
    ],
)
def test_a_node_that_is_left_on_shared_memory_works_and_says_so(rig, variable, reason):
    simulator = start(rig, variable)
    assert shares_memory(simulator)
    assert f"{WARNING}, since {reason}" in simulator.log


def test_a_node_runs_no_type_lookup_service(rig):
    """Fast DDS 3's can crash a running node when another process joins and leaves."""
    ours, default = start(rig), rig.start("odometry", prefix=["env", "FASTDDS_BUILTIN_TRANSPORTS=UDPv4"])
    rig.get_parameter("odometry", "use_sim_time")
    is_version_3 = default.has_mapped("/libfastdds.so")
    assert looks_up_types(default) == is_version_3
    assert not looks_up_types(ours)


def looks_up_types(process):
    return process.has_thread("dds.tls")


def hanging_in(function, folder):
    """Returns the variable that makes a function of rcl say so and never return."""
    library = folder / "hang.so"
    source = f'#include <unistd.h>\nint {function}() {{ write(2, "hanging\\n", 8); for (;;) pause(); }}'
    subprocess.run(["cc", "-shared", "-fPIC", "-xc", "-", "-o", library], input=source, text=True, check=True)
    return f"LD_PRELOAD={library}"


def test_a_node_that_hangs_in_starting_says_so_and_ends_on_a_signal(rig, tmp_path):
    odometry = rig.start("odometry", prefix=["env", hanging_in("rcl_service_init", tmp_path)])
    rig.wait(lambda: "still not started" in odometry.log, "the warning")
    assert odometry.stop() == 1
    assert "stuck for 4.7s after the signal" in odometry.log


def test_a_node_that_hangs_in_running_ends_on_a_signal(rig, tmp_path):
    rig.record(JointState, "joint_states")
    hang = hanging_in("rcl_publish_serialized_message", tmp_path)
    simulator = rig.start("simulator", prefix=["env", hang])
    rig.wait(lambda: "hanging" in simulator.log, "the hang")
    assert simulator.stop() == 1
    assert "last messages may not have gone out" in simulator.log


def test_a_node_ends_with_its_log_written_though_the_middleware_hangs_in_leaving(rig, tmp_path):
    hang, logs = hanging_in("rcl_node_fini", tmp_path), tmp_path / "logs"
    controller = rig.start("controller", prefix=["env", hang, f"ROS_LOG_DIR={logs}"])
    rig.get_parameter("controller", "mode")
    assert controller.stop() == 0
    assert "the middleware did not finish" in controller.log
    (log,) = logs.iterdir()
    assert "shutting down" in log.read_text()
