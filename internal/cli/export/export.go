// Package export writes a robot's calibrated geometry as the settings of the matching
// controller of ros2_controllers, and says what is lost on the way.
package export

import (
	"bytes"
	"cmp"
	"fmt"
	"strings"

	"omnidrive/internal/config/paramfile"
	"omnidrive/pkg/equivalent"
	"omnidrive/pkg/model"
)

// Options are what the robot file does not say.
type Options struct {
	Controller string  // the node's name; by default, that of its package
	Track      float64 // that an external base's odometry assumes, m; 0 if unknown
}

// A Result is a parameter file and what its user should know. The file's opening comment says the same.
type Result struct {
	File              []byte
	Summary, Warnings []string
}

// Export returns the settings for a robot.
func Export(r *model.Robot, options Options) (*Result, error) {
	g, err := fit(r, options)
	if err != nil {
		return nil, err
	}
	c := controllerFor(r, g)
	result := &Result{Summary: summarise(r, g, c, options), Warnings: warnings(r, g)}

	var file bytes.Buffer
	comment := func(text string) {
		fmt.Fprintf(&file, "# %s\n", strings.Join(strings.FieldsFunc(text, isLineBreak), " "))
	}
	for _, line := range result.Summary {
		comment(line)
	}
	for _, warning := range result.Warnings {
		comment("Warning: " + warning + ".")
	}
	name, _, _ := strings.Cut(c.plugin, "/")
	node := cmp.Or(options.Controller, name, "base")
	if !strings.HasPrefix(node, "/") {
		node = paramfile.AllNodes + "/" + node
	}
	for i := range c.settings {
		c.settings[i].Node = node
	}
	file.Write(paramfile.Compose(c.settings...))
	result.File = file.Bytes()
	return result, nil
}

// isLineBreak reports whether a character in a name would end a YAML comment.
func isLineBreak(c rune) bool { return c < ' ' || c == '\u0085' || c == '\u2028' || c == '\u2029' }

func fit(r *model.Robot, options Options) (*equivalent.Geometry, error) {
	if options.Track != 0 {
		g, err := equivalent.FitExternal(r, options.Track)
		if err != nil {
			return nil, fmt.Errorf("with --track: %w", err)
		}
		return g, nil
	}
	g, err := equivalent.Fit(r)
	if err != nil {
		return nil, fmt.Errorf("no controller of ros2_controllers matches this robot: %w. "+
			"Run omnidrive's own nodes on ros2_control instead, as docs/real-robot.md describes", err)
	}
	return g, nil
}
