package model_test

import (
	"fmt"
	"log"
	"math"

	"omnidrive/pkg/model"
)

func Example() {
	spec := model.Spec{Body: &model.Body{Mass: 20, Inertia: 0.8}}
	for i, corner := range [][2]float64{{1, 1}, {1, -1}, {-1, 1}, {-1, -1}} {
		spec.Wheels = append(spec.Wheels, model.Wheel{
			Name: fmt.Sprint("wheel_", i+1), Radius: 0.05,
			X: 0.2 * corner[0], Y: 0.15 * corner[1], RollerAngle: -math.Pi / 4 * corner[0] * corner[1],
		})
	}
	robot, err := model.New(spec)
	if err != nil {
		log.Fatal(err)
	}

	wheels := make([]float64, robot.NumWheels())
	robot.WheelRates(wheels, model.Twist{Y: 0.5})
	fmt.Printf("slide left at 0.5 m/s: %.0f rad/s\n", wheels)
	robot.Torques(wheels, model.Twist{}, nil, model.Twist{X: 2})
	fmt.Printf("pull away at 2 m/s²: %.1f N m\n", wheels)
	// Output:
	// slide left at 0.5 m/s: [-10 10 10 -10] rad/s
	// pull away at 2 m/s²: [0.5 0.5 0.5 0.5] N m
}
