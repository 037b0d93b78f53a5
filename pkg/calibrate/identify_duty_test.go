package calibrate_test

import (
	"math"
	"strings"
	"testing"

	"omnidrive/pkg/calibrate"
	"omnidrive/pkg/model"
)

// asDuties turns a log's torques into the duties that give them, at each step's mean rate.
func asDuties(d calibrate.Drive, stall, top float64) calibrate.Drive {
	for k := range len(d.Times) - 1 {
		for i := range d.Torques[k] {
			d.Torques[k][i] = d.Torques[k][i]/stall + (d.Angles[k+1][i]-d.Angles[k][i])/(d.Times[k+1]-d.Times[k])/top
		}
	}
	n := len(d.Times) - 1
	return calibrate.Drive{Times: d.Times[:n], Angles: d.Angles[:n], Torques: d.Torques[:n]}
}

// withMotors returns the Mecanum example with the given motors.
func withMotors(stall, top model.Limit) *model.Robot {
	return exampleWith("mecanum", func(s *model.Spec) {
		for i := range s.Wheels {
			s.Wheels[i].MaxTorque, s.Wheels[i].NoLoadRate = stall, top
		}
	})
}

func TestIdentifyDutiesFindsTheGains(t *testing.T) {
	const stall, top = 10, 25
	truth := exampleWith("mecanum", func(s *model.Spec) { s.Body.Mass, s.Body.Inertia = 45, 2 })
	log, w := asDuties(logDrive(truth, excite(), 0.02, 4096), stall, top), truth.Wheel(0)
	share := (45 + 4*w.Mass) / 4 // of the mass, on each wheel
	want := map[string]float64{
		"kS": w.RollingFriction * share * model.Gravity / stall,
		"kV": (1.0/top + w.ViscousFriction/stall) / w.Radius,
		"kA": (share*w.Radius + w.SpinInertia/w.Radius) / stall,
	}
	for name, given := range map[string]*model.Robot{
		"the true stall torque": withMotors(model.AtMost(stall), model.AtMost(40)),
		"no no-load rate":       withMotors(model.AtMost(stall), model.Limit{}),
		"half the stall torque": withMotors(model.AtMost(stall/2), model.AtMost(top)),
	} {
		found := must(calibrate.IdentifyDuties(given, log))
		// With a wrong stall torque, the wheels' own inertia is a wrong share of the whole.
		scaled, tolerance := given.Wheel(0).MaxTorque.Max() == stall, 0.05
		if scaled {
			tolerance = 0.01
		}
		for _, e := range found.FeedForward {
			if !e.Determined || math.Abs(e.Value/want[e.Name]-1) > tolerance {
				t.Errorf("%s: %+v, want %g", name, e, want[e.Name])
			}
		}
		fitted, mass := found.Robot.Wheel(3), found.Robot.Spec().Body.Mass
		if len(found.FeedForward) != 3 || fitted.ViscousFriction != w.ViscousFriction ||
			scaled && (math.Abs(fitted.NoLoadRate.Max()/top-1) > 0.005 || math.Abs(mass/45-1) > 0.005) {
			t.Errorf("%s: %g kg, on %+v", name, mass, fitted)
		}
	}
}

func TestIdentifyDutiesRefusals(t *testing.T) {
	percent := calibrate.Drive{Times: []float64{0}, Angles: [][]float64{{0, 0, 0, 0}}, Torques: [][]float64{{0, 40, 0, 0}}}
	for want, stall := range map[string]model.Limit{`"front_right" has a duty of 40`: model.AtMost(8), "give robot.wheel.stall_torque": {}} {
		if _, err := calibrate.IdentifyDuties(withMotors(stall, model.Limit{}), percent); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want an error with %q", err, want)
		}
	}
}
