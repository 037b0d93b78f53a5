package rigid_test

import (
	"testing"

	"github.com/go-gl/mathgl/mgl64"

	"omnidrive/pkg/internal/rigid"
	"omnidrive/pkg/model"
)

func TestEveryFormGivesNewtonsLawForAPointMass(t *testing.T) {
	const mass, inertia, x, y = 3, 0.7, 0.2, -0.5
	v, a := model.Twist{X: 1, Y: -2, Yaw: 3}, model.Twist{X: 0.4, Y: 0.5, Yaw: -0.6}
	// The point's acceleration is a + ω × v + ω' × r - ω² r.
	fx := mass * (a.X - v.Yaw*v.Y - a.Yaw*y - v.Yaw*v.Yaw*x)
	fy := mass * (a.Y + v.Yaw*v.X + a.Yaw*x - v.Yaw*v.Yaw*y)
	want := mgl64.Vec3{fx, fy, x*fy - y*fx + inertia*a.Yaw}

	m := mgl64.Mat3{8: inertia}
	rigid.AddOuter(&m, mass, rigid.PointRow(x, y, 1, 0))
	rigid.AddOuter(&m, mass, rigid.PointRow(x, y, 0, 1))
	turn := v.Scale(v.Yaw).Vec()
	c := rigid.Regressor(a.Vec(), turn)
	for form, got := range map[string]mgl64.Vec3{
		"wrench":    rigid.Times(&m, a).Add(rigid.Coriolis(v, rigid.Times(&m, v))).Vec(),
		"matrix":    m.Mul3x1(a.Vec()).Add(rigid.CoriolisMatrix(m).Mul3x1(turn)),
		"regressor": c[0].Mul(mass).Add(c[1].Mul(mass * x)).Add(c[2].Mul(mass * y)).Add(c[3].Mul(inertia + mass*(x*x+y*y))),
	} {
		if got.Sub(want).Len() > 1e-12 {
			t.Errorf("the %s gives %v, want %v", form, got, want)
		}
	}
}
