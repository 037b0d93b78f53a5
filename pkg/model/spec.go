package model

import (
	"slices"

	"github.com/go-gl/mathgl/mgl64"
)

// A Spec describes a robot, in SI units and radians. Positions are measured
// from any one point, usually the wheels' centre; [New] moves them to the base
// frame.
type Spec struct {
	Name    string
	Body    *Body // nil for a robot with kinematics alone
	Wheels  []Wheel
	Casters []Caster

	// External, unless nil, is a base that gives only its own odometry. It needs no Wheels.
	External *External

	FrictionLaw FrictionLaw
	// BaseOffset is where the base frame sits, seen from the point that the
	// positions are measured from.
	BaseOffset Pose

	Footprint  *Footprint // nil if not given
	IMU, Lidar *Mount     // nil if the robot has none

	Calibration *Calibration // nil for ideal wheels
	Noise       *Noise       // nil for the defaults
}

// A Body is everything that moves with the base but the wheels and casters.
type Body struct {
	Mass    float64 // kg
	Inertia float64 // about the vertical through its own centre of mass, kg m²
	X, Y    float64 // centre of mass, m
	Z       float64 // height of the centre of mass above the floor, m
}

// A Wheel is a wheel that does not swivel freely. It has a motor and an encoder, unless it is
// Passive or DrivenBy another.
type Wheel struct {
	Name    string  // the joint's name
	X, Y    float64 // centre, m
	Heading float64 // the way it rolls when its rate is positive, rad
	// RollerAngle is from the heading to the axis of the roller on the floor:
	// 0 for an omni wheel, -π/4 for a front-left Mecanum wheel.
	RollerAngle  float64
	Conventional bool    // it has no rollers, so it cannot move sideways either
	Radius       float64 // m

	Mass            float64 // kg
	SpinInertia     float64 // about its axle, with the geared motor, kg m²
	YawInertia      float64 // about the vertical through its centre, kg m²
	RollingFriction float64 // lever arm of rolling resistance, m
	ViscousFriction float64 // N m s/rad
	RollerFriction  float64 // drag across the roller's axis, as a share of the load
	RollerMass      float64 // of all its rollers, each of which is spun up as it meets the floor, kg
	ScrubTorque     float64 // with which its tyre resists turning about the vertical, N m

	MaxTorque  Limit   // N m
	MaxRate    Limit   // rad/s
	NoLoadRate Limit   // the rate at which the motor has no torque left, rad/s
	MotorLag   float64 // time constant from command to torque, s

	Joint Joint
	Drive Drive

	Passive bool // it has no motor and no encoder
	// DrivenBy names the wheel whose motor and encoder it shares, as by a chain. The two must turn
	// at the same rate in every motion, like those on one side of a skid-steered robot.
	DrivenBy string
	Steering Steering

	// SideSlip lets an ordinary wheel slide sideways, as those of a skid-steered robot do in a turn.
	SideSlip bool
	// SideWeight is what that sliding counts for in the kinematics, beside sliding along the
	// wheel. 0 is taken as 1. More makes the effective track wider.
	SideWeight float64
	// TyreFriction is the coefficient with which the floor resists sliding. 0 is taken as [DefaultTyreFriction].
	TyreFriction float64
}

// DefaultTyreFriction is that of rubber on a dry, hard floor.
const DefaultTyreFriction = 0.8

// HasMotor reports whether the wheel has a motor and an encoder of its own.
func (w *Wheel) HasMotor() bool { return !w.Passive && w.DrivenBy == "" }

// A Drive is how a wheel's motor, driver and gearbox fall short of the ideal. The zero Drive is ideal.
// [Robot.Accel] and [Robot.Torques] leave it out; packages plant and controller do not.
type Drive struct {
	// Stiction (N m) is what the wheel needs to break away, beyond its rolling resistance. It fades
	// as the wheel gains speed; see [Stribeck].
	Stiction float64
	DeadBand float64 // N m, that the driver loses of each command
	GearLoss float64 // more friction, as a share of the motor's torque: 1 less the efficiency
	Backlash float64 // the whole gap between the motor and the wheel, rad
	// RotorInertia (kg m²) is the part of the wheel's SpinInertia that is on the motor's side of the gap.
	RotorInertia   float64
	EncoderAtWheel bool // the encoder is beyond the gap, and not on the motor
	// StallTorque (N m) is what the motor gives at rest under full duty; see [Wheel.Stall].
	StallTorque Limit
}

