# Three robots and two walkers in a small warehouse. docs/world.md has the format.
# Paths are from this file's folder; a bare word may name a built-in map or robot.
map: warehouse
robots:
  r1: {robot: mecanum, pose: {x: -5.0, y: 0.0, yaw_deg: 0}, cmd_vel: warehouse_r1.csv}
  r2: {robot: differential, pose: {x: 5.0, y: 2.4, yaw_deg: 180}, cmd_vel: warehouse_r2.csv}
  r3: {robot: ackermann, pose: {x: -5.0, y: -2.8, yaw_deg: 0}, cmd_vel: warehouse_r3.csv}
obstacles:
  walker1: {radius: 0.25, speed: 0.8, path: [[-0.6, -2.0], [-0.6, 1.6]]}
  walker2: {radius: 0.25, speed: 1.0, path: [[-4.0, 3.3], [5.0, 3.3]]}
