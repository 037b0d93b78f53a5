package model_test

import (
	"fmt"
	"math"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"omnidrive/pkg/model"
)

const carLength, carWidth, carRadius = 0.6, 0.4, 0.1

// car has two steering joints, or one with a linkage, and motors at the rear.
func car(limit float64, linked bool) model.Spec {
	spec := model.Spec{Body: &model.Body{Mass: 20, Inertia: 0.9, X: 0.25, Y: 0.02}}
	for i, name := range []string{"fl", "fr", "rl", "rr"} {
		w := model.Wheel{Name: name, Y: carWidth / 2 * float64(1-2*(i%2)), Conventional: true, Radius: carRadius, Mass: 1, SpinInertia: 0.02, YawInertia: 0.01}
		if i < 2 {
			w.X, w.Passive, w.Steering = carLength, true, model.Steering{Joint: name + "_steer", Limit: model.AtMost(limit)}
		}
		if i < 2 && linked {
			w.Steering.Joint = "rack"
		}
		spec.Wheels = append(spec.Wheels, w)
	}
	return spec
}

// anySteered draws a car, or a swerve robot with two to six unequal modules, with its base frame anywhere.
func anySteered(t *rapid.T) model.Spec {
	spec := car(1.2, rapid.Bool().Draw(t, "linked"))
	if n := rapid.IntRange(0, 6).Draw(t, "modules"); n >= 2 {
		spec.Wheels = nil
		for i := range n {
			sin, cos := math.Sincos(2*math.Pi*float64(i)/float64(n) + between(t, 0, 0.5))
			spec.Wheels = append(spec.Wheels, model.Wheel{
				Name: fmt.Sprint("w", i), X: between(t, 0.2, 0.4) * cos, Y: between(t, 0.2, 0.4) * sin, Heading: between(t, -3, 3), Conventional: true,
				Radius: between(t, 0.05, 0.1), Mass: 1, SpinInertia: between(t, 0, 0.05), Steering: model.Steering{Joint: fmt.Sprint("s", i)},
			})
		}
	}
	spec.BaseOffset = model.Pose{X: between(t, -0.2, 0.2), Y: between(t, -0.2, 0.2), Yaw: between(t, -3, 3)}
	return spec
}

// A steeredMotion is a robot that moves at v and accelerates at a, with its wheels steered to suit.
type steeredMotion struct {
	*model.Robot
	v, a model.Twist
}

func anySteeredMotion(t *rapid.T) steeredMotion {
	spec := anySteered(t)
	r, err := model.New(spec)
	if err != nil {
		t.Fatal(err)
	}
	v, a := anyTwist(t), anyTwist(t)
	if v.X = math.Copysign(0.9+math.Abs(v.X), v.X); !r.Controllability().Holonomic() { // well clear of the limits, and of any wheel's standing
		v.Y, a.Y = 0, 0
	}
	return steeredMotion{r, v.At(spec.BaseOffset), a.At(spec.BaseOffset)}
}

// at returns the twist and the steering angles some time later.
func (m steeredMotion) at(time float64) (model.Twist, []float64) {
	v, angles := m.v.Add(m.a.Scale(time)), make([]float64, m.NumSteering())
	m.SteeringAngles(angles, m.v)
	m.SteeringAngles(angles, v)
	return v, angles
}

func (m steeredMotion) steered() *model.Steered {
	const h = 1e-5
	_, before := m.at(-h)
	_, rates := m.at(h)
	for j := range rates {
		rates[j] = (rates[j] - before[j]) / (2 * h)
	}
	_, angles := m.at(0)
	s := m.NewSteered()
	s.Steer(angles, rates)
	return s
}

func numbers(v model.Twist) []float64 { return []float64{v.X, v.Y, v.Yaw} }

func TestSteeredKinematicsInvert(t *testing.T) {
	property(t, func(t *rapid.T) {
		m := anySteeredMotion(t)
		_, angles := m.at(0)
		rows, rates := m.NewRows(), make([]float64, m.NumWheels())
		rows.Steer(angles)
		rows.WheelRates(rates, m.v)
		for i, w := range m.Wheels() {
			at := m.v.At(model.Pose{X: w.X, Y: w.Y})
			same(t, "a rim's speed", []float64{math.Abs(rates[i]) * w.Radius}, []float64{math.Hypot(at.X, at.Y)}, 1e-9)
		}
		same(t, "the twist and the slip", append(numbers(rows.BodyTwist(rates)), rows.Slip(rates)), append(numbers(m.v), 0), 1e-9)

		for j := range angles { // noise must not lock the robot
			angles[j] += between(t, -1e-4, 1e-4)
		}
		rows.Steer(angles)
		same(t, "the twist at noisy angles", numbers(rows.BodyTwist(rates)), numbers(m.v), 5e-3)
	})
}

func TestSteeredForwardDynamicsUndoInverseDynamics(t *testing.T) {
	property(t, func(t *rapid.T) {
		m := anySteeredMotion(t)
		s, torques := m.steered(), make([]float64, m.NumWheels())
		s.Torques(torques, m.v, nil, m.a)
		same(t, "the acceleration", numbers(s.Accel(m.v, nil, torques)), numbers(m.a), 1e-6)
	})
}

