package calibrate

import (
	"errors"
	"fmt"
	"math"

	"omnidrive/pkg/calibrate/internal/massfit"
	"omnidrive/pkg/model"
)

// A Drive is a log of torques and wheel angles. Each row has one number for
// each wheel with a motor, at the wheel and in the robot's order.
type Drive struct {
	Times   []float64   // s
	Angles  [][]float64 // rad, finite and unwrapped
	Torques [][]float64 // N m, acting until the next row; NaN where unknown
	// Steering has each steering joint's angle (rad) by [model.Steering.ToWheel]. It may wrap, and is nil without steering.
	Steering [][]float64
}

// Dynamics is what [Identify] found.
type Dynamics struct {
	// Robot is the given robot with each determined estimate put in.
	Robot *model.Robot
	// Estimates are the body's mass, inertia and centre of mass, then the
	// wheels' rolling and viscous friction: each wheel's own, if they clearly
	// differ. The rollers' friction follows, if it clearly shows, and then that of
	// a skid-steered robot's tyres.
	Estimates []Estimate
	// FeedForward is kS, kV and kA, from [IdentifyDuties]. They are no keys of the robot file.
	FeedForward []Estimate
	// Delay (s) is from a torque's time in the log to its effect.
	Delay float64
	// Unexplained is the share of the RMS torque that the model does not account for.
	Unexplained float64
	// Trace compares the torques over time.
	Trace []TorquePoint
	// Warnings say what makes the result uncertain.
	Warnings []string
}

// A TorquePoint holds each wheel's torque (N m), averaged over about a second:
// as logged, and as the given and the fitted robot need for that motion. Wheels
// that work against each other, or that rest, are left out of all three.
type TorquePoint struct {
	Time                  float64   // s, with the usable parts of the drives end to end
	Logged, Given, Fitted []float64 // Given is nil for a robot that had no body
}

// An Estimate is one fitted number of the robot file.
type Estimate struct {
	Name  string // its key under robot, such as body.com.x
	Unit  string
	Given float64 // as the robot had it, or 0 if it had no body
	Value float64 // as Dynamics.Robot has it: Given, unless Determined
	// Error is the standard error, if Determined. It takes the torques' scale
	// and the wheels' radii, masses and inertias as exact.
	Error float64
	// Determined is false if the motion did not excite it, and Advice then says what to drive.
	Determined bool
	Advice     string
}

// Shares of the torque that the model may leave unexplained.
const (
	identifyPoor     = 0.2
	identifyHopeless = 0.7
)

// Identify fits the body's mass, inertia and centre of mass, and the wheels'
// friction, to drives on a level floor. The robot's geometry, its wheels' own
// masses and inertias, and its casters are taken as known. It needs no body, if
// the drives determine one.
//
// The fit is robust to moments of slip or contact, to coarse encoders, and to
// torques that are logged a little early or late. It panics if a Drive's slices
// do not match in length.
func Identify(robot *model.Robot, drives ...Drive) (*Dynamics, error) {
	return identify(robot, drives, false)
}

// identify is Identify, for motors whose viscous friction may include their back EMF.
func identify(robot *model.Robot, drives []Drive, backEMF bool) (*Dynamics, error) {
	if err := robot.Controllability().Err(); err != nil {
		return nil, err
	}
	guess, fit, err := fitDynamics(robot, drives, backEMF)
	if err != nil {
		return nil, err
	}
	d := &Dynamics{Delay: fit.Values[massfit.Delay], Unexplained: fit.Unexplained}
	if fit.Unexplained > identifyHopeless {
		return nil, fmt.Errorf("the torques do not explain the motion: %.0f %% of them is left over; %s", 100*fit.Unexplained, identifyCauses)
	}
	if fit.Unexplained > identifyPoor {
		d.Warnings = append(d.Warnings, fmt.Sprintf("%.0f %% of the torque is not explained, so the errors may be larger than stated; %s", 100*fit.Unexplained, identifyCauses))
	}
	spec := robot.Spec()
	for _, point := range fit.Trace {
		if spec.Body == nil {
			point.Given = nil
		}
		d.Trace = append(d.Trace, TorquePoint(point))
	}
	if err := d.setBody(&spec, fit, robot); err != nil {
		return nil, err
	}
	d.setFriction(&spec, fit, guess)
	if d.Robot, err = model.New(spec); err != nil {
		return nil, fmt.Errorf("the fit is no possible robot: %w", err)
	}
	return d, nil
}

const identifyCauses = "check that each torque belongs to its wheel and has its sign, and drive on a level floor, clear of walls, without slipping"

// fitDynamics fits in the frame that the robot file's positions are in. It also returns its first guess.
func fitDynamics(robot *model.Robot, drives []Drive, backEMF bool) (*model.Robot, *massfit.Fit, error) {
	var logs []massfit.Drive
	for _, d := range drives {
		d.mustFit(robot)
		logs = append(logs, massfit.Drive(d))
	}
	spec := robot.Spec()
	spec.BaseOffset, spec.Calibration = model.Pose{}, nil
	if spec.Body == nil {
		// A first guess need only be within tenfold: here, a cube of water two wheels wide.
		side := 4 * spec.Wheels[0].Radius
		spec.Body = &model.Body{Mass: 1000 * side * side * side}
		spec.Body.Inertia = spec.Body.Mass * side * side
	}
	guess, err := model.New(spec)
	if err != nil {
		return nil, nil, err
	}
	fit, err := massfit.Solve(guess, logs, backEMF)
	switch {
	case errors.Is(err, massfit.ErrTooLittle):
		err = fmt.Errorf("%w; log ten seconds or more of speeding up, braking and turning, at 10 Hz or more", err)
	case errors.Is(err, massfit.ErrNoTorque):
		err = fmt.Errorf("%w; log the torques that the motors give, or those commanded in torque mode", err)
	case err != nil:
		err = fmt.Errorf("%w; give angles in rad and torques in N m", err)
	}
	return guess, fit, err
}

func (d Drive) mustFit(robot *model.Robot) {
	wheels, joints := robot.NumWheels(), robot.NumSteering()
	fits := len(d.Angles) == len(d.Times) && len(d.Torques) == len(d.Times) && (len(d.Steering) == len(d.Times) || joints+len(d.Steering) == 0)
	for k := 0; fits && k < len(d.Times); k++ {
		fits = len(d.Angles[k]) == wheels && len(d.Torques[k]) == wheels && (len(d.Steering) == 0 || len(d.Steering[k]) == joints)
	}
	if !fits {
		panic("calibrate: a Drive needs, for each time, an angle and a torque for each wheel, and an angle for each steering joint")
	}
}

// put adds an estimate. If its error is within the tolerance, it also sets the field.
func (d *Dynamics) put(field *float64, e Estimate, tolerance float64) bool {
	e.Given = *field
	if e.Determined = e.Error <= tolerance && !math.IsNaN(e.Value); e.Determined {
		e.Value, e.Advice = roundToError(e.Value, e.Error), ""
		*field = e.Value
	} else {
		e.Value, e.Error = e.Given, 0
	}
	d.Estimates = append(d.Estimates, e)
	return e.Determined
}
