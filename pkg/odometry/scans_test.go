package odometry_test

import (
	"math"
	"math/rand/v2"
	"testing"
	"time"

	"omnidrive/internal/testkit/room"
	"omnidrive/pkg/model"
	"omnidrive/pkg/odometry"
	"omnidrive/pkg/scanmatch"
)

// A scanner is a differential robot in a room, with wheels at 100 Hz that read 5 % too much, and scans at 10 Hz.
type scanner struct {
	*odometry.Odometer
	robot         *model.Robot
	room          room.Room
	delay         time.Duration
	truth         model.Pose
	now           time.Duration
	angles, rates []float64
	random        *rand.Rand
}

func newScanner(t testing.TB, calibration *model.Calibration) *scanner {
	robot, err := model.New(model.Spec{Calibration: calibration, Wheels: []model.Wheel{
		{Name: "left", Y: 0.15, Conventional: true, Radius: 0.05}, {Name: "right", Y: -0.15, Conventional: true, Radius: 0.05},
	}})
	if err != nil {
		t.Fatal(err)
	}
	return &scanner{
		Odometer: odometry.New(robot), robot: robot, room: room.Room{Ahead: 4, Aside: 3},
		angles: make([]float64, 2), rates: make([]float64, 2), random: rand.New(rand.NewPCG(3, 4)),
	}
}

func (s *scanner) scan() *scanmatch.Scan {
	ranges := s.room.From(s.truth)
	for i := range ranges {
		ranges[i] += float32(0.01 * s.random.NormFloat64())
	}
	return &scanmatch.Scan{AngleMin: room.First, AngleIncrement: room.Increment, RangeMax: 12, Ranges: ranges}
}

func (s *scanner) roll(v model.Twist) {
	const period = 10 * time.Millisecond
	s.Step(s.now, s.angles, nil)
	s.robot.WheelRates(s.rates, v.Scale(1.05*period.Seconds()))
	s.angles[0], s.angles[1] = s.angles[0]+s.rates[0], s.angles[1]+s.rates[1]
	s.now, s.truth = s.now+period, s.truth.Advance(v.Scale(period.Seconds()))
}

func (s *scanner) drive(v model.Twist, steps int) {
	for range steps {
		if s.now%(100*time.Millisecond) == 0 {
			s.Scan(s.now+s.delay, s.scan())
		}
		s.roll(v)
	}
}

// off returns the error of the pose, once the robot has stopped.
func (s *scanner) off() float64 {
	s.drive(model.Twist{}, 30)
	e := s.Estimate().Pose.From(s.truth)
	return math.Hypot(e.X, e.Y) + math.Abs(e.Yaw)
}

func TestNoWheelSampleWaitsForAMatch(t *testing.T) {
	s := newScanner(t, nil)
	var finish func()
	s.Background = func(work, done func()) {
		finished := make(chan struct{})
		go func() { work(); close(finished) }()
		finish = func() { <-finished; finish = nil; done() }
	}
	for i := range 1200 {
		before := s.Estimate().Pose
		s.drive(model.Twist{X: 0.5, Yaw: 0.5}, 1)
		if step := s.Estimate().Pose.From(before); i > 0 && math.Abs(step.X-0.005) > 0.0051 {
			t.Fatalf("sample %d moves the pose by %.4f", i, step)
		}
		if stalled := i > 300 && i < 600; finish != nil && i%4 == 0 && !stalled {
			finish()
		}
	}
	if finish != nil {
		finish()
	}
	s.Background = nil
	if off, report := s.off(), s.ScanReport(); off > 0.02 || report.Skipped == 0 || report.Unmatched > 0 {
		t.Errorf("it ends %.4f off, with %+v", off, report)
	}
}

func TestNoiseDoesNotMoveARobotAtRest(t *testing.T) {
	s := newScanner(t, nil)
	s.drive(model.Twist{X: 0.5}, 100)
	s.drive(model.Twist{}, 100)
	before := s.Estimate()
	s.drive(model.Twist{}, 1000)
	if after := s.Estimate(); after.Pose != before.Pose || after.PoseCovariance[0] > 1.01*before.PoseCovariance[0] {
		t.Errorf("it went from %v to %v, and its variance from %g to %g", before.Pose, after.Pose, before.PoseCovariance[0], after.PoseCovariance[0])
	}
}

func TestAlongACorridorTheCovarianceIsTheWheels(t *testing.T) {
	s := newScanner(t, nil)
	s.room = room.Room{Ahead: 500, Aside: 1}
	s.drive(model.Twist{X: 1}, 1000)
	e, noise := s.Estimate(), model.DefaultNoise()
	if want := noise.Translation * noise.Translation * e.Pose.X; math.Abs(e.Pose.X-10.5) > 0.05 || math.Abs(e.PoseCovariance[0]/want-1) > 0.05 {
		t.Errorf("it is at %.3f m with a variance of %.4g, want the wheels' 10.5 and %.4g", e.Pose.X, e.PoseCovariance[0], want)
	}
	if wheels := noise.Heading * noise.Heading * e.Pose.X; e.PoseCovariance[8] > wheels/20 {
		t.Errorf("the heading's variance is %.3g, and the wheels' %.3g", e.PoseCovariance[8], wheels)
	}
}

func TestTheScanDelayIsTakenOff(t *testing.T) {
	for _, delay := range []time.Duration{80 * time.Millisecond, -40 * time.Millisecond} {
		s := newScanner(t, &model.Calibration{ScanDelay: delay.Seconds()})
		s.delay = delay
		s.drive(model.Twist{}, 20)
		s.drive(model.Twist{Yaw: 1}, 300)
		if off := s.Estimate().Pose.Yaw - (s.truth.Yaw - 0.01); math.Abs(off) > 0.015 { // the wheels' last 0.15 s are 5 % off
			t.Errorf("with a delay of %v the heading is %.4f rad off in a turn at 1 rad/s", delay, off)
		}
	}
}

func TestScansGoOnAfterTheClockStartsAgain(t *testing.T) {
	s := newScanner(t, nil)
	s.drive(model.Twist{X: 0.5, Yaw: 0.5}, 500)
	s.now = 0
	s.drive(model.Twist{X: 0.5, Yaw: 0.5}, 500)
	if off := s.off(); off > 0.02 {
		t.Errorf("it ends %.4f off, with %+v", off, s.ScanReport())
	}
}

func TestAScanAllocatesNothing(t *testing.T) {
	s := newScanner(t, nil)
	s.drive(model.Twist{X: 0.5, Yaw: 0.5}, 1500)
	s.drive(model.Twist{}, 50)
	scan := s.scan()
	if n := testing.AllocsPerRun(20, func() {
		s.Scan(s.now, scan)
		s.roll(model.Twist{})
		s.Estimate()
	}); n != 0 || s.ScanReport().Matched < 170 {
		t.Errorf("%g allocations, with %+v", n, s.ScanReport())
	}
}
