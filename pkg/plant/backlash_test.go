package plant_test

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/stat"

	"omnidrive/pkg/model"
	"omnidrive/pkg/plant"
)

const (
	gap   = 0.04  // rad; a rotor starts in its middle
	rotor = 0.002 // kg m²
	rim   = 0.001 // kg m², of the wheel without its rotor
)

func withBacklash(w *model.Wheel) {
	w.SpinInertia, w.Drive.Backlash, w.Drive.RotorInertia = rotor+rim, gap, rotor
}

// encoder returns the mean of the wheels' readings.
func (r rig) encoder() (angle, rate float64) {
	e := plant.NewEncoders(r.plant.Robot(), 0, 1)
	e.Read(r.State, 0)
	return stat.Mean(e.Angles, nil), stat.Mean(e.Rates, nil)
}

func TestARotorCrossesTheGapAlone(t *testing.T) {
	const torque, h = 0.01, 0.001
	eachGrip(t, "", withBacklash, func(t *testing.T, r rig) {
		elapsed := 0.0
		for ; r.Twist.X == 0 && elapsed < 1; elapsed += h {
			angle, rate := r.encoder()
			near(t, "the rotor's rate", rate, torque/rotor*elapsed, 1e-9)
			near(t, "the rotor's angle", angle, rate*elapsed/2, rate*h/2+1e-12)
			r.torque(torque, h)
		}
		near(t, "the time to the teeth", elapsed, math.Sqrt(gap*rotor/torque), 1.5*h)
	})
}

func TestTheTeethKeepMomentumAndAddNoEnergy(t *testing.T) {
	eachGrip(t, "", withBacklash, func(t *testing.T, r rig) {
		impulse, work := 0.0, 0.0
		for k := range 600 {
			torque := []float64{0.1, -0.2, 0}[k/100%3]
			from, _ := r.encoder()
			r.torque(torque, 0.001)
			angle, rate := r.encoder()
			impulse, work = impulse+torque*0.001, work+torque*(angle-from)
			near(t, "the momentum", rotor*rate+rim*stat.Mean(r.Rates, nil)+wheelInertia*r.Twist.X/radius, impulse, 1e-9)
			near(t, "the play", angle-r.Angles[0], 0, 0.75*gap)
			if energy := (rotor*rate*rate + (rim+wheelInertia)*r.Rates[0]*r.Rates[0]) / 2; energy > work+1e-5 || t.Failed() {
				t.Fatalf("step %d: %g J from %g J of work", k, energy, work)
			}
		}
	})
}

func TestAnEncoderOnTheMotorLeadsByHalfTheGap(t *testing.T) {
	for name, lead := range map[string]float64{"motor": gap / 2, "wheel": 0} {
		eachGrip(t, name, func(w *model.Wheel) { withBacklash(w); w.Drive.EncoderAtWheel = lead == 0 }, func(t *testing.T, r rig) {
			for _, sign := range []float64{1, -1} {
				r.torque(sign*0.02, 2)
				angle, _ := r.encoder()
				near(t, "the lead", angle-r.Angles[0], sign*lead, gap/100)
			}
		})
	}
}

// Once the teeth are in contact, the gap changes nothing.
func TestBacklashKeepsADrivesSteadyState(t *testing.T) {
	const stall, top, viscous, resistance = 0.5, 20, 0.004, 0.002 * 10 * g / 4
	for name, c := range map[string]struct {
		in   plant.Input
		rate float64
	}{
		"held by stiction": {plant.Input{Torques: all(0.05 + 0.1/0.8)}, 0},
		"a duty":           {plant.Input{Duties: all(0.8)}, (0.8*(0.8*stall-0.05) - resistance) / (0.8*stall/top + viscous)},
		"the servo":        {plant.Input{Rates: all(-8), FeedForward: all(-0.1)}, -8},
	} {
		for _, gaps := range []int{0, 2, 4} {
			eachGrip(t, name, func(w *model.Wheel) {
				w.MaxTorque, w.NoLoadRate, w.RollingFriction, w.ViscousFriction = model.AtMost(stall), model.AtMost(top), 0.002, viscous
				w.SpinInertia, w.Drive = rotor+rim, model.Drive{Stiction: 0.1, DeadBand: 0.05, GearLoss: 0.2}
				if gaps == 4 || gaps == 2 && w.X > 0 {
					withBacklash(w)
				}
			}, func(t *testing.T, r rig) {
				r.step(c.in, 4)
				near(t, "the speed", r.Twist.X, c.rate*radius, 1e-4)
			})
		}
	}
}
