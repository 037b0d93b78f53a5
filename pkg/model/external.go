package model

import (
	"errors"
	"fmt"
	"math"
)

// An External is a base that has a controller of its own, and gives only the pose that this reckons.
//
// [New] gives it three virtual omni wheels, whose angles hold any such motion exactly. So all that
// works on wheels' angles works on it, and nothing can drive it.
type External struct {
	Holonomic bool // it can move sideways
}

func virtualWheels() (wheels []Wheel) {
	const distance, radius = 0.2, 0.1 // m, as on a small indoor robot
	for i := range 3 {
		bearing := 2 * math.Pi / 3 * float64(i)
		sin, cos := math.Sincos(bearing)
		wheels = append(wheels, Wheel{Name: fmt.Sprint("odom_", i+1), X: distance * cos, Y: distance * sin, Heading: bearing + math.Pi/2, Radius: radius})
	}
	return wheels
}

// External returns the base, if the robot is one that gives only its own odometry.
func (r *Robot) External() (External, bool) { return valueOf(r.base.External) }

// NeedWheels returns an error for an [External] base, whose wheels are not its true ones.
func (r *Robot) NeedWheels() error {
	if r.base.External != nil {
		return errors.New("the robot's layout is external, so its wheels are unknown; that serves odometry, replay, calibrate and export. " +
			"For anything else, give its true layout")
	}
	return nil
}
