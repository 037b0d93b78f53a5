#!/usr/bin/env python3
"""Time one step from wheel angles to pose, beside WPILib's C++ Mecanum and swerve odometry.

Both drive the same four Mecanum wheels round the same circle, and the same four swerve modules
along a line while the robot spins, so that every module steers at every step. WPILib is handed its
heading, as from a gyro; ours works that out from the wheels. The two take turns, and each keeps its
best time.
"""

import sysconfig
import tempfile
from pathlib import Path

from gobench import build_test, output, time_benchmarks

ROUNDS = 5
TARGET = 4


def build_peer(source: str, program: Path) -> None:
    """Compile a C++ caller against the libraries in the robotpy-native wheels."""
    native = Path(sysconfig.get_path("purelib")) / "native"
    flags = []
    for name in ("wpimath", "wpiutil"):
        lib = native / name / "lib"
        flags += [f"-isystem{native / name / 'include'}", f"-L{lib}", f"-Wl,-rpath,{lib}", f"-l{name}"]
    output("g++", "-std=c++20", "-O2", "-DNDEBUG", f"bench/odometry_step/{source}.cpp", "-o", program, *flags)


def compare(layout: str, ours: Path) -> None:
    """Build the peer for a layout, time both, and print the comparison."""
    peer, name = ours.with_name(layout), f"Reckoner/{layout}"
    build_peer(layout, peer)
    rounds = [(float(output(peer)), time_benchmarks(ours, name, "0.2s")[name]) for _ in range(ROUNDS)]
    theirs, best = map(min, zip(*rounds, strict=True))
    verdict = "met" if theirs / best >= TARGET else "MISSED"
    print(f"{layout}, angles to pose: ours {best:.0f} ns, WPILib {theirs:.0f} ns")
    print(f"  {theirs / best:.1f} times faster; target {TARGET}: {verdict}")


def main() -> None:
    """Compare each layout, and print our other times."""
    with tempfile.TemporaryDirectory() as folder:
        ours = build_test("./pkg/odometry", Path(folder))
        compare("swerve", ours)
        compare("mecanum", ours)
        others = time_benchmarks(ours, ".", "0.2s")
    print(f"  with every term of a calibration: {others['Reckoner/calibrated']:.0f} ns")
    print(f"  with fault checks, twist and covariance, as in the node: {others['Odometer/mecanum']:.0f} ns")
    for kind in ("Reckoner", "Odometer"):
        print(f"  {kind}:", ", ".join(f"{n} wheels {others[f'{kind}/omni{n}']:.0f} ns" for n in (4, 16, 64)))


if __name__ == "__main__":
    main()
