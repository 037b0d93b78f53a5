package replay

import (
	"fmt"
	"math"
	"strings"

	"omnidrive/internal/logs/drivelog"
	"omnidrive/internal/numeric"
	"omnidrive/internal/plot/figure"
	"omnidrive/pkg/model"
	"omnidrive/pkg/odometry"
)

// A Result sums up a replay.
type Result struct {
	Samples  int
	Duration float64    // s
	Distance float64    // along the path of odometry, m
	End      model.Pose // of odometry

	Scans    int // that were read
	Matching odometry.ScanReport

	Compared     int     // samples with a true pose
	Last, Worst  float64 // error in position, m
	LastHeading  float64 // error in heading, rad
	WorstHeading float64
	Warnings     []string

	ofBag         bool
	headings      int     // true poses that have one
	turned        bool    // the first had none
	now           float64 // s
	worstAt       float64 // s from the start
	squares       float64 // sum of the squared errors in position
	inside        int     // samples whose 95 % ellipse holds the ground truth
	path, against figure.Sketch
}

// The columns of Result.path and Result.against.
const (
	sketchT = iota
	sketchX
	sketchY
	sketchYaw
	sketchXX // of path only
	sketchXY
	sketchYY
	sketchYawYaw

	sketchError        = sketchXX // of against only
	sketchHeadingError = sketchXY
)

func (r *Result) add(s *drivelog.Sample, e *odometry.Estimate, picture bool) {
	if r.Samples > 0 {
		r.Duration += max(0, s.T-r.now)
		dx, dy := e.Pose.X-r.End.X, e.Pose.Y-r.End.Y
		r.Distance += math.Sqrt(dx*dx + dy*dy)
	}
	r.Samples++
	r.now, r.End = s.T, e.Pose
	c := &e.PoseCovariance
	xx, xy, yy := c[0], c[1], c[4]
	if picture {
		r.path.Add(r.Duration, e.Pose.X, e.Pose.Y, e.Pose.Yaw, xx, xy, yy, c[8])
	}
	if !s.HasTruth {
		return
	}
	dx, dy := e.Pose.X-s.Truth.X, e.Pose.Y-s.Truth.Y
	r.Compared++
	r.Last = math.Sqrt(dx*dx + dy*dy)
	headingError := math.NaN()
	if !s.NoHeading {
		headingError = model.WrapAngle(e.Pose.Yaw - s.Truth.Yaw)
		r.headings, r.LastHeading = r.headings+1, headingError
	}
	r.squares += r.Last * r.Last
	if r.Last > r.Worst {
		r.Worst, r.worstAt = r.Last, r.Duration
	}
	r.WorstHeading = max(r.WorstHeading, math.Abs(r.LastHeading))
	if yy*dx*dx-2*xy*dx*dy+xx*dy*dy <= numeric.ChiSquare95*(xx*yy-xy*xy) {
		r.inside++
	}
	if picture {
		r.against.Add(r.Duration, s.Truth.X, s.Truth.Y, s.Truth.Yaw, r.Last, headingError)
	}
}

const degrees = 180 / math.Pi

// String is the summary, in a few lines.
func (r *Result) String() string {
	var b strings.Builder
	fmt.Fprintf(&b, "%d samples over %.1f s and %.2f m; odometry ends at x %.3f m, y %.3f m, yaw %.3f rad\n",
		r.Samples, r.Duration, r.Distance, r.End.X, r.End.Y, r.End.Yaw)
	if r.Scans > 0 {
		fmt.Fprintf(&b, "%d of %d scans matched\n", r.Matching.Matched, r.Scans)
	}
	switch {
	case r.Compared == 0 && r.ofBag:
		return b.String() + "no ground truth to compare with: name its topic or frame with --truth"
	case r.Compared == 0:
		return b.String() + "no ground truth to compare with: that is the columns x, y and yaw of a table, or --truth for a bag"
	case r.Compared == 1:
		return b.String() + "only one true pose, which odometry was set to: an error needs a second"
	}
	n := float64(r.Compared)
	fmt.Fprintf(&b, "error against %d true poses:\n", r.Compared)
	fmt.Fprintf(&b, "  position  %.4f m at the last, %.4f m at worst (after %.1f s), %.4f m RMS\n", r.Last, r.Worst, r.worstAt, math.Sqrt(r.squares/n))
	if r.headings > 0 {
		fmt.Fprintf(&b, "  heading   %.2f° at the last, %.2f° at worst\n", math.Abs(r.LastHeading)*degrees, r.WorstHeading*degrees)
	}
	if r.turned {
		b.WriteString("  the first has no heading, so the path is turned about it to fit the rest\n")
	}
	fmt.Fprintf(&b, "  the 95 %% ellipse holds %.1f %% of them", 100*float64(r.inside)/n)
	return b.String()
}
