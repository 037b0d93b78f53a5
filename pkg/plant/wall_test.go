package plant_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"strings"
	"testing"

	"omnidrive/pkg/gridmap"
	"omnidrive/pkg/model"
	"omnidrive/pkg/plant"
)

const cell = 0.05

// drawn returns a map 6 m square, about the origin and turned by yaw, whose walls are the
// cells with a centre, in the map's own axes, that isWall picks.
func drawn(t testing.TB, yaw float64, isWall func(x, y float64) bool) *gridmap.Map {
	origin := model.Pose{Yaw: yaw}.Compose(model.Pose{X: -3, Y: -3})
	m, err := gridmap.New(120, 120, cell, origin, func(col, row int) gridmap.Cell {
		if isWall((float64(col)+0.5)*cell-3, (float64(row)+0.5)*cell-3) {
			return gridmap.Wall
		}
		return gridmap.Free
	})
	if err != nil {
		t.Fatal(err)
	}
	return m
}

// room is 2 m square inside, with walls one cell thick.
func room(t testing.TB, yaw float64) *gridmap.Map {
	return drawn(t, yaw, func(x, y float64) bool {
		out := max(math.Abs(x), math.Abs(y))
		return out > 1 && out < 1+cell
	})
}

var footprints = map[string]model.Footprint{
	"box": {Length: 0.6, Width: 0.4}, "disc": {Radius: 0.3}, "rounded": {Length: 0.4, Width: 0.2, Radius: 0.1},
}

func shaped(spec model.Spec, f model.Footprint) model.Spec {
	spec.Footprint = &f
	return spec
}

// extent is how far a footprint reaches in a direction of the map.
func extent(f model.Footprint, pose model.Pose, direction float64) float64 {
	sin, cos := math.Sincos(direction - pose.Yaw)
	return pose.X*math.Cos(direction) + pose.Y*math.Sin(direction) + math.Abs(cos)*f.Length/2 + math.Abs(sin)*f.Width/2 + f.Radius
}

func TestNoSpeedPassesThroughAWall(t *testing.T) {
	for seed := range cases(40) {
		random := rand.New(rand.NewPCG(uint64(seed), 2))
		f, turn := footprints[[]string{"box", "disc", "rounded"}[seed%3]], random.Float64()
		config := plant.Config{Contact: plant.Contact(seed % 2), FloorFriction: 0.8, Map: room(t, turn), MaxStep: 0.01}
		r := newRig(t, shaped(randomRobot(random), f), config)
		r.Pose.Yaw = 7 * random.Float64()
		speed := 3 * math.Pow(100, random.Float64())
		r.plant.SetTwist(r.State, model.Twist{X: speed, Y: speed * random.NormFloat64(), Yaw: 3 * random.NormFloat64()})
		touched := false
		for k := range 60 {
			r.step(plant.Input{Push: model.Wrench{X: r.plant.Robot().Mass() * 5}}, 0.5/speed/float64(1+k%10))
			touched = touched || r.Touching
			for side := range 4 {
				if dent := extent(f, r.Pose, turn+float64(side)*math.Pi/2) - 1; dent > cell/4 {
					t.Fatalf("seed %d: at %.3g m/s it is %.4f m into a wall", seed, speed, dent)
				}
			}
		}
		if !touched {
			t.Errorf("seed %d: it never touched", seed)
		}
	}
}

// A wall takes the motion across it, and leaves that along it.
func TestItSlidesAlongAWall(t *testing.T) {
	for name, f := range footprints {
		for contact, config := range gripping {
			config.Map = drawn(t, 0, func(x, _ float64) bool { return x > 1 })
			r := newRig(t, shaped(withSpin(mecanum(10)), f), config)
			r.Pose = model.Pose{X: 0.5, Y: -2}
			r.plant.SetTwist(r.State, model.Twist{X: 1, Y: 0.5})
			r.step(plant.Input{Push: model.Wrench{X: 20}}, 1)
			r.step(plant.Input{Push: model.Wrench{X: 20}}, 1)
			nearPose(t, name+", "+contact, r.Pose, model.Pose{X: 0.7, Y: -1}, 1e-3)
			nearTwist(t, name+", "+contact, r.Twist, model.Twist{Y: 0.5}, 1e-3)
			if !r.Touching {
				t.Errorf("%s, %s: it does not touch", name, contact)
			}
			r.step(plant.Input{Push: model.Wrench{X: -20}}, 0.1)
			if r.step(plant.Input{}, 0.1); r.Touching || r.Twist.X > -0.1 {
				t.Errorf("%s, %s: it sticks to the wall", name, contact)
			}
		}
	}
}

