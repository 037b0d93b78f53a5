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
    return "/dev/shm/fast" in Path(f"/proc/{process.pid}/maps").read_text()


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


def test_a_node_ends_with_its_log_written_though_the_middleware_hangs_in_leaving(rig, tmp_path):
    hang, logs = tmp_path / "hang.so", tmp_path / "logs"
    source = "int rcl_node_fini(void *node) { for (;;) {} }"
    subprocess.run(["cc", "-shared", "-fPIC", "-xc", "-", "-o", hang], input=source, text=True, check=True)
    controller = rig.start("controller", prefix=["env", f"LD_PRELOAD={hang}", f"ROS_LOG_DIR={logs}"])
    rig.get_parameter("controller", "mode")
    assert controller.stop() == 0
    assert "the middleware did not finish" in controller.log
    (log,) = logs.iterdir()
    assert "shutting down" in log.read_text()
