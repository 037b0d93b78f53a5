# A small car with one motor and one steering servo, described by a wheel in the middle of each
# axle. It is an example, not a product. x is forward and y left, from the middle of the rear axle.
/**:
  ros__parameters:
    robot:
      name: bicycle
      layout: bicycle              # front, with the joint front_steer; rear
      driven: rear                 # or front, or all
      wheelbase: 0.32              # m, front axle to rear axle
      body:
        mass: 3.2                  # kg, all but the wheels
        inertia: 0.05              # kg m²
        com: {x: 0.14, y: 0.0, z: 0.06}
      wheel:                       # each stands for both wheels of its axle
        radius: 0.05               # m
        mass: 0.25                 # kg
        spin_inertia: 0.0006       # kg m²
        yaw_inertia: 0.0002        # kg m²
        rolling_friction: 0.001    # m
        viscous_friction: 0.0005   # N m s/rad
        max_torque: 1.2            # N m at the driven axle
        no_load_rate: 90.0         # rad/s
        max_rate: 60.0             # rad/s: 3 m/s
        counts_per_turn: 4096      # of the wheel
        steering_limit_deg: 32.0   # which makes a turning radius of 0.51 m
        steering_rate: 5.0         # rad/s
        steering_lag: 0.03         # s
      footprint: {length: 0.46, width: 0.28, x: 0.16}
      imu: {frame_id: imu_link, x: 0.14, z: 0.08}
      lidar: {frame_id: laser, x: 0.24, z: 0.16}
