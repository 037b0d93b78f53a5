# Nav2 as launch/nav2.launch.xml starts it. See docs/nav2.md.
#
# "From the robot" marks a value that the launch file replaces with one that `omnidrive nav2`
# derives from the robot file. As written, those suit the built-in Mecanum robot.
# "Sideways" marks the four places where Nav2's stock settings forbid sideways motion.
# A robot with a turning radius also gets another planner, other goal tolerances and no spin.
# The names are Jazzy's and Kilted's. For another release, `omnidrive nav2` replaces those that differ.

/**/lifecycle_manager_localization:
  ros__parameters:
    autostart: true
    node_names: [map_server, amcl]

/**/lifecycle_manager_navigation:
  ros__parameters:
    autostart: true
    node_names: [controller_server, planner_server, behavior_server, velocity_smoother, bt_navigator]

/**/amcl:
  ros__parameters:
    robot_model_type: nav2_amcl::OmniMotionModel  # sideways; from the robot
    base_frame_id: base_link                      # from the robot
    odom_frame_id: odom                           # from the robot
    # Odometry noise. These are variances, so this is about 20 % of each motion.
    alpha1: 0.04
    alpha2: 0.04
    alpha3: 0.04
    alpha4: 0.04
    alpha5: 0.04
    max_beams: 120
    sigma_hit: 0.1
    z_hit: 0.9
    z_rand: 0.1
    update_min_d: 0.1
    update_min_a: 0.1

/**/bt_navigator:
  ros__parameters:
    robot_base_frame: base_link  # from the robot
    odom_topic: odom
    default_server_timeout: 1000  # ms; a busy computer misses the stock 20
    wait_for_service_timeout: 5000

/**/planner_server:
  ros__parameters:
    expected_planner_frequency: 1.0
    planner_plugins: [GridBased]
    GridBased:
      plugin: nav2_navfn_planner::NavfnPlanner
      tolerance: 0.2
      allow_unknown: false

/**/controller_server:
  ros__parameters:
    controller_frequency: 20.0
    failure_tolerance: 0.5
    # Nav2 reads a measured speed below these as zero.
    min_x_velocity_threshold: 0.001
    min_y_velocity_threshold: 0.001  # sideways
    min_theta_velocity_threshold: 0.001

    progress_checker_plugins: [progress_checker]
    progress_checker:
      plugin: nav2_controller::PoseProgressChecker  # turning on the spot is progress too
      required_movement_radius: 0.2
      required_movement_angle: 0.3
      movement_time_allowance: 10.0

    goal_checker_plugins: [general_goal_checker]
    general_goal_checker:
      plugin: nav2_controller::SimpleGoalChecker
      xy_goal_tolerance: 0.15  # beside an obstacle, MPPI can come to rest 0.12 m short
      yaw_goal_tolerance: 0.1

    controller_plugins: [FollowPath]
    FollowPath:
      plugin: nav2_mppi_controller::MPPIController
      motion_model: Omni  # sideways; from the robot
      batch_size: 1000
      time_steps: 56
      model_dt: 0.05
      # All limits are from the robot.
      vx_max: 0.5
      vx_min: -0.5
      vy_max: 0.5
      wz_max: 1.5
      ax_max: 1.0
      ax_min: -1.0
      ay_max: 1.0
      ay_min: -1.0
      az_max: 3.0
      vx_std: 0.2
      vy_std: 0.2
      wz_std: 0.4
      prune_distance: 2.0
      regenerate_noises: true
      # No critic prefers driving forward or facing along the path: the robot need not turn to
      # go somewhere. For a laser that sees only ahead, add PreferForwardCritic and PathAngleCritic.
      critics: [ConstraintCritic, CostCritic, GoalCritic, GoalAngleCritic, PathAlignCritic,
                PathFollowCritic, TwirlingCritic]  # from the robot, if it cannot move sideways
      CostCritic:
        consider_footprint: true
      GoalAngleCritic:
        threshold_to_consider: 1.0
      PathAlignCritic:
        cost_weight: 10.0

/**/velocity_smoother:
  ros__parameters:
    scale_velocities: true  # keeps the direction of travel
    # x, y and yaw; sideways; from the robot.
    max_velocity: [0.5, 0.5, 1.5]
    min_velocity: [-0.5, -0.5, -1.5]
    max_accel: [1.0, 1.0, 3.0]
    max_decel: [-2.0, -2.0, -3.0]
    # The smoother repeats the last command for this long, which adds to cmd_vel_timeout.
    velocity_timeout: 0.25

/**/behavior_server:
  ros__parameters:
    robot_base_frame: base_link  # from the robot
    local_frame: odom            # from the robot
    behavior_plugins: [spin, backup, wait]
    spin:
      plugin: nav2_behaviors::Spin
    backup:
      plugin: nav2_behaviors::BackUp
    wait:
      plugin: nav2_behaviors::Wait

/**/local_costmap:
  ros__parameters:
    global_frame: odom           # from the robot
    robot_base_frame: base_link  # from the robot
    footprint: "[[0.33, 0.25], [-0.33, 0.25], [-0.33, -0.25], [0.33, -0.25]]"  # from the robot
    rolling_window: true
    width: 4
    height: 4
    resolution: 0.05
    update_frequency: 5.0
    publish_frequency: 2.0
    plugins: [obstacle_layer, inflation_layer]
    obstacle_layer:
      plugin: nav2_costmap_2d::ObstacleLayer
      observation_sources: scan
      scan:
        topic: /scan  # from the robot's namespace
        data_type: LaserScan
        clearing: true
        inf_is_valid: true  # a ray that hits nothing clears its path
        max_obstacle_height: 2.0
    inflation_layer:
      plugin: nav2_costmap_2d::InflationLayer
      inflation_radius: 0.85  # from the robot
      cost_scaling_factor: 4.0

/**/global_costmap:
  ros__parameters:
    robot_base_frame: base_link  # from the robot
    footprint: "[[0.33, 0.25], [-0.33, 0.25], [-0.33, -0.25], [0.33, -0.25]]"  # from the robot
    track_unknown_space: true
    resolution: 0.05
    update_frequency: 1.0
    publish_frequency: 1.0
    plugins: [static_layer, obstacle_layer, inflation_layer]
    static_layer:
      plugin: nav2_costmap_2d::StaticLayer
    obstacle_layer:
      plugin: nav2_costmap_2d::ObstacleLayer
      observation_sources: scan
      scan:
        topic: /scan  # from the robot's namespace
        data_type: LaserScan
        clearing: true
        inf_is_valid: true
        max_obstacle_height: 2.0
    inflation_layer:
      plugin: nav2_costmap_2d::InflationLayer
      inflation_radius: 0.85  # from the robot
      cost_scaling_factor: 4.0
