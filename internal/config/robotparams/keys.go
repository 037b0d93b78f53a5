package robotparams

import (
	"fmt"

	"omnidrive/pkg/model"
)

// Format is the newest version of the robot file that this package reads.
const Format = 1

// Limits on a robot, far above real use.
const (
	MaxWheels     = 256 // and as many casters
	maxNameLength = 200
)

// A draft is a Spec with the keys that only serve to fill it in.
type draft struct {
	model.Spec
	format                       float64
	layout                       int // index into layouts
	wheelbase, track             float64
	trackMultiplier              float64 // 0 if it is not given
	driven                       axles
	holonomic                    bool
	motorPerSide                 bool // the rear wheels are driven by the front ones
	wheelDistance, firstWheelDeg float64
	wheelNames, casterNames      []string
}

var topFields = []field[draft]{
	number("format", "", bound{fmt.Sprint("from 1 to ", Format), func(v float64) bool { return v == Format }},
		"Version of this file format.", func(d *draft) *float64 { return &d.format }).absent("1"),
	word("name", "The robot's name, for messages and pictures.",
		func(d *draft) *string { return &d.Name }).absent(defaultName),
	choice("layout", layoutNames(), "How the wheels are placed.",
		func(d *draft) *int { return &d.layout }).absent(required),
	length("wheelbase", positive, "From the front axle to the rear axle.",
		func(d *draft) *float64 { return &d.wheelbase }).absent(byLayout),
	length("track", positive, "From the left wheels to the right wheels, centre to centre.",
		func(d *draft) *float64 { return &d.track }).absent(byLayout),
	optionalNumber("track_multiplier", bound{"1 or more", func(v float64) bool { return v >= 1 }}, "1 + (wheelbase / track)²",
		"A skid-steered robot's effective track over its `track`.", func(d *draft) *float64 { return &d.trackMultiplier }),
	choice("driven", []string{rearAxle: "rear", frontAxle: "front", allAxles: "all"}, "Which wheels of a car, tricycle or bicycle have motors.",
		func(d *draft) *axles { return &d.driven }).absent(byLayout),
	boolean("holonomic", "An external base can move sideways.", func(d *draft) *bool { return &d.holonomic }),
	length("wheel_distance", positive, "From the robot's centre to each omni wheel.",
		func(d *draft) *float64 { return &d.wheelDistance }).absent(byLayout),
	number("first_wheel_deg", "degrees", anyNumber, "Where the first omni wheel sits, counter-clockwise from straight ahead.",
		func(d *draft) *float64 { return &d.firstWheelDeg }).withUnitCheck(radians),
	names("wheel_names", "The wheels' joint names, in the layout's order.",
		func(d *draft) *[]string { return &d.wheelNames }).absent(byLayout),
	names("caster_names", "The casters' names.",
		func(d *draft) *[]string { return &d.casterNames }),
	choice("friction_law", []string{model.Coulomb: "coulomb", model.Sigmoid: "sigmoid"},
		"How rolling friction changes sign: at once, with a simulated robot that truly sticks, or smoothly.",
		func(d *draft) *model.FrictionLaw { return &d.FrictionLaw }),
	length("base_offset.x", anyNumber, "How far the base frame is ahead of the origin.",
		func(d *draft) *float64 { return &d.BaseOffset.X }),
	length("base_offset.y", anyNumber, "How far the base frame is to the left of the origin.",
		func(d *draft) *float64 { return &d.BaseOffset.Y }),
	degrees("base_offset.yaw_deg", anyNumber, "How far the base frame is turned counter-clockwise.",
		func(d *draft) *float64 { return &d.BaseOffset.Yaw }),
}

const (
	defaultName = "robot"
	byLayout    = "by layout"
	// A custom layout need not give a key that has one of these defaults.
	falseOrByLayout, noneOrByLayout = "false, or by layout", "none, or by layout"
)

