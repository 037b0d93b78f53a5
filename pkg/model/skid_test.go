package model_test

import (
	"fmt"
	"math"
	"testing"

	"omnidrive/pkg/model"
)

const skidTrack, skidRadius, skidMass = 0.5, 0.1, 40

// skidSteer has a pair of wheels on each axle.
func skidSteer(axles ...float64) model.Spec {
	spec := model.Spec{Body: &model.Body{Mass: skidMass, Inertia: 2}}
	for i := range 2 * len(axles) {
		spec.Wheels = append(spec.Wheels, model.Wheel{
			Name: fmt.Sprint("w", i), X: axles[i/2], Y: skidTrack / 2 * float64(1-2*(i%2)), Conventional: true, SideSlip: true, Radius: skidRadius,
		})
	}
	return spec
}

func TestTheEffectiveTrackFollowsFromTheGeometry(t *testing.T) {
	chained := skidSteer(0.2, -0.2)
	chained.Wheels[2].DrivenBy, chained.Wheels[3].DrivenBy = "w0", "w1"
	// The fit's normal equation gives the track times 1 + Σx²/Σy², with x from the axles' mean.
	for name, tc := range map[string]struct {
		spec               model.Spec
		centre, multiplier float64
	}{
		"four wheels":  {skidSteer(0.2, -0.2), 0, 1 + 0.4*0.4/(skidTrack*skidTrack)},
		"two motors":   {chained, 0, 1 + 0.4*0.4/(skidTrack*skidTrack)},
		"six, off set": {skidSteer(0.7, 0.3, -0.1), 0.3, 1 + 4*0.4*0.4/(6*0.25*0.25)},
	} {
		r, v := build(t, tc.spec), model.Twist{X: 0.3, Y: -tc.centre, Yaw: 1}
		rates, half := ratesOf(r, v), tc.multiplier*skidTrack/2
		near(t, name, rates[:2], (0.3-half)/skidRadius, (0.3+half)/skidRadius)
		nearTwists(t, name, r.BodyTwist(rates), v, 1e-12)
		if c := r.Controllability(); c.Mobility != 2 || c.Err() != nil || c.Warning() != "" || r.Slip(rates) > 1e-12 {
			t.Errorf("%s: %+v, with a slip of %g", name, c, r.Slip(rates))
		}
	}
}

// Each tyre slides along (L, T), and its friction is against that. The motor bears the part along the wheel.
func TestASkidSteeredTurnTakesTheTyresFriction(t *testing.T) {
	r, torques := build(t, skidSteer(0.2, -0.2)), make([]float64, 4)
	turn, accel := model.Twist{Yaw: 1}, model.Twist{X: 0.4, Yaw: -2}
	r.Torques(torques, turn, nil, model.Twist{})
	want := skidRadius * model.DefaultTyreFriction * skidMass * model.Gravity / 4 * 0.4 / math.Hypot(0.4, skidTrack)
	near(t, "in a turn", torques, -want, want, -want, want)
	r.Torques(torques, model.Twist{X: 1}, nil, model.Twist{})
	near(t, "straight on", torques, 0, 0, 0, 0)
	r.Torques(torques, turn, nil, accel)
	nearTwists(t, "forward after inverse dynamics", r.Accel(turn, nil, torques), accel, 1e-12)
}
