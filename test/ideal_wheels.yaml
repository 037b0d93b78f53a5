# The robot of the soak tests. Its encoders are exact, so odometry can be held to the truth.
/**:
  ros__parameters:
    robot:
      layout: mecanum
      wheelbase: 0.50
      track: 0.44
      body: {mass: 30.0, inertia: 1.3, com: {x: 0.03, y: -0.02}}
      wheel:
        radius: 0.076
        mass: 1.5
        spin_inertia: 0.012
        rolling_friction: 0.002
        viscous_friction: 0.01
        max_torque: 8.0
