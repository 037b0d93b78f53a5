"""Drive the scenarios under cmd_vel, and print how each driver did. docs/judge.md explains the figures."""

from functools import partial
from pathlib import Path
from statistics import geometric_mean
from typing import NamedTuple

from judge import options, runs
from judge.catalog import Scenario
from judge.figures import COLUMNS, Figures, cells, figures, misses
from judge.hardware import MODES
from judge.rivals import RIVALS

RIVAL_OF = {"torque": "pi", "velocity": "pi", "feedforward": "pi", "duty": "dutypi"}


class Result(NamedTuple):
    """How a driver did in a scenario."""

    scenario: str
    driver: str
    figures: Figures
    missed: list[str]
    fault: str  # the controller's message, if it ended in a latched fault
    skid: bool


def run(job: tuple[Scenario, str], programs: Path, out: Path | None) -> Result:
    """Drive a scenario with one driver."""
    scenario, driver = job
    record = runs.record(scenario, driver, programs)
    got = figures(scenario.settings, record.trace, record.statuses)
    missed = misses(got, bool(record.fault), scenario.bars)
    if out:
        record.save(out / f"{scenario.name}.{driver}", got, missed)
    return Result(scenario.name, driver, got, missed, record.fault, "skid" in record.log)


def row(result: Result) -> str:
    """Return a result's line in the table."""
    line = [f"{result.scenario:20} {result.driver:11}", *cells(result.figures, COLUMNS)]
    line += ["skid" if result.skid else "    ", *(["FAIL", *result.missed] if result.missed else ["pass"])]
    return " ".join(line) + (f" ({result.fault})" if result.fault else "")


def comparison(key: str, ours: list[Result], theirs: list[Result]) -> str:
    """Return the geometric mean of the ratios of a figure, and the scenarios in which ours is more."""
    pairs = {a.scenario: (a.figures[key], b.figures[key]) for a, b in zip(ours, theirs, strict=True)}
    ratios = {name: a / b for name, (a, b) in pairs.items() if a and b}
    if not ratios:
        return f"  {key}: applies to none of these scenarios"
    worse = ", ".join(f"{name} {ratio:.2f}" for name, ratio in ratios.items() if ratio > 1) or "none"
    mean = geometric_mean(ratios.values())
    return f"  {key}: {mean:.2f} of {theirs[0].driver}'s, over {len(ratios)}; worse in {worse}"


def summary(results: dict[str, list[Result]]) -> list[str]:
    """Return how many scenarios each driver passes, and how each mode compares with its rival, if it ran."""
    lines = []
    for driver, ours in results.items():
        lines.append(runs.tally(driver, {result.scenario: result.missed for result in ours}))
        if theirs := results.get(RIVAL_OF.get(driver, "")):
            lines += [comparison(key, ours, theirs) for key in ("rms", "path")]
    return lines


def main() -> int:
    """Run the chosen scenarios. The status is 1 if one of our modes misses a bar."""
    parser = options.parser("scenarios", __doc__, ["*"], [*MODES, *RIVALS])
    parser.add_argument("--exit-zero", action="store_true", help="exit with 0 although a bar is missed")
    parser.set_defaults(drivers="torque,pi")
    args, scenarios = options.parse(parser)

    heads = (key.rjust(width) for key, (width, _) in COLUMNS.items())
    print(f"{'scenario':20} {'driver':11}", *heads, "skid verdict")
    jobs = [(scenario, driver) for scenario in scenarios for driver in args.drivers]
    results: dict[str, list[Result]] = {driver: [] for driver in args.drivers}
    for result in options.run_all(partial(run, programs=args.programs, out=args.out), jobs, args.jobs):
        print(row(result), flush=True)
        results[result.driver].append(result)
    print("", *summary(results), sep="\n")
    missed = any(result.missed for mode in MODES for result in results.get(mode, []))
    return int(missed and not args.exit_zero)


if __name__ == "__main__":
    raise SystemExit(main())
