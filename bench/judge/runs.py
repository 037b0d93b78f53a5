"""A scenario's run under cmd_vel with one driver, and what is kept of it."""

import json
from pathlib import Path
from typing import NamedTuple

import numpy as np

from judge.catalog import Scenario
from judge.figures import Figures
from judge.nodes import Nodes
from judge.rivals import RIVALS, Rival
from judge.route import drive
from tracking import Array


class Record(NamedTuple):
    """A run's trace, its diagnostics halfway and at the end, and the nodes' log."""

    trace: dict[str, Array]
    statuses: list[dict[str, str]]
    log: str

    @property
    def fault(self) -> str:
        """The controller's message, if it ended in a latched fault."""
        last = self.statuses[-1]
        return last["message"] if last.get("state") == "fault" else ""

    @property
    def complaints(self) -> list[str]:
        """The log's warnings and errors, once each, except that odometry waits for its first sample."""
        lines = (line for line in self.log.splitlines() if line.startswith(("[WARN", "[ERROR")))
        return list(dict.fromkeys(line.partition("]: ")[2] for line in lines if "no odometry" not in line))

    def save(self, stem: Path, got: Figures, missed: list[str]) -> None:
        """Write the figures, the log and the trace, to three files."""
        report = got | {"missed": missed, "diagnostics": self.statuses}
        Path(f"{stem}.json").write_text(json.dumps(report, indent=1))
        Path(f"{stem}.log").write_text(self.log)
        np.savez_compressed(f"{stem}.npz", allow_pickle=False, **self.trace)


def record(scenario: Scenario, driver: str, programs: Path) -> Record:
    """Drive a scenario with one of our modes, or with a rival."""
    s = scenario.settings
    if driver in RIVALS:
        return Record(*drive(s, scenario.route, Rival(s, driver)), "")
    with Nodes(s, driver, programs) as nodes:
        return Record(*drive(s, scenario.route, nodes), nodes.log)


def tally(driver: str, missed: dict[str, list[str]]) -> str:
    """Return how many scenarios a driver passes, given what it missed in each."""
    failed = [name for name, bars in missed.items() if bars]
    which = f"; not {', '.join(failed)}" if failed else ""
    return f"{driver}: {len(missed) - len(failed)} of {len(missed)} pass{which}"
