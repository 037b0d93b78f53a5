package export

import (
	"fmt"
	"math"
	"strings"

	"github.com/go-gl/mathgl/mgl64"

	"omnidrive/pkg/equivalent"
	"omnidrive/pkg/model"
)

// summarise says what the settings are, and how much accuracy they lose.
func summarise(r *model.Robot, g *equivalent.Geometry, c *controller, options Options) []string {
	lines := []string{fmt.Sprintf("The geometry of %s for %s: %v.", r.Name(), c.plugin, g)}
	if _, ok := r.External(); ok {
		lines[0] = fmt.Sprintf("Factors for %s: multiply the base's own sizes, or any multipliers that it has, by them. "+
			"Then remove robot.calibration or calibrate again, or it would apply twice.", r.Name())
	}
	calibration := r.Spec().Calibration
	if calibration == nil && negligible(g.FittedErrors) {
		return append(lines, "The robot file has no calibration, so nothing is lost.")
	}
	speeds := ""
	if calibration != nil && calibration.TopSpeed > 0 {
		speeds = fmt.Sprintf(", at up to %.2f rad/s and %.2f m/s at the rims", calibration.TopYawRate, calibration.TopSpeed)
	}
	lines = append(lines, "The worst difference from omnidrive's odometry"+speeds+":", fmt.Sprintf("  %-26s %9s %13s", "after", "exported", "uncalibrated"))
	for _, row := range []struct {
		what, format    string
		scale           float64
		fitted, nominal float64
	}{
		{"10 m ahead or back", "%.3f m", 1, g.FittedErrors.Ahead, g.NominalErrors.Ahead},
		{"10 m sideways or diagonal", "%.3f m", 1, g.FittedErrors.Sideways, g.NominalErrors.Sideways},
		{"a full turn on the spot", "%.2f°", 180 / math.Pi, g.FittedErrors.Spin, g.NominalErrors.Spin},
		{"a full circle", "%.2f°", 180 / math.Pi, g.FittedErrors.Circle, g.NominalErrors.Circle},
	} {
		if row.fitted+row.nominal > 0 {
			lines = append(lines, fmt.Sprintf("  %-26s %9s %13s", row.what, fmt.Sprintf(row.format, row.scale*row.fitted), fmt.Sprintf(row.format, row.scale*row.nominal)))
		}
	}
	for _, part := range leftOut(r, g, options) {
		lines = append(lines, "The settings cannot express "+part+".")
	}
	return lines
}

// negligible reports whether errors are below what the summary shows.
func negligible(e equivalent.Errors) bool {
	return max(e.Ahead, e.Sideways) < 5e-4 && mgl64.RadToDeg(max(e.Spin, e.Circle)) < 5e-3
}

// leftOut names the parts of the robot file that cause the loss.
func leftOut(r *model.Robot, g *equivalent.Geometry, options Options) (parts []string) {
	spec, geometric := r.Spec(), g.FittedErrors
	if c := spec.Calibration; c != nil {
		linear := model.Calibration{
			Correction: c.Correction, TopSpeed: c.TopSpeed, TopYawRate: c.TopYawRate, Marker: c.Marker, GyroScale: c.GyroScale, ScanDelay: c.ScanDelay,
		}
		if *c != linear {
			parts = append(parts, "slip that depends on the speed or on the path's curvature")
		}
		spec.Calibration = &linear
		if rigid, err := model.New(spec); err == nil {
			if without, err := fit(rigid, options); err == nil {
				geometric = without.FittedErrors
			}
		}
	}
	base, external := r.External()
	switch {
	case negligible(geometric):
		return parts
	case g.Kind == equivalent.Differential && !external:
		return append(parts, "a turning centre that is not midway between the wheels, or wheels of one side that differ")
	case g.Kind == equivalent.Differential:
		return append(parts, "a turning centre that is not at the base frame")
	case external && !base.Holonomic:
		return append(parts, "veering to one side. Give the base's wheel separation with --track, and each side gets its own factor")
	case len(g.Steering) > 0:
		return append(parts, "veering to one side, or a speed that differs between left and right curves")
	}
	return append(parts, "veering to one side, or a scale that differs between ahead and sideways")
}

// warnings lists what the controller takes for granted and the robot file does not.
func warnings(r *model.Robot, g *equivalent.Geometry) (all []string) {
	if f := g.Frame; max(math.Abs(f.X), math.Abs(f.Y), math.Abs(f.Yaw)) > 1e-3 {
		all = append(all, fmt.Sprintf("the controller's odometry and commands are for the frame at x %.3f m, y %.3f m, yaw %.1f° in the robot's base frame; "+
			"give it a base_frame_id that is there", f.X, f.Y, mgl64.RadToDeg(f.Yaw)))
	}
	var changes []string
	for _, j := range g.Wheels {
		w := r.Wheel(j.Index)
		changes = appendChange(changes, w.Name, j.Sign*w.Joint.ToWheel(1), 0)
	}
	offset := 0.0
	for _, j := range g.Steering {
		s := r.SteeringJoints()[j.Index]
		changes = appendChange(changes, s.Joint, j.Sign*(s.ToWheel(1)-s.ToWheel(0)), j.Sign*s.ToWheel(0))
		offset += s.Offset / float64(len(g.Steering))
	}
	if changes != nil {
		all = append(all, "the controller counts these joints otherwise than the robot file's driver, and has no setting for that. "+
			"Have the hardware interface or a transmission convert their readings, and their commands back: "+strings.Join(changes, ", "))
	}
	if offset != 0 {
		const run = 10.0 // m
		end := model.Pose{}.Advance(model.Twist{X: run, Yaw: run * math.Tan(offset) / g.Fitted.Wheelbase})
		all = append(all, fmt.Sprintf("the figures assume that the steering offset is taken out; if it is not, the robot veers %.2f m in 10 m", math.Hypot(end.X-run, end.Y)))
	}
	return all
}

// appendChange adds a joint whose angle in the controller is not simply its driver's.
func appendChange(changes []string, joint string, factor, offset float64) []string {
	change := joint
	if math.Abs(factor-1) > 1e-9 {
		change += fmt.Sprintf(" × %.6g", factor)
	}
	if offset != 0 {
		change += fmt.Sprintf(" %+.5f rad", offset)
	}
	if change == joint {
		return changes
	}
	return append(changes, change)
}
