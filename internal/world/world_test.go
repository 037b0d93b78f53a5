package world

import (
	"fmt"
	"math"
	"math/rand/v2"
	"testing"
	"time"

	"omnidrive/internal/config/robotparams"
	"omnidrive/internal/testkit/paramtest"
	"omnidrive/params"
	"omnidrive/pkg/gridmap"
	"omnidrive/pkg/model"
	"omnidrive/pkg/plant"
)

// puck has massless Mecanum wheels without friction, so it moves as a free rigid body. 1 N m on each wheel pushes with 80 N.
const puck = `
/**:
  ros__parameters:
    robot:
      layout: mecanum
      wheelbase: 0.4
      track: 0.3
      body: {mass: %g, inertia: %g}
      wheel: {radius: 0.05}
      footprint: %s
`

const (
	box  = "{length: 0.5, width: 0.4}"
	disc = "{radius: 0.25}"
	tick = 10 * time.Millisecond
)

type testRobot struct {
	t     *testing.T
	plant *plant.Plant
	*plant.State
	input plant.Input
	body  *Body
}

func (r *testRobot) Physics() (*plant.Plant, *plant.State) { return r.plant, r.State }

func (r *testRobot) Advance(dt time.Duration) {
	if err := r.plant.Step(r.State, r.input, dt.Seconds()); err != nil {
		r.t.Error(err)
	}
}

// velocity is in the map frame.
func (r *testRobot) velocity() vec { return vec{r.Twist.X, r.Twist.Y}.turned(heading(r.Pose.Yaw)) }

func addRobot(t *testing.T, w *World, robot *model.Robot, config plant.Config, pose model.Pose, twist model.Twist) *testRobot {
	t.Helper()
	p, err := plant.New(robot, config)
	if err != nil {
		t.Fatal(err)
	}
	r := &testRobot{t: t, plant: p, State: p.NewState(), input: plant.Input{Torques: make([]float64, robot.NumWheels())}}
	r.Pose = pose
	p.SetTwist(r.State, twist)
	r.body = w.AddRobot(fmt.Sprint(robot.Name(), len(w.bodies)), r)
	return r
}

func newPuck(t *testing.T, mass float64, footprint string) *model.Robot {
	t.Helper()
	robot, _, err := robotparams.FromSources(paramtest.File(t, fmt.Sprintf(puck, mass, 0.03*mass, footprint)))
	if err != nil {
		t.Fatal(err)
	}
	return robot
}

func (w *World) run(seconds float64, each func()) {
	for range int(math.Round(seconds / tick.Seconds())) {
		if w.Step(tick); each != nil {
			each()
		}
	}
}

func near(t *testing.T, what string, got, want, tolerance float64) {
	t.Helper()
	if !(math.Abs(got-want) <= tolerance) {
		t.Errorf("%s is %.9g, want %.9g ± %g", what, got, want, tolerance)
	}
}

func TestAHeadOnImpactSharesMomentumByMass(t *testing.T) {
	for _, footprint := range []string{box, disc} {
		for _, masses := range [][2]float64{{10, 10}, {10, 90}, {300, 3}} {
			for _, speed := range []float64{0.1, 2, 30, 300} {
				var w World
				a := addRobot(t, &w, newPuck(t, masses[0], footprint), plant.Config{}, model.Pose{}, model.Twist{X: speed})
				b := addRobot(t, &w, newPuck(t, masses[1], footprint), plant.Config{}, model.Pose{X: 0.537}, model.Twist{})
				touched, what := false, fmt.Sprint(footprint, masses, speed)
				w.run(0.5, func() {
					touched = touched || len(a.body.Touching) == 1 && len(b.body.Touching) == 1
					if b.Pose.X-a.Pose.X < 0.5-jammedDent {
						t.Fatalf("%s: they overlap, at %g and %g", what, a.Pose.X, b.Pose.X)
					}
				})
				common := speed * masses[0] / (masses[0] + masses[1])
				near(t, what+": the first's speed", a.Twist.X, common, 1e-6*speed)
				near(t, what+": the second's speed", b.Twist.X, common, 1e-6*speed)
				if !touched {
					t.Errorf("%s: no contact was reported", what)
				}
			}
		}
	}
}

