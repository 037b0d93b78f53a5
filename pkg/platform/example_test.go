package platform_test

import (
	"fmt"
	"log"

	"github.com/go-gl/mathgl/mgl64"

	"omnidrive/pkg/platform"
)

func Example() {
	hexapod, err := platform.Load("testdata/hexapod.yaml")
	if err != nil {
		log.Fatal(err)
	}
	home := platform.State{Pose: platform.Pose{Position: mgl64.Vec3{0, 0, 0.85}}}

	// The forces that lift it at 1 m/s², and the motion that they cause.
	efforts, err := hexapod.Efforts(home, platform.Twist{Linear: mgl64.Vec3{0, 0, 1}}, platform.Wrench{})
	if err != nil {
		log.Fatal(err)
	}
	sim, err := hexapod.NewSimulation(home)
	if err != nil {
		log.Fatal(err)
	}
	sim.Efforts = efforts
	later, err := sim.Advance(0.1)
	fmt.Printf("%.0f N lift it to %.3f m in 0.1 s (%v)\n", efforts, later.Pose.Position.Z(), err)
	// Output: [60 60 60 60 60 60] N lift it to 0.855 m in 0.1 s (<nil>)
}
