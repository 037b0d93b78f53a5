# Two rooms, 8 m by 6 m together. The origin is in the middle of the larger. The wall
# between them is at x = 2.0 to 2.1 m, with a doorway from y = -0.6 to 0.6 m.
image: rooms.png
mode: trinary
resolution: 0.05
origin: [-3.0, -3.0, 0.0]
negate: 0
occupied_thresh: 0.65
free_thresh: 0.25
