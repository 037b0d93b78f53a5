"""Commands and poses, as plain numbers."""

import math
from typing import Any

from geometry_msgs.msg import Twist, TwistStamped

Pose = tuple[float, float, float]


def seconds(stamp: Any) -> float:
    """Returns a builtin_interfaces Time in seconds."""
    return float(stamp.sec + stamp.nanosec * 1e-9)


def yaw_of(q: Any) -> float:
    """Returns a quaternion's heading."""
    return math.atan2(2 * (q.w * q.z + q.x * q.y), 1 - 2 * (q.y**2 + q.z**2))


def pose_of(odometry: Any) -> Pose:
    """Returns x, y and yaw of an Odometry."""
    pose = odometry.pose.pose
    return pose.position.x, pose.position.y, yaw_of(pose.orientation)


def transform_of(stamped: Any) -> Pose:
    """Returns x, y and yaw of a TransformStamped."""
    transform = stamped.transform
    return transform.translation.x, transform.translation.y, yaw_of(transform.rotation)


def twist_of(odometry: Any) -> tuple[float, float, float]:
    """Returns vx, vy and wz of an Odometry."""
    twist = odometry.twist.twist
    return twist.linear.x, twist.linear.y, twist.angular.z


def command(vx: float = 0, vy: float = 0, wz: float = 0, kind: Any = Twist) -> Any:
    """Returns a Twist, or a TwistStamped whose stamp is zero."""
    twist = Twist()
    twist.linear.x, twist.linear.y, twist.angular.z = float(vx), float(vy), float(wz)
    return TwistStamped(twist=twist) if kind is TwistStamped else twist