// On the grid, a wall at any other angle is a staircase. The robot is pushed at 45° into
// it, against a drag of 4 c / r² = 80 N s/m, so along a smooth wall it would go at 0.5 m/s.
func TestItSlidesAlongASlantedWall(t *testing.T) {
	for _, degrees := range []float64{2, 5, 20, 45, 70} {
		slant := model.Pose{Yaw: degrees * math.Pi / 180}
		walls := drawn(t, 0, func(x, y float64) bool { return model.Pose{X: x, Y: y}.From(slant).X > 0.41 })
		for name, f := range footprints {
			for _, way := range []float64{-1, 1} {
				spec := eachWheel(shaped(mecanum(2), f), func(w *model.Wheel) { w.ViscousFriction = 0.05 })
				r := newRig(t, spec, plant.Config{Map: walls, MaxStep: 0.01})
				r.Pose.Yaw = 0.3
				for range 8 {
					before := r.Pose.From(slant)
					for range 30 {
						push := model.Pose{Yaw: slant.Yaw - r.Pose.Yaw}.Compose(model.Pose{X: 40, Y: 40 * way})
						r.step(plant.Input{Push: model.Wrench{X: push.X, Y: push.Y}}, 0.01)
					}
					if speed := way * (r.Pose.From(slant).Y - before.Y) / 0.3; speed < 0.3 || speed > 0.7 {
						t.Errorf("%s, at %g°: it slides at %.2f m/s", name, way*degrees, speed)
					}
				}
			}
		}
	}
}

func TestRollingWheelsAccountForEveryMoveAtAWall(t *testing.T) {
	for name, layout := range layouts {
		r := newRig(t, shaped(realistic(layout(10)), footprints["box"]), plant.Config{Map: room(t, 0.3)})
		var odometry model.Pose
		before := make([]float64, len(r.Angles))
		for range 2000 {
			copy(before, r.Angles)
			r.step(plant.Input{Push: model.Wrench{X: 30}}, plant.DefaultStep)
			for i := range before {
				before[i] = r.Angles[i] - before[i]
			}
			odometry = odometry.Advance(r.plant.Robot().BodyTwist(before))
		}
		if nearPose(t, name, odometry, r.Pose, 1e-4); !r.Touching {
			t.Errorf("%s does not touch", name)
		}
	}
}

func TestWheelsSpinAgainstAWall(t *testing.T) {
	config := slipping
	config.Map = room(t, 0)
	r := newRig(t, shaped(realistic(mecanum(10)), footprints["box"]), config)
	r.step(r.servo(model.Twist{X: 1}), 2)
	nearPose(t, "the pose", r.Pose, model.Pose{X: 0.7}, 1e-3)
	near(t, "a wheel's rate", r.Rates[0], 1/radius, 1e-3)
	near(t, "its skid", r.Skids[0], 1/math.Sqrt2, 1e-3)
}

func TestADoorway(t *testing.T) {
	walls := drawn(t, 0, func(x, y float64) bool { return x > 1 && x < 1.1 && math.Abs(y) > 0.25 })
	for _, body := range []bool{true, false} {
		spec := shaped(realistic(mecanum(10)), model.Footprint{Length: 0.4, Width: 0.6})
		if !body {
			spec.Body = nil
		}
		r := newRig(t, spec, plant.Config{Map: walls})
		r.step(r.servo(model.Twist{X: 1}), 2)
		near(t, "x, head on", r.Pose.X, 0.8, 0.02)
		r.State = r.plant.NewState()
		r.Pose.Yaw = math.Pi / 2
		r.step(r.servo(model.Twist{Y: -1}), 2)
		near(t, "x, sideways", r.Pose.X, 2, 0.1)
	}
}

func TestPlace(t *testing.T) {
	pillar := drawn(t, 0, func(x, y float64) bool { return math.Hypot(x-0.025, y-0.025) < 0.01 || x > 1 })
	r := newRig(t, shaped(mecanum(10), footprints["box"]), plant.Config{Map: pillar})
	for _, pose := range []model.Pose{{}, {X: 0.71, Y: 1}, {X: 2}} {
		if err := r.plant.Place(r.State, pose); err == nil || !strings.Contains(err.Error(), "there is room at") {
			t.Errorf("Place(%+v) gave %v", pose, err)
		}
	}
	if err := r.plant.Place(r.State, model.Pose{X: 0.7, Y: 1}); err != nil {
		t.Error(err)
	}
	for wish, want := range map[model.Pose]model.Pose{
		{X: -1, Y: 0.01}: {X: -1, Y: 0.01}, {X: 2, Y: 1.025}: {X: 0.575, Y: 1.025}, {X: -9, Y: 0.025}: {X: -2.975, Y: 0.025},
	} {
		got, err := r.plant.NearestFree(wish, 0.1)
		nearPose(t, fmt.Sprint("the free pose nearest ", wish, err), got, want, 1e-9)
	}
	if _, err := newRig(t, mecanum(10), plant.Config{Map: room(t, 0)}).plant.NearestFree(model.Pose{}, 3); err == nil {
		t.Error("it found room where there is none")
	}
}
