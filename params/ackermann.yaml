# A car of 12 kg with a motor in each rear wheel. It is an example, not a product. x is forward
# and y left, from the middle of the rear axle.
/**:
  ros__parameters:
    robot:
      name: ackermann
      layout: ackermann            # front_left, front_right, rear_left, rear_right
      driven: rear                 # or front, or all
      wheelbase: 0.36              # m, front axle to rear axle
      track: 0.28                  # m, left wheels to right wheels, centre to centre
      body:
        mass: 10.0                 # kg, all but the wheels
        inertia: 0.24              # kg m², as a 0.48 by 0.24 m box
        com: {x: 0.15, y: 0.0, z: 0.09}
      wheel:
        radius: 0.06               # m
        mass: 0.5                  # kg
        spin_inertia: 0.002        # kg m²
        yaw_inertia: 0.0005        # kg m²
        rolling_friction: 0.001    # m
        viscous_friction: 0.002    # N m s/rad
        max_torque: 2.5            # N m at each driven wheel
        no_load_rate: 55.0         # rad/s
        max_rate: 42.0             # rad/s: 2.5 m/s
        counts_per_turn: 4096      # of the wheel
        # The joints are front_left_steer and front_right_steer. With one servo and a linkage,
        # name its joint instead: steering_joint: steering
        steering_limit_deg: 45.0   # of the inner wheel, which makes a turning radius of 0.5 m
        steering_rate: 4.0         # rad/s
        steering_lag: 0.03         # s
      footprint: {length: 0.52, width: 0.34, x: 0.18}
      imu: {frame_id: imu_link, x: 0.15, z: 0.10}
      lidar: {frame_id: laser, x: 0.28, z: 0.22}
