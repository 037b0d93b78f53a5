package robotfile_test

import (
	"fmt"
	"log"

	"omnidrive/pkg/model"
	"omnidrive/pkg/robotfile"
)

const rover = `/**:
  ros__parameters:
    robot:
      layout: mecanum
      wheelbase: 0.4  # measured with a tape
      track: 0.3
      wheel: {radius: 0.05}
`

func ExampleParse() {
	robot, _, err := robotfile.Parse("rover.yaml", []byte(rover))
	if err != nil {
		log.Fatal(err)
	}
	rates := make([]float64, robot.NumWheels())
	robot.WheelRates(rates, model.Twist{Y: 0.5}) // slide left
	fmt.Printf("%s turn at %.0f rad/s\n", robot.WheelNames(), rates)

	_, _, err = robotfile.Parse("rover.yaml", []byte(rover+"      body: {mass: 30, inerta: 1.6}"))
	fmt.Println(err)
	// Output:
	// [front_left front_right rear_left rear_right] turn at [-10 10 10 -10] rad/s
	// rover.yaml:8: robot.body.inerta: is unknown; did you mean robot.body.inertia?
}

func ExampleUpdate() {
	robot, _, err := robotfile.Parse("rover.yaml", []byte(rover))
	if err != nil {
		log.Fatal(err)
	}
	spec := robot.Spec()
	spec.Body = &model.Body{Mass: 30, Inertia: 1.6}
	spec.Wheels[0].Radius = 0.0495
	if robot, err = model.New(spec); err != nil {
		log.Fatal(err)
	}
	data, err := robotfile.Update("rover.yaml", []byte(rover), robot)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%s", data)
	// Output:
	// /**:
	//   ros__parameters:
	//     robot:
	//       layout: mecanum
	//       wheelbase: 0.4  # measured with a tape
	//       track: 0.3
	//       wheel: {radius: 0.05}
	//       wheels:
	//         front_left:
	//           radius: 0.0495
	//       body:
	//         mass: 30.0
	//         inertia: 1.6
}
