package gridmap_test

import (
	"fmt"
	"log"

	"github.com/go-gl/mathgl/mgl64"

	"omnidrive/pkg/gridmap"
	"omnidrive/pkg/model"
)

func Example() {
	rooms, _, err := gridmap.Load("../../params/maps/rooms.yaml")
	if err != nil {
		log.Fatal(err)
	}
	ranges, aheadAndLeft := make([]float64, 2), []mgl64.Vec2{{1, 0}, {0, 1}}
	rooms.Cast(ranges, model.Pose{Y: 1}, aheadAndLeft, 10)
	fmt.Printf("%.2f m\n", ranges)
	// Output: [2.00 1.90] m
}
