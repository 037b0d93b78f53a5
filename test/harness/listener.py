"""listener.py NAMESPACE takes ground_truth, as RViz or a recorder would, until it is killed."""

import signal
import sys

import rclpy
from nav_msgs.msg import Odometry
from rclpy.qos import qos_profile_sensor_data
from rclpy.signals import SignalHandlerOptions


def main() -> None:
    rclpy.init(signal_handler_options=SignalHandlerOptions.NO)
    signal.signal(signal.SIGINT, signal.SIG_DFL)
    node = rclpy.create_node("listener", namespace=sys.argv[1], enable_rosout=False)
    heard: list[Odometry] = []
    node.create_subscription(Odometry, "ground_truth", heard.append, qos_profile_sensor_data)
    while not heard:
        rclpy.spin_once(node)
    print("heard", flush=True)
    signal.pause()


if __name__ == "__main__":
    main()
