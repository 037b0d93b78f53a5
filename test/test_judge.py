"""The real controller and odometry on the MuJoCo judge's robots. `make bench` runs all of its scenarios."""

import subprocess

import pytest

from harness import ROOT

pytestmark = pytest.mark.once


def judge(scenario, driver, *options):
    """Returns the judge's exit status and output."""
    command = [ROOT / "scripts/judge", "scenarios", scenario, "--drivers", driver, *options]
    done = subprocess.run(command, stdout=subprocess.PIPE, text=True, check=False)
    print(done.stdout)
    return done.returncode, done.stdout


@pytest.mark.parametrize(
    ("scenario", "mode"),
    [
        ("lash15-motor", "torque"),
        ("estop", "torque"),
        ("shove", "feedforward"),
        ("payload", "duty"),
        ("diff", "duty"),
    ],
)
def test_a_scenario_meets_its_bars(scenario, mode):
    status, output = judge(scenario, mode)
    assert f"{mode}: 1 of 1 pass" in output
    assert status == 0


def test_a_robot_that_is_too_slow_fails():
    """At 0.1 m/s for 0.5, it falls over 0.5 m behind on the first leg. The bar is 35 mm."""
    status, output = judge("diff", "torque", "--set", "params.max_speed=0.1")
    assert "FAIL rms path" in output
    assert status == 1
