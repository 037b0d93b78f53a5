# The robot of Hendzel and Rykała (2017), section 4.
/**:
  ros__parameters:
    robot:
      name: hendzel
      layout: mecanum
      wheelbase: 0.19
      track: 0.316
      friction_law: sigmoid
      body: {mass: 2.0, inertia: 0.0178}
      wheel:
        radius: 0.05
        mass: 0.4
        spin_inertia: 0.0005
        yaw_inertia: 0.0003044   # their 0.0139 is about the robot's centre
        rolling_friction: 0.002
