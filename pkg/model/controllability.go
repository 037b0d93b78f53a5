package model

import (
	"errors"
	"fmt"
	"math"

	"github.com/go-gl/mathgl/mgl64"
)

// A Reason says in one word why a layout is controllable or not.
type Reason string

// The reasons.
const (
	OK             Reason = "ok"
	Immobile       Reason = "immobile"        // the ordinary wheels allow no motion at all
	TooFewWheels   Reason = "too_few_wheels"  // fewer wheels than degrees of freedom
	AxesParallel   Reason = "axes_parallel"   // the robot can slide with its wheels still
	AxesConcurrent Reason = "axes_concurrent" // the robot can turn with its wheels still
	TooFewSteered  Reason = "too_few_steered" // the steering does not fix the turning centre
)

// Controllability says whether the wheels command every motion that the robot
// can make. They do if and only if Rank equals Mobility and that is not 0.
type Controllability struct {
	Mobility int // the degrees of freedom that the ordinary wheels leave: 3 without any
	Rank     int // the degrees of freedom that the wheels drive, rank(J B)
	// Steerability is the degrees of freedom that steering adds to Mobility:
	// 1 for a car, 2 for swerve.
	Steerability int
	Reason       Reason
	// FreeTwist is a motion of unit length that no wheel resists, or zero if
	// there is none.
	FreeTwist Twist
}

// Controllability judges the layout of the wheels.
func (r *Robot) Controllability() Controllability { return r.control }

// Holonomic reports whether the robot can move in every direction as it turns, if need be after steering.
func (c Controllability) Holonomic() bool { return c.Mobility+c.Steerability == 3 }

// Err says in plain words why the layout cannot be driven. It is nil if it can.
func (c Controllability) Err() error {
	free := c.FreeTwist
	switch c.Reason {
	case OK:
		return nil
	case Immobile:
		return errors.New("the robot is not controllable: its ordinary wheels point different ways, so every motion drags one sideways; " +
			"put them on one axle, steer them, or give them rollers")
	case TooFewWheels:
		return fmt.Errorf("the robot is not controllable: it has too few wheels for its %d degrees of freedom, so %s; "+
			"add a wheel, or mark the wheels without rollers as conventional", c.Mobility, describeFree(free))
	case TooFewSteered:
		return errors.New("the robot is not controllable: its steering does not fix the point that it turns about; " +
			"it needs two steered wheels in different places, or one that is off an axle of ordinary wheels")
	case AxesParallel:
		return fmt.Errorf("the robot is not controllable: the axes of its rollers are all parallel, so %s; "+
			"check each wheel's heading and roller angle, or mark the wheels without rollers as conventional", describeFree(free))
	default:
		return fmt.Errorf("the robot is not controllable: the axes of its rollers all meet in one point, so %s; "+
			"check each wheel's heading and roller angle, and that left and right Mecanum wheels are not swapped", describeFree(free))
	}
}

// Warning says what a controllable robot still cannot do, where that is likely
// to surprise. It is empty otherwise.
func (c Controllability) Warning() string {
	if c.Reason != OK || c.Mobility+c.Steerability != 1 {
		return ""
	}
	return "its ordinary wheels are on several axles (skid steer), so it cannot turn, or change the curve that it is on, without slipping; " +
		"use the skid_steer layout, or give its wheels side_slip: true"
}

func describeFree(v Twist) string {
	tidy := func(x float64) float64 { return math.Round(x*1000)/1000 + 0 } // adding 0 turns -0 into 0
	if math.Abs(v.Yaw) < rankTolerance {
		return fmt.Sprintf("no wheel resists a slide along (%g, %g)", tidy(v.X), tidy(v.Y))
	}
	return fmt.Sprintf("no wheel resists a turn about the point (%g, %g) m", tidy(-v.Y/v.Yaw), tidy(v.X/v.Yaw))
}

// judge takes the projector onto the allowed twists that turn no wheel.
func (r *Robot) judge(mobility, rank int, free mgl64.Mat3) Controllability {
	c := Controllability{Mobility: mobility, Rank: rank, Reason: OK}
	if mobility == 0 {
		c.Reason = Immobile
	}
	if rank == mobility {
		return c
	}
	// Prefer a free slide, which is what is left once a pure turn's share is taken out.
	if turn := free.Col(2); mobility-rank > 1 && turn.Len() > rankTolerance {
		turn = turn.Normalize()
		free = free.Sub(turn.OuterProd3(turn))
	}
	longest := free.Col(0)
	for k := 1; k < 3; k++ {
		if free.Col(k).Len() > longest.Len()+rankTolerance {
			longest = free.Col(k)
		}
	}
	c.FreeTwist = TwistOf(longest.Normalize())
	switch {
	case r.NumWheels() < mobility:
		c.Reason = TooFewWheels
	case math.Abs(c.FreeTwist.Yaw) < rankTolerance:
		c.Reason = AxesParallel
	default:
		c.Reason = AxesConcurrent
	}
	return c
}
