"""Build and run this module's Go benchmarks, for the comparisons beside this file."""

import re
import subprocess
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent


def output(*command: str | Path) -> str:
    """Run a command in the repository's root and return what it prints."""
    return subprocess.run(command, cwd=ROOT, check=True, stdout=subprocess.PIPE, text=True).stdout


def build_test(package: str, folder: Path) -> Path:
    """Compile a package's tests and benchmarks into a folder, and return the program."""
    program = folder / f"{Path(package).name}.test"
    output("go", "test", "-c", "-o", program, package)
    return program


def time_benchmarks(program: Path, pattern: str, duration: str) -> dict[str, float]:
    """Return the nanoseconds that one operation takes, on one core, in each benchmark that matches."""
    flags = ["-test.run=^$", f"-test.bench={pattern}", f"-test.benchtime={duration}", "-test.cpu=1"]
    found = re.findall(r"^Benchmark(\S+)\s+\d+\s+([\d.]+) ns/op", output(program, *flags), re.MULTILINE)
    return {name: float(ns) for name, ns in found}
