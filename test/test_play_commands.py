"""The script that drives a real robot for `omnidrive identify`."""

import sys
from itertools import groupby

import pytest
from geometry_msgs.msg import Twist

from harness import ROOT
from harness.process import AS_BACKGROUND_JOB

pytestmark = pytest.mark.once


@pytest.mark.parametrize("prefix", [(), AS_BACKGROUND_JOB], ids=["foreground", "background"])
def test_an_interrupt_ends_in_a_stop(rig, tmp_path, prefix):
    file = tmp_path / "commands.csv"
    file.write_text("t,vx,vy,wz\n0,0.5,0,0\n0.5,0,0.25,-1\n600,0,0,0\n")
    sent = rig.record(Twist, "cmd_vel")
    script = [*prefix, sys.executable, str(ROOT / "scripts/play_commands.py"), str(file)]
    player = rig.run("player", [*script, "--ros-args", "-r", f"__ns:={rig.node.get_namespace()}"])
    rig.wait(lambda: sent and sent[-1].angular.z == -1, "the second row")
    assert player.stop() == 0
    rig.wait(lambda: sent[-1] == Twist(), "a stop")
    rows = [row for row, _ in groupby((m.linear.x, m.linear.y, m.angular.z) for m in sent)]
    assert rows == [(0.5, 0, 0), (0, 0.25, -1), (0, 0, 0)]
