/**:
  ros__parameters:
    robot:
      layout: skid_steer
      wheelbase: 0.4
      track: 0.5
      track_multiplier: 1.32
      wheel: {radius: 0.1, tyre_friction: 0.6, side_slip: true}
      wheels:
        rear_left: {driven_by: front_left, side_weight: 0.5}
