"""Drive a skid-steered robot, a swerve base and a car under cmd_vel. docs/judge.md explains the figures."""

from functools import partial
from pathlib import Path

import numpy as np

from judge import HERE, options, runs
from judge.catalog import Scenario
from judge.figures import cells, misses
from judge.hardware import MODES
from judge.kinematics import feasible
from judge.layout_figures import COLUMNS, layout_figures
from judge.rivals import RIVALS


def log_misses(scenario: Scenario, record: runs.Record) -> list[str]:
    """Return what is wrong with the log. It must report a jam or too tight a turn, and nothing else."""
    s, complaints = scenario.settings, record.complaints
    if s.jammed:
        blamed = [j.name for j in s.steering_joints if any(f"joint {j.name}" in line for line in complaints)]
        return [] if blamed == [s.jammed] else ["name"]
    too_tight = any(feasible(s, np.array(twist)).tolist() != twist for _, *twist in scenario.route)
    alarms = [line for line in complaints if not (too_tight and "turning radius" in line)]
    wrong = {"fault": record.fault, "alarm": alarms, "radius": too_tight and alarms == complaints}
    return [key for key, found in wrong.items() if found]


def run(job: tuple[Scenario, str], programs: Path, out: Path | None) -> tuple[str, list[str]]:
    """Drive a scenario with one driver. Return its lines in the table, and the bars that it missed."""
    scenario, driver = job
    record = runs.record(scenario, driver, programs)
    got = layout_figures(scenario, record.trace)
    missed = log_misses(scenario, record) + misses(got, False, scenario.bars)
    if out:
        record.save(out / f"{scenario.name}.{driver}", got, missed)
    verdict = ["FAIL", *missed] if missed else ["pass"]
    line = " ".join([f"{scenario.name:16} {driver:11}", *cells(got, COLUMNS), *verdict])
    return "\n    ".join([line, *record.complaints]), missed


def main() -> int:
    """Run the chosen scenarios. The status is 1 if one of our modes misses a bar."""
    parser = options.parser("layouts", __doc__, ["*"], [*MODES, *RIVALS])
    parser.add_argument("--exit-zero", action="store_true", help="exit with 0 although a bar is missed")
    parser.set_defaults(drivers=",".join([*MODES, "pi"]), scenarios=HERE / "layouts.toml")
    args, scenarios = options.parse(parser)

    print(f"{'scenario':16} {'driver':11}", *(key.rjust(width) for key, (width, _) in COLUMNS.items()))
    jobs = [(scenario, driver) for scenario in scenarios for driver in args.drivers]
    results = options.run_all(partial(run, programs=args.programs, out=args.out), jobs, args.jobs)
    missed: dict[str, dict[str, list[str]]] = {driver: {} for driver in args.drivers}
    for (scenario, driver), (lines, bars) in zip(jobs, results, strict=True):
        print(lines, flush=True)
        missed[driver][scenario.name] = bars
    print("", *(runs.tally(driver, missed[driver]) for driver in args.drivers), sep="\n")
    failed = any(any(missed.get(mode, {}).values()) for mode in MODES)
    return int(failed and not args.exit_zero)


if __name__ == "__main__":
    raise SystemExit(main())
