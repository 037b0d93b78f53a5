# The keys of format 1 that format1.yaml cannot hold. Never change what is here.
/**:
  ros__parameters:
    robot:
      layout: omni
      wheel_distance: 0.2
      first_wheel_deg: 90
      wheel_names: [west, south, east, north]
      wheel: {radius: 0.05}
