#!/usr/bin/env python3
"""Time `omnidrive replay` beside reading the same bag's wheel messages with Python's rosbags.

The bag is a Mecanum robot's drive, with joint_states at 100 Hz, and odom at 50 Hz and an IMU at
100 Hz that both sides skip (only their sizes are true). Ours is the whole process: it starts,
reads, runs odometry with its covariance and writes every row to a file. The peer's is only its loop,
which reads and deserialises joint_states. The two take turns, and each keeps its best time.

Then an hour and ten hours of wheel messages show how time and memory grow.
"""

import math
import os
import re
import struct
import subprocess
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

import numpy as np
from rosbags.rosbag2 import CompressionFormat, CompressionMode, Reader, StoragePlugin, Writer
from rosbags.typesys import Stores, get_typestore

from gobench import output

TYPES = get_typestore(Stores.ROS2_JAZZY)
JOINT_STATE = "sensor_msgs/msg/JointState"
WHEELS = ["front_left", "front_right", "rear_left", "rear_right"]
# The other topics: their type, the size of a real message in bytes, and one in how many samples has one.
OTHERS = {"/imu": ("sensor_msgs/msg/Imu", 324, 1), "/odom": ("nav_msgs/msg/Odometry", 724, 2)}
START, PERIOD = 1_750_000_000 * 10**9, 10**7  # ns
MINUTES, ROUNDS, TARGET = 30, 3, 10


def wheel_messages(count: int) -> Iterator[tuple[int, bytes]]:
    """Yield the stamp and the bytes of each JointState: one that rosbags made, with its numbers replaced."""
    header = TYPES.types["std_msgs/msg/Header"](TYPES.types["builtin_interfaces/msg/Time"](0, 0), "")
    marks = [np.full(4, mark) for mark in (1.0, 2.0, 3.0)]
    data = bytearray(TYPES.serialize_cdr(TYPES.types[JOINT_STATE](header, WHEELS, *marks), JOINT_STATE))
    positions = data.index(marks[0].tobytes())
    count_size = 2 * math.pi / 4096
    for i in range(count):
        t, stamp = i * PERIOD / 1e9, START + i * PERIOD
        forward, sideways, turn = 20 * math.sin(t / 4), 15 * math.sin(t / 3), 1.5 * t
        angles = [
            forward + across * sideways + around * turn
            for across, around in ((-1, -1), (1, 1), (1, -1), (-1, 1))
        ]
        struct.pack_into("<iI", data, 4, *divmod(stamp, 10**9))
        struct.pack_into("<4d", data, positions, *(round(a / count_size) * count_size for a in angles))
        yield stamp, bytes(data)


def write_bag(path: Path, storage: str, minutes: int, others: dict[str, tuple[str, int, int]]) -> int:
    """Write a bag, and return how many wheel messages it has."""
    count = minutes * 60 * 10**9 // PERIOD
    writer = Writer(
        path, version=9, storage_plugin=StoragePlugin.SQLITE3 if storage == "SQLite" else StoragePlugin.MCAP
    )
    if storage == "MCAP, zstd":
        writer.set_compression(CompressionMode.STORAGE, CompressionFormat.ZSTD)
    with writer:
        wheels = writer.add_connection("/joint_states", JOINT_STATE, typestore=TYPES)
        rest = [
            (writer.add_connection(topic, kind, typestore=TYPES), size, every)
            for topic, (kind, size, every) in others.items()
        ]
        for i, (stamp, data) in enumerate(wheel_messages(count)):
            writer.write(wheels, stamp, data)
            for connection, size, every in rest:
                if i % every == 0:
                    writer.write(connection, stamp, data.ljust(size, b"\0"))
    return count


def time_peer(bag: Path, count: int) -> float:
    """Return the seconds that rosbags takes to read the wheel messages."""
    start, seen = time.perf_counter(), 0
    with Reader(bag) as reader:
        wheels = [c for c in reader.connections if c.topic == "/joint_states"]
        for connection, _, data in reader.messages(connections=wheels):
            TYPES.deserialize_cdr(data, connection.msgtype)
            seen += 1
    assert seen == count
    return time.perf_counter() - start


def peak_memory(process: subprocess.Popen[bytes]) -> float:
    """Watch a process to its end, and return its peak in MB. That of wait4 includes Python's."""
    peak = 0.0
    while found := re.search(r"VmHWM:\s*(\d+)", Path(f"/proc/{process.pid}/status").read_text()):
        peak = int(found[1]) / 1000
        time.sleep(0.01)
    return peak


def time_ours(program: Path, bag: Path, count: int, *, watch: bool = False) -> tuple[float, float, float]:
    """Return replay's seconds, its processor seconds and, if watched, its peak memory in MB."""
    rows = bag.with_suffix(".csv")
    rows.unlink(missing_ok=True)
    with rows.open("wb") as out:
        start = time.perf_counter()
        process = subprocess.Popen([program, "replay", "mecanum", bag], stdout=out, stderr=subprocess.DEVNULL)
        peak = peak_memory(process) if watch else 0.0
        _, process.returncode, usage = os.wait4(process.pid, 0)
        seconds = time.perf_counter() - start
    with rows.open("rb") as written:
        assert process.returncode == 0
        assert sum(1 for _ in written) == 1 + count
    return seconds, usage.ru_utime + usage.ru_stime, peak


def main() -> None:
    """Build the command line, write the bags, and print the comparison."""
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        program = folder / "omnidrive"
        output("go", "build", "-o", program, "./cmd/omnidrive")
        for i, storage in enumerate(["SQLite", "MCAP", "MCAP, zstd"]):
            bag = folder / f"bag{i}"
            count = write_bag(bag, storage, MINUTES, OTHERS)
            rounds = [(time_peer(bag, count), time_ours(program, bag, count)) for _ in range(ROUNDS)]
            theirs = min(peer for peer, _ in rounds) / count * 1e6
            ours, processor, _ = (seconds / count * 1e6 for seconds in min(own for _, own in rounds))
            verdict = "met" if theirs / ours >= TARGET else "MISSED"
            print(f"{storage}, a wheel message: replay {ours:.2f} µs, rosbags {theirs:.2f} µs")
            print(f"  {theirs / ours:.1f} times faster; target {TARGET}: {verdict}")
            print(f"  replay uses several cores: {processor:.2f} µs of processor time")
        for hours in (1, 10):
            bag = folder / f"hours{hours}"
            count = write_bag(bag, "MCAP, zstd", 60 * hours, {})
            seconds, _, peak = time_ours(program, bag, count, watch=True)
            print(f"{hours} h at 100 Hz: {seconds:.2f} s, {peak:.0f} MB")


if __name__ == "__main__":
    main()