func TestTheMotorsPowerIsTheGainOfEnergyWhileTheWheelsSteer(t *testing.T) {
	property(t, func(t *rapid.T) {
		m := anySteeredMotion(t)
		body, _ := m.Body()
		energy := func(time float64) float64 { // each wheel rolls at the speed of its place
			v, _ := m.at(time)
			state := model.State{Twist: v}
			for _, w := range m.AllWheels() {
				at := v.At(model.Pose{X: w.X, Y: w.Y})
				state.Rates = append(state.Rates, math.Hypot(at.X, at.Y)/w.Radius)
			}
			return kineticEnergy(model.Spec{Body: &body, Wheels: m.AllWheels()}, state)
		}
		s, torques, rates, power := m.steered(), make([]float64, m.NumWheels()), make([]float64, m.NumWheels()), 0.0
		s.Torques(torques, m.v, nil, m.a)
		s.WheelRates(rates, m.v)
		for i := range rates {
			power += torques[i] * rates[i]
		}
		same(t, "the power", []float64{power}, []float64{(energy(1e-3) - energy(-1e-3)) / 2e-3}, 1e-6)
	})
}

// A wheel that steers while it slides sideways changes its rate, J′ v, and its motor must spin it up.
func TestSteeringAWheelThatSlidesTakesTorque(t *testing.T) {
	s := build(t, car(1, false)).NewSteered()
	const angle, rate, speed, inertia = 0.3, 2.0, 1.5, 0.02
	s.Steer([]float64{angle, angle}, []float64{rate, 0})
	spinUp := inertia * -speed * math.Sin(angle) * rate / carRadius
	near(t, "the bias", []float64{s.Bias(model.Twist{X: speed}, nil).X}, spinUp*math.Cos(angle)/carRadius)
}

func TestACarsAnglesAreAckermanns(t *testing.T) {
	for _, speed := range []float64{1, -1} {
		for _, radius := range []float64{1.5, -0.9} {
			v, angles := model.Twist{X: speed, Yaw: speed / radius}, make([]float64, 2)
			build(t, car(1, false)).SteeringAngles(angles, v)
			near(t, "the wheels' angles", angles, math.Atan(carLength/(radius-carWidth/2)), math.Atan(carLength/(radius+carWidth/2)))
			build(t, car(1, true)).SteeringAngles(angles[:1], v)
			near(t, "the linkage's angle", angles[:1], math.Atan(carLength/radius))
		}
	}
}

func TestAnInfeasibleTurnKeepsItsSpeed(t *testing.T) {
	r, radius := build(t, car(0.5, false)), carLength/math.Tan(0.5)+carWidth/2
	if got := r.TurningRadius(); math.Abs(got-radius) > 1e-6 {
		t.Errorf("the turning radius is %g, want %g", got, radius)
	}
	for _, tc := range [][2]model.Twist{
		{{X: 1, Yaw: 0.5}, {X: 1, Yaw: 0.5}},
		{{X: 1, Yaw: 5}, {X: 1, Yaw: 1 / radius}},
		{{X: -0.01, Yaw: 5}, {X: -0.01, Yaw: 0.01 / radius}},
		{{Yaw: 1}, {}},
	} {
		nearTwists(t, fmt.Sprint(tc[0]), r.Feasible(tc[0]), tc[1], 1e-7)
	}
	if got := build(t, car(math.Inf(1), false)).TurningRadius(); math.Abs(got-carWidth/2) > 1e-6 {
		t.Errorf("with no limit the inner wheel stops at a right angle, but the turning radius is %g", got)
	}
	if got := build(t, car(2.2, false)).TurningRadius(); got != 0 {
		t.Errorf("wheels that steer by 126° turn on the spot, but the turning radius is %g", got)
	}
}

func TestSteeringAllocatesNothing(t *testing.T) {
	r, angles := build(t, car(1, false)), []float64{0.3, 0.2}
	rows, s := r.NewRows(), r.NewSteered()
	if n := testing.AllocsPerRun(10, func() {
		r.SteeringAngles(angles, r.Feasible(model.Twist{X: 1, Yaw: 9}))
		rows.Steer(angles)
		s.Steer(angles, angles)
		s.Torques(angles, model.Twist{X: 1}, nil, s.Accel(model.Twist{X: 1}, nil, angles))
	}); n != 0 {
		t.Errorf("%g allocations", n)
	}
}

func TestImpossibleSteeringIsExplained(t *testing.T) {
	for want, change := range map[string]func(w []model.Wheel){
		"same heading and steering keys": func(w []model.Wheel) { w[1].Steering = model.Steering{Joint: "fl_steer"} },
		"needs an axle that does not steer": func(w []model.Wheel) {
			w[1].Steering, w[2].Conventional, w[3].Conventional = w[0].Steering, false, false
		},
		"the name of a wheel":   func(w []model.Wheel) { w[0].Steering.Joint = "rr" },
		"make it conventional":  func(w []model.Wheel) { w[0].Conventional = false },
		"one or the other":      func(w []model.Wheel) { w[2].SideSlip = true },
		"give one a motor":      func(w []model.Wheel) { w[2].Passive, w[3].Passive = true, true },
		"no wheel with a motor": func(w []model.Wheel) { w[2].DrivenBy = "fl" },
		"must run in one track": func(w []model.Wheel) { w[2].DrivenBy = "rr" },
		"steer them":            func(w []model.Wheel) { w[2].X = -0.3 },
		"does not fix the point": func(w []model.Wheel) {
			w[1].Steering, w[1].Conventional, w[2].Conventional, w[3].Conventional = model.Steering{}, false, false, false
		},
	} {
		spec := car(1, false)
		change(spec.Wheels)
		r, err := model.New(spec)
		if err == nil {
			err = r.Controllability().Err()
		}
		if err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}
