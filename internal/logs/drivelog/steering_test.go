package drivelog

import (
	"fmt"
	"math"
	"strings"
	"testing"

	"omnidrive/msgs"
	"omnidrive/pkg/model"
)

// testCar is 1 m long. Its steering joint counts to the right, and points 0.1 rad to the left at 0.
func testCar(t *testing.T) *model.Robot {
	t.Helper()
	robot, err := model.New(model.Spec{Wheels: []model.Wheel{
		{Name: "front", X: 1, Radius: 0.1, Conventional: true, Passive: true, Steering: model.Steering{Joint: "steer", Reversed: true, Offset: 0.1, Limit: model.AtMost(0.6)}},
		{Name: "rear", Radius: 0.1, Conventional: true},
	}})
	if err != nil {
		t.Fatal(err)
	}
	return robot
}

func carTable(t *testing.T, header, cell string) string {
	rows := []string{header}
	every(0.02, 0, func(at float64) { rows = append(rows, fmt.Sprintf("%g,%s,%g,2", at, cell, 5*at)) })
	return save(t, "run.csv", strings.Join(rows, "\n")+"\n")
}

// carBag has the wheel in one message, and the steering in another.
func carBag(t *testing.T, steering msgs.JointState) string {
	r := &recorder{}
	every(0.02, 0, func(at float64) {
		steering.Header = header(at, "")
		r.add("/joint_states", at, &msgs.JointState{Header: header(at, ""), Name: []string{"rear"}, Position: []float64{5 * at}, Effort: []float64{2}})
		r.add("/joint_states", at, &steering)
	})
	return r.save(t)
}

func TestSteeringIsReadAsTheDriverGivesIt(t *testing.T) {
	for _, path := range []string{
		carTable(t, "t,steer,rear,torque_rear", "-0.2"),
		carTable(t, "t,steer (deg),rear,torque_rear", fmt.Sprint(-36/math.Pi)),
		carBag(t, msgs.JointState{Name: []string{"steer"}, Position: []float64{-0.2}, Effort: []float64{7}}),
	} {
		log, err := Load(path, testCar(t), Options{Torques: true})
		if err != nil || len(log.Samples) != 200 || len(log.Warnings) > 0 {
			t.Fatalf("got %+v, %v", log, err)
		}
		if s := log.Samples[100]; math.Abs(s.Steering[0]-0.3)+math.Abs(s.Angles[0]-10)+math.Abs(s.Torques[0]-2) > 1e-9 {
			t.Errorf("%s: got %+v", path, s)
		}
	}
}

func TestSteeringThatIsMissingOrSuspectIsNamed(t *testing.T) {
	for want, path := range map[string]string{
		"set that wheel's steering_joint to the column's name":                     carTable(t, "t,angle,rear,other", "0"),
		`no sample has an angle for the steering joint "steer"`:                    carTable(t, "t,steer,rear,other", ""),
		`"steer" reads as much as 14 rad, but it steers only 0.6`:                  carTable(t, "t,steer,rear,other", "14"),
		`rear, servo, and gives no position for the steering joint "steer"`:        carBag(t, msgs.JointState{Name: []string{"servo"}, Position: []float64{0}}),
		`rear, steer, and gives no position for the steering joint "steer"; publi`: carBag(t, msgs.JointState{Name: []string{"steer"}, Velocity: []float64{0}}),
	} {
		log, err := Load(path, testCar(t), Options{})
		got := fmt.Sprint(err)
		if err == nil {
			got = strings.Join(log.Warnings, "\n")
		}
		if !strings.Contains(got, want) {
			t.Errorf("got %q, want %q", got, want)
		}
	}
}

func TestAnEarlierTruePoseIsCarriedAlongTheSteering(t *testing.T) {
	log, err := Load(save(t, "run.csv", "t,rear,steer,x,y,yaw\n0,0,-0.2,,,\n0.1,0.5,-0.2,,,\n0.15,,,0,0,0\n0.2,1,-0.2,,,\n"), testCar(t), Options{})
	if err != nil {
		t.Fatal(err)
	}
	if got, want := log.Samples[2].Truth.Yaw, 0.025*math.Tan(0.3); math.Abs(got-want) > 1e-9 {
		t.Errorf("the yaw is %g, want %g", got, want)
	}
}
