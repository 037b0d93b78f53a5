# The keys that format 1 gained after its first release.
/**:
  ros__parameters:
    robot:
      layout: differential
      track: 0.4
      body: {mass: 12.0, inertia: 0.3}
      wheel:
        radius: 0.08
        mass: 0.8
        spin_inertia: 0.006
        roller_mass: 0.3
        scrub_torque: 0.15
        stiction: 0.2
        dead_band: 0.1
        gear_efficiency: 0.75
        backlash_deg: 1.5
        rotor_inertia: 0.003
        encoder_at_wheel: true
        stall_torque: 9.0
      caster_names: [tail]
      casters:
        tail: {x: -0.3, y: 0.0, trail: 0.03, radius: 0.035, axle_dry_friction: 0.008, swivel_dry_friction: 0.015, scrub_torque: 0.06}
      noise: {acceleration_translation: 0.02, acceleration_heading: 0.03}