var wheelFields = []field[model.Wheel]{
	length("x", anyNumber, "How far its centre is ahead of the origin.",
		func(w *model.Wheel) *float64 { return &w.X }).absent(byLayout),
	length("y", anyNumber, "How far its centre is to the left of the origin.",
		func(w *model.Wheel) *float64 { return &w.Y }).absent(byLayout),
	degrees("heading_deg", anyNumber, "The way it rolls when its rate is positive, counter-clockwise from straight ahead.",
		func(w *model.Wheel) *float64 { return &w.Heading }).absent(byLayout),
	degrees("roller_angle_deg", between(-90, 90),
		"From the heading to the axis of the roller on the floor: 0 for an omni wheel, -45 for a front-left Mecanum wheel.",
		func(w *model.Wheel) *float64 { return &w.RollerAngle }).absent(byLayout),
	boolean("conventional", "It has no rollers, so it cannot move sideways.",
		func(w *model.Wheel) *bool { return &w.Conventional }).absent(falseOrByLayout),
	boolean("side_slip", "It has no rollers, but slides sideways in a turn, as on a skid-steered robot.",
		func(w *model.Wheel) *bool { return &w.SideSlip }).absent(falseOrByLayout),
	optionalNumber("side_weight", positive, "1", "What that sliding counts for in the kinematics. `track_multiplier` sets it.",
		func(w *model.Wheel) *float64 { return &w.SideWeight }),
	optionalNumber("tyre_friction", positive, fmt.Sprint(model.DefaultTyreFriction), "The coefficient with which the floor resists its sliding, for the torque of a skid-steered turn.",
		func(w *model.Wheel) *float64 { return &w.TyreFriction }),
	boolean("passive", "It has no motor, and no encoder is awaited.",
		func(w *model.Wheel) *bool { return &w.Passive }).absent(falseOrByLayout),
	word("driven_by", "The wheel on the same side whose motor and encoder it shares. That wheel's torques are then those of both.",
		func(w *model.Wheel) *string { return &w.DrivenBy }).absent("none"),
	word("steering_joint", "The joint that steers it. Two wheels that name the same one are joined by an Ackermann linkage, whose angle is that of a wheel midway.",
		func(w *model.Wheel) *string { return &w.Steering.Joint }).absent(noneOrByLayout),
	degreesLimit("steering_limit_deg", "How far it may be steered, either way.",
		func(w *model.Wheel) *model.Limit { return &w.Steering.Limit }).absent("90 with a fixed axle, else none"),
	limit("steering_rate", "rad/s", "The fastest that it is steered.",
		func(w *model.Wheel) *model.Limit { return &w.Steering.Rate }).withUnitCheck(degreesPerSecond),
	number("steering_lag", "s", notNegative, "Time constant of its steering servo.",
		func(w *model.Wheel) *float64 { return &w.Steering.Lag }).withUnitCheck(milliseconds),
	degrees("steering_offset_deg", anyNumber, "How far it points to the left when its steering joint reads 0.",
		func(w *model.Wheel) *float64 { return &w.Steering.Offset }).withUnitCheck(nil), // a fitted angle may be any number
	boolean("steering_reversed", "Its steering joint counts to the right.",
		func(w *model.Wheel) *bool { return &w.Steering.Reversed }),
	length("radius", positive, "From the axle to the floor.",
		func(w *model.Wheel) *float64 { return &w.Radius }).absent(required).withUnitCheck(millimetresFrom(1)),
	number("mass", "kg", notNegative, "The wheel's mass, which is not part of the body's.",
		func(w *model.Wheel) *float64 { return &w.Mass }),
	number("spin_inertia", "kg m²", notNegative, "About its axle, with the motor's rotor times the square of the gearing.",
		func(w *model.Wheel) *float64 { return &w.SpinInertia }),
	number("yaw_inertia", "kg m²", notNegative, "About the vertical through its centre.",
		func(w *model.Wheel) *float64 { return &w.YawInertia }),
	length("rolling_friction", notNegative, "Lever arm of rolling resistance: the torque that it takes, over the wheel's share of the weight.",
		func(w *model.Wheel) *float64 { return &w.RollingFriction }).withUnitCheck(millimetresFrom(0.2)),
	number("viscous_friction", "N m s/rad", notNegative, "Torque lost in proportion to the wheel's rate.",
		func(w *model.Wheel) *float64 { return &w.ViscousFriction }),
	number("roller_friction", "", notNegative, "Drag of its rollers, as a share of its load. The simulator has it only with `contact: slip`.",
		func(w *model.Wheel) *float64 { return &w.RollerFriction }),
	number("roller_mass", "kg", notNegative, "The part of its mass that is rollers. Each is spun up as it meets the floor; for the simulator with `contact: slip`.",
		func(w *model.Wheel) *float64 { return &w.RollerMass }),
	number("scrub_torque", "N m", notNegative, "With which its tyre resists turning about the vertical; for the simulator.",
		func(w *model.Wheel) *float64 { return &w.ScrubTorque }),
	number("stiction", "N m", notNegative, "What it takes to break away, beyond rolling friction. It has faded by 4 cm/s at the rim.",
		func(w *model.Wheel) *float64 { return &w.Drive.Stiction }),
	number("dead_band", "N m", notNegative, "What the driver loses of each command.",
		func(w *model.Wheel) *float64 { return &w.Drive.DeadBand }),
	efficiency("gear_efficiency", "The share of the motor's torque that the gearbox passes on. The rest acts as dry friction.",
		func(w *model.Wheel) *float64 { return &w.Drive.GearLoss }),
	degrees("backlash_deg", notNegative, "The whole gap between motor and wheel; for the simulator. It needs `rotor_inertia`.",
		func(w *model.Wheel) *float64 { return &w.Drive.Backlash }).withUnitCheck(nil),
	number("rotor_inertia", "kg m²", notNegative, "The part of `spin_inertia` that is on the motor's side of that gap.",
		func(w *model.Wheel) *float64 { return &w.Drive.RotorInertia }),
	boolean("encoder_at_wheel", "The encoder is on the wheel's side of that gap, and not on the motor.",
		func(w *model.Wheel) *bool { return &w.Drive.EncoderAtWheel }),
	limit("max_torque", "N m", "The most torque at the wheel. Torque mode needs it.",
		func(w *model.Wheel) *model.Limit { return &w.MaxTorque }),
	limit("max_rate", "rad/s", "The fastest that the wheel may be asked to turn.",
		func(w *model.Wheel) *model.Limit { return &w.MaxRate }),
	limit("no_load_rate", "rad/s", "The wheel's rate at which the motor has no torque left.",
		func(w *model.Wheel) *model.Limit { return &w.NoLoadRate }),
	limit("stall_torque", "N m", "The motor's torque at the wheel, at rest under full duty, if that is not `max_torque`.",
		func(w *model.Wheel) *model.Limit { return &w.Drive.StallTorque }),
	number("motor_lag", "s", notNegative, "Time constant from a command to its torque.",
		func(w *model.Wheel) *float64 { return &w.MotorLag }).withUnitCheck(milliseconds),
	boolean("reversed", "Its encoder and motor count backwards.",
		func(w *model.Wheel) *bool { return &w.Joint.Reversed }),
	number("counts_per_turn", "", notNegative, "The encoder's steps in one turn of the wheel; 0 is an encoder without steps.",
		func(w *model.Wheel) *float64 { return &w.Joint.CountsPerTurn }).withUnitCheck(thousands),
	limit("angle_wrap", "rad", "The period with which the driver's angle wraps, in the driver's radians: 2π for an angle within ±π.",
		func(w *model.Wheel) *model.Limit { return &w.Joint.AngleWrap }).withUnitCheck(wholeTurn),
	number("gear_ratio", "", positive, "The driver's radians for one radian of the wheel. It does not scale efforts.",
		func(w *model.Wheel) *float64 { return &w.Joint.GearRatio }).absent("1"),
	number("effort_scale", "N m", positive, "The torque at the wheel for one unit of the driver's effort, such as an ampere, gearing included.",
		func(w *model.Wheel) *float64 { return &w.Joint.EffortScale }).absent("1"),
}

