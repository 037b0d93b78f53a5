# A hall of 12 m by 8 m with four racks. The origin is in its middle, where two aisles cross.
image: warehouse.png
mode: trinary
resolution: 0.05
origin: [-6.0, -4.0, 0.0]
negate: 0
occupied_thresh: 0.65
free_thresh: 0.25
