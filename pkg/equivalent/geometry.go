// Package equivalent finds the plain radii and sizes with which a textbook drive moves most
// like a calibrated robot, and how much accuracy they lose. The drives are those of
// ros2_controllers, so the sizes serve as its settings.
package equivalent

import (
	"fmt"
	"math"
	"strings"

	"omnidrive/pkg/model"
)

// A Kind is a textbook drive.
type Kind int

// The kinds, with the order of [Geometry.Wheels].
const (
	Differential Kind = iota // also skid steer: the left wheels, then as many right ones
	Mecanum                  // front left, front right, rear left, rear right
	Omni                     // evenly on a circle, counter-clockwise; each rolls clockwise about the centre
	AxleDriven               // a fixed axle drives and another steers; of two wheels or joints, the right is first
	SteerDriven              // one wheel both drives and steers
	External                 // the wheels are unknown, so Radius and Lever are factors
)

// Sizes are a drive's dimensions, in m and rad. Those that its Kind lacks are 0.
type Sizes struct {
	Radius                  float64 // of all wheels; a Differential drive has one for each side instead
	LeftRadius, RightRadius float64
	Track                   float64 // of the driven wheels; with skid steer, the effective one
	// Lever is the rims' speed at 1 rad/s on the spot: half the wheelbase plus half the track
	// of a Mecanum drive, and the distance from the centre to an omni wheel.
	Lever                    float64
	Wheelbase, SteeringTrack float64
	Bearing                  float64    // of the first omni wheel
	Offset                   model.Pose // of the base frame, seen from a Mecanum drive's centre
}

// A Joint is a wheel or a steering joint of the robot, in its place in the drive.
type Joint struct {
	Index int     // among the robot's driven wheels, or its steering joints
	Sign  float64 // the drive's angle for 1 rad of the robot's: 1 or -1
}

// A Geometry is a robot as a textbook drive.
type Geometry struct {
	Kind             Kind
	Wheels, Steering []Joint
	// Frame is the one whose motion the drive's formulas give, seen from the base frame.
	Frame model.Pose
	// Nominal are the robot's sizes without its calibration, and Fitted with it.
	Nominal, Fitted Sizes
	// The errors of odometry with each, against the calibrated robot.
	NominalErrors, FittedErrors Errors
}

// Errors are the worst over the calibrated range of motions. One is 0 if the robot has no such motion.
type Errors struct {
	Ahead, Sideways float64 // of the position after 10 m on a straight line, m; Sideways includes the diagonals
	Spin, Circle    float64 // of the heading after a full turn on the spot, or round a circle, rad
}

// String lists the fitted lengths, each with its change from the nominal one.
func (g *Geometry) String() string {
	from, to := &g.Nominal, &g.Fitted
	if g.Kind == External {
		return fmt.Sprintf("wheel radius × %.4f, wheel separation × %.4f", to.Radius, to.Lever)
	}
	lever, track := "half the wheelbase plus half the track", "track"
	switch g.Kind {
	case Omni:
		lever = "distance to the wheels"
	case Differential:
		track = "effective track"
	}
	var parts []string
	for _, s := range []struct {
		name     string
		from, to float64
	}{
		{"wheel radius", from.Radius, to.Radius}, {"left radius", from.LeftRadius, to.LeftRadius}, {"right radius", from.RightRadius, to.RightRadius},
		{lever, from.Lever, to.Lever}, {"wheelbase", from.Wheelbase, to.Wheelbase}, {track, from.Track, to.Track},
	} {
		if s.from != 0 {
			parts = append(parts, fmt.Sprintf("%s %.2f mm (%+.2f %%)", s.name, 1e3*s.to, math.Round(1e4*(s.to/s.from-1))/100+0))
		}
	}
	return strings.Join(parts, ", ")
}
