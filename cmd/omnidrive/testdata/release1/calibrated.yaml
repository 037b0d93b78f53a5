# An indoor platform of 36 kg on four 152 mm Mecanum wheels. It is an example,
# not a product: each comment says how to get the number for your own robot.
# x is forward and y left, from the centre of the four wheels.
/**:
  ros__parameters:
    robot:
      name: mecanum
      layout: mecanum              # front_left, front_right, rear_left, rear_right
      wheelbase: 0.50              # m, front axle to rear axle
      track: 0.44                  # m, left wheels to right wheels, centre to centre
      body:
        mass: 30.0                 # kg, all but the wheels
        inertia: 1.3               # kg m², as a 0.62 by 0.36 m box: 30 (0.62² + 0.36²) / 12
        com: {x: 0.0, y: 0.0, z: 0.15}   # m; z is above the floor
      wheel:
        radius: 0.078              # m
        mass: 1.5                  # kg
        spin_inertia: 0.012        # kg m²: 0.005 for the wheel, and a rotor of 1.8e-5 times 20² for the gearing
        yaw_inertia: 0.003         # kg m², a little over half the wheel's own 0.005
        rolling_friction: 0.002    # m; a push of 9 N keeps the robot rolling: 9 × 0.076 / (36 × 9.81)
        viscous_friction: 0.01     # N m s/rad, mostly the gearbox
        roller_friction: 0.02      # drag of the rollers, as a share of the load
        max_torque: 8.0            # N m at the wheel: 0.5 N m at the motor, geared 20 to 1 at 80 %
        no_load_rate: 31.4         # rad/s: 6000 rpm at the motor
        max_rate: 26.0             # rad/s: 2 m/s straight ahead, with torque to spare
        counts_per_turn: 4096      # of the wheel
      footprint: {length: 0.66, width: 0.50}   # m, over the wheels
      imu: {frame_id: imu_link, z: 0.12}
      lidar: {frame_id: laser, x: 0.20, z: 0.30}
      calibration:
        correction: [-0.025622, -2.9e-05, -2.0e-06, -2.9e-05, -0.025639, 1.3e-05, 0.0, 3.0e-06, -0.02564]
        marker:
          y: 1.0e-06
          yaw_deg: 0.0006
          position_noise: 0.0005
          heading_noise: 0.0007103
      noise:
        translation: 0.001
        heading: 0.001
        turn: 0.001
