# A six-leg platform (Angeles, section 12.4). The numbers are ours; home is at z = 0.85 m.
name: hexapod
leg_type: revolute   # or prismatic, which ignores the two lengths
platform:
  mass: 20.0
  inertia: [[1.1, 0.05, -0.02], [0.05, 1.3, 0.03], [-0.02, 0.03, 2.2]]
lower: {mass: 2.5, com: 0.3, inertia: [0.09, 0.08, 0.004], length: 0.7}
upper: {mass: 1.2, com: 0.25, inertia: [0.04, 0.045, 0.001], length: 0.65}
legs:
  - {base: [0.7825, -0.1663, 0], top: [0.3011, -0.3344, -0.05], axis: [0.6691, -0.7431, 0]}
  - {base: [0.7825, 0.1663, 0], top: [0.3011, 0.3344, -0.05], axis: [0.6691, 0.7431, 0]}
  - {base: [-0.2472, 0.7608, 0], top: [0.1391, 0.428, -0.05], axis: [0.309, 0.9511, 0]}
  - {base: [-0.5353, 0.5945, 0], top: [-0.4402, 0.0936, -0.05], axis: [-0.9781, 0.2079, 0]}
  - {base: [-0.5353, -0.5945, 0], top: [-0.4402, -0.0936, -0.05], axis: [-0.9781, -0.2079, 0]}
  - {base: [-0.2472, -0.7608, 0], top: [0.1391, -0.428, -0.05], axis: [0.309, -0.9511, 0]}
