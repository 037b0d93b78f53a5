"""The controller on one host and the simulator on another, with a bad link between them.

The hosts are network namespaces, joined only to each other: the one that this file runs in, which
has nothing but loopback, and a second with a /dev/shm of its own.
"""

import itertools
import json
import math
import os
import signal
import socket
import statistics
import subprocess
import sys
import time
from collections.abc import Iterator
from pathlib import Path

import pytest

from harness import ROOT
from harness.driver import COMMAND_TIMEOUT, LATENESS, SPEED, Driver, assert_no_lunge, stamp_of
from harness.motion import twist_of
from harness.rig import Rig

NEAR, FAR = "192.0.2.1", "192.0.2.2"  # addresses that RFC 5737 keeps for examples
# Past 20 s, Fast DDS forgets the other host and must discover it again.
CUT_FOR = 25 if os.environ.get("OMNIDRIVE_LONG") == "1" else 0.5


class Link:
    """A cable to the host whose namespaces are those of a process."""

    def __init__(self, far_pid: int) -> None:
        self.far = ["nsenter", f"--target={far_pid}", "--net", "--mount", "--wd=/"]
        self.ends = [([], "near"), (self.far, "far")]
        subprocess.run(f"ip link add name near type veth peer name far netns {far_pid}".split(), check=True)
        for (prefix, device), address in zip(self.ends, (NEAR, FAR), strict=True):
            script = f"link set lo up\naddress add {address}/30 dev {device}\nlink set {device} up\n"
            subprocess.run([*prefix, "ip", "-batch", "-"], input=script, text=True, check=True)
        # Fast DDS passes over an interface that is not yet running, which takes up to a second.
        for prefix, device in self.ends:
            while b"state UP" not in subprocess.check_output([*prefix, "ip", "link", "show", device]):
                time.sleep(0.05)

    def lose(self, percent: int) -> None:
        """Drops that share of the packets at random, each way, and tells neither end."""
        for prefix, device in self.ends:
            rules = [
                "add table ip lossy",
                "add chain ip lossy arriving { type filter hook input priority 0; }",
                "flush chain ip lossy arriving",
            ]
            if percent:
                chosen = f"iifname {device} numgen random mod 100 <= {percent - 1}"
                rules.append(f"add rule ip lossy arriving {chosen} counter drop")
            subprocess.run([*prefix, "nft", "-f", "-"], input="\n".join(rules), text=True, check=True)

    def vanish(self) -> None:
        """Takes the far host's address, as if it had left the Wi-Fi a while ago. Packets for it wait.

        More may wait than a socket holds by default, as when several hosts have gone.
        """
        Path("/proc/sys/net/ipv4/neigh/near/unres_qlen_bytes").write_text("300000")
        subprocess.run([*self.far, "ip", "address", "flush", "dev", "far"], check=True)
        subprocess.run(["ip", "neighbour", "flush", "dev", "near"], check=True)

    def lost(self) -> list[int]:
        """Returns how many packets each host has dropped since the last change."""
        counts = []
        for prefix, _ in self.ends:
            listing = json.loads(subprocess.check_output([*prefix, "nft", "--json", "list", "ruleset"]))
            rule = next(item["rule"] for item in listing["nftables"] if "rule" in item)
            counts += [part["counter"]["packets"] for part in rule["expr"] if "counter" in part]
        return counts


@pytest.fixture
def link(monkeypatch: pytest.MonkeyPatch) -> Iterator[Link]:
    assert [name for _, name in socket.if_nameindex()] == ["lo"], "this is not a private network"
    monkeypatch.setenv("ROS_STATIC_PEERS", f"{NEAR};{FAR}")
    # The far host lasts until its standard input closes.
    hold = ["unshare", "--net", "--mount", "sh", "-c", "mount -t tmpfs tmpfs /dev/shm && echo up && cat"]
    with subprocess.Popen(hold, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as far:
        assert far.stdout
        assert far.stdout.readline() == b"up\n"
        yield Link(far.pid)
        subprocess.run(["ip", "link", "delete", "near"], check=True)  # the kernel would take its time


def test_a_lossy_link_still_tracks_a_cut_one_stops_and_a_mended_one_drives(link: Link, rig: Rig) -> None:
    robot = Driver(rig)
    rig.start("simulator")
    controller = rig.start("controller", prefix=link.far)
    robot.cruise()

    link.lose(10)
    robot.cruise(0.2)
    robot.cruise(SPEED)
    mark = len(robot.truth)
    rig.fresh(robot.truth, 200)
    errors = [math.dist(twist_of(m), (SPEED, 0, 0)) for m in robot.truth[mark:]]
    assert math.sqrt(statistics.fmean(error**2 for error in errors)) < 0.01
    assert min(link.lost()) > 10

    link.lose(100)
    assert robot.time_to_slack(robot.states, time.time()) < COMMAND_TIMEOUT + LATENESS
    robot.reach(0)
    rig.spin(CUT_FOR)

    mark = len(robot.truth)
    link.lose(0)
    robot.cruise()
    assert_no_lunge(robot.truth[mark:])

    link.lose(10)
    controller.signal(signal.SIGINT)
    rig.wait(lambda: controller.status is not None, "the controller to end")
    assert controller.status == 0
    assert abs(twist_of(robot.truth_after(time.time()))[0]) < 0.02


def test_a_listener_whose_host_vanishes_does_not_hold_up_the_loop(link: Link, rig: Rig) -> None:
    robot = Driver(rig)
    rig.start("simulator", {"rate": 200.0})
    rig.start("controller")
    script = f"{ROOT}/test/harness/listener.py"
    listener = rig.run("listener", [*link.far, sys.executable, script, rig.namespace])
    listener.may_end = True
    rig.wait(lambda: "heard" in listener.log, "the listener")
    robot.cruise()

    link.vanish()
    mark = len(robot.commands)
    rig.fresh(robot.commands, 500)
    stamps = [stamp_of(m) for m in robot.commands[mark:]]
    assert max(b - a for a, b in itertools.pairwise(stamps)) < LATENESS
    robot.reach(SPEED)


def test_without_static_peers_no_packet_leaves_the_host(link: Link, rig: Rig) -> None:
    link.lose(100)  # which counts them
    alone = rig.start("simulator", prefix=[*link.far, "env", "--unset=ROS_STATIC_PEERS"])
    rig.spin(1)
    assert alone.stop() == 0
    assert link.lost()[0] == 0

    rig.start("simulator", prefix=link.far)
    rig.wait(lambda: link.lost()[0] > 0, "the packets of a node that has a static peer")
