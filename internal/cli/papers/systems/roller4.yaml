# The cart on four massless roller wheels of the notes on N omni wheels. The numbers are ours.
/**:
  ros__parameters:
    robot:
      name: roller4
      layout: mecanum
      wheelbase: 0.4
      track: 0.24
      body: {mass: 6.0, inertia: 0.1632}
      wheel: {radius: 0.05, rolling_friction: 0.003}
