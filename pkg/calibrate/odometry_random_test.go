package calibrate_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"testing"

	"omnidrive/pkg/calibrate"
	"omnidrive/pkg/model"
)

func sweepSize(usual, long uint64) uint64 {
	if os.Getenv("OMNIDRIVE_LONG") != "" {
		return long
	}
	return usual
}

// lopsided has 3 to 7 unequal wheels, roughly round a point that is not its origin.
func lopsided(random *rand.Rand) model.Spec {
	spec, n, size := model.Spec{Name: "lopsided"}, 3+random.IntN(5), 0.1+0.5*random.Float64()
	centreX := size * random.NormFloat64()
	for i := range n {
		angle := 2 * math.Pi * (float64(i) + 0.3*random.Float64()) / float64(n)
		spec.Wheels = append(spec.Wheels, model.Wheel{
			Name: fmt.Sprint("w", i), X: centreX + size*math.Cos(angle), Y: size * math.Sin(angle),
			Heading: angle + math.Pi/2, RollerAngle: random.Float64() - 0.5, Radius: size * (0.2 + 0.1*random.Float64()),
		})
	}
	return spec
}

func TestOdometryOfRandomRobots(t *testing.T) {
	for seed := range sweepSize(1, 40) {
		random := rand.New(rand.NewPCG(seed, 11))
		spec := lopsided(random)
		filed := must(model.New(spec))
		for i := range spec.Wheels {
			spec.Wheels[i].Radius *= 1.04 + 0.02*random.NormFloat64()
		}
		truth := must(model.New(spec))
		wantDrift(t, filed, calibrated(t, filed, wanderings(filed, truth, 3)...), truth, 0.005)
	}
}

// Whatever is done to a log, the result is an error or a robot with finite errors.
func TestOdometrySurvivesDamagedLogs(t *testing.T) {
	robot := exampleWith("mecanum", kinematic)
	numbers := []float64{0, 1, -1, 1e-300, 1e4, -1e11, 1e300, math.NaN(), math.Inf(1)}
	for seed := range sweepSize(8, 600) {
		random := rand.New(rand.NewPCG(seed, 12))
		run := simulate(robot, robot, wander(seed, 1+5*random.Float64()))
		damage, sparse := math.Pow(10, -3*random.Float64()), 1+random.IntN(30)
		edit(withGyro([]calibrate.Run{run}, 1, 0.001), func(row int, s *calibrate.Sample) {
			if s.HasTruth, s.NoHeading = row%sparse == 0, seed%3 == 2 && row < 80; random.Float64() < damage {
				places := []*float64{&s.T, &s.Angles[0], &s.Angles[3], &s.Truth.X, &s.Truth.Yaw}
				if len(s.Gyro) > 0 {
					places = append(places, &s.Gyro[0].T, &s.Gyro[0].Rate)
				}
				*places[(int(seed)+random.IntN(2))%len(places)] = numbers[random.IntN(len(numbers))]
			}
		})
		if result, err := calibrate.Odometry(robot, []calibrate.Run{run}, calibrate.Options{}); err == nil && !(result.Before+result.After < math.Inf(1)) {
			t.Errorf("seed %d: the errors are %g and %g", seed, result.Before, result.After)
		}
		if result, err := calibrate.Turning(robot, []calibrate.Run{run}); err == nil && !(result.Before+result.After < math.Inf(1)) {
			t.Errorf("seed %d: by the gyro, the errors are %g and %g", seed, result.Before, result.After)
		}
	}
}
