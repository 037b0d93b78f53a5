<?xml version="1.0" encoding="UTF-8"?>
<!-- A made-up Mecanum robot -- with a battery on its side, and an arm. -->
<robot name="rover">
  <link name="base_footprint"/>
  <link name="base_link">
    <inertial><mass value="7"/><inertia ixx="0.05" ixy="0" ixz="0" iyy="0.15" iyz="0" izz="0.2"/></inertial>
    <collision><geometry><box size="0.6 0.25 0.1"/></geometry></collision>
  </link>
  <joint name="base_joint" type="fixed">
    <parent link="base_footprint"/><child link="base_link"/><origin xyz="0 0 0.1"/>
  </joint>
  <link name="battery">
    <inertial>
      <origin xyz="0 0.05 0"/><mass value="2"/><inertia ixx="0.01" ixy="0" ixz="0" iyy="0.02" iyz="0" izz="0.025"/>
    </inertial>
  </link>
  <joint name="battery_joint" type="fixed">
    <parent link="base_link"/><child link="battery"/><origin xyz="-0.2 0 0" rpy="1.5707963267948966 0 0"/>
  </joint>
  <link name="arm">
    <inertial><mass value="1"/><inertia ixx="0.003" ixy="0" ixz="0" iyy="0.003" iyz="0" izz="0.003"/></inertial>
  </link>
  <joint name="arm_joint" type="continuous">
    <parent link="base_link"/><child link="arm"/><origin xyz="0.1 0.1 0.2"/><axis xyz="0 1 0"/>
  </joint>
  <link name="imu_link"/>
  <joint name="imu_joint" type="fixed">
    <parent link="base_link"/><child link="imu_link"/><origin xyz="0 0.02 0" rpy="3.141592653589793 0 0"/>
  </joint>
  <link name="eye"/>
  <joint name="eye_joint" type="fixed">
    <parent link="base_link"/><child link="eye"/><origin xyz="0.25 0 0.1"/>
  </joint>
  <gazebo reference="eye"><sensor name="scanner" type="gpu_lidar"/></gazebo>
  <link name="rr_wheel">
    <inertial><mass value="0.5"/><inertia ixx="0.0004" ixy="0" ixz="0" iyy="0.0004" iyz="0" izz="0.0006"/></inertial>
    <collision><geometry><cylinder radius="0.05" length="0.04"/></geometry></collision>
  </link>
  <joint name="rr_wheel_joint" type="continuous">
    <parent link="base_link"/><child link="rr_wheel"/>
    <origin xyz="-0.2 -0.15 -0.05" rpy="-1.5707963267948966 0 0"/><axis xyz="0 0 1"/>
    <limit effort="3" velocity="30"/>
  </joint>
  <link name="fl_wheel">
    <inertial><mass value="0.5"/><inertia ixx="0.0004" ixy="0" ixz="0" iyy="0.0004" iyz="0" izz="0.0006"/></inertial>
    <collision><geometry><cylinder radius="0.05" length="0.04"/></geometry></collision>
  </link>
  <joint name="fl_wheel_joint" type="continuous">
    <parent link="base_link"/><child link="fl_wheel"/>
    <origin xyz="0.2 0.15 -0.05" rpy="-1.5707963267948966 0 0"/><axis xyz="0 0 1"/>
    <limit effort="3" velocity="30"/>
  </joint>
  <link name="rl_wheel">
    <inertial><mass value="0.5"/><inertia ixx="0.0004" ixy="0" ixz="0" iyy="0.0004" iyz="0" izz="0.0006"/></inertial>
    <collision><geometry><cylinder radius="0.05" length="0.04"/></geometry></collision>
  </link>
  <joint name="rl_wheel_joint" type="continuous">
    <parent link="base_link"/><child link="rl_wheel"/>
    <origin xyz="-0.2 0.15 -0.05" rpy="-1.5707963267948966 0 0"/><axis xyz="0 0 1"/>
    <limit effort="3" velocity="30"/>
  </joint>
  <link name="fr_wheel">
    <inertial><mass value="0.5"/><inertia ixx="0.0004" ixy="0" ixz="0" iyy="0.0004" iyz="0" izz="0.0006"/></inertial>
    <collision><geometry><cylinder radius="0.05" length="0.04"/></geometry></collision>
  </link>
  <joint name="fr_wheel_joint" type="continuous">
    <parent link="base_link"/><child link="fr_wheel"/>
    <origin xyz="0.2 -0.15 -0.05" rpy="-1.5707963267948966 0 0"/><axis xyz="0 0 1"/>
    <limit effort="3" velocity="30"/>
  </joint>
</robot>
