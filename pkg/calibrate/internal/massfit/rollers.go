package massfit

import (
	"math"

	"github.com/go-gl/mathgl/mgl64"

	"omnidrive/pkg/internal/rigid"
	"omnidrive/pkg/model"
)

// A roller is the one of a wheel's rollers that is on the floor.
type roller struct {
	row        mgl64.Vec3 // takes a twist to the speed at which it rolls, m/s
	resolution float64    // the travel that one count of each encoder could feign, m
	creep      float64    // m/s
}

func rollersOf(r *model.Robot, counts []float64) []roller {
	var rollers []roller
	for i, w := range r.AllWheels() {
		if w.Conventional {
			continue
		}
		// The wheel's centre moves across the roller's axis, and the rim's own motion adds to that.
		sin, cos := math.Sincos(w.Heading + w.RollerAngle)
		row := model.Twist(rigid.PointRow(w.X, w.Y, -sin, cos)).Vec().Add(r.JacobianRow(i).Mul(w.Radius * math.Sin(w.RollerAngle)))
		resolution := 0.0
		for j, count := range counts {
			resolution += math.Abs(row.Dot(r.InverseColumn(j))) * count
		}
		rollers = append(rollers, roller{row, resolution, creep * w.Radius})
	}
	return rollers
}

// dragWrench returns the wrench that overcomes a drag of 1 N at each roller that
// is seen to turn, at a twist v that was measured over span seconds.
func dragWrench(rollers []roller, v mgl64.Vec3, span float64) (wrench mgl64.Vec3) {
	for _, r := range rollers {
		if speed := r.row.Dot(v); math.Abs(speed) > r.resolution/span+r.creep {
			wrench = wrench.Add(r.row.Mul(math.Copysign(1, speed)))
		}
	}
	return wrench
}
