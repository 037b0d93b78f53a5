package platform_test

import (
	"errors"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/go-gl/mathgl/mgl64"
	"gonum.org/v1/gonum/mat"

	"omnidrive/internal/testkit/reference"
	"omnidrive/pkg/platform"
)

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func parse(c reference.Platform) *platform.Platform { return must(platform.Parse("vectors", c.Robot)) }

func twist(v []float64) platform.Twist {
	return platform.Twist{Angular: mgl64.Vec3(v[:3]), Linear: mgl64.Vec3(v[3:])}
}

func at(z, yaw float64) platform.State {
	return platform.State{Pose: platform.Pose{Position: mgl64.Vec3{0, 0, z}, Yaw: yaw}}
}

func TestPointsMatchTheReference(t *testing.T) {
	near := func(what string, got, want []float64) {
		t.Helper()
		reference.Near(t, what, got, want, reference.AtPoints)
	}
	for _, c := range reference.Platforms(t) {
		p := parse(c)
		for _, want := range c.Points {
			pose := platform.Pose{Position: want.Position, Roll: want.RPY[0], Pitch: want.RPY[1], Yaw: want.RPY[2]}
			s, accel := platform.State{Pose: pose, Twist: twist(want.Twist)}, twist(want.TwistRate)
			load := platform.Wrench{Moment: mgl64.Vec3(want.Wrench[:3]), Force: mgl64.Vec3(want.Wrench[3:])}

			q := must(p.Actuators(s, accel))
			near("q", q.Position[:], want.Q)
			near("q'", q.Rate[:], want.QRate)
			near("q''", q.Accel[:], want.QAccel)
			near("A", must(p.Jacobian(pose)).RawMatrix().Data, slices.Concat(want.A...))
			m, rates := must(p.MassMatrix(pose)), mat.NewVecDense(6, q.Rate[:])
			near("M", m.RawMatrix().Data, slices.Concat(want.M...))
			near("kinetic energy", []float64{mat.Inner(rates, m, rates) / 2}, []float64{want.KineticEnergy})
			efforts := must(p.Efforts(s, accel, load))
			near("efforts", efforts[:], want.Efforts[:])
			got := must(p.Accel(s, want.Efforts, load))
			near("twist rate", slices.Concat(got.Angular[:], got.Linear[:]), want.TwistRate)
		}
	}
}

func TestMotionMatchesTheReference(t *testing.T) {
	for _, c := range reference.Platforms(t) {
		sim := must(parse(c).NewSimulation(at(0.85, 0)))
		sim.Efforts = c.Efforts
		for _, row := range c.Motion.Rows {
			s := must(sim.Advance(row[0]))
			got := slices.Concat(s.Pose.Position[:], []float64{s.Pose.Roll, s.Pose.Pitch, s.Pose.Yaw}, s.Twist.Angular[:], s.Twist.Linear[:])
			reference.Near(t, "state", got, row[1:], reference.AlongTrajectories)
		}
	}
}

func TestAnglesContinue(t *testing.T) {
	// With weightless legs and no efforts, a round plate keeps spinning as it falls.
	spec := parse(reference.Platforms(t)[0]).Spec()
	spec.Lower, spec.Upper, spec.Inertia = platform.Link{}, platform.Link{}, mgl64.Ident3()
	for axis := range 3 {
		start := at(5, 0)
		start.Twist.Angular[axis] = 10
		sim := must(must(platform.New(spec)).NewSimulation(start))
		for step := 1.0; step <= 14; step++ {
			now := step / 20
			p, want := must(sim.Advance(now)).Pose, []float64{0, 0, 0, 5 - 9.81*now*now/2}
			want[axis] = 10 * now
			reference.Near(t, "angles and height", []float64{p.Roll, p.Pitch, p.Yaw, p.Position[2]}, want, 1e-8)
		}
	}
}

func TestKneesJoinTheLinks(t *testing.T) {
	p, pose := parse(reference.Platforms(t)[1]), at(0.8, 0.2).Pose
	for i, knee := range must(p.Knees(pose)) {
		leg := p.Spec().Legs[i]
		top := pose.Position.Add(pose.Rotation().Mul3x1(leg.Top))
		reference.Near(t, "lengths", []float64{knee.Sub(leg.Base).Len(), knee.Sub(top).Len()}, []float64{0.7, 0.65}, 1e-12)
	}
}

func TestRefusedPosesNameTheLegOrTheCause(t *testing.T) {
	vectors := reference.Platforms(t)
	prismatic, revolute := parse(vectors[0]), parse(vectors[1])
	spec := prismatic.Spec()
	spec.Legs[3].Axis = mgl64.Vec3{0, 0, 0.85}.Add(spec.Legs[3].Top).Sub(spec.Legs[3].Base)
	reach := spec.Legs[0].Top.Sub(spec.Legs[0].Base).Vec2().Len()
	for _, tc := range []struct {
		p     *platform.Platform
		s     platform.State
		cause error
		words string
	}{
		{revolute, at(2, 0), platform.ErrUnreachable, "leg 1: the pose is unreachable"},
		{revolute, at(0.05+math.Sqrt(1.35*1.35-reach*reach)-1e-9, 0), platform.ErrSingular, "leg 1: the pose is singular: the knee is straight"},
		{must(platform.New(spec)), at(0.85, 0), platform.ErrSingular, "leg 4: the pose is singular: the leg lies along"},
		{prismatic, at(0.05, 0), platform.ErrSingular, "every actuator locked"},         // flat on the ground
		{prismatic, at(0.85, math.Pi/2), platform.ErrSingular, "every actuator locked"}, // Fichter's quarter turn
		{prismatic, at(math.NaN(), 0), platform.ErrUnreachable, "leg 1"},
	} {
		_, inverse := tc.p.Efforts(tc.s, platform.Twist{}, platform.Wrench{})
		_, mass := tc.p.MassMatrix(tc.s.Pose)
		_, start := tc.p.NewSimulation(tc.s)
		for _, err := range []error{inverse, mass, start} {
			if !errors.Is(err, tc.cause) || !strings.Contains(err.Error(), tc.words) {
				t.Errorf("at %+v got %v, want %q", tc.s.Pose, err, tc.words)
			}
		}
	}
}

func TestSimulationStopsWhereAKneeLocks(t *testing.T) {
	for _, effort := range []float64{-60, -500} {
		sim := must(parse(reference.Platforms(t)[1]).NewSimulation(at(0.85, 0)))
		sim.Efforts = [6]float64{effort, effort, effort, effort, effort, effort}
		_, err := sim.Advance(1)
		if _, ok := errors.AsType[*platform.LegError](err); !ok || !strings.Contains(err.Error(), "straight") {
			t.Errorf("under %g N m got %v, want a straight knee", effort, err)
		}
	}
}
