package trajectory_test

import (
	"fmt"
	"log"
	"math"

	"omnidrive/pkg/model"
	"omnidrive/pkg/trajectory"
)

// The robot goes along x at 0.5 m/s while it spins, so in its own frame the velocity turns.
func Example() {
	var points []trajectory.Point
	for t := 0.0; t < 4; t += 0.1 {
		points = append(points, trajectory.Point{Time: t, Pose: model.Pose{X: 0.5 * t, Yaw: model.WrapAngle(t)}})
	}
	path, err := trajectory.New(points)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%.3f\n", path.At(math.Pi/3).Twist)
	// Output: {0.250 -0.433 1.000}
}
