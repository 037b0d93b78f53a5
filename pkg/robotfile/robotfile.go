package robotfile

import (
	"errors"
	"fmt"

	"omnidrive/internal/config/paramfile"
	"omnidrive/internal/config/robotparams"
	"omnidrive/internal/text"
	"omnidrive/pkg/model"
)

// Load reads the robot file at path, which may be up to 1 MiB long.
func Load(path string) (robot *model.Robot, warnings []string, err error) {
	data, err := text.ReadFile(path, paramfile.MaxFileSize)
	if err != nil {
		return nil, nil, err
	}
	return Parse(path, data)
}

// Parse reads the contents of a robot file; name is for messages. The robot is
// the one under /** or, if there is none, the first under another node name.
func Parse(name string, data []byte) (robot *model.Robot, warnings []string, err error) {
	var sources paramfile.Sources
	if err := sources.AddBytes(name, data); err != nil {
		return nil, nil, err
	}
	robot, warnings, err = robotparams.FromSources(&sources)
	if errors.Is(err, robotparams.ErrNoRobot) {
		err = fmt.Errorf("%s: %w", name, err)
	}
	return robot, warnings, err
}

// Update returns the contents of a robot file, changed to describe robot. Only
// the values that differ are touched: other settings, comments and layout stay.
// The robot must have the file's wheels and casters, in the file's order. If
// data describes no robot, as when it is empty, a whole one is added.
//
// The result loads in any ROS 2 client library. The name is for messages.
func Update(name string, data []byte, robot *model.Robot) ([]byte, error) {
	var sources paramfile.Sources
	if err := sources.AddBytes(name, data); err != nil {
		return nil, err
	}
	_, pattern := robotparams.Select(&sources)
	var changes []paramfile.Change
	switch old, _, err := robotparams.FromSources(&sources); {
	case errors.Is(err, robotparams.ErrNoRobot):
		changes = robotparams.Whole(robot.Spec())
	case err != nil:
		return nil, err
	default:
		if changes, err = robotparams.Changes(pattern, old.Spec(), robot.Spec()); err != nil {
			return nil, fmt.Errorf("%s: %w", name, err)
		}
	}
	data, err := paramfile.Edit(name, data, changes...)
	if err != nil {
		return nil, err
	}
	if _, _, err := Parse(name, data); err != nil {
		return nil, fmt.Errorf("the new values do not make a valid robot file: %w", err)
	}
	return data, nil
}

// Write saves the contents of a robot file at path, if they load. It is atomic:
// a reader, or a crash, sees the old file or the whole new one. Unless overwrite
// is set, a file that is already there gives an error that matches fs.ErrExist.
func Write(path string, data []byte, overwrite bool) error {
	if _, _, err := Parse(path, data); err != nil {
		return fmt.Errorf("not written: %w", err)
	}
	return text.WriteFile(path, data, overwrite)
}
