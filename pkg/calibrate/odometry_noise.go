package calibrate

import (
	"fmt"
	"math"
	"slices"

	"github.com/go-gl/mathgl/mgl64"
	"gonum.org/v1/gonum/floats"

	"omnidrive/internal/numeric"
	"omnidrive/pkg/calibrate/internal/floorfit"
	"omnidrive/pkg/model"
)

const (
	// wantedCover is the share of left-out rows that the ellipse is sized to
	// hold. It is over 95 % since other days differ more than runs of one day.
	wantedCover = 0.97
	// leastNoise keeps a filter downstream from trusting odometry without bound.
	leastNoise = 5e-4
	// rowsPerRun is how many independent errors one run is worth at most.
	rowsPerRun = 5.0
)

// noiseFigures are the wheels' translation, heading and turn, their two figures of
// acceleration, and the marker's position and heading.
type noiseFigures [7]float64

// The first walkFigures go with the distance, and the first wheelFigures are odometry's own.
const walkFigures, wheelFigures = 3, 5

func (f noiseFigures) put(n *model.Noise, m *model.Marker) {
	n.Translation, n.Heading, n.Turn, n.AccelerationTranslation, n.AccelerationHeading = f[0], f[1], f[2], f[3], f[4]
	m.PositionNoise, m.HeadingNoise = f[5], f[6]
}

// An ellipseRow is one error of odometry, and the parts of its covariance as xx, xy, yy and yaw.
type ellipseRow struct {
	residual  model.Pose
	noHeading bool                            // the residual's yaw means nothing
	least     mgl64.Vec4                      // with all figures at zero
	each      [len(noiseFigures{})]mgl64.Vec4 // what a figure of 1 adds
}

// judge returns the square of the Mahalanobis distance of the row's position,
// and -2 log likelihood of its position and yaw.
func (r *ellipseRow) judge(f *noiseFigures) (square, cost float64) {
	v := r.least
	for k := range f {
		v = v.Add(r.each[k].Mul(f[k] * f[k]))
	}
	x, y, area := r.residual.X, r.residual.Y, v[0]*v[2]-v[1]*v[1]
	square = (v[2]*x*x - 2*v[1]*x*y + v[0]*y*y) / area
	// Student's t with 8 degrees of freedom, so that one bad run does not set the shape.
	const freedom = 8
	if r.noHeading {
		return square, math.Log(area) + (freedom+2)*math.Log1p(square/freedom)
	}
	return square, math.Log(area*v[3]) + (freedom+3)*math.Log1p((square+r.residual.Yaw*r.residual.Yaw/v[3])/freedom)
}

// fitNoise returns the noise that explains the errors on left-out runs, and sets the marker's.
func (c *calibration) fitNoise(marker *model.Marker) model.Noise {
	noise, rows := c.given.Noise(), slices.Concat(c.residuals...)
	if !c.result.LeftOut || len(rows) < floorfit.Plenty {
		given := c.given.Marker()
		marker.PositionNoise, marker.HeadingNoise = given.PositionNoise, given.HeadingNoise
		c.result.Advice = append(c.result.Advice, fmt.Sprintf(
			"The noise figures stay as they were: fitting them takes %d true poses besides the first of each run.", floorfit.Plenty))
		return noise
	}
	position, heading := c.problem.TruthNoise()
	// A few runs cannot tell well how much of the error comes with distance and how much with acceleration, and
	// other motions would show a wrong guess. So two models are averaged: with the acceleration, and without.
	figures, steady := likeliestNoise(c.residuals, position, heading, 0.01), likeliestNoise(c.residuals, position, heading, 0)
	for i := range figures {
		figures[i] = math.Hypot(figures[i], steady[i]) / math.Sqrt2
	}

	// The likelihood gives the shape. Errors are not quite normal, so the size is set by counting.
	scaled := func(k float64) (f noiseFigures) {
		for i := range f {
			f[i] = max(leastNoise, k*figures[i])
		}
		return f
	}
	figures = sizeToCover(rows, wantedCover, 0.3, 5, scaled)
	// Parts of one run are more alike than runs are.
	for i := range wheelFigures {
		figures[i] *= math.Sqrt(max(1, 4/float64(c.logs)))
	}
	if lacking := c.lackingMotion(); lacking != "" {
		usual := model.DefaultNoise()
		for i, least := range [walkFigures]float64{usual.Translation, usual.Heading, usual.Turn} {
			figures[i] = max(figures[i], least)
		}
		c.result.Advice = append(c.result.Advice, fmt.Sprintf("The logs have no %[1]s, so they do not determine the error in those, "+
			"and the noise figures are no lower than before a calibration. Next, drive %[1]s too.", lacking))
	}
	figures.put(&noise, marker)
	c.result.Findings = append(c.result.Findings, fmt.Sprintf(
		"Noise: %.2g m and %.2g rad after 1 m, %.2g rad after turning 1 rad, %.2g m and %.2g rad after 1 s at 1 m/s². The 95 %% ellipse holds %.0f %% of the left-out rows.",
		noise.Translation, noise.Heading, noise.Turn, noise.AccelerationTranslation, noise.AccelerationHeading, 100*ellipseCover(rows, figures)))
	return noise
}

