# Two driven wheels and a caster (Angeles, section 12.5.1). The numbers are ours.
/**:
  ros__parameters:
    robot:
      name: angeles_caster
      layout: differential
      track: 0.4
      body: {mass: 12.0, inertia: 0.35, com: {x: -0.12}}
      wheel: {radius: 0.06, mass: 0.8, spin_inertia: 0.0015, yaw_inertia: 0.0008}
      wheels:
        left: {viscous_friction: 0.005}
        right: {viscous_friction: 0.004}
      caster_names: [caster]
      caster:
        x: -0.32
        y: 0.0
        trail: 0.05
        radius: 0.06
        mass: 0.4
        spin_inertia: 0.00072
        yaw_inertia: 0.00036
        bracket_mass: 0.3
        bracket_inertia: 0.0004
        viscous_friction: 0.002
        swivel_friction: 0.003