// A Caster is a free wheel on a bracket that swivels about (X, Y). At swivel
// angle s it rolls along (cos s, sin s) in the base frame, with its wheel Trail
// behind the pivot and the bracket's centre of mass half as far behind.
type Caster struct {
	Name   string
	X, Y   float64 // pivot, m
	Trail  float64 // m
	Radius float64 // m

	Mass            float64 // of the wheel, kg
	SpinInertia     float64 // of the wheel about its axle, kg m²
	YawInertia      float64 // of the wheel about the vertical through its centre, kg m²
	BracketMass     float64 // kg
	BracketInertia  float64 // about the vertical through its centre of mass, kg m²
	ViscousFriction float64 // at the axle, N m s/rad
	SwivelFriction  float64 // at the pivot, N m s/rad

	// Dry friction, N m: at the axle, at the pivot, and of the tyre against turning about the vertical.
	AxleDryFriction, SwivelDryFriction, ScrubTorque float64
}

// A Footprint is the robot's outline: a rectangle grown by Radius on every
// side. With only Length and Width it is a box, with only Radius a disc.
type Footprint struct {
	Length, Width, Radius float64 // m
	Centre                Pose    // with x along the length
}

// A Mount is where a sensor sits. Its frame is turned by
// Rz(Yaw) Ry(Pitch) Rx(Roll).
type Mount struct {
	FrameID          string
	X, Y, Z          float64 // m
	Roll, Pitch, Yaw float64 // rad
}

// Rotation returns the matrix that takes the sensor's vectors to the base frame.
func (m Mount) Rotation() mgl64.Mat3 {
	return mgl64.Rotate3DZ(m.Yaw).Mul3(mgl64.Rotate3DY(m.Pitch)).Mul3(mgl64.Rotate3DX(m.Roll))
}

// clone returns a copy that shares no memory with s.
func (s Spec) clone() Spec {
	s.Wheels, s.Casters = slices.Clone(s.Wheels), slices.Clone(s.Casters)
	s.Body, s.Footprint = copyOf(s.Body), copyOf(s.Footprint)
	s.IMU, s.Lidar, s.External = copyOf(s.IMU), copyOf(s.Lidar), copyOf(s.External)
	s.Calibration, s.Noise = copyOf(s.Calibration), copyOf(s.Noise)
	return s
}

// inBaseFrame returns a copy of s with its positions measured from the base frame.
func (s Spec) inBaseFrame() Spec {
	s = s.clone()
	move := func(x, y, yaw *float64) {
		p := Pose{*x, *y, *yaw}.From(s.BaseOffset)
		*x, *y, *yaw = p.X, p.Y, p.Yaw
	}
	for i := range s.Wheels {
		w := &s.Wheels[i]
		move(&w.X, &w.Y, &w.Heading)
	}
	for i := range s.Casters {
		move(&s.Casters[i].X, &s.Casters[i].Y, new(float64))
	}
	if s.Body != nil {
		move(&s.Body.X, &s.Body.Y, new(float64))
	}
	if s.Footprint != nil {
		s.Footprint.Centre = s.Footprint.Centre.From(s.BaseOffset)
	}
	for _, m := range []*Mount{s.IMU, s.Lidar} {
		if m != nil {
			move(&m.X, &m.Y, &m.Yaw)
		}
	}
	return s
}

func copyOf[T any](p *T) *T {
	if p == nil {
		return nil
	}
	c := *p
	return &c
}

func valueOf[T any](p *T) (value T, ok bool) {
	if p == nil {
		return value, false
	}
	return *p, true
}
