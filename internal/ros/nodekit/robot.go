package nodekit

import (
	"fmt"

	"omnidrive/internal/config/robotparams"
	"omnidrive/internal/ros"
	"omnidrive/internal/ros/param"
	"omnidrive/pkg/model"
)

// Robot builds the robot from the node's parameters, and shows those as
// read-only. It refuses a robot that is not controllable.
func Robot(n *ros.Node) (*model.Robot, error) {
	given := n.Params.Given()
	robot, warnings, err := robotparams.Build(given)
	if err != nil {
		return nil, err
	}
	for _, w := range warnings {
		n.Log(ros.Warn, w)
	}
	file := "robot"
	for _, s := range given {
		if !robotparams.Owns(s.Name) {
			continue
		}
		key, _ := robotparams.Describe(s.Name)
		n.Params.Fixed(s.Value, param.Spec{Name: s.Name, Unit: key.Unit, Doc: key.Description})
		if file == "robot" && s.Origin.File != "" {
			file = s.Origin.File
		}
	}
	if err := robot.Controllability().Err(); err != nil {
		return nil, fmt.Errorf("%s: %w", file, err)
	}
	if w := robot.Controllability().Warning(); w != "" {
		n.Log(ros.Warn, w)
	}
	n.SetHardwareID(robot.Name())
	n.Lend(robot)
	return robot, nil
}
