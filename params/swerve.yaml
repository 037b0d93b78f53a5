# A robot of 30 kg on four modules, each of which steers and drives. It is an example, not a
# product. x is forward and y left, from the wheels' centre.
/**:
  ros__parameters:
    robot:
      name: swerve
      layout: swerve               # front_left, front_right, rear_left, rear_right; each has a joint <wheel>_steer
      wheelbase: 0.44              # m, front modules to rear modules
      track: 0.36                  # m, left modules to right modules
      body:
        mass: 26.0                 # kg, all but the wheels
        inertia: 1.05              # kg m², as a 0.55 by 0.43 m box
        com: {x: 0.0, y: 0.0, z: 0.15}
      wheel:
        radius: 0.06               # m
        mass: 1.0                  # kg, with all that steers
        spin_inertia: 0.004        # kg m², with the geared rotor
        yaw_inertia: 0.001         # kg m²
        rolling_friction: 0.001    # m
        viscous_friction: 0.004    # N m s/rad
        max_torque: 3.5            # N m at the wheel
        no_load_rate: 45.0         # rad/s
        max_rate: 33.0             # rad/s: 2 m/s
        counts_per_turn: 4096      # of the wheel
        steering_rate: 8.0         # rad/s; give steering_limit_deg too if cables limit the turn
        steering_lag: 0.02         # s
      footprint: {length: 0.58, width: 0.48}
      imu: {frame_id: imu_link, z: 0.12}
      lidar: {frame_id: laser, x: 0.15, z: 0.30}
