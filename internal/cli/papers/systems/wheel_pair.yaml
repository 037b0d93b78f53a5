# The wheel pair of Zeidis and Zimmermann (2019), section 5, with the parts of their robot.
/**:
  ros__parameters:
    robot:
      name: wheel_pair
      layout: differential
      track: 0.3
      body: {mass: 3.1, inertia: 0.032, com: {x: 0.0}}
      wheel: {radius: 0.05, mass: 0.35, spin_inertia: 0.000625, yaw_inertia: 0.000313}
