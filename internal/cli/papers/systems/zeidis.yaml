# The robot of Zeidis and Zimmermann (2019), eq. 101.
/**:
  ros__parameters:
    robot:
      name: zeidis
      layout: mecanum
      wheelbase: 0.3
      track: 0.3
      body: {mass: 3.1, inertia: 0.032}
      wheel: {radius: 0.05, mass: 0.35, spin_inertia: 0.000625, yaw_inertia: 0.000313}
