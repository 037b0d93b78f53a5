"""echo.py NAMESPACE answers each joint_states with a joint_commands, and computes nothing."""

import sys

import rclpy
from rclpy.qos import QoSProfile, ReliabilityPolicy
from sensor_msgs.msg import JointState


def main() -> None:
    rclpy.init()
    node = rclpy.create_node("echo", namespace=sys.argv[1])
    commands = node.create_publisher(JointState, "joint_commands", 10)

    def answer(state: JointState) -> None:
        commands.publish(JointState(header=state.header, name=state.name, effort=state.velocity))

    best_effort = QoSProfile(depth=10, reliability=ReliabilityPolicy.BEST_EFFORT)
    node.create_subscription(JointState, "joint_states", answer, best_effort)
    rclpy.spin(node)


if __name__ == "__main__":
    main()
