package plant_test

import (
	"fmt"
	"math"
	"slices"
	"testing"

	"omnidrive/pkg/model"
	"omnidrive/pkg/plant"
)

// Modules that toe in by a small angle creep sideways at 30 times their load for each unit of slip, and
// past the floor's friction they slide. Either force holds the robot back by the sine of the angle.
func TestModulesThatDisagreeCreepAndThenSlide(t *testing.T) {
	for _, toe := range []float64{0.005, 0.1} {
		spec := frictionless(example(t, "swerve"))
		spec.Body.Z = 0
		r := newRig(t, spec, slipping)
		in := r.steer(model.Twist{X: 1})
		copy(r.Steering, []float64{-toe, toe, -toe, toe})
		in.Steering = nil
		r.step(in, 4)
		r.step(in, 0.01)
		side := min(30*math.Sin(toe), 0.8) * r.plant.Robot().Mass() * g / 4
		want := side * math.Sin(toe) * spec.Wheels[0].Radius
		near(t, fmt.Sprint("the mean torque at ", toe, " rad"), (r.Torques[0]+r.Torques[1]+r.Torques[2]+r.Torques[3])/4, want, 1e-3*want)
		if slides := slices.Max(r.Skids) > 0; slides != (toe > 0.8/30) {
			t.Errorf("at %g rad the skids are %v", toe, r.Skids)
		}
	}
}

// Equal torques on parallel modules leave no internal force, and so no creep.
func TestSwerveWithGripIsRolling(t *testing.T) {
	rolls, slips := newRig(t, example(t, "swerve"), rolling), newRig(t, example(t, "swerve"), slipping)
	for k := range 100 {
		in := plant.Input{Steering: slices.Repeat([]float64{0.5 * math.Sin(0.02*float64(k))}, 4), Torques: []float64{0.6, 0.6, 0.6, 0.6}}
		rolls.step(in, 0.01)
		slips.step(in, 0.01)
	}
	nearTwist(t, "the twist", slips.Twist, rolls.Twist, 2e-4)
	nearPose(t, "the pose", slips.Pose, rolls.Pose, 1e-4)
}

func TestCreepLeavesTheLeastSquaresTwist(t *testing.T) {
	r := newRig(t, example(t, "swerve"), slipping)
	rows := r.plant.Robot().NewRows()
	r.plant.SetTwist(r.State, model.Twist{X: 0.5})
	for k := range 100 {
		time := 0.01 * float64(k)
		in := r.steer(model.Twist{X: 1, Y: 0.5 * math.Sin(2*time), Yaw: time})
		r.step(plant.Input{Steering: in.Steering, Torques: []float64{0.6, 0.4, 0.5, 0.7}}, 0.01)
		rows.Steer(r.Steering)
		nearTwist(t, "the twist", r.Twist, rows.BodyTwist(r.Rates), 1e-9)
	}
}
