package equivalent

import (
	"math"

	"github.com/go-gl/mathgl/mgl64"

	"omnidrive/pkg/model"
)

// rows returns, for a drive without steering, the rows that take a twist to each wheel's rate.
func (g *Geometry) rows(s *Sizes) []mgl64.Vec3 {
	rows := make([]mgl64.Vec3, len(g.Wheels))
	for i := range rows {
		switch {
		case g.Kind == Mecanum:
			rows[i] = mgl64.Vec3{1, [...]float64{-1, 1, 1, -1}[i], [...]float64{-1, 1, -1, 1}[i] * s.Lever}.Mul(1 / s.Radius)
		case g.Kind == Omni:
			sin, cos := math.Sincos(s.Bearing + 2*math.Pi*float64(i)/float64(len(rows)))
			rows[i] = mgl64.Vec3{sin, -cos, -s.Lever}.Mul(1 / s.Radius)
		case i < len(rows)/2:
			rows[i] = mgl64.Vec3{1, 0, -s.Track / 2}.Mul(1 / s.LeftRadius)
		default:
			rows[i] = mgl64.Vec3{1, 0, s.Track / 2}.Mul(1 / s.RightRadius)
		}
	}
	return rows
}

// twist is the drive's forward kinematics: what its odometry makes of a motion, in g.Frame.
func (g *Geometry) twist(s *Sizes, m *motion) model.Twist {
	switch g.Kind {
	case External:
		return model.Twist{X: m.rolling.X, Y: m.rolling.Y, Yaw: m.rolling.Yaw / s.Lever}.Scale(s.Radius)
	case SteerDriven:
		sin, cos := math.Sincos(m.angles[0])
		return model.Twist{X: cos, Yaw: sin / s.Wheelbase}.Scale(m.rates[0] * s.Radius)
	case AxleDriven:
		return axleTwist(s, m.rates, m.angles)
	}
	var normal mgl64.Mat3
	var moment mgl64.Vec3
	for i, row := range g.rows(s) {
		normal, moment = normal.Add(row.OuterProd3(row)), moment.Add(row.Mul(m.rates[i]))
	}
	if g.Kind == Differential {
		normal.Set(1, 1, 1) // no row has vy, which is 0
	}
	return model.TwistOf(normal.Inv().Mul3x1(moment)).At(s.Offset)
}

// axleTwist takes the curvature from the steering alone. Each joint and each wheel is
// referred to the centre line, and the two sides are averaged.
func axleTwist(s *Sizes, rates, angles []float64) model.Twist {
	var angle, speed float64
	for i, a := range angles {
		tan := math.Tan(a)
		angle += math.Atan(tan/(1+side(i, len(angles))*s.SteeringTrack*tan/s.Wheelbase)) / float64(len(angles))
	}
	curvature := math.Tan(angle) / s.Wheelbase
	for i, rate := range rates {
		speed += rate * s.Radius / (1 - side(i, len(rates))*s.Track*curvature) / float64(len(rates))
	}
	return model.Twist{X: speed, Yaw: speed * curvature}
}

// side returns how many tracks to the left the i-th of one or two wheels is.
func side(i, n int) float64 { return float64(i) - float64(n-1)/2 }

// adjusted returns the nominal sizes, changed by the fit's parameters. Lengths change by
// factors, so they stay positive.
func (g *Geometry) adjusted(p []float64) *Sizes {
	s := g.Nominal
	radius, size := math.Exp(p[0]), math.Exp(p[1])
	s.Radius, s.LeftRadius, s.RightRadius = radius*s.Radius, radius*s.LeftRadius, radius*s.RightRadius
	// A car's lengths change together, since their ratios keep its wheels from fighting.
	s.Track, s.Lever, s.Wheelbase, s.SteeringTrack = size*s.Track, size*s.Lever, size*s.Wheelbase, size*s.SteeringTrack
	switch g.Kind {
	case Differential:
		s.RightRadius *= math.Exp(p[2])
	case Omni:
		s.Bearing += p[2]
	case Mecanum:
		s.Offset = model.Pose{X: s.Offset.X + p[2], Y: s.Offset.Y + p[3], Yaw: s.Offset.Yaw + p[4]}
	}
	return &s
}

// parameters is how many of them each kind has.
var parameters = [...]int{Differential: 3, Mecanum: 5, Omni: 3, AxleDriven: 2, SteerDriven: 2, External: 2}
