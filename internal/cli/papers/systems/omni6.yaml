# A disc on six massless omni wheels, as in the notes on N omni wheels. The numbers are ours.
/**:
  ros__parameters:
    robot:
      name: omni6
      layout: omni
      wheel_names: [wheel_1, wheel_2, wheel_3, wheel_4, wheel_5, wheel_6]
      wheel_distance: 0.2
      first_wheel_deg: 90.0
      footprint: {radius: 0.23}
      body: {mass: 6.0, inertia: 0.12}
      wheel: {radius: 0.04, rolling_friction: 0.003}
