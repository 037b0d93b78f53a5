"""A stand-in for Nav2, using only what Nav2 uses, takes the robot through a doorway sideways."""

import math

import numpy as np
import pytest
import yaml
from geometry_msgs.msg import Twist
from nav_msgs.msg import Odometry
from rosgraph_msgs.msg import Clock
from sensor_msgs.msg import LaserScan
from tf2_msgs.msg import TFMessage

from harness import ROOT
from harness.motion import command, pose_of, seconds, transform_of, twist_of
from harness.rig import BEST_EFFORT, LATCHED

# The test draws its own map, so it knows the walls without any code of the simulator's.
# A wall is (x0, y0, x1, y1) in metres. Neither they nor the origin are symmetric.
WALLS = [
    (-1.5, -1.0, 2.0, -0.9),
    (-1.5, 2.9, 2.0, 3.0),
    (-1.5, -1.0, -1.4, 3.0),
    (1.9, -1.0, 2.0, 3.0),
    (-1.5, 1.0, -0.1, 1.1),  # between these two is a doorway of 1 m, for a robot 0.66 m long
    (0.9, 1.0, 2.0, 1.1),
]
RESOLUTION = 0.05
WAYPOINTS = [(0.4, 0.3), (0.4, 1.8)]
PERIOD = 0.05  # s of simulated time between commands


def write_map(folder):
    x, y = np.meshgrid(np.arange(-1.5, 2.0, RESOLUTION), np.arange(-1.0, 3.0, RESOLUTION))
    centres = np.stack([x, y], axis=-1) + RESOLUTION / 2
    image = np.where(distance_to_walls(centres) < 0, 0, 254).astype(np.uint8)[::-1]
    (folder / "door.pgm").write_bytes(b"P5 %d %d 255\n" % image.shape[::-1] + image.tobytes())
    settings = {
        "resolution": RESOLUTION,
        "origin": [-1.5, -1.0, 0.0],
        "occupied_thresh": 0.65,
        "free_thresh": 0.25,
    }
    (folder / "door.yaml").write_text(yaml.dump({"image": "door.pgm", "negate": 0, **settings}))
    return folder / "door.yaml"


def distance_to_walls(points):
    """Returns how far each point is from the nearest wall's face; inside a wall, negative."""
    walls = np.array(WALLS)
    gaps = np.maximum(walls[:, :2] - points[..., None, :], points[..., None, :] - walls[:, 2:])
    outside = np.linalg.norm(np.maximum(gaps, 0), axis=-1)
    return (outside + np.minimum(gaps.max(axis=-1), 0)).min(axis=-1)


def place(pose, points):
    x, y, yaw = pose
    return points @ np.array([[math.cos(yaw), math.sin(yaw)], [-math.sin(yaw), math.cos(yaw)]]) + (x, y)


def test_sideways_through_a_doorway(rig, tmp_path):
    settings = rig.sections(simulator={"lockstep": True, "real_time_factor": 2.0})
    rig.launch("nav2.launch.xml", map=write_map(tmp_path), params_file=settings)
    clock = rig.record(Clock, "/clock", BEST_EFFORT)
    tf = rig.record(TFMessage, "tf")
    tf_static = rig.record(TFMessage, "tf_static", LATCHED)
    odom = rig.record(Odometry, "odom")
    scans = rig.record(LaserScan, "scan", BEST_EFFORT)
    truth = rig.record(Odometry, "ground_truth")  # for the checks, not for driving
    cmd_vel = rig.publisher(Twist, "cmd_vel")
    rig.wait(lambda: clock and tf and tf_static and odom and scans and truth, "every topic, at rest")

    def tick():
        due = seconds(clock[-1].clock) + PERIOD
        rig.wait(lambda: seconds(clock[-1].clock) >= due - 1e-9, "the clock")

    # The robot starts at the map's origin, so odom is the map frame here.
    for goal in WAYPOINTS:
        for _ in range(600):
            error = np.subtract(goal, transform_of(tf[-1].transforms[0])[:2])
            if np.linalg.norm(error) < 0.03:
                break
            cmd_vel.publish(command(*error * min(1.5, 0.5 / np.linalg.norm(error))))
            tick()
    assert pose_of(rig.fresh(truth)) == pytest.approx((*WAYPOINTS[-1], 0), abs=0.06)
    in_doorway = [twist_of(m) for m in odom if 0.9 < pose_of(m)[1] < 1.2]
    assert np.median(in_doorway, axis=0) == pytest.approx((0, 0.5, 0), abs=0.05)

    (mount,) = [t for t in tf_static[-1].transforms if t.child_frame_id == scans[0].header.frame_id]
    assert mount.header.frame_id == tf[0].transforms[0].child_frame_id
    assert_scans_land_on_walls(scans, transform_of(mount), truth)

    stamps = [seconds(m.transforms[0].header.stamp) for m in tf]
    assert np.median(np.diff(stamps)) == pytest.approx(0.01), "tf must come at a steady rate"


def assert_scans_land_on_walls(scans, mount, truth):
    poses = {seconds(m.header.stamp): pose_of(m) for m in truth}
    placed = [(scan, poses[t]) for scan in scans if (t := seconds(scan.header.stamp)) in poses]
    assert min(pose[1] for _, pose in placed) < 0.3 and max(pose[1] for _, pose in placed) > 1.5  # noqa: PT018
    for scan, pose in placed:
        ranges = np.array(scan.ranges)
        angles = scan.angle_min + scan.angle_increment * np.arange(len(ranges))
        assert np.isfinite(ranges).all(), "the rooms are closed, so every ray hits"
        hits = place(
            pose, place(mount, np.stack([ranges * np.cos(angles), ranges * np.sin(angles)], axis=-1))
        )
        errors = np.abs(distance_to_walls(hits))
        # A map that is off by half a cell would put the median at 25 mm.
        assert np.median(errors) < 0.01
        assert errors.max() < RESOLUTION


@pytest.mark.once
def test_on_a_real_robot_no_simulator_starts(rig):
    rooms = ROOT / "params/maps/rooms.yaml"
    nodes = rig.launch("nav2.launch.xml", sim="false", robot="mecanum", map=rooms, mode="velocity")
    assert set(nodes) == {"odometry", "controller", "watchdog"}
    for name in nodes:  # a node that answers has its signal handlers
        assert rig.get_parameter(name, "use_sim_time") is False
    assert rig.get_parameter("controller", "mode") == "velocity"
