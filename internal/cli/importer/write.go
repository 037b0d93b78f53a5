package importer

import (
	"fmt"
	"path/filepath"
	"slices"
	"strings"
	"unicode"

	"omnidrive/internal/config/paramfile"
	"omnidrive/internal/config/robotparams"
	"omnidrive/pkg/model"
	"omnidrive/pkg/robotfile"
)

// write composes the robot file, and checks it by loading it.
func (j *job) write(inputs []Input) error {
	names := make([]string, len(inputs))
	for i, in := range inputs {
		names[i] = filepath.Base(in.Name)
	}
	from := strings.Join(names, " and ")
	robot, err := model.New(j.spec)
	if err != nil {
		return fmt.Errorf("%s: %w", from, err)
	}
	blanks := j.noteMissing()
	if err := robot.Controllability().Err(); err != nil {
		j.warn("%v", err)
	}

	// The robot ends the first section, so that the blanks can follow it.
	var first, rest []paramfile.Change
	for _, c := range j.settings {
		if c.Node == allNodes {
			first = append(first, c)
		} else {
			rest = append(rest, c)
		}
	}
	keys, err := j.robotKeys(robot.Spec())
	if err != nil {
		return fmt.Errorf("%s: %w", from, err)
	}
	for _, c := range keys {
		c.Comment = j.comment(c.Name)
		first = append(first, c)
	}
	body := slices.Concat(paramfile.Compose(first...), []byte(blanks), paramfile.Compose(rest...))
	body = j.withTorqueBlank(body)

	var warnings []string
	if j.Robot, warnings, err = robotfile.Parse("the imported robot", body); err != nil {
		return fmt.Errorf("%s does not make a valid robot: %w", from, err)
	}
	for _, warning := range warnings {
		_, warning, _ = strings.Cut(warning, ": ") // its line number is about to change
		j.Warnings = append(j.Warnings, warning)
	}
	var others []Input
	if j.Bringup {
		others = j.bringup(from) // before the header, which has its notes
	}
	j.File = append(j.header(from), body...)
	if j.Bringup {
		j.Files = append([]Input{{robotFileName, j.File}}, others...)
	}
	return nil
}

// robotKeys returns the keys of the simplest layout, and after them the place of any wheel that departs from it.
func (j *job) robotKeys(spec model.Spec) ([]paramfile.Change, error) {
	regular := spec
	regular.Wheels = slices.Clone(spec.Wheels)
	for i, w := range j.regular {
		regular.Wheels[i].X, regular.Wheels[i].Y = w.X, w.Y
	}
	departures, err := robotparams.Changes("", regular, spec)
	return append(robotparams.Whole(regular), departures...), err
}

// comment returns what to write after a key: its unit and, for the robot as a whole, its meaning.
func (j *job) comment(name string) string {
	if comment, ok := j.comments[name]; ok {
		return comment
	}
	key, _ := robotparams.Describe(name)
	switch group := strings.Split(name, ".")[1]; group {
	case "wheelbase", "track", "wheel_distance":
		return key.Unit + "; " + strings.ToLower(strings.TrimSuffix(key.Description, "."))
	case "wheel", "caster", "body", "first_wheel_deg":
		if !strings.HasPrefix(key.Name, "com.") {
			return key.Unit
		}
	}
	return ""
}

// noteMissing says what torque mode and the simulator still need, and returns
// commented lines for the user to fill in.
func (j *job) noteMissing() (blanks string) {
	if j.spec.Body == nil {
		mass, what := "", "the body's mass and inertia"
		if j.bodyMass > 0 {
			mass, what = paramfile.Format(j.bodyMass), "the body's inertia"
		}
		j.Missing = append(j.Missing, what+" (robot.body), which torque mode and the simulator need. Odometry and velocity mode do not")
		blanks = fmt.Sprintf("      # body:\n      #   mass: %-20s  # kg, without the wheels\n      #   inertia: %-17s  # kg m²; for a box, mass × (length² + width²) / 12\n", mass, "")
	}
	if j.lacksTorque() {
		j.Missing = append(j.Missing, "the wheels' torque limit (robot.wheel.max_torque), which torque mode needs")
	}
	fixedAxle := slices.ContainsFunc(j.spec.Wheels, func(w model.Wheel) bool { return w.Steering.Joint == "" })
	if fixedAxle && slices.ContainsFunc(j.spec.Wheels, func(w model.Wheel) bool { return w.Steering.Joint != "" && !w.Steering.Limit.IsSet() }) {
		j.warn("nothing says how far the wheels steer, so a right angle is assumed; give robot.wheel.steering_limit_deg, since the turning radius follows from it")
	}
	hasMode := slices.ContainsFunc(j.settings, func(c paramfile.Change) bool { return c.Name == "mode" })
	if len(j.Missing) > 0 && !hasMode {
		j.set(controllerNode, "mode", "velocity", "until what is missing above is filled in")
	}
	return blanks
}

func (j *job) lacksTorque() bool {
	return slices.ContainsFunc(j.spec.Wheels, func(w model.Wheel) bool { return w.HasMotor() && !w.MaxTorque.IsSet() })
}

// withTorqueBlank adds a commented max_torque to the keys that the wheels share.
func (j *job) withTorqueBlank(body []byte) []byte {
	if !j.lacksTorque() {
		return body
	}
	const heading = "\n      wheel:\n"
	return []byte(strings.Replace(string(body), heading, heading+"        # max_torque:                 # N m, at the wheel\n", 1))
}

func (j *job) header(from string) []byte {
	lines := wrap("Written by omnidrive import from "+from+". Units are SI but for keys that end in _deg; "+
		"x is forward and y left. docs/robot-file.md lists every key.", "# ", "# ")
	for _, part := range []struct {
		title string
		notes []string
	}{{"Assumed", j.Assumed}, {"Missing", j.Missing}, {"Not carried over", j.Dropped}, {"To check", j.Warnings}} {
		if len(part.notes) > 0 {
			lines += "#\n# " + part.title + ":\n"
		}
		for _, note := range part.notes {
			lines += wrap(note+".", "# - ", "#   ")
		}
	}
	return []byte(lines)
}

// wrap breaks a text into lines, the first with one prefix and the rest with another.
// Names come from other people's files, so it drops what cannot be printed.
func wrap(s, first, rest string) string {
	const width = 100
	s = strings.Map(func(r rune) rune {
		if !unicode.IsPrint(r) {
			return ' '
		}
		return r
	}, s)
	out, line := "", first
	for word := range strings.FieldsSeq(s) {
		if len(line)+len(word) > width && len(line) > len(first) {
			out, line = out+strings.TrimSpace(line)+"\n", rest
		}
		line += word + " "
	}
	return out + strings.TrimSpace(line) + "\n"
}
