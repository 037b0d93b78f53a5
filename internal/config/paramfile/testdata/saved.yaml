# Shared.
common: &common {radius: 0.05, mass: 1}
/**:
  ros__parameters:
    left: *common
    right:
      <<: *common
      mass: 2 # heavier
    mixed: [0, 0.1]
    comma: {x: 0,5}
