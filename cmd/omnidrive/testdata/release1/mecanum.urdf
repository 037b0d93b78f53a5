<?xml version="1.0"?>
<!-- Written by omnidrive urdf. Change the robot file, and write this again. -->
<robot name="mecanum">
  <material name="body"><color rgba="0.25 0.45 0.7 0.8"/></material>
  <material name="wheel"><color rgba="0.15 0.15 0.15 1"/></material>
  <material name="detail"><color rgba="0.9 0.55 0.1 1"/></material>
  <link name="base_link"/>
  <link name="body">
    <inertial><origin xyz="0 0 0.15" rpy="0 0 0"/><mass value="30"/><inertia ixx="0.65" ixy="0" ixz="0" iyy="0.65" iyz="0" izz="1.3"/></inertial>
    <visual><origin xyz="0 0 0.1805" rpy="0 0 0"/><geometry><box size="0.66 0.5 0.038"/></geometry><material name="body"/></visual>
    <collision><origin xyz="0 0 0.1805" rpy="0 0 0"/><geometry><box size="0.66 0.5 0.038"/></geometry></collision>
  </link>
  <joint name="body_joint" type="fixed">
    <parent link="base_link"/><child link="body"/>
  </joint>
  <link name="front_left_link">
    <inertial><mass value="1.5"/><inertia ixx="0.003" ixy="0" ixz="0" iyy="0.012" iyz="0" izz="0.003"/></inertial>
    <visual><origin xyz="0 0 0" rpy="1.5707963267949 0 0"/><geometry><cylinder radius="0.076" length="0.0456"/></geometry><material name="wheel"/></visual>
    <collision><origin xyz="0 0 0" rpy="1.5707963267949 0 0"/><geometry><cylinder radius="0.076" length="0.0456"/></geometry></collision>
    <visual><origin xyz="0 0 -0.07144" rpy="0 0 -0.7854"/><geometry><box size="0.0456 0.01216 0.01216"/></geometry><material name="detail"/></visual>
    <visual><origin xyz="-0.05052 0 -0.05052" rpy="-0.61548 0.5236 -0.95532"/><geometry><box size="0.0456 0.01216 0.01216"/></geometry><material name="detail"/></visual>
    <visual><origin xyz="-0.07144 0 0" rpy="-1.5708 0.7854 -1.5708"/><geometry><box size="0.0456 0.01216 0.01216"/></geometry><material name="detail"/></visual>
    <visual><origin xyz="-0.05052 0 0.05052" rpy="-2.52611 0.5236 -2.18628"/><geometry><box size="0.0456 0.01216 0.01216"/></geometry><material name="detail"/></visual>
    <visual><origin xyz="0 0 0.07144" rpy="-3.14159 0 -2.35619"/><geometry><box size="0.0456 0.01216 0.01216"/></geometry><material name="detail"/></visual>
    <visual><origin xyz="0.05052 0 0.05052" rpy="2.52611 -0.5236 -2.18628"/><geometry><box size="0.0456 0.01216 0.01216"/></geometry><material name="detail"/></visual>
    <visual><origin xyz="0.07144 0 0" rpy="1.5708 -0.7854 -1.5708"/><geometry><box size="0.0456 0.01216 0.01216"/></geometry><material name="detail"/></visual>
    <visual><origin xyz="0.05052 0 -0.05052" rpy="0.61548 -0.5236 -0.95532"/><geometry><box size="0.0456 0.01216 0.01216"/></geometry><material name="detail"/></visual>
  </link>
  <joint name="front_left" type="continuous">
    <parent link="base_link"/><child link="front_left_link"/>
    <origin xyz="0.25 0.22 0.076" rpy="0 0 0"/>
    <axis xyz="0 1 0"/>
    <limit effort="8" velocity="26"/>
  </joint>
  <link name="front_right_link">
    <inertial><mass value="1.5"/><inertia ixx="0.003" ixy="0" ixz="0" iyy="0.012" iyz="0" izz="0.003"/></inertial>
    <visual><origin xyz="0 0 0" rpy="1.5707963267949 0 0"/><geometry><cylinder radius="0.076" length="0.0456"/></geometry><material name="wheel"/></visual>
    <collision><origin xyz="0 0 0" rpy="1.5707963267949 0 0"/><geometry><cylinder radius="0.076" length="0.0456"/></geometry></collision>
    <visual><origin xyz="0 0 -0.07144" rpy="0 0 0.7854"/><geometry><box size="0.0456 0.01216 0.01216"/></geometry><material name="detail"/></visual>
    <visual><origin xyz="-0.05052 0 -0.05052" rpy="0.61548 0.5236 0.95532"/><geometry><box size="0.0456 0.01216 0.01216"/></geometry><material name="detail"/></visual>
    <visual><origin xyz="-0.07144 0 0" rpy="1.5708 0.7854 1.5708"/><geometry><box size="0.0456 0.01216 0.01216"/></geometry><material name="detail"/></visual>
    <visual><origin xyz="-0.05052 0 0.05052" rpy="2.52611 0.5236 2.18628"/><geometry><box size="0.0456 0.01216 0.01216"/></geometry><material name="detail"/></visual>
    <visual><origin xyz="0 0 0.07144" rpy="3.14159 0 2.35619"/><geometry><box size="0.0456 0.01216 0.01216"/></geometry><material name="detail"/></visual>
    <visual><origin xyz="0.05052 0 0.05052" rpy="-2.52611 -0.5236 2.18628"/><geometry><box size="0.0456 0.01216 0.01216"/></geometry><material name="detail"/></visual>
    <visual><origin xyz="0.07144 0 0" rpy="-1.5708 -0.7854 1.5708"/><geometry><box size="0.0456 0.01216 0.01216"/></geometry><material name="detail"/></visual>
    <visual><origin xyz="0.05052 0 -0.05052" rpy="-0.61548 -0.5236 0.95532"/><geometry><box size="0.0456 0.01216 0.01216"/></geometry><material name="detail"/></visual>
  </link>
  <joint name="front_right" type="continuous">
    <parent link="base_link"/><child link="front_right_link"/>
    <origin xyz="0.25 -0.22 0.076" rpy="0 0 0"/>
    <axis xyz="0 1 0"/>
    <limit effort="8" velocity="26"/>
  </joint>
  <link name="rear_left_link">
    <inertial><mass value="1.5"/><inertia ixx="0.003" ixy="0" ixz="0" iyy="0.012" iyz="0" izz="0.003"/></inertial>
    <visual><origin xyz="0 0 0" rpy="1.5707963267949 0 0"/><geometry><cylinder radius="0.076" length="0.0456"/></geometry><material name="wheel"/></visual>
    <collision><origin xyz="0 0 0" rpy="1.5707963267949 0 0"/><geometry><cylinder radius="0.076" length="0.0456"/></geometry></collision>
    <visual><origin xyz="0 0 -0.07144" rpy="0 0 0.7854"/><geometry><box size="0.0456 0.01216 0.01216"/></geometry><material name="detail"/></visual>
    <visual><origin xyz="-0.05052 0 -0.05052" rpy="0.61548 0.5236 0.95532"/><geometry><box size="0.0456 0.01216 0.01216"/></geometry><material name="detail"/></visual>
    <visual><origin xyz="-0.07144 0 0" rpy="1.5708 0.7854 1.5708"/><geometry><box size="0.0456 0.01216 0.01216"/></geometry><material name="detail"/></visual>
    <visual><origin xyz="-0.05052 0 0.05052" rpy="2.52611 0.5236 2.18628"/><geometry><box size="0.0456 0.01216 0.01216"/></geometry><material name="detail"/></visual>
    <visual><origin xyz="0 0 0.07144" rpy="3.14159 0 2.35619"/><geometry><box size="0.0456 0.01216 0.01216"/></geometry><material name="detail"/></visual>
    <visual><origin xyz="0.05052 0 0.05052" rpy="-2.52611 -0.5236 2.18628"/><geometry><box size="0.0456 0.01216 0.01216"/></geometry><material name="detail"/></visual>
    <visual><origin xyz="0.07144 0 0" rpy="-1.5708 -0.7854 1.5708"/><geometry><box size="0.0456 0.01216 0.01216"/></geometry><material name="detail"/></visual>
    <visual><origin xyz="0.05052 0 -0.05052" rpy="-0.61548 -0.5236 0.95532"/><geometry><box size="0.0456 0.01216 0.01216"/></geometry><material name="detail"/></visual>
  </link>
  <joint name="rear_left" type="continuous">
    <parent link="base_link"/><child link="rear_left_link"/>
    <origin xyz="-0.25 0.22 0.076" rpy="0 0 0"/>
    <axis xyz="0 1 0"/>
    <limit effort="8" velocity="26"/>
  </joint>
  <link name="rear_right_link">
    <inertial><mass value="1.5"/><inertia ixx="0.003" ixy="0" ixz="0" iyy="0.012" iyz="0" izz="0.003"/></inertial>
    <visual><origin xyz="0 0 0" rpy="1.5707963267949 0 0"/><geometry><cylinder radius="0.076" length="0.0456"/></geometry><material name="wheel"/></visual>
    <collision><origin xyz="0 0 0" rpy="1.5707963267949 0 0"/><geometry><cylinder radius="0.076" length="0.0456"/></geometry></collision>
    <visual><origin xyz="0 0 -0.07144" rpy="0 0 -0.7854"/><geometry><box size="0.0456 0.01216 0.01216"/></geometry><material name="detail"/></visual>
    <visual><origin xyz="-0.05052 0 -0.05052" rpy="-0.61548 0.5236 -0.95532"/><geometry><box size="0.0456 0.01216 0.01216"/></geometry><material name="detail"/></visual>
    <visual><origin xyz="-0.07144 0 0" rpy="-1.5708 0.7854 -1.5708"/><geometry><box size="0.0456 0.01216 0.01216"/></geometry><material name="detail"/></visual>
    <visual><origin xyz="-0.05052 0 0.05052" rpy="-2.52611 0.5236 -2.18628"/><geometry><box size="0.0456 0.01216 0.01216"/></geometry><material name="detail"/></visual>
    <visual><origin xyz="0 0 0.07144" rpy="-3.14159 0 -2.35619"/><geometry><box size="0.0456 0.01216 0.01216"/></geometry><material name="detail"/></visual>
    <visual><origin xyz="0.05052 0 0.05052" rpy="2.52611 -0.5236 -2.18628"/><geometry><box size="0.0456 0.01216 0.01216"/></geometry><material name="detail"/></visual>
    <visual><origin xyz="0.07144 0 0" rpy="1.5708 -0.7854 -1.5708"/><geometry><box size="0.0456 0.01216 0.01216"/></geometry><material name="detail"/></visual>
    <visual><origin xyz="0.05052 0 -0.05052" rpy="0.61548 -0.5236 -0.95532"/><geometry><box size="0.0456 0.01216 0.01216"/></geometry><material name="detail"/></visual>
  </link>
  <joint name="rear_right" type="continuous">
    <parent link="base_link"/><child link="rear_right_link"/>
    <origin xyz="-0.25 -0.22 0.076" rpy="0 0 0"/>
    <axis xyz="0 1 0"/>
    <limit effort="8" velocity="26"/>
  </joint>
  <link name="imu_link">
    <visual><geometry><box size="0.0304 0.0304 0.0076"/></geometry><material name="detail"/></visual>
  </link>
  <joint name="imu_link_joint" type="fixed">
    <parent link="base_link"/><child link="imu_link"/>
    <origin xyz="0 0 0.12" rpy="0 0 0"/>
  </joint>
  <link name="laser">
    <visual><geometry><cylinder radius="0.038" length="0.038"/></geometry><material name="detail"/></visual>
  </link>
  <joint name="laser_joint" type="fixed">
    <parent link="base_link"/><child link="laser"/>
    <origin xyz="0.2 0 0.3" rpy="0 0 0"/>
  </joint>
  <!-- What URDF has no place for; omnidrive import reads it back. -->
  <omnidrive>
    <param name="robot.wheel_names" value="[front_left, front_right, rear_left, rear_right]"/>
    <param name="robot.wheel.rolling_friction" value="0.002"/>
    <param name="robot.wheel.viscous_friction" value="0.01"/>
    <param name="robot.wheel.roller_friction" value="0.02"/>
    <param name="robot.wheel.no_load_rate" value="31.4"/>
    <param name="robot.wheel.counts_per_turn" value="4096.0"/>
    <param name="robot.wheels.front_left.roller_angle_deg" value="-45.0"/>
    <param name="robot.wheels.front_right.roller_angle_deg" value="45.0"/>
    <param name="robot.wheels.rear_left.roller_angle_deg" value="45.0"/>
    <param name="robot.wheels.rear_right.roller_angle_deg" value="-45.0"/>
    <param name="robot.footprint.length" value="0.66"/>
    <param name="robot.footprint.width" value="0.5"/>
    <param name="robot.imu.frame_id" value="imu_link"/>
    <param name="robot.lidar.frame_id" value="laser"/>
  </omnidrive>
</robot>
