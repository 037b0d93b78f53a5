package calibrate

import (
	"errors"
	"fmt"
	"math"

	"gonum.org/v1/gonum/floats"

	"omnidrive/internal/config/paramfile"
	"omnidrive/pkg/calibrate/internal/floorfit"
	"omnidrive/pkg/model"
)

// A Run is one log.
type Run struct {
	Name    string
	Samples []Sample
}

// A Sample is all the wheels at one instant. One with a number that is not
// finite is passed over.
type Sample struct {
	T      float64   // s
	Angles []float64 // rad, at the wheel and unwrapped, in the robot's order
	// Steering is each steering joint's angle (rad) by [model.Steering.ToWheel]. It may wrap.
	Steering []float64
	// Truth is the ground truth: the pose, in any fixed frame, of any frame that is fixed to the
	// robot. Its yaw may be wrapped. A run needs two or more.
	Truth    model.Pose
	HasTruth bool
	// NoHeading says that Truth has only a position, and its yaw means nothing.
	NoHeading bool
	// Gyro holds a gyro's readings since the sample before, if there is one.
	Gyro []GyroReading
}

// A GyroReading is the yaw rate about the base frame's z (rad/s) at the time T (s), as the gyro gave it:
// with its bias, and without [model.Calibration.GyroScale].
type GyroReading struct{ T, Rate float64 }

// Options change what [Odometry] fits.
type Options struct {
	// FixedMarker takes the ground truth to be that of the robot's marker, or else of
	// its base frame, and fits no offset.
	FixedMarker bool
}

// A Result is a calibration and the evidence for it.
type Result struct {
	// Robot is the robot that was given, with a new Calibration and Noise, and new steering offsets.
	Robot *model.Robot

	// Trials has an entry for each run, or for each part of one if the runs
	// were too few or too long to leave out whole.
	Trials []Trial
	// LeftOut says that no trial was seen by the fit that it tested. It is false
	// only if there was too little to divide.
	LeftOut bool
	// Before and After are the means over the trials, m.
	Before, After float64

	// Findings says in words what was fitted; Advice, what could not be and what
	// to drive next; Warnings, what is probably wrong.
	Findings, Advice, Warnings []string
}

// A Trial is odometry over one run, from its first true pose.
type Trial struct {
	Name string
	// Before and After are the worst distance from the ground truth (m), with the robot
	// as it was given and as it was calibrated on the other runs.
	Before, After float64
	// The three paths, at some of the times that have a true pose.
	Truth, PathBefore, PathAfter []model.Pose
}

// Odometry calibrates a robot on runs with true poses. A calibration that the
// robot has already is replaced; it lives on only where the runs determine nothing.
//
// If the runs have a gyro, its scale and noise are fitted too.
//
// Reversed or swapped wheels or steering joints, and mirrored rollers, are an error that names them.
func Odometry(robot *model.Robot, runs []Run, options Options) (*Result, error) {
	return (&calibration{given: robot, runs: runs, logs: len(runs), options: options}).toPoses()
}

// toPoses makes the fit to true poses.
func (c *calibration) toPoses() (*Result, error) {
	return c.run(c.readRuns, c.prepare, c.fit, c.reckon, c.test, c.finish)
}

// run checks what was given, and goes through the stages.
func (c *calibration) run(stages ...func() error) (_ *Result, err error) {
	if err := c.given.Controllability().Err(); err != nil {
		return nil, err
	}
	if len(c.runs) == 0 {
		return nil, errors.New("there are no logs to calibrate on")
	}
	if c.ideal, err = c.variant(func(s *model.Spec) { s.Calibration, s.BaseOffset = nil, model.Pose{} }); err != nil {
		return nil, err
	}
	if c.atOrigin, err = c.variant(func(s *model.Spec) { s.BaseOffset = model.Pose{} }); err != nil {
		return nil, err
	}
	c.result = &Result{}
	for _, stage := range stages {
		if err := stage(); err != nil {
			return nil, err
		}
	}
	return c.result, nil
}

