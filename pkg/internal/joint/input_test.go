package joint_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"testing"
	"time"

	"omnidrive/internal/testkit/baddriver"
	"omnidrive/pkg/internal/joint"
	"omnidrive/pkg/model"
)

const (
	radius   = 0.076
	count    = 2 * math.Pi / 4096
	duration = 8.0 // s
)

func twoWheels(t testing.TB) *model.Robot {
	wheel := func(name string, y float64) model.Wheel {
		return model.Wheel{Name: name, Y: y, Radius: radius, Conventional: true, Joint: model.Joint{CountsPerTurn: 4096}}
	}
	robot, err := model.New(model.Spec{Wheels: []model.Wheel{wheel("left", 0.2), wheel("right", -0.2)}})
	if err != nil {
		t.Fatal(err)
	}
	return robot
}

// motion is the left rim's: from rest at 1 s up to 0.8 m/s and back to rest at 7 s. The right one goes half as far.
func motion(t float64) (distance, speed float64) {
	u := 2 * math.Pi * min(max(t-1, 0), 6) / 6
	return 0.4 * (u - math.Sin(u)) * 6 / (2 * math.Pi), 0.4 * (1 - math.Cos(u))
}

// An outcome is what an Input made of a drive.
type outcome struct {
	distance   float64 // of the left rim, m
	speedError float64 // the worst, against the true speed when the sample arrived, m/s
	blind      float64 // the longest time without a measured sample, s
	anomalies  joint.Anomaly
}

func drive(in *joint.Input, period float64, fault baddriver.Fault) (o outcome) {
	var delivered []baddriver.Message
	measured := 0.0
	for k := range int(duration / period) {
		now := float64(k) * period
		distance, speed := motion(now)
		m := baddriver.Message{Stamp: now}
		for i, share := range []float64{1, 0.5} {
			m.Angles[i], m.Rates[i] = count*math.Floor(share*distance/radius/count), share*speed/radius
		}
		delivered = fault(delivered[:0], now, &m)
		for _, m := range delivered {
			for i := range 2 {
				in.Add(joint.Reading{Wheel: i, Angle: m.Angles[i], Rate: m.Rates[i], HasAngle: true, HasRate: true},
					time.Duration(m.Stamp*1e9), time.Duration(now*1e9))
			}
			if !in.Complete() {
				continue
			}
			s := in.Take()
			if o.distance, o.anomalies = o.distance+s.Travel[0]*radius, o.anomalies|s.Anomaly; s.Status == joint.Measured {
				o.speedError = max(o.speedError, math.Abs(s.Travel[0]*radius/s.Dt-speed))
				o.blind, measured = max(o.blind, now-measured), now
			}
		}
	}
	return o
}

func always(n int) func() int { return func() int { return n } }

