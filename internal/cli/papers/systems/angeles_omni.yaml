# Three omni wheels (Angeles, section 12.5.2), which roll clockwise. The numbers are ours.
/**:
  ros__parameters:
    robot:
      name: angeles_omni
      layout: omni
      wheel_distance: 0.25
      footprint: {radius: 0.29}
      body: {mass: 8.0, inertia: 0.22}
      wheel: {radius: 0.06, mass: 0.6, spin_inertia: 0.0011, yaw_inertia: 0.0006, viscous_friction: 0.004}
      wheels:
        wheel_1: {heading_deg: -90.0}
        wheel_2: {heading_deg: 30.0}
        wheel_3: {heading_deg: 150.0}
