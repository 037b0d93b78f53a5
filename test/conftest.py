import os
from collections.abc import Generator, Iterator
from pathlib import Path

import pytest

# These tests drive motors, and someone may run them on a robot.
if os.environ.get("OMNIDRIVE_PRIVATE_ROS") != "1":
    raise pytest.UsageError("run these tests with `make test`, or `scripts/test-ros jazzy FILE`")

from harness.process import stop_passing_on_ignored_signals
from harness.rig import Rig

stop_passing_on_ignored_signals()


@pytest.fixture
def rig(tmp_path: Path) -> Iterator[Rig]:
    """A Rig. When the test ends, its nodes get SIGINT and must exit with status 0."""
    scratch = tmp_path / "rig"
    scratch.mkdir()
    rig = Rig(scratch)
    yield rig
    rig.close()


def pytest_collection_modifyitems(config: pytest.Config, items: list[pytest.Item]) -> None:
    if os.environ["ROS_DISTRO"] != "jazzy":
        done = [item for item in items if item.get_closest_marker("once")]
        config.hook.pytest_deselected(items=done)
        items[:] = [item for item in items if item not in done]


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport() -> Generator[None, pytest.TestReport, pytest.TestReport]:
    """In CI, a skipped test is a failure."""
    report = yield
    if report.skipped and os.environ.get("CI") == "true":
        report.outcome = "failed"
        report.longrepr = f"CI may not skip a test: {report.longrepr}"
    return report
