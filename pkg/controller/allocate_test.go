package controller

import (
	"math"
	"math/rand/v2"
	"testing"

	"omnidrive/pkg/controller/internal/chassis"
	"omnidrive/pkg/internal/rigid"
	"omnidrive/pkg/model"
)

// mostOf returns the largest multiple of f that the wheels can make. The wrenches within reach
// form a zonotope, each of whose faces is parallel to two rows of J.
func mostOf(rows []vec, bounds []span, f vec) float64 {
	most := math.Inf(1)
	for _, a := range rows {
		for _, b := range rows {
			normal := model.TwistOf(a.Vec().Cross(b.Vec()))
			if rigid.Dot(normal, f) < 1e-9 {
				continue
			}
			support := 0.0
			for i, row := range rows {
				support += max(rigid.Dot(normal, row)*bounds[i].lowest, rigid.Dot(normal, row)*bounds[i].highest)
			}
			most = min(most, support/rigid.Dot(normal, f))
		}
	}
	return most
}

func TestTheAllocatorReachesAllThatTheWheelsCan(t *testing.T) {
	random := rand.New(rand.NewPCG(7, 7))
	for k := range cases(300) {
		spec := rover()
		switch k % 3 {
		case 1:
			spec = ring(spec, spec.Wheels[0], 3+random.IntN(10), 0.3)
		case 2:
			spec = ring(spec, spec.Wheels[0], 3+random.IntN(6), 0.3)
			eachWheel(func(w *model.Wheel) {
				w.RollerAngle, w.X, w.MaxTorque = random.Float64()-0.5, w.X+0.05*random.NormFloat64(), model.AtMost(1+10*random.Float64())
			})(&spec)
		}
		robot := build(spec, eachWheel(func(w *model.Wheel) { w.NoLoadRate = model.AtMost(40) }))
		a := newAllocator(chassis.New(robot))
		a.begin(vec{X: random.Float64() * float64(k%2)}, nil)
		direction := func() float64 { return []float64{0, 1, -1, random.NormFloat64()}[random.IntN(4)] }
		f := vec{X: direction(), Y: direction(), Yaw: 0.3 * direction()}.Scale(2000 * random.Float64())

		want, share := min(1, mostOf(a.Rows, a.bounds, f)), a.add(f)
		torques := make([]float64, len(a.Rows))
		a.torques(torques)
		if off := vec(robot.WrenchOf(torques)).Sub(f.Scale(share)); math.Abs(share-want) > 1e-4 || off.Vec().Len() > 1e-4*f.Vec().Len() {
			t.Errorf("case %d: the share of %.1f is %g, want %g; the torques %.3f miss it by %.3g", k, f, share, want, torques, off)
		}
	}
}
