# A robot file of format 1 with every key but the omni layout's two. Users have
# files like it, so every later release must read it to the same robot: add to
# it, but never change what is here.
/**:
  ros__parameters:
    robot:
      format: 1
      name: everything
      layout: mecanum
      wheelbase: 0.5
      track: 0.4
      wheel_names: [fl, fr, rl, rr]
      friction_law: sigmoid
      base_offset: {x: 0.1, y: -0.02, yaw_deg: 90}
      body: {mass: 30, inertia: 1.6, com: {x: 0.01, y: 0.02, z: 0.15}}
      wheel:
        radius: 0.076
        mass: 1.5
        spin_inertia: 0.008
        yaw_inertia: 0.004
        rolling_friction: 0.002
        viscous_friction: 0.01
        roller_friction: 0.03
        max_torque: 15
        max_rate: 25
        no_load_rate: 30
        motor_lag: 0.005
        counts_per_turn: 4096
        angle_wrap: 6.283185307179586
        gear_ratio: 20
        effort_scale: 0.9
      wheels:
        fr: {reversed: true, radius: 0.075}
        rr: {x: -0.26, y: -0.21, heading_deg: 180, roller_angle_deg: -30, conventional: false}
      caster_names: [tail]
      caster:
        trail: 0.03
        radius: 0.035
        mass: 0.12
        spin_inertia: 0.00007
        yaw_inertia: 0.00004
        bracket_mass: 0.15
        bracket_inertia: 0.00005
        viscous_friction: 0.0002
        swivel_friction: 0.003
      casters:
        tail: {x: -0.4, y: 0.05}
      footprint: {length: 0.7, width: 0.5, radius: 0.02, x: -0.05, y: 0.01, yaw_deg: 180}
      imu: {frame_id: gyro_link, x: 0.11, y: 0.12, z: 0.13, roll_deg: 180, pitch_deg: 45, yaw_deg: -90}
      lidar: {frame_id: scanner, x: 0.21, y: 0.22, z: 0.23, roll_deg: -45, pitch_deg: 30, yaw_deg: 90}
      calibration:
        correction: [0.01, 0.002, 0.0, 0.0, -0.1, 0.0, 0.0, 0.0, 0.03]
        speed: [0.011, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0]
        turn: [0.0, 0.012, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0]
        curve: [0.0, 0.0, 0.013, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0]
        bend: [0.0, 0.0, 0.0, 0.014, 0.0, 0.0, 0.0, 0.0, 0.0]
        scrub: [0.0, 0.0, 0.0, 0.0, 0.015, 0.0, 0.0, 0.0, 0.0]
        wheel_loss: 0.001
        top_speed: 0.8
        top_yaw_rate: 1.2
        marker: {x: 0.04, y: -0.03, yaw_deg: 45, position_noise: 0.002, heading_noise: 0.004}
      noise: {translation: 0.021, heading: 0.022, turn: 0.023, gyro: 0.0024}
