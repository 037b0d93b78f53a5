# Written by omnidrive import from controllers.yaml and rover.urdf. Units are SI but for keys that
# end in _deg; x is forward and y left. docs/robot-file.md lists every key.
#
# Assumed:
# - max_acceleration is the tightest of the settings' limits, 1 m/s², since it holds in every
#   direction.
# - the parts on the joints arm_joint are counted in the body, at their zero positions.
# - the IMU is the link imu_link, going by its name.
/**:
  ros__parameters:
    odom_frame_id: odom
    base_frame_id: base_footprint
    robot:
      name: rover
      layout: mecanum
      wheelbase: 0.4                  # m; from the front axle to the rear axle
      track: 0.3                      # m; from the left wheels to the right wheels, centre to centre
      wheel_names: [fl_wheel_joint, fr_wheel_joint, rl_wheel_joint, rr_wheel_joint]
      wheel:
        radius: 0.05                  # m
        mass: 0.5                     # kg
        spin_inertia: 0.0006          # kg m²
        yaw_inertia: 0.0004           # kg m²
        max_torque: 3.0               # N m; the URDF's effort limit: check it against the motors
        max_rate: 30.0                # rad/s
      body:
        mass: 10.0                    # kg
        inertia: 0.313                # kg m²
        com: {x: -0.03, y: 0.01, z: 0.13}
      footprint: {length: 0.6, width: 0.34}
      imu: {frame_id: imu_link, y: 0.02, z: 0.1, roll_deg: 180.0}
      lidar: {frame_id: eye, x: 0.25, z: 0.2}
/**/odometry:
  ros__parameters:
    enable_odom_tf: false
/**/controller:
  ros__parameters:
    mode: velocity                    # wheel speeds, as before; torque needs motors that take torques
    cmd_vel_timeout: 0.25             # s; from reference_timeout
    max_speed: 1.2                    # m/s
    max_reverse_speed: 0.4            # m/s
    max_sideways_speed: 0.8           # m/s
    max_yaw_rate: 2.0                 # rad/s
    max_acceleration: 1.0             # m/s²
    max_deceleration: 3.0             # m/s²
    max_yaw_acceleration: 4.0         # rad/s²
