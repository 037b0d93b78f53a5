#!/usr/bin/env python3
"""Publish a table of commands (t,vx,vy,wz, as plain CSV) on cmd_vel, then a stop.

    python3 scripts/play_commands.py params/excite.csv [--ros-args -r __ns:=/robot1]

Each row holds until the next. If this program is ended, the controller's timeout stops the robot.
"""

import csv
import math
import signal
import sys
import time
from contextlib import suppress
from itertools import pairwise
from pathlib import Path

import rclpy
from geometry_msgs.msg import Twist
from rclpy.signals import SignalHandlerOptions
from rclpy.utilities import remove_ros_args

PERIOD = 0.05  # s, as Nav2 sends
PATIENCE = 10  # s to wait for the controller


def read(path: str) -> list[list[float]]:
    """Return each row's t, vx, vy and wz."""
    try:
        lines = Path(path).read_text(encoding="utf-8-sig").splitlines()
        rows = [[float(row[name]) for name in ("t", "vx", "vy", "wz")] for row in csv.DictReader(lines)]
    except (OSError, KeyError, TypeError, ValueError) as fault:
        sys.exit(f"{path}: {fault!r}; give a CSV file with the header t,vx,vy,wz and decimal points")
    if (
        not rows
        or not all(math.isfinite(sum(row)) for row in rows)
        or any(a[0] >= b[0] for a, b in pairwise(rows))
    ):
        sys.exit(f"{path}: give rows of finite numbers, with increasing times")
    return rows


def main() -> None:
    """Wait for a subscriber, and play the file."""
    arguments = remove_ros_args(sys.argv)[1:]
    if len(arguments) != 1:
        sys.exit(__doc__)
    rows = read(arguments[0])
    rclpy.init(signal_handler_options=SignalHandlerOptions.NO)  # so that a stop can be sent after Ctrl-C
    # A background job of a script starts with SIGINT ignored, and Python would leave it so.
    signal.signal(signal.SIGINT, signal.default_int_handler)
    publisher = rclpy.create_node("play_commands").create_publisher(Twist, "cmd_vel", 10)
    deadline = time.monotonic() + PATIENCE
    while publisher.get_subscription_count() == 0:
        if time.monotonic() > deadline:
            sys.exit(f"nothing takes a Twist on {publisher.topic_name}; start the controller")
        time.sleep(PERIOD)
    origin = time.monotonic() - rows[0][0]
    with suppress(KeyboardInterrupt):
        for row, following in pairwise(rows):
            command = Twist()
            command.linear.x, command.linear.y, command.angular.z = row[1:]
            while (left := origin + following[0] - time.monotonic()) > 0:
                publisher.publish(command)
                time.sleep(min(PERIOD, left))
    publisher.publish(Twist())
    time.sleep(4 * PERIOD)  # for it to be delivered


if __name__ == "__main__":
    main()