func TestFaultsCostNoTravelAndGiveNoFalseSpeed(t *testing.T) {
	const forEver = 1e9
	type fault = baddriver.Fault
	during, stamps := baddriver.During, baddriver.Stamps
	angles := func(dst, first *baddriver.Message) { dst.Angles = first.Angles }
	everything := func(dst, first *baddriver.Message) { dst.Angles, dst.Rates = first.Angles, first.Rates }
	for name, c := range map[string]struct {
		fault   func(*rand.Rand) fault
		anomaly joint.Anomaly
		// The most that the speed may be off, m/s. Without a fault, one count in a sample is 0.012.
		speed float64
	}{
		"none":                     {func(*rand.Rand) fault { return baddriver.Chain() }, 0, 0.02},
		"one sample of zeros":      {func(*rand.Rand) fault { return during(2.5, 2.51, baddriver.Zeros()) }, joint.Glitch, 0.02},
		"zeros near the origin":    {func(*rand.Rand) fault { return during(1.8, 1.81, baddriver.Zeros()) }, joint.Glitch, 0.02},
		"zeros for 0.3 s":          {func(*rand.Rand) fault { return during(4, 4.3, baddriver.Zeros()) }, joint.Glitch, 0.9},
		"spikes":                   {func(r *rand.Rand) fault { return baddriver.Spikes(r, 2, 0.03, 300) }, joint.Glitch, 0.05},
		"one small spike":          {func(*rand.Rand) fault { return during(4, 4.01, baddriver.Offset(0, 0.3)) }, joint.Glitch, 0.02},
		"a second publisher":       {func(*rand.Rand) fault { return baddriver.SecondPublisher(10) }, joint.Glitch, 0.6},
		"one as fast as the first": {func(*rand.Rand) fault { return during(2, forEver, baddriver.SecondPublisher(1)) }, joint.Glitch, 0.05},
		"a restart":                {func(*rand.Rand) fault { return during(4, forEver, baddriver.Reset()) }, joint.Restart, 0.02},
		"a counter that slips":     {func(*rand.Rand) fault { return during(4, forEver, baddriver.Offset(0, 1)) }, joint.Restart, 0.02},
		"bunches of three":         {func(*rand.Rand) fault { return baddriver.Bunches(always(3), true) }, joint.Bunched, 0.06},
		"bunches of any size":      {func(r *rand.Rand) fault { return baddriver.Bunches(func() int { return 1 + r.IntN(6) }, true) }, joint.Bunched, 0.1},
		"bunches, well stamped":    {func(*rand.Rand) fault { return baddriver.Bunches(always(3), false) }, 0, 0.06},
		"one bunch":                {func(*rand.Rand) fault { return during(3.995, 4.075, baddriver.Bunches(always(4), true)) }, joint.Bunched, 0.05},
		"readings at 20 Hz":        {func(*rand.Rand) fault { return baddriver.Repeats(0.05) }, joint.Repeats, 0.25},
		"readings at 37 Hz":        {func(*rand.Rand) fault { return baddriver.Repeats(1.0 / 37) }, joint.Repeats, 0.25},
		"a driver that hangs":      {func(*rand.Rand) fault { return during(4, 4.09, baddriver.Freeze(everything)) }, joint.Repeats, 0.03},
		"and for longer":           {func(*rand.Rand) fault { return during(3.5, 4.5, baddriver.Freeze(everything)) }, 0, 0.8},
		"reordering":               {func(r *rand.Rand) fault { return baddriver.Reorder(r, 0.1, false) }, joint.Reordered, 0.04},
		"losses":                   {func(r *rand.Rand) fault { return baddriver.Losses(r, 0.2) }, 0, 0.04},
		"angles that stay zero":    {func(*rand.Rand) fault { return baddriver.Zeros() }, joint.StuckAngle, 0.05},
		"angles that freeze":       {func(*rand.Rand) fault { return during(3, forEver, baddriver.Freeze(angles)) }, joint.StuckAngle, 0.05},
		"stamps that jump":         {func(*rand.Rand) fault { return during(4, forEver, stamps(func(s float64) float64 { return s + 0.07 })) }, 0, 0.03},
		"stamps that go back":      {func(*rand.Rand) fault { return during(4, forEver, stamps(func(s float64) float64 { return s - 100 })) }, joint.NewClock, 0.03},
		"one stamp of zero":        {func(*rand.Rand) fault { return during(4, 4.01, stamps(func(float64) float64 { return 0 })) }, joint.NewClock, 0.03},
		"rates in other units": {func(*rand.Rand) fault {
			return baddriver.Edit(func(_ float64, m *baddriver.Message) { m.Rates[0] *= -9.55 })
		}, 0, 0.15},
		"losses within a bunch": {func(r *rand.Rand) fault {
			return baddriver.Chain(baddriver.Losses(r, 0.05), baddriver.Bunches(always(3), true))
		}, joint.Bunched, 0.3},
	} {
		for _, period := range []float64{0.01, 0.02} {
			for kind, newInput := range map[string]func(*model.Robot) *joint.Input{"odometry": joint.New, "control": joint.NewRealTime} {
				t.Run(fmt.Sprint(name, "/", period, "/", kind), func(t *testing.T) {
					o := drive(newInput(twoWheels(t)), period, c.fault(rand.New(rand.NewPCG(1, 2))))
					if want, _ := motion(duration); math.Abs(o.distance-want) > 0.005 || o.speedError > c.speed || o.blind > 0.2 {
						t.Errorf("got %+v; want %.4f m, and speeds within %g m/s", o, want, c.speed)
					}
					if o.anomalies&c.anomaly != c.anomaly || c.anomaly == 0 && o.anomalies != 0 {
						t.Errorf("the anomalies are %b, want %b", o.anomalies, c.anomaly)
					}
				})
			}
		}
	}
}

