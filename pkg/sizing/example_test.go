package sizing_test

import (
	"fmt"
	"log"
	"math"

	"omnidrive/pkg/model"
	"omnidrive/pkg/sizing"
)

func Example() {
	robot, err := model.New(model.Spec{
		Body: &model.Body{Mass: 20, Inertia: 0.8},
		Wheels: []model.Wheel{
			{Name: "left", Y: 0.2, Radius: 0.1, Conventional: true, MaxTorque: model.AtMost(3)},
			{Name: "right", Y: -0.2, Radius: 0.1, Conventional: true, MaxTorque: model.AtMost(3)},
		},
	})
	if err != nil {
		log.Fatal(err)
	}

	var path sizing.Path // 2 m forward and back again
	for t := 0.0; t < 2*math.Pi; t += 0.02 {
		path.Times = append(path.Times, t)
		path.Poses = append(path.Poses, model.Pose{X: 1 - math.Cos(t)})
	}
	plan, err := sizing.Follow(robot, model.Exact, path)
	if err != nil {
		log.Fatal(err)
	}
	duty := sizing.Summarise(robot, plan)[0]
	fmt.Printf("peak %.2f N m, RMS %.2f N m, %.1f W\n", duty.PeakTorque, duty.RMSTorque, duty.PeakPower)

	envelope, err := sizing.NewEnvelope(robot)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("at most %.1f m/s²\n", envelope.TopAcceleration(model.Twist{X: 1}))
	// Output:
	// peak 1.00 N m, RMS 0.71 N m, 5.0 W
	// at most 3.0 m/s²
}