// A calibration is one call of Odometry or Turning, or one round of FromScans.
type calibration struct {
	given   *model.Robot
	runs    []Run
	logs    int // that the runs come from
	options Options
	laser   bool // the true poses are those of the robot's own laser

	// The given robot with its base frame at its origin, and that without its calibration.
	atOrigin, ideal *model.Robot
	parts           []runPart
	faults          struct{ repeats, wild, jumps int } // of the ground truth

	survey    floorfit.Survey
	problem   *floorfit.Problem
	whole     *floorfit.Fit
	folds     []*floorfit.Fit // the k-th has not seen the parts k, k+len(folds), …
	paths     [][]model.Pose  // of each part: odometry after each step
	residuals [][]ellipseRow  // of each part
	result    *Result
}

// variant returns the robot with its angles unwrapped, and with any changes.
func (c *calibration) variant(change func(*model.Spec)) (*model.Robot, error) {
	spec := c.given.Spec()
	for i := range spec.Wheels {
		spec.Wheels[i].Joint.AngleWrap = model.Limit{}
	}
	change(&spec)
	return model.New(spec)
}

// enoughRuns is the fewest runs of which whole ones are left out.
const enoughRuns = 3

// farScale is the factor beyond which a wrong scale is a wrong robot file.
const farScale = 2.5

func (c *calibration) prepare() (err error) {
	ideal, atOrigin, stretches := c.ideal, c.atOrigin, stretchesOf(c.parts)
	guess := floorfit.Guess{Marker: c.given.Spec().BaseOffset, FixedMarker: c.options.FixedMarker, Alike: c.logs < enoughRuns, Actual: atOrigin.Actual}
	if m := atOrigin.Marker().Pose; m != (model.Pose{}) {
		guess.Marker = m
	}
	if c.survey, err = floorfit.Inspect(ideal, stretches, guess.Marker); err != nil {
		return err
	}
	if scale := c.survey.Scale; math.Abs(math.Log(scale)) > math.Log(farScale) {
		return fmt.Errorf("the robot goes %.3g times as far as %s, which is too far out to calibrate; check %s, and that the logs are in radians and metres",
			scale, c.words().says, c.words().scales)
	} else if scale != 1 || c.survey.Turning != 1 {
		guess.Actual = func(v model.Twist) model.Twist { return c.survey.Actual(ideal, v) }
	}
	if c.survey.Turned != 0 && c.options.FixedMarker {
		return fmt.Errorf("the ground truth's frame is turned by %.0f degrees from where the robot file has it, so its place cannot be taken as known", c.survey.Turned*180/math.Pi)
	}
	guess.Marker.Yaw += c.survey.Turned
	guess.Offsets, guess.OffsetsKnown = c.survey.Offsets, c.survey.OffsetsKnown
	return c.linearise(ideal, stretches, guess)
}

// linearise sets the problem, about steering offsets that its own fit hardly changes.
func (c *calibration) linearise(ideal *model.Robot, stretches []floorfit.Stretch, guess floorfit.Guess) (err error) {
	const rounds = 5
	const settled, mostUnshown = 0.005, 0.035 // rad
	// A turned laser looks like an offset of every wheel's steering, and is the one of the two that changes no command.
	turnsLaser := c.laser && !guess.FixedMarker && ideal.Controllability().Holonomic()
	guess.OffsetsKnown = guess.OffsetsKnown || turnsLaser
	for round := 1; ; round++ {
		if c.problem, err = floorfit.New(ideal, stretches, guess); err != nil || ideal.NumSteering() == 0 || turnsLaser || round == rounds {
			return err
		}
		fit, err := c.problem.Fit(func(int) bool { return true })
		if err != nil {
			return c.errNoFit()
		}
		// Wheels that work against each other show only a part of their offsets. So the ground truth
		// has the last word, unless its frame is turned by more than that could explain.
		turned := math.Abs(fit.Calibration.Marker.Pose.Yaw - guess.Marker.Yaw)
		if guess.OffsetsKnown && turned <= min(mostUnshown, floats.Norm(guess.Offsets, math.Inf(1))/2) {
			guess.OffsetsKnown = false
		} else if floats.Distance(fit.Offsets, guess.Offsets, math.Inf(1)) < settled {
			return nil
		}
		guess.Offsets = fit.Offsets
	}
}