var casterFields = []field[model.Caster]{
	length("x", anyNumber, "How far its pivot is ahead of the origin.",
		func(c *model.Caster) *float64 { return &c.X }).absent(required),
	length("y", anyNumber, "How far its pivot is to the left of the origin.",
		func(c *model.Caster) *float64 { return &c.Y }).absent(required),
	length("trail", positive, "How far its wheel runs behind the pivot.",
		func(c *model.Caster) *float64 { return &c.Trail }).absent(required).withUnitCheck(millimetresFrom(1)),
	length("radius", positive, "From the axle to the floor.",
		func(c *model.Caster) *float64 { return &c.Radius }).absent(required).withUnitCheck(millimetresFrom(1)),
	number("mass", "kg", notNegative, "Its wheel's mass.",
		func(c *model.Caster) *float64 { return &c.Mass }),
	number("spin_inertia", "kg m²", notNegative, "Its wheel's, about the axle.",
		func(c *model.Caster) *float64 { return &c.SpinInertia }),
	number("yaw_inertia", "kg m²", notNegative, "Its wheel's, about the vertical through the wheel's centre.",
		func(c *model.Caster) *float64 { return &c.YawInertia }),
	number("bracket_mass", "kg", notNegative, "The mass of its swivelling bracket, taken to lie half the trail behind the pivot.",
		func(c *model.Caster) *float64 { return &c.BracketMass }),
	number("bracket_inertia", "kg m²", notNegative, "The bracket's, about the vertical through its centre of mass.",
		func(c *model.Caster) *float64 { return &c.BracketInertia }),
	number("viscous_friction", "N m s/rad", notNegative, "At the axle.",
		func(c *model.Caster) *float64 { return &c.ViscousFriction }),
	number("swivel_friction", "N m s/rad", notNegative, "At the pivot.",
		func(c *model.Caster) *float64 { return &c.SwivelFriction }),
	number("axle_dry_friction", "N m", notNegative, "At the axle.",
		func(c *model.Caster) *float64 { return &c.AxleDryFriction }),
	number("swivel_dry_friction", "N m", notNegative, "At the pivot.",
		func(c *model.Caster) *float64 { return &c.SwivelDryFriction }),
	number("scrub_torque", "N m", notNegative, "With which its tyre resists turning about the vertical.",
		func(c *model.Caster) *float64 { return &c.ScrubTorque }),
}