func TestGlancingImpactsKeepMomentumAndGainNoEnergy(t *testing.T) {
	random, impacts := rand.New(rand.NewPCG(7, 8)), 0
	for range 60 {
		var w World
		masses := [2]float64{5 + 50*random.Float64(), 5 + 50*random.Float64()}
		robots := [2]*testRobot{
			addRobot(t, &w, newPuck(t, masses[0], box), plant.Config{}, model.Pose{}, model.Twist{X: 1.5, Yaw: random.NormFloat64()}),
			addRobot(t, &w, newPuck(t, masses[1], []string{box, disc}[random.IntN(2)]), plant.Config{},
				model.Pose{X: 0.8, Y: 0.8*random.Float64() - 0.4, Yaw: 7 * random.Float64()}, model.Twist{}),
		}
		totals := func() (momentum vec, angular, energy float64) {
			for i, r := range robots {
				p, spin := r.velocity().scale(masses[i]), 0.03*masses[i]*r.Twist.Yaw
				momentum, angular = momentum.add(p), angular+spin+vec{r.Pose.X, r.Pose.Y}.cross(p)
				energy += (p.dot(r.velocity()) + spin*r.Twist.Yaw) / 2
			}
			return momentum, angular, energy
		}
		momentum, angular, energy := totals()
		w.run(1, nil)
		after, angularAfter, energyAfter := totals()
		// A body that is turned out of a dent takes its twist with it, and that turn is under a milliradian.
		near(t, "the change of momentum", after.sub(momentum).length(), 0, 1e-3*momentum.length())
		near(t, "the angular momentum", angularAfter, angular, 1e-3*momentum.length()) // an arm of 1 mm
		if energyAfter > energy*(1+1e-9) {
			t.Errorf("the energy rose from %g to %g", energy, energyAfter)
		}
		if energyAfter < 0.99*energy {
			impacts++
		}
	}
	if impacts < 50 {
		t.Errorf("only %d of 60 collided", impacts)
	}
}

func push(r *testRobot, torque float64) {
	for i := range r.input.Torques {
		r.input.Torques[i] = torque
	}
}

func TestAPushAcceleratesAllTheMassesAhead(t *testing.T) {
	var w World
	var row []*testRobot
	for i, mass := range []float64{10, 50, 20} {
		row = append(row, addRobot(t, &w, newPuck(t, mass, box), plant.Config{}, model.Pose{X: 0.5 * float64(i)}, model.Twist{}))
	}
	push(row[0], 1)
	w.run(2, nil)
	for i, r := range row { // 80 N on 80 kg
		near(t, "the speed", r.Twist.X, 2, 1e-6)
		near(t, "the position", r.Pose.X, 2+0.5*float64(i), 1e-3)
	}
}

// room has walls round a square floor about the origin.
func room(t *testing.T, side float64) *gridmap.Map {
	t.Helper()
	const cell = 0.05
	n := int(math.Round(side/cell)) + 2
	walls, err := gridmap.New(n, n, cell, model.Pose{X: -side/2 - cell, Y: -side/2 - cell}, func(col, row int) gridmap.Cell {
		if min(col, row) == 0 || max(col, row) == n-1 {
			return gridmap.Wall
		}
		return gridmap.Free
	})
	if err != nil {
		t.Fatal(err)
	}
	return walls
}

func TestALightRobotAtAWallStopsAHeavyOne(t *testing.T) {
	var w World
	config := plant.Config{Map: room(t, 4)}
	heavy := addRobot(t, &w, newPuck(t, 500, box), config, model.Pose{}, model.Twist{X: 2})
	light := addRobot(t, &w, newPuck(t, 5, box), config, model.Pose{X: 1}, model.Twist{})
	push(heavy, 10)
	w.run(3, nil)
	near(t, "the light one's position", light.Pose.X, 1.75, 2e-3)
	near(t, "the heavy one's position", heavy.Pose.X, 1.25, 2e-3)
	near(t, "the heavy one's speed", heavy.Twist.X, 0, 1e-3)
}