func (c *calibration) errNoFit() error {
	return fmt.Errorf("no calibration fits these logs; check that the true poses are this robot's, and %s", c.words().scales)
}

// fit fits all the parts, and then all but each fold of them. Each of those
// fits chooses its own terms, so that choice is tested too.
func (c *calibration) fit() error {
	folds := c.numFolds()
	fits, errs := make([]*floorfit.Fit, folds+1), make([]error, folds+1)
	floorfit.InParallel(folds+1, func(k int) {
		fits[k], errs[k] = c.problem.Fit(func(i int) bool { return i%folds != k || folds == 1 })
	})
	c.folds, c.whole = fits[:folds], fits[folds]
	if errors.Join(errs...) != nil {
		return c.errNoFit()
	}
	return nil
}

// reckon sets the paths, and the headings that the ground truth lacks, by the fit to all the parts.
func (c *calibration) reckon() error {
	robot, err := c.variant(func(s *model.Spec) { s.Calibration, s.BaseOffset = &c.whole.Calibration, model.Pose{} })
	if err != nil {
		return err
	}
	for _, p := range c.parts {
		p.steps.EstimateHeadings(robot, c.whole.Offsets)
		c.paths = append(c.paths, p.steps.Reckon(robot, c.whole.Offsets))
	}
	return nil
}

func (c *calibration) numFolds() int {
	const fewParts, usualFolds = 8, 5
	if len(c.parts) > fewParts {
		return usualFolds
	}
	return len(c.parts)
}

func (c *calibration) finish() error {
	spec, fitted := c.given.Spec(), c.whole.Calibration
	if old := spec.Calibration; old != nil {
		fitted.GyroScale, fitted.ScanDelay = old.GyroScale, old.ScanDelay
	}
	noise := c.fitNoise(&fitted.Marker)
	err := c.fitGyro(&fitted, &noise)
	if err != nil {
		return err
	}
	spec.Calibration, spec.Noise = &fitted, &noise
	if fitted.Marker.Pose == spec.BaseOffset {
		fitted.Marker.Pose = model.Pose{} // which stands for the base frame, wherever that goes
	}
	roundCalibration(&fitted, &noise)
	for k, joint := range c.given.SteeringJoints() {
		for i := range spec.Wheels {
			if s := &spec.Wheels[i].Steering; s.Joint == joint.Joint && c.whole.Offsets[k] != 0 {
				s.Offset = roundAngle(model.WrapAngle(s.Offset + c.whole.Offsets[k]))
			}
		}
	}
	if c.result.Robot, err = model.New(spec); err != nil {
		return err
	}
	c.describe()
	return nil
}

// roundCalibration drops the digits that no log determines, for the file's sake.
func roundCalibration(c *model.Calibration, n *model.Noise) {
	for _, values := range [][]float64{c.Correction[:], c.Speed[:], c.Turn[:], c.Curve[:], c.Bend[:], c.Scrub[:]} {
		for i, v := range values {
			values[i] = roundEntry(v)
		}
	}
	m := &c.Marker
	for _, v := range []*float64{&c.WheelLoss, &m.Pose.X, &m.Pose.Y} {
		*v = roundEntry(*v)
	}
	m.Pose.Yaw = roundAngle(m.Pose.Yaw)
	for _, v := range []*float64{&c.TopSpeed, &c.TopYawRate, &m.PositionNoise, &m.HeadingNoise, &n.Translation, &n.Heading, &n.Turn, &n.AccelerationTranslation, &n.AccelerationHeading} {
		*v = paramfile.Round(*v, 4)
	}
}

// roundEntry rounds to six decimals, and never to -0.
func roundEntry(v float64) float64 { return math.Round(v*1e6)/1e6 + 0 }

// roundAngle rounds to four decimals of a degree.
func roundAngle(angle float64) float64 { return math.Round(angle*180/math.Pi*1e4)/1e4/180*math.Pi + 0 }