func TestAControlLoopTakesArrivalsForStampsThatKeepNoPace(t *testing.T) {
	for _, scale := range []float64{1000, 2, 0.5, 1e-3, 1e-6, -1} {
		o := drive(joint.NewRealTime(twoWheels(t)), 0.01, baddriver.Stamps(func(s float64) float64 { return 100 + scale*s }))
		if o.speedError > 0.02 || o.anomalies&joint.BadStamps == 0 {
			t.Errorf("with stamps at %g times the pace: %+v", scale, o)
		}
	}
}

// A node that starts on a busy computer takes its first sample late, and then the backlog at once.
func TestOneStepBetweenStampsAndArrivalsIsNotAWrongPace(t *testing.T) {
	for _, step := range []float64{0.15, 0.3, 0.9} {
		for _, period := range []float64{0.01, 0.05} {
			late := baddriver.Edit(func(now float64, m *baddriver.Message) {
				if now > 0 {
					m.Stamp += step
				}
			})
			if o := drive(joint.NewRealTime(twoWheels(t)), period, late); o.anomalies&joint.BadStamps != 0 {
				t.Errorf("a step of %g s, at a period of %g s, is reported as a wrong pace", step, period)
			}
		}
	}
}

func TestFeedbackChoosesTheField(t *testing.T) {
	doubled := baddriver.Edit(func(_ float64, m *baddriver.Message) { m.Rates[0] *= 2 })
	distance, _ := motion(duration)
	for _, c := range []struct {
		feedback joint.Feedback
		fault    baddriver.Fault
		want     float64
	}{{joint.Auto, doubled, distance}, {joint.Rates, doubled, 2 * distance}, {joint.Angles, baddriver.Zeros(), 0}} {
		in := joint.New(twoWheels(t))
		in.Feedback = c.feedback
		if o := drive(in, 0.01, c.fault); math.Abs(o.distance-c.want) > 1e-3 || o.anomalies != 0 {
			t.Errorf("feedback %d gives %+v, want %.3f m", c.feedback, o, c.want)
		}
	}
}

// A wheel's speed may truly change faster than the gate expects: it spins up, or the robot hits a wall.
func TestAbruptMotionIsKept(t *testing.T) {
	random := rand.New(rand.NewPCG(3, 4))
	for seed := range 300 {
		in, period := joint.New(twoWheels(t)), []float64{0.001, 0.01, 0.05}[seed%3]
		angle, rate, counted, anomalies := 100.0, 0.0, 100.0, joint.Anomaly(0)
		for k := range 200 {
			if k%20 == 5 {
				rate = (4*random.Float64() - 2) / radius * float64(random.IntN(3)) / 2
			}
			for i := range 2 {
				stamp := time.Duration(float64(k) * period * 1e9)
				in.Add(joint.Reading{Wheel: i, Angle: angle, HasAngle: true}, stamp, stamp)
			}
			s := in.Take()
			if counted, anomalies = counted+s.Travel[0], anomalies|s.Anomaly; k < 199 {
				angle += rate * period
			}
		}
		if math.Abs(counted-angle) > 1e-9 || anomalies&^joint.Repeats != 0 {
			t.Fatalf("case %d: counted to %g of %g rad, with the anomalies %b", seed, counted, angle, anomalies)
		}
	}
}
