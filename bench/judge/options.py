"""The command line that the closed-loop parts of the judge share."""

import argparse
import multiprocessing
import tomllib
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from typing import TypeVar

from gobench import ROOT
from judge import HERE, catalog

Job = TypeVar("Job")
Result = TypeVar("Result")


def parser(part: str, about: str | None, names: list[str], drivers: list[str]) -> argparse.ArgumentParser:
    """Return a parser, with a part's default scenarios and all of its drivers."""

    def some_drivers(text: str) -> list[str]:
        chosen = drivers if text == "all" else list(dict.fromkeys(text.split(",")))
        if unknown := [name for name in chosen if name not in drivers]:
            raise argparse.ArgumentTypeError(f"{unknown[0]!r} is none of {', '.join(drivers)}")
        return chosen

    result = argparse.ArgumentParser(f"scripts/judge {part}", description=about)
    add = result.add_argument
    add("names", nargs="*", default=names, help=f"scenarios, or patterns (default: {' '.join(names)})")
    add("--drivers", type=some_drivers, help=f"all, or some of {','.join(drivers)} (default: %(default)s)")
    add("--set", action="append", default=[], metavar="KEY=VALUE", help="change a setting; it is TOML")
    add("--scenarios", type=Path, default=HERE / "scenarios.toml", help="another table of scenarios")
    add("--programs", type=Path, default=ROOT / "build/ros-jazzy/lib/omnidrive", help="the nodes' folder")
    add("--out", type=Path, help="a folder for each run's trace and log")
    add("--jobs", type=int, default=1, help="how many runs at once; the figures do not depend on it")
    return result


def parse(parser: argparse.ArgumentParser) -> tuple[argparse.Namespace, list[catalog.Scenario]]:
    """Return the arguments, and the scenarios that they choose."""
    args = parser.parse_args()
    try:
        overrides = tomllib.loads("\n".join(args.set))
    except tomllib.TOMLDecodeError as error:
        parser.error(f"--set: {error}; write TOML, such as seed=2 or 'effort=\"none\"'")
    if args.jobs < 1:
        parser.error("--jobs must be 1 or more")
    if not args.scenarios.is_file():
        parser.error(f"--scenarios: {args.scenarios} is no file")
    if not all((args.programs / f"{name}_node").exists() for name in ("controller", "odometry")):
        parser.error(f"the nodes are not in {args.programs}; run `make ros-jazzy`")
    if args.out:
        args.out.mkdir(parents=True, exist_ok=True)
    return args, catalog.load(args.names, overrides, args.scenarios)


def run_all(run: Callable[[Job], Result], jobs: Iterable[Job], at_once: int) -> Iterator[Result]:
    """Yield the jobs' results, in order."""
    if at_once == 1:
        yield from map(run, jobs)
        return
    with ProcessPoolExecutor(at_once, multiprocessing.get_context("spawn")) as pool:
        yield from pool.map(run, jobs)
