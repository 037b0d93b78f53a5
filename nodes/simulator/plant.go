package simulator

import (
	"math"

	"github.com/go-gl/mathgl/mgl64"

	"omnidrive/internal/ros"
	"omnidrive/internal/world/worldfile"
	"omnidrive/pkg/gridmap"
	"omnidrive/pkg/model"
	"omnidrive/pkg/plant"
)

// rollingStep (s) is the longest step of the rolling plant. It is of fourth order and
// shortens its own steps, so it needs fewer than the slipping one.
const rollingStep = 0.01

// loadMap loads what the map parameter names, if anything.
func loadMap(n *ros.Node, name string) (*gridmap.Map, error) {
	if name == "" {
		return nil, nil
	}
	walls, warnings, err := worldfile.LoadMap(name)
	if err != nil {
		return nil, n.Params.Errorf("map", "%v", err)
	}
	for _, warning := range warnings {
		n.Log(ros.Warn, warning)
	}
	return walls, nil
}

// startPlant puts the robot at its start.
func (s *simulator) startPlant() error {
	n, c := s.node, &s.settings
	if s.walls != nil {
		n.Lend(s.walls)
	}
	if err := s.buildPlant(); err != nil {
		return err
	}

	s.start = model.Pose{X: c.initial.x, Y: c.initial.y, Yaw: mgl64.DegToRad(c.initial.yawDeg)}
	if c.initial.clearance > 0 {
		free, err := s.plant.NearestFree(s.start, c.initial.clearance)
		if err != nil {
			return n.Params.Errorf("initial_pose.clearance", "%v", err)
		}
		if free != s.start {
			n.Warnf("initial_pose is not in free space; the robot starts at x = %.3f, y = %.3f", free.X, free.Y)
		}
		s.start = free
	}
	s.state = s.plant.NewState()
	if err := s.plant.Place(s.state, s.start); err != nil {
		return n.Params.Errorf("initial_pose", "%v; start there, or set initial_pose.clearance to have a place found", err)
	}
	return nil
}

// buildPlant makes the plant for the present floor and payload.
func (s *simulator) buildPlant() error {
	c := &s.settings
	config := plant.Config{FloorFriction: c.floorFriction, Map: s.walls, MaxStep: rollingStep}
	if c.contact == "slip" {
		if err := s.robot.NeedBody(); err != nil {
			return s.node.Params.Errorf("contact", "%v", err)
		}
		config.Contact, config.MaxStep = plant.Slip, plant.DefaultStep
	}
	robot, err := withPayload(s.robot, c.payload.mass, c.payload.x, c.payload.y)
	if err != nil {
		return s.node.Params.Errorf("payload.mass", "%v", err)
	}
	p, err := plant.New(robot, config)
	if err == nil {
		s.plant = p
	}
	return err
}

// withPayload returns the robot with a point mass at (x, y) in its base frame, as high as
// the body's centre of mass.
func withPayload(robot *model.Robot, mass, x, y float64) (*model.Robot, error) {
	if mass == 0 {
		return robot, nil
	}
	if err := robot.NeedBody(); err != nil {
		return nil, err
	}
	spec := robot.Spec()
	body, at := spec.Body, spec.BaseOffset.Compose(model.Pose{X: x, Y: y})
	share := mass / (body.Mass + mass)
	body.Inertia += body.Mass * share * math.Pow(math.Hypot(at.X-body.X, at.Y-body.Y), 2)
	body.X += share * (at.X - body.X)
	body.Y += share * (at.Y - body.Y)
	body.Mass += mass
	return model.New(spec)
}
