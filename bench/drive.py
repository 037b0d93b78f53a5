#!/usr/bin/env python3
"""Time `omnidrive drive` against real time: the cost of ten more minutes, its two files included.

The demo repeats at 100 Hz on rolling wheels. A run of one minute is taken from one of eleven, which
leaves out what does not grow with the run: starting the program and drawing the picture.
"""

import subprocess
import tempfile
import time

from gobench import ROOT

ROUNDS = 7
TARGET = 1000
SHORT, EXTRA = 60, 600  # s


def wall_time(duration: int, folder: str) -> float:
    """Return the seconds that a run takes."""
    command = [str(ROOT / "build/omnidrive"), "drive", "--duration", str(duration), "--out", folder]
    start = time.perf_counter()
    subprocess.run(command, check=True, capture_output=True)
    return time.perf_counter() - start


def main() -> None:
    """Time both runs in turn, and print the comparison of their best times."""
    with tempfile.TemporaryDirectory() as folder:
        rounds = [(wall_time(SHORT, folder), wall_time(SHORT + EXTRA, folder)) for _ in range(ROUNDS)]
    short, long = (min(times) for times in zip(*rounds, strict=True))
    ratio = EXTRA / (long - short)
    print(f"drive: {SHORT} s in {short:.2f} s, and {EXTRA} s more in {long - short:.2f} s")
    print(f"  {ratio:.0f} times real time; target {TARGET}: {'met' if ratio >= TARGET else 'MISSED'}")


if __name__ == "__main__":
    main()
