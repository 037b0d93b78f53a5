package odometry

import (
	"math"

	"omnidrive/pkg/internal/algebra"
	"omnidrive/pkg/model"
)

// A Drift is how the motion by the scans has lately differed from that by the wheels, with their calibration.
// Each figure is 0 until the robot has moved enough to show it.
type Drift struct {
	Distance, Turn float64 // the share by which the robot goes, and turns, further than its wheels say
	Veer           float64 // by how much it turns to the left as it drives ahead, rad/m
}

// drift fits a Drift by least squares, with a memory of some motion.
type drift struct {
	// Sums of products of the wheels' way ahead (a), their whole way (d) and their turn (t), and of the errors
	// (e) of distance or yaw. Each step counts by its size.
	dd, de, aa, at, tt, ae, te float64
}

func (d *drift) add(rolled, moved model.Twist) {
	const memory = 30.0 // m, or rad
	size := algebra.Planar(rolled) + math.Abs(rolled.Yaw)
	if size < 1e-4 {
		return
	}
	kept := memory / (memory + size)
	sum := func(s *float64, product float64) { *s = kept**s + product/size }
	off := moved.Sub(rolled)
	sum(&d.dd, rolled.X*rolled.X+rolled.Y*rolled.Y)
	sum(&d.de, rolled.X*off.X+rolled.Y*off.Y)
	sum(&d.aa, rolled.X*rolled.X)
	sum(&d.at, rolled.X*rolled.Yaw)
	sum(&d.tt, rolled.Yaw*rolled.Yaw)
	sum(&d.ae, rolled.X*off.Yaw)
	sum(&d.te, rolled.Yaw*off.Yaw)
}

func (d *drift) result() (r Drift) {
	const enough, ridge = 2.0, 0.02 // m, or rad
	if d.dd > enough {
		r.Distance = d.de / d.dd
	}
	aa, tt := d.aa+ridge, d.tt+ridge
	determinant := aa*tt - d.at*d.at
	if determinant/tt > enough {
		r.Veer = (tt*d.ae - d.at*d.te) / determinant
	}
	if determinant/aa > enough {
		r.Turn = (aa*d.te - d.at*d.ae) / determinant
	}
	return r
}
