package export

import (
	"math"
	"slices"

	"omnidrive/internal/config/paramfile"
	"omnidrive/pkg/equivalent"
	"omnidrive/pkg/model"
)

// A controller is the type and the settings of one, under the names of Jazzy and later.
type controller struct {
	plugin   string // empty if the settings are factors for any controller
	settings []paramfile.Change
}

func (c *controller) set(name string, value any) {
	c.settings = append(c.settings, paramfile.Change{Name: name, Value: value})
}

func (c *controller) number(name string, value float64, unit string) {
	const resolution = 1e7 // 0.1 µm, which also hides the fit's rounding
	c.settings = append(c.settings, paramfile.Change{Name: name, Value: math.Round(value*resolution)/resolution + 0, Comment: unit})
}

func controllerFor(r *model.Robot, g *equivalent.Geometry) *controller {
	c, s := &controller{}, &g.Fitted
	names := r.JointNames()
	wheels, steering := namesOf(g.Wheels, names), namesOf(g.Steering, names[r.NumWheels():])
	if base, ok := r.External(); ok {
		c.external(g, base)
		return c
	}
	switch g.Kind {
	case equivalent.Differential:
		c.set("left_wheel_names", wheels[:len(wheels)/2])
		c.set("right_wheel_names", wheels[len(wheels)/2:])
		radius, separation := (g.Nominal.LeftRadius+g.Nominal.RightRadius)/2, separationOf(r, g)
		c.number("wheel_separation", separation, "m")
		c.number("wheel_radius", radius, "m")
		c.multipliers(s.Track/separation, s.LeftRadius/radius, s.RightRadius/radius)
	case equivalent.Mecanum:
		c.plugin = "mecanum_drive_controller/MecanumDriveController"
		for i, corner := range []string{"front_left", "front_right", "rear_left", "rear_right"} {
			c.set(corner+"_wheel_command_joint_name", wheels[i])
		}
		c.number("kinematics.wheels_radius", s.Radius, "m")
		c.number("kinematics.sum_of_robot_center_projection_on_X_Y_axis", s.Lever, "m")
		c.number("kinematics.base_frame_offset.x", s.Offset.X, "m")
		c.number("kinematics.base_frame_offset.y", s.Offset.Y, "m")
		c.number("kinematics.base_frame_offset.theta", s.Offset.Yaw, "rad")
	case equivalent.Omni:
		c.plugin = "omni_wheel_drive_controller/OmniWheelDriveController"
		c.set("wheel_names", wheels)
		c.number("wheel_offset", s.Bearing, "rad")
		c.number("robot_radius", s.Lever, "m")
		c.number("wheel_radius", s.Radius, "m")
	case equivalent.SteerDriven:
		c.plugin = "tricycle_controller/TricycleController"
		c.set("traction_joint_name", wheels[0])
		c.set("steering_joint_name", steering[0])
		c.number("wheelbase", s.Wheelbase, "m")
		c.number("wheel_radius", s.Radius, "m")
	case equivalent.AxleDriven:
		c.car(s, wheels, steering)
	}
	return c
}

func (c *controller) multipliers(separation, left, right float64) {
	c.plugin = "diff_drive_controller/DiffDriveController"
	c.number("wheel_separation_multiplier", separation, "")
	c.number("left_wheel_radius_multiplier", left, "")
	c.number("right_wheel_radius_multiplier", right, "")
}

// car is for the three controllers of steering_controllers_library.
func (c *controller) car(s *equivalent.Sizes, wheels, steering []string) {
	c.set("traction_joints_names", wheels)
	c.set("steering_joints_names", steering)
	c.number("wheelbase", s.Wheelbase, "m")
	if len(wheels) == 1 {
		c.plugin = "bicycle_steering_controller/BicycleSteeringController"
		c.number("traction_wheel_radius", s.Radius, "m")
		return
	}
	c.plugin = "tricycle_steering_controller/TricycleSteeringController"
	c.number("traction_wheels_radius", s.Radius, "m")
	c.number("traction_track_width", s.Track, "m")
	if len(steering) == 2 {
		c.plugin = "ackermann_steering_controller/AckermannSteeringController"
		c.number("steering_track_width", s.SteeringTrack, "m")
	}
}

// external gives factors, since the base's own sizes are unknown.
func (c *controller) external(g *equivalent.Geometry, base model.External) {
	switch s := &g.Fitted; {
	case base.Holonomic:
		c.number("wheel_radius_multiplier", s.Radius, "")
		c.number("wheel_separation_multiplier", s.Lever, "for every distance between wheels")
	case g.Kind == equivalent.External:
		c.multipliers(s.Lever, s.Radius, s.Radius)
	default:
		c.multipliers(s.Track/g.Nominal.Track, s.LeftRadius, s.RightRadius)
	}
}

func namesOf(joints []equivalent.Joint, all []string) (names []string) {
	for _, j := range joints {
		names = append(names, all[j.Index])
	}
	return names
}

// separationOf returns the track that a ruler shows. With skid steer, the multiplier has the rest.
func separationOf(r *model.Robot, g *equivalent.Geometry) float64 {
	var places []float64
	for _, w := range r.Wheels() {
		places = append(places, model.Pose{X: w.X, Y: w.Y}.From(g.Frame).Y)
	}
	return slices.Max(places) - slices.Min(places)
}
