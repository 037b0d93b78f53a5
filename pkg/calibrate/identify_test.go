package calibrate_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"slices"
	"strings"
	"testing"

	"omnidrive/internal/logs/table"
	"omnidrive/params"
	"omnidrive/pkg/calibrate"
	"omnidrive/pkg/model"
	"omnidrive/pkg/plant"
	"omnidrive/pkg/robotfile"
)

func must[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}

// exampleWith returns a built-in robot with a change made to it.
func exampleWith(name string, change func(*model.Spec)) *model.Robot {
	data, _ := params.Example(name)
	robot, _, err := robotfile.Parse(name, data)
	spec := must(robot, err).Spec()
	change(&spec)
	return must(model.New(spec))
}

func asGiven(*model.Spec) {}

// loaded is half as heavy again, off centre, with other friction.
func loaded(s *model.Spec) {
	s.Body.Mass, s.Body.Inertia, s.Body.X, s.Body.Y = 1.5*s.Body.Mass, 1.4*s.Body.Inertia, s.Body.X-0.03, s.Body.Y+0.02
	for i := range s.Wheels {
		s.Wheels[i].RollingFriction *= 1.5
		s.Wheels[i].ViscousFriction *= 2
	}
}

// excite is the motion that we ship for this.
func excite() *table.Commands { return must(table.ReadCommands("../../params/excite.csv")) }

// logDrive drives the plant through the commands, with ramps, by a plain speed
// loop. It logs every period (s) with encoders of the given counts a turn.
func logDrive(robot *model.Robot, commands *table.Commands, period, counts float64) calibrate.Drive {
	p := must(plant.New(robot, plant.Config{IdealMotors: true, MaxStep: 0.01}))
	s := p.NewState()
	var d calibrate.Drive
	var reference model.Twist
	for k := 0; float64(k)*period < commands.Times[len(commands.Times)-1]; k++ {
		t := float64(k) * period
		row, _ := slices.BinarySearch(commands.Times, t+1e-9)
		gap := robot.Allowed(commands.Twists[row-1]).Sub(reference)
		ramp := gap.Scale(1 / max(period, math.Hypot(gap.X, gap.Y), math.Abs(gap.Yaw)/3))
		torques, angles := make([]float64, robot.NumWheels()), slices.Clone(s.Angles)
		robot.Torques(torques, reference, s.Swivel, ramp.Add(reference.Sub(s.Twist).Scale(5)))
		for i := range angles {
			angles[i] = math.Round(angles[i]*counts/(2*math.Pi)) * 2 * math.Pi / counts
		}
		d.Times, d.Angles, d.Torques = append(d.Times, t), append(d.Angles, angles), append(d.Torques, torques)
		reference = reference.Add(ramp.Scale(period))
		must(0, p.Step(s, plant.Input{Torques: torques}, period))
	}
	return d
}

// checkFound compares with the truth: the body within the tolerance (a share of
// the mass; half as many metres for the centre), and all within five standard errors.
func checkFound(t *testing.T, found *calibrate.Dynamics, truth *model.Robot, tolerance float64) {
	t.Helper()
	b := truth.Spec().Body
	want := []float64{b.Mass, b.Inertia, b.X, b.Y}
	allowed := []float64{tolerance * b.Mass, 2 * tolerance * b.Inertia, tolerance / 2, tolerance / 2}
	for _, w := range truth.Wheels() {
		want = append(want, w.RollingFriction, w.ViscousFriction)
		allowed = append(allowed, 10*tolerance*w.RollingFriction, 20*tolerance*w.ViscousFriction)
	}
	for i, e := range found.Estimates {
		t.Logf("%s = %g ± %.2g, truly %g", e.Name, e.Value, e.Error, want[i])
		if miss := math.Abs(e.Value - want[i]); !e.Determined || miss > allowed[i] || miss > 5*e.Error+allowed[i]/20 {
			t.Errorf("%+v, want %g", e, want[i])
		}
	}
}

func TestIdentifyFindsALoad(t *testing.T) {
	type setting struct{ period, counts, tolerance float64 }
	settings := map[string][]setting{
		"mecanum": {{0.02, 4096, 0.005}}, "omni3": {{0.02, 256, 0.02}}, "differential": {{0.02, 1024, 0.01}},
	}
	for name, cases := range settings {
		if os.Getenv("OMNIDRIVE_LONG") != "" {
			cases = []setting{{0.05, 256, 0.02}, {0.05, 4096, 0.02}, {0.02, 256, 0.02}, {0.01, 4096, 0.005}, {0.001, 256, 0.02}, {0.001, 1e9, 0.005}}
		}
		for _, c := range cases {
			t.Run(fmt.Sprint(name, c), func(t *testing.T) {
				truth := exampleWith(name, loaded)
				checkFound(t, must(calibrate.Identify(exampleWith(name, asGiven), logDrive(truth, excite(), c.period, c.counts))), truth, c.tolerance)
			})
		}
	}
}

