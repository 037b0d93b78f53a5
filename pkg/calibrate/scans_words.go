package calibrate

import (
	"fmt"
	"math"
	"slices"

	"omnidrive/pkg/calibrate/internal/scanfit"
	"omnidrive/pkg/model"
)

// describe adds what is particular to a laser to the words of the last fit.
func (f *scanFit) describe(r *ScanResult) {
	degrees := func(angle float64) float64 { return model.WrapAngle(angle) * 180 / math.Pi }
	m, was := &f.mount, &f.first
	r.Findings = append(r.Findings, fmt.Sprintf("The laser %q is at x = %.3f m, y = %.3f m, turned by %.2f degrees: %.0f mm and %.2f degrees from where it was taken to be. "+
		"Put that in the URDF too.", r.Robot.Spec().Lidar.FrameID, m.X, m.Y, degrees(m.Yaw), 1000*math.Hypot(m.X-was.X, m.Y-was.Y), math.Abs(degrees(m.Yaw-was.Yaw))))
	if f.unplaced && !f.options.FixedMarker {
		r.Advice = append(r.Advice, "Only turns show where the laser is, so its x and y stay as they were.")
	}
	if math.IsInf(f.deviation, 1) {
		r.Advice = append(r.Advice, "The logs do not determine the delay of the laser's stamps, so it stays as it was. "+
			"Next, start, stop and turn more often, and record the wheels ten times a second or more.")
	} else {
		r.Findings = append(r.Findings, fmt.Sprintf("Its stamps are %.0f ± %.0f ms later than the wheels'.", math.Round(1000*f.delay)+0, math.Ceil(1000*f.deviation)))
	}
	total := f.total()
	if total.Slipped > 0 {
		r.Findings = append(r.Findings, fmt.Sprintf("The wheels slipped, or the robot was pushed, on %.1f %% of the way. That was left out.", 100*total.Slipped/(total.Seen+total.Slipped)))
	}
	if shown := (total.Seen + total.Slipped) / total.Motion; shown < 0.7 {
		r.Advice = append(r.Advice, fmt.Sprintf("The scans showed the whole motion on only %.0f %% of the way; the rest, such as a bare corridor, was left out.", 100*shown))
	}
	r.Warnings = slices.Concat(f.warnings, r.Warnings)
}

// returns puts those of the start of the longest piece where a robot's odometry has them.
func (f *scanFit) returns(robot *model.Robot, mount model.Mount, delay float64) (points []model.Pose) {
	const mostFixes, shown, mostRays, longest = 1000, 60, 360, 40.0 // m
	run, piece := 0, scanfit.Piece(nil)
	for k, log := range f.logs {
		for _, p := range log.Track.Pieces {
			if len(p) > len(piece) {
				run, piece = k, p
			}
		}
	}
	end := 1
	for way := 0.0; end < min(len(piece), mostFixes) && way < longest; end++ {
		way += math.Hypot(piece[end].Laser.X-piece[end-1].Laser.X, piece[end].Laser.Y-piece[end-1].Laser.Y)
	}
	path, turn := reckon(robot, f.given, &f.runs[run]), mount.Rotation()
	origin := path.Poses[piece[0].Sample]
	// A few far returns would shrink the picture of the rest.
	var ranges []float64
	for i := 0; i < end; i += 1 + end/shown {
		for _, r := range piece[i].Ranges {
			if r := float64(r); r > piece[i].RangeMin && r < piece[i].RangeMax {
				ranges = append(ranges, r)
			}
		}
	}
	farthest := slices.Sorted(slices.Values(ranges))[len(ranges)*95/100]
	for i := 0; i < end; i += 1 + end/shown {
		s := piece[i].Scan
		for ray := 0; ray < len(s.Ranges); ray += 1 + (len(s.Ranges)-1)/mostRays {
			r := float64(s.Ranges[ray])
			if pose, _, ok := path.At(s.T+float64(ray)*s.TimeIncrement-delay, s.Sample); ok && r > s.RangeMin && r <= farthest {
				sin, cos := math.Sincos(s.AngleMin + float64(ray)*s.AngleIncrement)
				points = append(points, pose.From(origin).Compose(model.Pose{X: mount.X + r*(turn[0]*cos+turn[3]*sin), Y: mount.Y + r*(turn[1]*cos+turn[4]*sin)}))
			}
		}
	}
	return points
}
