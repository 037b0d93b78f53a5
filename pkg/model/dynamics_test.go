package model_test

import (
	"testing"

	"github.com/go-gl/mathgl/mgl64"

	"omnidrive/internal/testkit/reference"
	"omnidrive/pkg/model"
)

type pointsFile struct {
	Robots []struct {
		Robot  reference.Robot
		J, H   [][]float64
		MRigid [][]float64 `json:"M_rigid"`
		Points []reference.Point
	}
}

func nearVec(t *testing.T, what string, got mgl64.Vec3, want []float64) {
	t.Helper()
	reference.Near(t, what, got[:], want, reference.AtPoints)
}

func checkPoint(t *testing.T, r *model.Robot, p reference.Point) {
	t.Helper()
	v, got := model.TwistOf(p.Twist), make([]float64, r.NumWheels())
	r.WheelRates(got, v)
	reference.Near(t, "wheel rates", got, p.WheelRates, reference.AtPoints)
	nearVec(t, "twist", r.BodyTwist(p.WheelRates).Vec(), p.Twist[:])
	nearVec(t, "accel", r.Accel(v, p.Swivel, p.Torques).Vec(), p.Accel[:])
	r.Torques(got, v, p.Swivel, model.TwistOf(p.TargetAccel))
	reference.Near(t, "torques", got, p.CompensatedTorques, reference.AtPoints)
	r.Distribute(got, r.WrenchOf(got))
	reference.Near(t, "least torques", got, p.MinNormTorques, reference.AtPoints)
	if len(p.Swivel) > 0 {
		got = make([]float64, len(p.Swivel))
		r.SwivelRates(got, v, p.Swivel)
		reference.Near(t, "swivel rates", got, p.SwivelRates, reference.AtPoints)
		r.CasterRates(got, v, p.Swivel)
		reference.Near(t, "caster rates", got, p.CasterWheelRates, reference.AtPoints)
	}
}

func TestPointsMatchTheReference(t *testing.T) {
	for _, name := range []string{"general.json", "angeles_caster.json", "wheel_pair.json"} {
		var file pointsFile
		reference.Load(t, name, &file)
		if len(file.Robots) == 0 {
			t.Errorf("%s has no robots", name)
		}
		for _, c := range file.Robots {
			t.Run(c.Robot.Name, func(t *testing.T) {
				r := c.Robot.Model(t, model.Coulomb)
				for i, row := range c.J {
					nearVec(t, "J", r.JacobianRow(i), row)
				}
				for i, row := range c.H {
					nearVec(t, "H", r.MassMatrix(nil).Row(i), row)
				}
				for i, row := range c.MRigid {
					nearVec(t, "M", r.RigidMassMatrix().Row(i), row)
				}
				for _, p := range c.Points {
					checkPoint(t, r, p)
				}
			})
		}
	}
}

func TestStepsAllocateNothing(t *testing.T) {
	for _, name := range []string{"general.json", "angeles_caster.json"} {
		var file pointsFile
		reference.Load(t, name, &file)
		r, p := file.Robots[1].Robot.Model(t, model.Sigmoid), file.Robots[1].Points[0]
		v, dst := model.TwistOf(p.Twist), make([]float64, r.NumWheels())
		if n := testing.AllocsPerRun(10, func() {
			r.WheelRates(dst, r.Rolling(v))
			model.Pose{}.Advance(r.Actual(r.BodyTwist(dst)).Scale(r.Slip(dst)))
			r.Torques(dst, v, p.Swivel, r.Accel(v, p.Swivel, p.Torques))
		}); n != 0 {
			t.Errorf("%s: %g allocations in a step, want 0", name, n)
		}
	}
}
