package odometry_test

import (
	"fmt"
	"log"
	"time"

	"omnidrive/pkg/model"
	"omnidrive/pkg/odometry"
)

func Example() {
	robot, err := model.New(model.Spec{Wheels: []model.Wheel{
		{Name: "left", Y: 0.2, Radius: 0.1, Conventional: true},
		{Name: "right", Y: -0.2, Radius: 0.1, Conventional: true},
	}})
	if err != nil {
		log.Fatal(err)
	}
	o := odometry.New(robot)
	o.Step(0, []float64{100, 100}, nil) // where the wheels count from
	o.Step(2*time.Second, []float64{108, 112}, nil)

	e := o.Estimate()
	fmt.Printf("at (%.3f, %.3f), heading %.1f rad, going %.1f m/s\n", e.Pose.X, e.Pose.Y, e.Pose.Yaw, e.Twist.X)
	// Output: at (0.841, 0.460), heading 1.0 rad, going 0.5 m/s
}
