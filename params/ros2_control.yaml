# omnidrive on a ros2_control robot. docs/real-robot.md has the steps.
# omnidrive import --bringup writes such a file for your robot, in velocity mode.
#
# Give this one file both to ros2_control's controller_manager and, as params_file, to
# robot.launch.xml. Put your URDF's wheel joints into the three lists, in the same order in each.
# Those are the wheels with a motor. For a robot that steers, do the same for the two lists of
# steering joints, and take the # off the second.

/**/controller_manager:
  ros__parameters:
    update_rate: 100               # Hz; omnidrive answers each sample, so this is its rate too
    joint_state_broadcaster:
      type: joint_state_broadcaster/JointStateBroadcaster
    # Start one of these two, to match omnidrive's mode; for feedforward, both.
    wheel_efforts:
      type: forward_command_controller/ForwardCommandController
    wheel_velocities:
      type: forward_command_controller/ForwardCommandController
    # Start this one too if the robot steers.
    steering_positions:
      type: forward_command_controller/ForwardCommandController

# Both hold their last command for ever. watchdog_node zeroes it if the controller dies.
/**/wheel_efforts:
  ros__parameters:
    interface_name: effort
    joints: [front_left, front_right, rear_left, rear_right]

/**/wheel_velocities:
  ros__parameters:
    interface_name: velocity
    joints: [front_left, front_right, rear_left, rear_right]

# This holds its last angles too, as it should: the watchdog leaves it alone.
/**/steering_positions:
  ros__parameters:
    interface_name: position
    joints: [front_left_steer, front_right_steer, rear_left_steer, rear_right_steer]

/**/controller:
  ros__parameters:
    command_joints: [front_left, front_right, rear_left, rear_right]
    # steering_joints: [front_left_steer, front_right_steer, rear_left_steer, rear_right_steer]
    # An answer is written to the hardware in the cycle after the one that read the sample.
    # Add what your bus and motor drivers take.
    latency: 0.01                  # s, one cycle
