# Shared.
/**:
  ros__parameters:
    left: {radius: 0.06, mass: 1}
    right:
      mass: 2 # heavier
      radius: 0.05
    mixed: [0.0, 0.1]
    comma: {x: 0.5}
    new:
      y: 2.0
      reals: [1.0, 1.0e-09, 1.0e+21]
      names: ["y", "010", "inf", "a: b", "é"]
