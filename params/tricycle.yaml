# A tug of 28 kg whose one front wheel steers and drives. It is an example, not a product. x is
# forward and y left, from the middle of the rear axle.
/**:
  ros__parameters:
    robot:
      name: tricycle
      layout: tricycle             # front, with the joint front_steer; rear_left, rear_right
      driven: front                # or rear
      wheelbase: 0.40              # m, front wheel to rear axle
      track: 0.36                  # m, between the rear wheels
      body:
        mass: 25.0                 # kg, all but the wheels
        inertia: 0.75              # kg m², as a 0.50 by 0.33 m box
        com: {x: 0.18, y: 0.0, z: 0.11}   # m; well forward, so the driven wheel grips
      wheel:
        radius: 0.07               # m
        mass: 1.0                  # kg
        spin_inertia: 0.003        # kg m²
        yaw_inertia: 0.0015        # kg m²
        rolling_friction: 0.001    # m
        viscous_friction: 0.003    # N m s/rad
      wheels:
        front:
          spin_inertia: 0.012      # kg m², with the geared rotor
          max_torque: 9.0          # N m at the wheel
          no_load_rate: 32.0       # rad/s
          max_rate: 24.0           # rad/s: 1.7 m/s
          counts_per_turn: 4096    # of the wheel
          steering_limit_deg: 90.0 # so it can turn on the spot, about the middle of its rear axle
          steering_rate: 3.0       # rad/s
          steering_lag: 0.03       # s
      footprint: {length: 0.56, width: 0.42, x: 0.20}
      imu: {frame_id: imu_link, x: 0.18, z: 0.12}
      lidar: {frame_id: laser, x: 0.30, z: 0.30}