// lackingMotion returns "straight lines" or "curves" if the parts' paths have all but none of them, and
// otherwise "". Slip differs between the two, and runs that are left out cannot show what none of them has.
func (c *calibration) lackingMotion() string {
	const (
		least    = 0.02 // of the rims' travel
		straight = 0.05 // the most of that which comes from turning on a straight line
		spinning = 0.9  // and the least on the spot
	)
	spin := c.ideal.Spin()
	lever := c.ideal.RimSpeed(spin)
	var lines, curves, all float64
	for _, path := range c.paths {
		from, curving := path[0], 0.0
		for _, pose := range path {
			step := model.Twist(pose.From(from))
			centre, turned := step.Sub(spin.Scale(step.Yaw)), lever*math.Abs(step.Yaw)
			rolled := math.Sqrt(centre.X*centre.X + centre.Y*centre.Y + turned*turned)
			if rolled < lever/2 {
				continue
			}
			if from, all = pose, all+rolled; turned < straight*rolled {
				lines += rolled
			}
			// A corner between a line and a turn on the spot is no curve.
			if curving += rolled; turned < 2*straight*rolled || turned > spinning*rolled {
				curving = 0
			} else if curving > 2*lever {
				curves += rolled
			}
		}
	}
	switch {
	case lines < least*all:
		return "straight lines"
	case curves < least*all:
		return "curves"
	}
	return ""
}

// likeliestNoise has a wide prior for the wheels' figures, about the given one for those of acceleration. The marker's are held
// near the ground truth's own scatter: whatever they took over from the wheels would
// be missing from the node's covariance.
func likeliestNoise(runs [][]ellipseRow, position, heading, acceleration float64) noiseFigures {
	usual := noiseFigures{0.01, 0.01, 0.01, acceleration, acceleration, math.Hypot(position, 0.002), math.Hypot(heading, 0.005)}
	widths := noiseFigures{1.5, 1.5, 1.5, 1.5, 1.5, 0.15, 0.15} // of their logarithms
	at := func(x []float64) (f noiseFigures) {
		for i := range f {
			f[i] = usual[i] * math.Exp(widths[i]*x[i])
		}
		return f
	}
	return at(floorfit.Minimise(len(usual), 0.1, func(x []float64) (sum float64) {
		f := at(x)
		for _, rows := range runs {
			weight := min(1, rowsPerRun/float64(len(rows)))
			for i := range rows {
				_, cost := rows[i].judge(&f)
				sum += weight * cost
			}
		}
		return sum + floats.Dot(x, x)
	}))
}

// sizeToCover returns the figures for the least factor from low to high with which the ellipse holds a share of the rows.
func sizeToCover(rows []ellipseRow, share, low, high float64, scaled func(factor float64) noiseFigures) noiseFigures {
	for range 12 {
		if middle := math.Sqrt(low * high); ellipseCover(rows, scaled(middle)) < share {
			low = middle
		} else {
			high = middle
		}
	}
	return scaled(high)
}

// ellipseCover returns the share of the rows that lie within the 95 % ellipse.
func ellipseCover(rows []ellipseRow, f noiseFigures) float64 {
	inside := 0
	for i := range rows {
		if square, _ := rows[i].judge(&f); square <= numeric.ChiSquare95 {
			inside++
		}
	}
	return float64(inside) / float64(len(rows))
}