func TestIdentifyWithFaultyLogs(t *testing.T) {
	truth := exampleWith("mecanum", loaded)
	clean := logDrive(truth, excite(), 0.02, 4096)
	random := rand.New(rand.NewPCG(1, 1))
	for name, spoil := range map[string]func(d *calibrate.Drive){
		"torques logged 60 ms early": func(d *calibrate.Drive) {
			d.Times, d.Angles, d.Torques = d.Times[3:], d.Angles[:len(d.Angles)-3], d.Torques[3:]
		},
		"noisy torques, and a bump": func(d *calibrate.Drive) {
			for k, torques := range d.Torques {
				for i := range torques {
					torques[i] += 0.1 * random.NormFloat64()
				}
				if k/10 == 15 {
					torques[0] += 10
				}
			}
		},
		"unknown torques, and a clock that restarts": func(d *calibrate.Drive) {
			d.Torques[400][1] = math.NaN()
			for k := 1000; k < len(d.Times); k++ {
				d.Times[k] -= 20
			}
		},
	} {
		t.Run(name, func(t *testing.T) {
			d := cloneDrive(clean)
			spoil(&d)
			found := must(calibrate.Identify(exampleWith("mecanum", asGiven), d))
			checkFound(t, found, truth, 0.02)
			if want := map[bool]float64{true: 0.06}[strings.Contains(name, "early")]; math.Abs(found.Delay-want) > 0.005 {
				t.Errorf("delay %g, want %g", found.Delay, want)
			}
		})
	}
	t.Run("torques of the wrong sign", func(t *testing.T) {
		d := cloneDrive(clean)
		for _, torques := range d.Torques {
			for i := range torques {
				torques[i] *= -1
			}
		}
		if _, err := calibrate.Identify(truth, d); err == nil || !strings.Contains(err.Error(), "sign") {
			t.Errorf("got %v", err)
		}
	})
}

func cloneDrive(d calibrate.Drive) calibrate.Drive {
	d.Times, d.Torques = slices.Clone(d.Times), slices.Clone(d.Torques)
	for k := range d.Torques {
		d.Torques[k] = slices.Clone(d.Torques[k])
	}
	return d
}

// The file's positions are from the wheels' centre, wherever the base frame is.
func TestIdentifyGivesABodyAndEachWheelItsFriction(t *testing.T) {
	offset := model.Pose{X: 0.1, Y: -0.05, Yaw: 0.4}
	truth := exampleWith("mecanum", func(s *model.Spec) {
		loaded(s)
		s.BaseOffset = offset
		s.Wheels[2].RollingFriction *= 3
	})
	bare := exampleWith("mecanum", func(s *model.Spec) { s.Body, s.BaseOffset = nil, offset })
	found := must(calibrate.Identify(bare, logDrive(truth, excite(), 0.02, 4096)))
	if len(found.Estimates) != 4+2*4 || found.Robot.Wheel(2).RollingFriction < 2*found.Robot.Wheel(0).RollingFriction {
		t.Fatalf("got %+v", found.Estimates)
	}
	checkFound(t, found, truth, 0.02)
	for _, point := range found.Trace {
		if point.Given != nil || math.Abs(point.Fitted[2]-point.Logged[2]) > 0.1 { // of up to 2 N m
			t.Fatalf("trace: %+v", point)
		}
	}
}

func TestIdentifySaysWhatWasNotExcited(t *testing.T) {
	toAndFro := func(v model.Twist) *table.Commands {
		return &table.Commands{
			Times:  []float64{0, 2, 4, 6, 8, 10, 11},
			Twists: []model.Twist{v, v.Scale(-1), v.Scale(0.3), v.Scale(-0.3), v, {}, {}},
		}
	}
	for _, tc := range []struct {
		robot    string
		commands *table.Commands
		skip     int // rows
		want     []string
	}{
		{"mecanum", toAndFro(model.Twist{X: 0.5}), 0, []string{"body.inertia", "body.com.x"}},
		{"omni3", toAndFro(model.Twist{X: 0.5}), 0, []string{"body.inertia", "body.com.x"}}, // one wheel stands still
		{"mecanum", toAndFro(model.Twist{Yaw: 1.4}), 0, []string{"body.mass"}},
		{"mecanum", &table.Commands{Times: []float64{0, 15}, Twists: []model.Twist{{X: 0.5, Y: 0.13}, {}}}, 150,
			[]string{"body.mass", "body.inertia", "body.com.x", "body.com.y"}},
	} {
		given, truth := exampleWith(tc.robot, asGiven), exampleWith(tc.robot, loaded)
		d := logDrive(truth, tc.commands, 0.02, 512)
		d.Times, d.Angles, d.Torques = d.Times[tc.skip:], d.Angles[tc.skip:], d.Torques[tc.skip:]
		var kept []string
		for _, e := range must(calibrate.Identify(given, d)).Estimates[:4] {
			t.Logf("%+v", e)
			if !e.Determined && e.Value == e.Given && e.Advice != "" {
				kept = append(kept, e.Name)
			}
		}
		if !slices.Equal(kept, tc.want) {
			t.Errorf("%s at %v: kept %v, want %v", tc.robot, tc.commands.Twists[0], kept, tc.want)
		}
	}
}

func TestIdentifyRefusesALogAtRest(t *testing.T) {
	robot := exampleWith("mecanum", asGiven)
	rest := &table.Commands{Times: []float64{0, 10}, Twists: make([]model.Twist, 2)}
	if _, err := calibrate.Identify(robot, logDrive(robot, rest, 0.02, 4096)); err == nil || !strings.Contains(err.Error(), "too little motion") {
		t.Errorf("got %v", err)
	}
}

func ExampleIdentify() {
	believed := exampleWith("mecanum", asGiven)
	actual := exampleWith("mecanum", func(s *model.Spec) { s.Body.Mass, s.Body.X = 40, 0.05 })
	log := logDrive(actual, excite(), 0.02, 4096)

	found, err := calibrate.Identify(believed, log)
	if err != nil {
		panic(err)
	}
	body, _ := found.Robot.Body()
	fmt.Printf("%.0f kg, %.2f m ahead of the centre\n", body.Mass, body.X)
	// Output: 40 kg, 0.05 m ahead of the centre
}
