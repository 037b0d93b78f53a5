package model_test

import (
	"testing"

	"omnidrive/internal/testkit/reference"
	"omnidrive/pkg/model"
)

func TestControllabilityMatchesTheReference(t *testing.T) {
	var file struct {
		Layouts []struct {
			Robot          reference.Robot
			Mobility, Rank int
			Controllable   bool
			Reason         model.Reason
			FreeTwist      []float64 `json:"free_twist"`
		}
	}
	reference.Load(t, "omni_n.json", &file)
	if len(file.Layouts) != 12 {
		t.Fatalf("%d layouts, want 12", len(file.Layouts))
	}
	for _, want := range file.Layouts {
		t.Run(want.Robot.Name, func(t *testing.T) {
			got := want.Robot.Model(t, model.Coulomb).Controllability()
			if got.Mobility != want.Mobility || got.Rank != want.Rank || got.Reason != want.Reason || (got.Err() == nil) != want.Controllable {
				t.Errorf("got %+v (%v), want mobility %d, rank %d, %s", got, got.Err(), want.Mobility, want.Rank, want.Reason)
			}
			if want.FreeTwist == nil {
				want.FreeTwist = []float64{0, 0, 0}
			}
			nearVec(t, "free twist", got.FreeTwist.Vec(), want.FreeTwist)
		})
	}
}
