/**:
  ros__parameters:
    robot:
      layout: external
      holonomic: true
      calibration: {gyro_scale: 1.02, scan_delay: 0.05}
