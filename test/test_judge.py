"""The real controller and odometry on the MuJoCo judge's robots. `make bench` runs all of its scenarios."""

import subprocess

import pytest

from harness import ROOT

pytestmark = pytest.mark.once


def judge(scenario, driver, *options, part="scenarios"):
    """Returns the judge's exit status and output."""
    command = [ROOT / "scripts/judge", part, scenario, "--drivers", driver, *options]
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


@pytest.mark.parametrize(
    ("scenario", "mode"),
    [
        ("skid-empty", "torque"),
        ("swerve-slides", "duty"),
        ("swerve-jam", "feedforward"),
        ("car-tight", "torque"),
    ],
)
def test_a_robot_that_skids_or_steers_meets_its_bars(scenario, mode):
    status, output = judge(scenario, mode, part="layouts")
    assert f"{mode}: 1 of 1 pass" in output
    assert status == 0


def test_a_robot_that_turns_too_slowly_fails():
    """With its true track as the effective one, it turns at two thirds of the rate."""
    _, output = judge("skid-empty", "pi", "--set", "rival_track=1.0", part="layouts")
    assert "FAIL yaw" in output


def test_a_robot_that_drives_on_with_a_jammed_joint_fails():
    _, output = judge("swerve-jam", "pi", part="layouts")
    assert "FAIL name halt" in output
