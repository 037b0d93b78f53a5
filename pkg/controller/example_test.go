package controller_test

import (
	"fmt"
	"log"

	"omnidrive/params"
	"omnidrive/pkg/controller"
	"omnidrive/pkg/model"
	"omnidrive/pkg/plant"
	"omnidrive/pkg/robotfile"
)

// A robot that carries 15 kg more than its file says drives to and fro, and the controller weighs it.
func Example() {
	data, _ := params.Example("mecanum")
	robot, _, err := robotfile.Parse("mecanum", data)
	check(err)
	spec := robot.Spec()
	spec.Body.Mass += 15
	loaded, err := model.New(spec)
	check(err)
	world, err := plant.New(loaded, plant.Config{})
	check(err)
	c, err := controller.New(robot, controller.DefaultConfig())
	check(err)

	const dt = 0.01
	state, torques := world.NewState(), make([]float64, robot.NumWheels())
	for k := range 500 {
		now := dt * float64(k)
		check(c.Command(now, model.Twist{Y: []float64{0.5, 0, -0.5, 0, 0.5}[k/100]}))
		for i, angle := range state.Angles {
			c.Measure(now, controller.Sample{Wheel: i, Stamp: now, Angle: angle, HasStamp: true, HasAngle: true})
		}
		c.Step(torques, now)
		check(world.Step(state, plant.Input{Torques: torques}, dt))
	}
	load, _ := c.Load()
	fmt.Printf("%.3f m/s, heavier than its 30 kg: %v\n", state.Twist.Y, load.Body.Mass > 40)
	// Output: 0.500 m/s, heavier than its 30 kg: true
}

func check(err error) {
	if err != nil {
		log.Fatal(err)
	}
}