func TestAnObstacleNeitherPushesNorYields(t *testing.T) {
	var w World
	robot := addRobot(t, &w, newPuck(t, 10, box), plant.Config{}, model.Pose{}, model.Twist{})
	walker := w.AddObstacle("walker", 1, 0, 0.2)
	walker.Velocity = [2]float64{-1, 0}
	w.run(1, nil)
	if !walker.Blocked || len(robot.body.Touching) != 1 || robot.Pose != (model.Pose{}) {
		t.Errorf("blocked: %t; the robot is at %+v, and touches %d", walker.Blocked, robot.Pose, len(robot.body.Touching))
	}
	near(t, "the walker's position", walker.Pose().X, 0.45, 2e-3)

	walker.Velocity = [2]float64{0.5, 0}
	push(robot, 1)
	w.run(2, nil)
	near(t, "the walker's position, with the robot behind it", walker.Pose().X, 1.45, 2e-3)
	near(t, "the robot's position", robot.Pose.X, 1, 2e-3)
	near(t, "the robot's speed", robot.Twist.X, 0.5, 1e-6)
}

// crowd has every example robot drive at random in a small room, among obstacles, and returns the final poses.
func crowd(t *testing.T, contact plant.Contact, parallel bool) (poses []model.Pose) {
	const side, columns = 6.0, 5
	w, random := &World{Parallel: parallel}, rand.New(rand.NewPCG(9, 10))
	config := plant.Config{Contact: contact, FloorFriction: plant.DefaultFloorFriction, Map: room(t, side)}
	var robots []*testRobot
	var obstacles []*Body
	for i := range columns * columns {
		at := model.Pose{X: 1.1 * float64(i%columns-2), Y: 1.1 * float64(i/columns-2), Yaw: 7 * random.Float64()}
		if i%6 == 5 {
			obstacles = append(obstacles, w.AddObstacle("walker", at.X, at.Y, 0.2))
			continue
		}
		robot, _, err := robotparams.FromSources(paramtest.Example(t, params.Examples()[len(robots)%len(params.Examples())]))
		if err != nil {
			t.Fatal(err)
		}
		robots = append(robots, addRobot(t, w, robot, config, at, model.Twist{}))
	}
	contacts := 0
	for range 4 {
		for _, r := range robots {
			robot, rate := r.plant.Robot(), 30*random.Float64()-10
			r.input = plant.Input{Rates: make([]float64, robot.NumWheels()), Steering: make([]float64, robot.NumSteering())}
			for i := range r.input.Rates {
				r.input.Rates[i] = rate + 2*random.NormFloat64()
			}
		}
		for _, o := range obstacles {
			o.Velocity = [2]float64{0.5 * random.NormFloat64(), 0.5 * random.NormFloat64()}
		}
		w.run(1, func() {
			for _, r := range robots {
				contacts += len(r.body.Touching)
				if speed := r.velocity().length(); !(speed < 3) || max(math.Abs(r.Pose.X), math.Abs(r.Pose.Y)) > side/2 {
					t.Fatalf("%s is at %+v, at %g m/s", r.body.Name, r.Pose, speed)
				}
				for _, other := range w.bodies[r.body.index+1:] {
					if gap := collide(&r.body.shape, &other.shape).gap; gap < -jammedDent {
						t.Fatalf("%s and %s overlap by %g m", r.body.Name, other.Name, -gap)
					}
				}
			}
		})
	}
	if contacts < 1000 {
		t.Errorf("there were only %d contacts", contacts)
	}
	for _, b := range w.bodies {
		poses = append(poses, b.Pose())
	}
	return poses
}

func TestACrowdNeverOverlapsAndRepeatsInParallel(t *testing.T) {
	for _, contact := range []plant.Contact{plant.Rolling, plant.Slip} {
		if serial, parallel := fmt.Sprint(crowd(t, contact, false)), fmt.Sprint(crowd(t, contact, true)); serial != parallel {
			t.Errorf("with contact %v the runs differ:\n%s\n%s", contact, serial, parallel)
		}
	}
}
