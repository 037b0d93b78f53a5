# Written by omnidrive import from mecanum.urdf. Units are SI but for keys that end in _deg; x is
# forward and y left. docs/robot-file.md lists every key.
/**:
  ros__parameters:
    base_frame_id: base_link          # the URDF's root
    robot:
      name: mecanum
      layout: mecanum
      wheelbase: 0.5                  # m; from the front axle to the rear axle
      track: 0.44                     # m; from the left wheels to the right wheels, centre to centre
      wheel_names: [front_left, front_right, rear_left, rear_right]
      wheel:
        radius: 0.076                 # m
        mass: 1.5                     # kg
        spin_inertia: 0.012           # kg m²
        yaw_inertia: 0.003            # kg m²
        rolling_friction: 0.002       # m
        viscous_friction: 0.01        # N m s/rad
        roller_friction: 0.02
        max_torque: 8.0               # N m
        max_rate: 26.0                # rad/s
        no_load_rate: 31.4            # rad/s
        counts_per_turn: 4096.0
      body:
        mass: 30.0                    # kg
        inertia: 1.3                  # kg m²
        com: {z: 0.15}
      footprint: {length: 0.66, width: 0.5}
      imu: {frame_id: imu_link, z: 0.12}
      lidar: {frame_id: laser, x: 0.2, z: 0.3}
