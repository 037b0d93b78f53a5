/**:
  ros__parameters:
    robot:
      layout: ackermann
      wheelbase: 0.6
      track: 0.4
      driven: front
      wheel:
        radius: 0.1
        steering_joint: rack
        steering_limit_deg: 30.0
        steering_rate: 2.0
        steering_lag: 0.05
        steering_offset_deg: 1.5
        steering_reversed: true
      wheels:
        rear_left: {passive: true}
