# A robot of 20 kg on four ordinary 200 mm wheels, which slide sideways as it turns. It is an
# example, not a product. x is forward and y left, from the wheels' centre.
/**:
  ros__parameters:
    robot:
      name: skid_steer
      layout: skid_steer           # front_left, front_right, rear_left, rear_right
      # With one motor for each side, name only those: wheel_names: [left, right]
      wheelbase: 0.30              # m, front axle to rear axle
      track: 0.42                  # m, left wheels to right wheels, centre to centre
      body:
        mass: 16.0                 # kg, all but the wheels
        inertia: 0.45              # kg m², as a 0.48 by 0.32 m box
        com: {x: 0.0, y: 0.0, z: 0.14}
      wheel:
        radius: 0.10               # m
        mass: 1.0                  # kg
        spin_inertia: 0.012        # kg m², with the geared rotor
        yaw_inertia: 0.003         # kg m²
        rolling_friction: 0.002    # m
        viscous_friction: 0.01     # N m s/rad
        tyre_friction: 0.8         # the pull that drags the robot sideways, over its weight
        max_torque: 7.0            # N m at the wheel; a turn on the spot takes 2.4
        no_load_rate: 28.0         # rad/s
        max_rate: 20.0             # rad/s: 2 m/s
        counts_per_turn: 4096      # of the wheel
      footprint: {length: 0.52, width: 0.48}
      imu: {frame_id: imu_link, z: 0.12}
      lidar: {frame_id: laser, x: 0.10, z: 0.30}
