# A round robot of 9 kg on three 100 mm omni wheels. It is an example, not a
# product: each comment says how to get the number for your own robot.
# x is forward and y left, from the centre of the three wheels.
/**:
  ros__parameters:
    robot:
      name: omni3
      layout: omni                 # wheel_1, wheel_2, wheel_3, counter-clockwise; each rolls counter-clockwise
      wheel_distance: 0.18         # m, from the centre to each wheel
      first_wheel_deg: 60.0        # so the wheels are front left, rear and front right
      body:
        mass: 8.0                  # kg, all but the wheels
        inertia: 0.16              # kg m², as a disc of radius 0.2 m: 8 × 0.2² / 2
        com: {x: 0.0, y: 0.0, z: 0.08}   # m; z is above the floor
      wheel:
        radius: 0.05               # m
        mass: 0.3                  # kg
        spin_inertia: 0.0015       # kg m²: 0.0004 for the wheel, and a rotor of 3e-6 times 19² for the gearing
        yaw_inertia: 0.00025       # kg m², a little over half the wheel's own 0.0004
        rolling_friction: 0.001    # m: 0.03 N m keeps a wheel turning under its 29 N of the weight
        viscous_friction: 0.002    # N m s/rad, mostly the gearbox
        roller_friction: 0.02      # drag of the rollers, as a share of the load
        max_torque: 2.0            # N m at the wheel: 0.13 N m at the motor, geared 19 to 1 at 80 %
        no_load_rate: 50.0         # rad/s: 9000 rpm at the motor
        max_rate: 40.0             # rad/s: 2 m/s at the rim, with torque to spare
        counts_per_turn: 4096      # of the wheel
      footprint: {radius: 0.21}    # m, over the wheels
      imu: {frame_id: imu_link, z: 0.08}
      lidar: {frame_id: laser, z: 0.18}
