# Settings for mecanum_drive_controller, to go with rover.urdf. The robot is made up.
controller_manager:
  ros__parameters:
    update_rate: 100
    base_controller:
      type: mecanum_drive_controller/MecanumDriveController

base_controller:
  ros__parameters:
    front_left_wheel_command_joint_name: fl_wheel_joint
    front_right_wheel_command_joint_name: fr_wheel_joint
    rear_right_wheel_command_joint_name: rr_wheel_joint
    rear_left_wheel_command_joint_name: rl_wheel_joint
    kinematics:
      wheels_radius: 0.05
      sum_of_robot_center_projection_on_X_Y_axis: 0.35
    reference_timeout: 0.25
    base_frame_id: base_footprint
    enable_odom_tf: false
    linear:
      x: {max_velocity: 1.2, min_velocity: -0.4, max_acceleration: 1.5, max_deceleration: -3.0, max_jerk: .NAN}
      y: {max_velocity: 0.8, max_acceleration: 1.0}
    angular:
      z: {max_velocity: 2.0, max_acceleration: 4.0}
