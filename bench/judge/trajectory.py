"""Follow a figure eight on wheel odometry, beside tuned baselines. docs/judge.md explains the figures."""

from dataclasses import replace
from functools import partial
from pathlib import Path
from statistics import geometric_mean

import numpy as np

from judge import eight, options, tuning
from judge.catalog import Scenario
from judge.followers import BASELINES, Follower, Gains
from judge.hardware import MODES
from judge.nodes import Nodes
from judge.settings import Settings
from tracking import Array

SCENARIOS = ["mecanum", "payload", "mix-warehouse", "mix-omni"]
POINTS = 50  # in a second of the trajectory that is sent

# The baselines have no limits, and the default ones would slow this trajectory. No gain is set.
LIMITS = {
    "max_speed": 2.0,
    "max_yaw_rate": 3.0,
    "max_acceleration": 5.0,
    "max_deceleration": 5.0,
    "max_yaw_acceleration": 10.0,
}


def drive_nodes(s: Settings, mode: str, programs: Path) -> tuple[dict[str, Array], str, str]:
    """Return the real nodes' trace and log, and what became of the trajectory if it was not kept to."""
    times = eight.START + np.linspace(0, eight.DURATION, round(eight.DURATION * POINTS) + 1)
    with Nodes(replace(s, params=LIMITS | s.params), mode, programs) as nodes:
        nodes.follow(times, eight.poses(times))
        trace, progress, log = eight.drive(s, nodes), nodes.progress(), nodes.log
    if progress.startswith("aborted"):
        return trace, log, progress
    return trace, log, "slowed" if "too fast" in log else ""


def run(job: tuple[Scenario, str], programs: Path, out: Path | None) -> tuple[eight.Errors, str]:
    """Return a driver's errors in a scenario, and a remark."""
    (scenario, driver), log, remark = job, "", ""
    s = scenario.settings
    if driver in BASELINES:
        trace = eight.drive(s, Follower(s, driver, tuning.read()[scenario.name][driver]))
    else:
        trace, log, remark = drive_nodes(s, driver, programs)
    if out:
        stem = out / f"eight.{scenario.name}.{driver}"
        Path(f"{stem}.log").write_text(log)
        np.savez_compressed(f"{stem}.npz", allow_pickle=False, **trace)
    return eight.errors(trace), remark


def tune(job: tuple[Scenario, str]) -> Gains:
    """Return a baseline's best gains, searching on from the stored ones."""
    scenario, baseline = job
    return tuning.tune(
        scenario.settings, baseline, tuning.read().get(scenario.name, {}).get(baseline, Gains())
    )


def main() -> int:
    """Run the chosen scenarios. The status is 1 if the controller aborts or slows the trajectory."""
    parser = options.parser("trajectory", __doc__, SCENARIOS, [*MODES, *BASELINES])
    parser.add_argument("--tune", action="store_true", help="search the baselines' gains, and store them")
    parser.set_defaults(drivers=",".join(["torque", "feedforward", *BASELINES]))
    args, scenarios = options.parse(parser)
    if differential := [scenario.name for scenario in scenarios if not scenario.settings.rollers]:
        parser.error(f"the trajectory moves sideways, which the robot of {differential[0]} cannot")

    jobs = [(scenario, driver) for scenario in scenarios for driver in args.drivers]
    baselines, table = [job for job in jobs if job[1] in BASELINES], tuning.read()
    if args.tune:
        found = list(options.run_all(tune, baselines, args.jobs))
        for (scenario, baseline), gains in zip(baselines, found, strict=True):
            table.setdefault(scenario.name, {})[baseline] = gains
        tuning.write(table)
    for scenario, baseline in baselines:
        if baseline not in table.get(scenario.name, {}):
            parser.error(f"{baseline} has no gains for {scenario.name}; add --tune")

    print(f"{'RMS error, mm':20} {'driver':11} {'odometry':>8} {'true pose':>9}")
    results: dict[str, list[eight.Errors]] = {driver: [] for driver in args.drivers}
    runs, failed = options.run_all(partial(run, programs=args.programs, out=args.out), jobs, args.jobs), False
    for (scenario, driver), (errors, remark) in zip(jobs, runs, strict=True):
        line = f"{scenario.name:20} {driver:11} {errors.odometry:8.2f} {errors.truth:9.1f} {remark}"
        print(line.rstrip(), flush=True)
        results[driver].append(errors)
        failed |= bool(remark)
    print()
    for driver, all_errors in results.items():
        odometry, truth = map(geometric_mean, zip(*all_errors, strict=True))
        print(f"{'geometric mean':20} {driver:11} {odometry:8.2f} {truth:9.1f}")
    return int(failed)


if __name__ == "__main__":
    raise SystemExit(main())