// parts are the groups of keys that a robot may lack altogether.
var parts = append([]part{
	optional("body", model.Body{}, func(s *model.Spec) **model.Body { return &s.Body },
		number("mass", "kg", positive, "The mass of all but the wheels and casters, with the usual load.",
			func(b *model.Body) *float64 { return &b.Mass }).absent(required),
		number("inertia", "kg m²", positive, "About the vertical through its centre of mass; for a box, mass × (length² + width²) / 12.",
			func(b *model.Body) *float64 { return &b.Inertia }).absent(required),
		length("com.x", anyNumber, "How far its centre of mass is ahead of the origin.",
			func(b *model.Body) *float64 { return &b.X }),
		length("com.y", anyNumber, "How far its centre of mass is to the left of the origin.",
			func(b *model.Body) *float64 { return &b.Y }),
		length("com.z", notNegative, "The height of its centre of mass above the floor, which shifts the load between wheels.",
			func(b *model.Body) *float64 { return &b.Z })),
	optional("footprint", model.Footprint{}, func(s *model.Spec) **model.Footprint { return &s.Footprint },
		length("length", notNegative, "A box's size from front to back; it needs `width`.",
			func(f *model.Footprint) *float64 { return &f.Length }),
		length("width", notNegative, "A box's size from side to side; it needs `length`.",
			func(f *model.Footprint) *float64 { return &f.Width }),
		length("radius", notNegative, "A disc's radius or, with a box, a margin all round it.",
			func(f *model.Footprint) *float64 { return &f.Radius }),
		length("x", anyNumber, "How far its centre is ahead of the origin.",
			func(f *model.Footprint) *float64 { return &f.Centre.X }),
		length("y", anyNumber, "How far its centre is to the left of the origin.",
			func(f *model.Footprint) *float64 { return &f.Centre.Y }),
		degrees("yaw_deg", anyNumber, "How far it is turned counter-clockwise.",
			func(f *model.Footprint) *float64 { return &f.Centre.Yaw })),
	sensor("imu", "imu_link", func(s *model.Spec) **model.Mount { return &s.IMU }),
	sensor("lidar", "laser", func(s *model.Spec) **model.Mount { return &s.Lidar }),
}, calibrationParts...)

func sensor(name, frame string, at func(*model.Spec) **model.Mount) part {
	return optional(name, model.Mount{FrameID: frame}, at,
		word("frame_id", "The sensor's frame in tf.", func(m *model.Mount) *string { return &m.FrameID }).absent(frame),
		length("x", anyNumber, "How far it is ahead of the origin.", func(m *model.Mount) *float64 { return &m.X }),
		length("y", anyNumber, "How far it is to the left of the origin.", func(m *model.Mount) *float64 { return &m.Y }),
		length("z", anyNumber, "How far it is above the base frame.", func(m *model.Mount) *float64 { return &m.Z }),
		degrees("roll_deg", anyNumber, "Its turn about x, applied first, as in a URDF.", func(m *model.Mount) *float64 { return &m.Roll }),
		degrees("pitch_deg", anyNumber, "Its turn about y, applied second.", func(m *model.Mount) *float64 { return &m.Pitch }),
		degrees("yaw_deg", anyNumber, "Its turn about z, applied last.", func(m *model.Mount) *float64 { return &m.Yaw }))
}
