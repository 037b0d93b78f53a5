"""flood.py KIND NAMESPACE floods one topic with one kind of message, until it is killed.

Once the nodes that take the topic have subscribed, it prints each second how many messages it has sent.
"""

import itertools
import math
import signal
import sys
import time
from collections.abc import Callable, Sequence
from typing import Any

import rclpy
from builtin_interfaces.msg import Time
from geometry_msgs.msg import Twist, Vector3
from rclpy.serialization import serialize_message
from rclpy.signals import SignalHandlerOptions
from sensor_msgs.msg import JointState
from std_msgs.msg import Header

RATE = 10_000
WHEELS = ["front_left", "front_right", "rear_left", "rear_right"]


def joints(names: Sequence[str], position: Sequence[float], stamp: float = 0, **more: Any) -> bytes:
    header = Header(stamp=Time(sec=math.floor(stamp), nanosec=int(stamp % 1 * 1e9)))
    return bytes(serialize_message(JointState(header=header, name=names, position=position, **more)))


def useless_joints() -> list[bytes]:
    """Messages that say nothing usable of any wheel."""
    whole = joints(WHEELS, [0.0] * 4)
    return [
        joints([], []),
        joints(WHEELS, []),
        joints(WHEELS, [0.0] * 3),
        joints(WHEELS, [math.nan] * 4, velocity=[math.nan] * 4),
        joints(WHEELS, [math.inf, -math.inf] * 2),
        joints(WHEELS[:1] * 4, [0.0] * 4),
        whole[:40],
        whole[:20] + b"\xff" * 4 + whole[24:],  # four billion names
    ]


def huge_joints() -> list[bytes]:
    """Two messages of 10,000 joints, which share no name."""
    return [joints([f"{arm}_{i}" for i in range(10_000)], [0.0] * 10_000) for arm in ("left", "right")]


def wild_stamps() -> list[bytes]:
    """Wheels at rest, with stamps that repeat, creep, jump and run backwards."""
    now = time.time()
    stamps = [now, now, now + 1e-6, now + 1000, now - 1000, 0, 0, 1, 0.5, 2**31 - 1, -(2**31), -1]
    return [joints(WHEELS, [1.0] * 4, stamp) for stamp in stamps]


def twists(*speeds: float) -> list[bytes]:
    return [bytes(serialize_message(Twist(linear=Vector3(x=speed)))) for speed in speeds]


KINDS: dict[str, tuple[Any, str, Callable[[], list[bytes]], int]] = {
    "useless_joints": (JointState, "joint_states", useless_joints, RATE),
    "huge_joints": (JointState, "joint_states", huge_joints, 100),
    "wild_stamps": (JointState, "joint_states", wild_stamps, RATE),
    "good_twists": (Twist, "cmd_vel", lambda: twists(0.5), RATE),
    "nan_twists": (Twist, "cmd_vel", lambda: twists(math.nan, math.inf), RATE),
    "broken_twists": (Twist, "cmd_vel", lambda: [twists(0.5)[0][:12]], RATE),
}


def main() -> None:
    kind, topic, make, rate = KINDS[sys.argv[1]]
    rclpy.init(signal_handler_options=SignalHandlerOptions.NO)
    signal.signal(signal.SIGINT, signal.SIG_DFL)
    node = rclpy.create_node("flood", namespace=sys.argv[2], enable_rosout=False)
    publisher = node.create_publisher(kind, topic, 10)
    messages = itertools.cycle(make())
    while publisher.get_subscription_count() < (2 if topic == "joint_states" else 1):
        time.sleep(0.01)
    start = time.monotonic()
    for sent, message in enumerate(messages):
        if sent % rate == 0:
            print(f"sent {sent} in {time.monotonic() - start:.2f} s", flush=True)
        while sent > (time.monotonic() - start) * rate:
            time.sleep(0.001)
        publisher.publish(message)


if __name__ == "__main__":
    main()
