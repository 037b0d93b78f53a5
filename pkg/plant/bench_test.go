package plant_test

import (
	"fmt"
	"math"
	"os"
	"testing"

	"omnidrive/pkg/gridmap"
	"omnidrive/pkg/model"
	"omnidrive/pkg/plant"
)

// benchSteps times 1 ms steps under torques that drive, strafe and turn by turns, so that
// wheels stop, reverse and, under slip, now and then lose their grip.
func benchSteps(b *testing.B, spec model.Spec, config plant.Config) {
	r := newRig(b, spec, config)
	var inputs [512]plant.Input
	for i := range inputs {
		a := 2 * math.Pi * float64(i) / float64(len(inputs))
		inputs[i].Torques = make([]float64, len(r.Rates))
		r.plant.Robot().Distribute(inputs[i].Torques, model.Wrench{X: 40 * math.Cos(a), Y: 30 * math.Cos(2*a), Yaw: 2 * math.Cos(3*a)})
	}
	b.ReportAllocs()
	for i := uint(0); b.Loop(); i++ {
		if err := r.plant.Step(r.State, inputs[i/10%uint(len(inputs))], 1e-3); err != nil {
			b.Fatal(err)
		}
	}
}

func BenchmarkStep(b *testing.B) {
	spec := func(law model.FrictionLaw) model.Spec {
		spec := eachWheel(realistic(mecanum(10)), func(w *model.Wheel) {
			w.RollerFriction, w.MaxTorque, w.NoLoadRate, w.MotorLag = 0.02, model.AtMost(3), model.AtMost(200), 0.005
		})
		spec.Body.Z, spec.FrictionLaw = 0.1, law
		return spec
	}
	b.Run("rolling", func(b *testing.B) { benchSteps(b, spec(model.Coulomb), rolling) })
	b.Run("slip", func(b *testing.B) { benchSteps(b, spec(model.Coulomb), slipping) })
	b.Run("sigmoid", func(b *testing.B) { benchSteps(b, spec(model.Sigmoid), rolling) })
	b.Run("sigmoid_crawling", func(b *testing.B) { // the worst case: no wheel leaves the sigmoid's slope
		heavy := spec(model.Sigmoid)
		heavy.Body.Mass, heavy.Body.Inertia = 30*heavy.Body.Mass, 30*heavy.Body.Inertia
		benchSteps(b, heavy, rolling)
	})
	b.Run("castered", func(b *testing.B) { benchSteps(b, realistic(castered(10)), rolling) })
}

// BenchmarkSteeredStep times 1 ms steps of the swerve example, which weaves at 1 m/s and turns one way and
// the other, under speed servos with new commands at 100 Hz. Its modules never stop steering, and since they
// lag they never quite share a turning centre. bench/plant_step.py gives MuJoCo the same commands.
func BenchmarkSteeredStep(b *testing.B) {
	for _, contact := range []string{"rolling", "slip"} {
		b.Run(contact, func(b *testing.B) {
			r := newRig(b, example(b, "swerve"), contacts[contact])
			var inputs [512]plant.Input
			for i := range inputs {
				a := 2 * math.Pi * float64(i) / float64(len(inputs))
				sin, cos := math.Sincos(1.2 * math.Sin(a))
				inputs[i] = r.steer(model.Twist{X: cos, Y: sin, Yaw: math.Sin(2 * a)})
				copy(r.Steering, inputs[i].Steering)
			}
			b.ReportAllocs()
			for i := uint(0); b.Loop(); i++ {
				if err := r.plant.Step(r.State, inputs[i/10%uint(len(inputs))], 1e-3); err != nil {
					b.Fatal(err)
				}
			}
		})
	}
}

func BenchmarkWheels(b *testing.B) {
	for _, contact := range []string{"rolling", "slip"} {
		for n := 4; n <= 64; n *= 2 {
			spec := eachWheel(realistic(omni(10, n)), func(w *model.Wheel) { // the same robot on more, smaller wheels
				share := 4 / float64(n)
				w.Mass, w.SpinInertia, w.ViscousFriction = w.Mass*share, w.SpinInertia*share, w.ViscousFriction*share
			})
			b.Run(fmt.Sprintf("%s/%d", contact, n), func(b *testing.B) { benchSteps(b, spec, contacts[contact]) })
		}
	}
}

// BenchmarkScan scans from free places all over the map that OMNIDRIVE_MAP names, or
// else over our own.
func BenchmarkScan(b *testing.B) {
	file := os.Getenv("OMNIDRIVE_MAP")
	if file == "" {
		file = "../../params/maps/rooms.yaml"
	}
	walls, _, err := gridmap.Load(file)
	if err != nil {
		b.Fatal(err)
	}
	var poses []model.Pose
	width, height := walls.Size()
	for i := 0; i < width*height; i += 7 {
		if x, y := walls.Centre(i%width, i/width); walls.Cell(i%width, i/width) == gridmap.Free && walls.Clearance(x, y) > 0.1 {
			poses = append(poses, model.Pose{X: x, Y: y, Yaw: float64(i)})
		}
	}
	laser, err := plant.NewLaser(plant.LaserConfig{Rays: 360, FieldOfView: 2 * math.Pi, MaxRange: 12, Noise: 0.01}, walls, 1)
	if err != nil {
		b.Fatal(err)
	}
	ranges := make([]float32, 360)
	b.ReportAllocs()
	for i := 0; b.Loop(); i++ {
		laser.Scan(ranges, poses[i%len(poses)], uint64(i))
	}
}
