package nodekit

import (
	"math"
	"slices"
	"testing"

	"omnidrive/msgs"
	"omnidrive/pkg/model"
)

func TestWheelsAreMatchedByNameAndConverted(t *testing.T) {
	robot, err := model.New(model.Spec{Wheels: []model.Wheel{
		{Name: "left", Radius: 0.1},
		{Name: "right", Radius: 0.1, Joint: model.Joint{Reversed: true, GearRatio: 10, EffortScale: 3}},
	}})
	if err != nil {
		t.Fatal(err)
	}
	reader := NewWheelReader(robot)
	m := msgs.JointState{Name: []string{"right", "arm", "left"}, Position: []float64{20, 7, math.NaN()}, Effort: []float64{1, 7, 4}}
	want := []Reading{{Wheel: 1, Angle: -2, HasAngle: true, Torque: -3, HasTorque: true}, {Wheel: 0, Torque: 4, HasTorque: true}}
	if got, err := reader.Read(&m); err != nil || !slices.Equal(got, want) {
		t.Errorf("got %+v (%v), want %+v", got, err, want)
	}
	if n := testing.AllocsPerRun(5, func() { _, _ = reader.Read(&m) }); n != 0 {
		t.Errorf("%g allocations, want 0", n)
	}
	for _, bad := range []msgs.JointState{
		{Name: []string{"left", "right"}, Position: []float64{1}},
		{Name: []string{"left", "left"}, Position: []float64{1, 2}},
	} {
		if _, err := reader.Read(&bad); err == nil {
			t.Errorf("%+v was accepted", bad)
		}
	}
}
