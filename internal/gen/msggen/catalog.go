package main

// An entry names a message type to generate, and documents it.
type entry struct {
	name string // as ROS spells it; a service's halves end in _Request and _Response
	doc  string // continues the sentence that starts with the Go name
}

// catalog lists every type in package msgs. A type that a listed one contains must be listed too.
var catalog = []entry{
	{"builtin_interfaces/msg/Time", "is an instant on a node's clock."},
	{"builtin_interfaces/msg/Duration", "is a span of time. Only Sec carries the sign."},

	{"std_msgs/msg/Header", "says when data was true, and in which frame it is given."},
	{"std_msgs/msg/Bool", "is a yes or a no."},
	{"std_msgs/msg/String", "is a piece of text."},
	{"std_msgs/msg/MultiArrayDimension", "is one axis of a MultiArrayLayout."},
	{"std_msgs/msg/MultiArrayLayout", "gives a flat array a shape. A plain list leaves it empty."},
	{"std_msgs/msg/Float64MultiArray", "is a list of numbers, as forwarding controllers take their commands."},

	{"std_srvs/srv/Trigger_Request", "asks for an action that has no arguments."},
	{"std_srvs/srv/Trigger_Response", "tells whether the action worked, and explains."},
	{"std_srvs/srv/SetBool_Request", "asks to switch something on or off."},
	{"std_srvs/srv/SetBool_Response", "tells whether the switch worked, and explains."},

	{"geometry_msgs/msg/Vector3", "is a direction with a size."},
	{"geometry_msgs/msg/Point", "is a position, m."},
	{"geometry_msgs/msg/Quaternion", "is a rotation. The zero value is not one: the identity has W = 1."},
	{"geometry_msgs/msg/Pose", "places a body in some frame."},
	{"geometry_msgs/msg/PoseStamped", "is a Pose at one instant, in the header's frame."},
	{"geometry_msgs/msg/PoseWithCovariance", "is a Pose and its 6×6 covariance, by rows: x, y and yaw are at 0, 7 and 35."},
	{"geometry_msgs/msg/PoseWithCovarianceStamped", "is a PoseWithCovariance at one instant, in the header's frame."},
	{"geometry_msgs/msg/Twist", "is a body's velocity: linear in m/s, angular in rad/s."},
	{"geometry_msgs/msg/TwistStamped", "is a Twist at one instant, in the header's frame."},
	{"geometry_msgs/msg/TwistWithCovariance", "is a Twist and its 6×6 covariance, by rows: vx, vy and wz are at 0, 7 and 35."},
	{"geometry_msgs/msg/Transform", "places one frame in another; the translation is in m."},
	{"geometry_msgs/msg/TransformStamped", "places the child frame in the header's frame, at one instant."},

	{"nav_msgs/msg/Odometry", "is the child frame's pose, given in the header's frame, and its twist, given in its own."},

	{"tf2_msgs/msg/TFMessage", "is what /tf and /tf_static carry."},

	{"sensor_msgs/msg/JointState", "holds the angle (rad), rate (rad/s) and torque (N m) of named joints.\n" +
		"A sender may leave any of the three lists empty."},
	{"sensor_msgs/msg/Imu", "is one reading of a gyro (rad/s) and an accelerometer (m/s², +g upwards at rest).\n" +
		"Each covariance is 3×3, by rows; -1 in its first entry marks a quantity that is not given."},
	{"sensor_msgs/msg/LaserScan", "is one sweep of a planar laser, in m, rad and s. Ray i points at\n" +
		"AngleMin + i·AngleIncrement; a range of +Inf means that it hit nothing."},

	{"rosgraph_msgs/msg/Clock", "is simulated time, as /clock carries it."},

	{"trajectory_msgs/msg/MultiDOFJointTrajectoryPoint", "is one instant of a trajectory, with an element for each body.\n" +
		"Velocities and accelerations may be left out."},
	{"trajectory_msgs/msg/MultiDOFJointTrajectory", "is a timed path of poses that starts at the header's stamp."},

	{"diagnostic_msgs/msg/KeyValue", "is one labelled figure of a DiagnosticStatus."},
	{"diagnostic_msgs/msg/DiagnosticStatus", "is the health of one part of a robot."},
	{"diagnostic_msgs/msg/DiagnosticArray", "is what /diagnostics carries."},

	{"rcl_interfaces/msg/Log", "is one line of a node's log, as /rosout carries it."},
	{"rcl_interfaces/msg/ParameterType", "has no fields. Its constants are the values of ParameterValue.Type."},
	{"rcl_interfaces/msg/ParameterValue", "is a tagged union: Type says which other field counts."},
	{"rcl_interfaces/msg/Parameter", "is a named ParameterValue."},
	{"rcl_interfaces/msg/FloatingPointRange", "bounds a real parameter, ends included. A Step of 0 allows any value between."},
	{"rcl_interfaces/msg/IntegerRange", "bounds a whole-number parameter, ends included."},
	{"rcl_interfaces/msg/ParameterDescriptor", "is what `ros2 param describe` shows."},
	{"rcl_interfaces/msg/ParameterEvent", "announces changes to one node's parameters, on /parameter_events."},
	{"rcl_interfaces/msg/SetParametersResult", "tells whether a change was accepted, and if not, why."},
	{"rcl_interfaces/msg/ListParametersResult", "holds parameter names and the groups that they are in."},
	{"rcl_interfaces/srv/DescribeParameters_Request", "names the parameters to describe."},
	{"rcl_interfaces/srv/DescribeParameters_Response", "has a descriptor for each name, in order."},
	{"rcl_interfaces/srv/GetParameters_Request", "names the parameters to read."},
	{"rcl_interfaces/srv/GetParameters_Response", "has a value for each name, in order."},
	{"rcl_interfaces/srv/GetParameterTypes_Request", "names the parameters whose types are wanted."},
	{"rcl_interfaces/srv/GetParameterTypes_Response", "has a type for each name, in order."},
	{"rcl_interfaces/srv/ListParameters_Request", "asks for the names under some prefixes, down to a depth."},
	{"rcl_interfaces/srv/ListParameters_Response", "has the names that were found."},
	{"rcl_interfaces/srv/SetParameters_Request", "asks for changes that succeed or fail one by one."},
	{"rcl_interfaces/srv/SetParameters_Response", "has a result for each change, in order."},
	{"rcl_interfaces/srv/SetParametersAtomically_Request", "asks for changes that succeed or fail together."},
	{"rcl_interfaces/srv/SetParametersAtomically_Response", "has the one result of all the changes."},
}
