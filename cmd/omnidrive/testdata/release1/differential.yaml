# A robot of 14 kg on two ordinary 160 mm wheels, with a caster behind. It is an
# example, not a product: each comment says how to get the number for your own
# robot. x is forward and y left, from the middle of the axle.
/**:
  ros__parameters:
    robot:
      name: differential
      layout: differential         # left, right
      track: 0.36                  # m, left wheel to right wheel, centre to centre
      body:
        mass: 12.0                 # kg, all but the wheels and the caster
        inertia: 0.27              # kg m², as a 0.42 by 0.30 m box: 12 (0.42² + 0.30²) / 12
        com: {x: -0.07, y: 0.0, z: 0.12}   # m; behind the axle, so the caster bears a quarter of the weight
      wheel:
        radius: 0.08               # m
        mass: 0.8                  # kg
        spin_inertia: 0.006        # kg m²: 0.003 for the wheel, and a rotor of 7.5e-6 times 20² for the gearing
        yaw_inertia: 0.0016        # kg m², a little over half the wheel's own 0.003
        rolling_friction: 0.001    # m; a push of 1.7 N keeps the robot rolling: 1.7 × 0.08 / (13.6 × 9.81)
        viscous_friction: 0.005    # N m s/rad, mostly the gearbox
        max_torque: 4.0            # N m at the wheel: 0.25 N m at the motor, geared 20 to 1 at 80 %
        no_load_rate: 31.4         # rad/s: 6000 rpm at the motor
        max_rate: 25.0             # rad/s: 2 m/s, with torque to spare
        counts_per_turn: 4096      # of the wheel
      caster_names: [caster]
      caster:
        x: -0.26                   # m, the pivot
        y: 0.0
        trail: 0.03                # m, from the pivot back to the caster's axle
        radius: 0.035              # m
        mass: 0.12                 # kg, its wheel
        spin_inertia: 0.00007      # kg m², as a disc: 0.12 × 0.035² / 2
        yaw_inertia: 0.00004       # kg m², a little over half of that
        bracket_mass: 0.15         # kg
        bracket_inertia: 0.00005   # kg m²
        viscous_friction: 0.0002   # N m s/rad, at its axle
        swivel_friction: 0.002     # N m s/rad, at the pivot
      footprint: {length: 0.46, width: 0.40, x: -0.10}   # m, over the wheels and the caster
      imu: {frame_id: imu_link, z: 0.10}
      lidar: {frame_id: laser, x: 0.05, z: 0.25}
