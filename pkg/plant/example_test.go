package plant_test

import (
	"fmt"
	"log"
	"runtime"
	"sync"

	"omnidrive/params"
	"omnidrive/pkg/model"
	"omnidrive/pkg/plant"
	"omnidrive/pkg/robotfile"
)

func examplePlant(config plant.Config) *plant.Plant {
	file, _ := params.Example("mecanum")
	robot, _, err := robotfile.Parse("mecanum", file)
	if err != nil {
		log.Fatal(err)
	}
	p, err := plant.New(robot, config)
	if err != nil {
		log.Fatal(err)
	}
	return p
}

// The motors' servos are asked for 1 m/s to the left, on rubber and on ice.
func Example() {
	for _, friction := range []float64{0.8, 0.05} {
		p := examplePlant(plant.Config{Contact: plant.Slip, FloorFriction: friction})
		s, rates := p.NewState(), make([]float64, 4)
		p.Robot().WheelRates(rates, model.Twist{Y: 1})
		if err := p.Step(s, plant.Input{Rates: rates}, 1); err != nil {
			log.Fatal(err)
		}
		fmt.Printf("friction %.2f: %.1f m/s, sliding: %v\n", friction, s.Twist.Y, s.Skids[0] > 0)
	}
	// Output:
	// friction 0.80: 1.0 m/s, sliding: false
	// friction 0.05: 0.2 m/s, sliding: true
}

// A thousand robots share one Plant, and are stepped on all cores without a lock.
func Example_thousandRobots() {
	p := examplePlant(plant.Config{MaxStep: 0.01})
	states := make([]*plant.State, 1000)
	var workers sync.WaitGroup
	cores := runtime.GOMAXPROCS(0)
	for core := range cores {
		workers.Go(func() {
			for i := core; i < len(states); i += cores {
				states[i] = p.NewState()
				torque := float64(i) / 1000 // N m
				if err := p.Step(states[i], plant.Input{Torques: []float64{torque, torque, torque, torque}}, 0.2); err != nil {
					log.Fatal(err)
				}
			}
		})
	}
	workers.Wait()

	stuck := 0
	for _, s := range states {
		if s.Pose == (model.Pose{}) {
			stuck++
		}
	}
	// Each wheel breaks away at 36 kg × 9.81 m/s² / 4 × 0.002 m = 0.1766 N m.
	fmt.Println(stuck, "robots did not move")
	// Output: 177 robots did not move
}
