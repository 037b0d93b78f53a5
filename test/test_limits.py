"""An input just past each limit on size is refused by name, under a cap of 1 GB on address space."""

import resource
import struct
import subprocess
import zlib

import pytest

from harness import ROOT

pytestmark = pytest.mark.once

CAP = 10**9
WHEELS = "front_left,front_right,rear_left,rear_right"


def hollow(path, head, size, tail=b""):
    """Writes a file whose middle is that many zeros, which take no room on the disk."""
    with path.open("wb") as file:
        file.write(head)
        file.truncate(len(head) + size)
        file.seek(0, 2)
        file.write(tail)
    return path


def huge_robot_file(folder):
    return ["check", hollow(folder / "robot.yaml", b"/**:\n", 2 * CAP)]


def too_many_wheels(folder):
    names = ", ".join(f"w{i}" for i in range(257))
    robot = f"{{layout: omni, wheel_distance: 1, wheel: {{radius: 0.1}}, wheel_names: [{names}]}}"
    (folder / "robot.yaml").write_text(f"/**: {{ros__parameters: {{robot: {robot}}}}}")
    return ["check", "robot.yaml"]


def endless_line(folder):
    (folder / "log.csv").write_text(f"t,{WHEELS}\n0,0,0,0,0\n" + "1" * 2**21)
    return ["replay", "mecanum", "log.csv"]


def too_many_samples(folder):
    rows = "".join(f"{k / 100},0,0,0,0,0,0,0\n" for k in range(500_001))
    (folder / "log.csv").write_text(f"t,{WHEELS},x,y,yaw\n{rows}")
    return ["calibrate", "mecanum", "log.csv", "--out", "fitted.yaml"]


def drive_on(image):
    (image.parent / "map.yaml").write_text(f"image: {image.name}\nresolution: 0.05\norigin: [0, 0, 0]\n")
    return ["drive", "mecanum", "-p", "map:=map.yaml"]


def huge_image_file(folder):
    return drive_on(hollow(folder / "map.pgm", b"P5 40000 40000 255\n", 40000**2))


def image_that_unpacks_too_far(folder):
    header = b"IHDR" + struct.pack(">IIBBBBB", 5800, 5800, 8, 6, 0, 0, 0)
    png = b"\x89PNG\r\n\x1a\n" + struct.pack(">I", 13) + header + struct.pack(">I", zlib.crc32(header))
    (folder / "map.png").write_bytes(png)
    return drive_on(folder / "map.png")


def text(words):
    return struct.pack("<I", len(words)) + words


def record(code, content, more=0):
    return struct.pack("<BQ", code, len(content) + more) + content


def replay_mcap(folder, code, content, size):
    """Replays a bag with a topic of wheels and one more record, which ends in that many zeros."""
    magic = b"\x89MCAP0\r\n"
    head = (
        magic
        + record(0x01, text(b"ros2") + text(b""))
        + record(0x03, b"\1\0" + text(b"sensor_msgs/msg/JointState") + text(b"ros2msg") + text(b""))
        + record(0x04, b"\1\0\1\0" + text(b"/joint_states") + text(b"cdr") + text(b""))
        + record(code, content, size)
    )
    tail = record(0x0F, bytes(4)) + record(0x02, bytes(20)) + magic
    return ["replay", "mecanum", hollow(folder / "bag.mcap", head, size, tail)]


def huge_message(folder):
    return replay_mcap(folder, 0x05, b"\1\0" + bytes(20), 2 * CAP)


def huge_chunk(folder):
    size = 2 * CAP
    head = struct.pack("<QQQI", 0, 0, size, 0) + text(b"") + struct.pack("<Q", size)
    return replay_mcap(folder, 0x06, head, size)


CASES = [
    (huge_robot_file, "robot.yaml", "limit of 1 MiB"),
    (too_many_wheels, "robot.yaml", "the limit is 256"),
    (endless_line, "log.csv:3", "longer than 1 MiB"),
    (too_many_samples, "log.csv", "more than 500000 wheel samples"),
    (huge_image_file, "map.pgm", "the limit is 128 MiB"),
    (image_that_unpacks_too_far, "map.png", "the limit is 33554432"),
    (huge_message, "bag.mcap", "limit of 16 MiB"),
    (huge_chunk, "bag.mcap", "limit of 64 MiB"),
]


@pytest.mark.parametrize(("make", "place", "limit"), CASES, ids=[case[0].__name__ for case in CASES])
def test_past_a_limit_the_refusal_names_it(tmp_path, make, place, limit):
    done = subprocess.run(
        [ROOT / "build/omnidrive", *make(tmp_path)],
        cwd=tmp_path,
        capture_output=True,
        text=True,
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_AS, (CAP, CAP)),
    )
    assert done.returncode == 1, done.stderr
    assert place in done.stderr
    assert limit in done.stderr
