package drive

import (
	"io"
	"math"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"omnidrive/internal/logs/table"
	"omnidrive/internal/ros/cdr"
	"omnidrive/internal/ros/nodekit"
	"omnidrive/internal/sim"
	"omnidrive/internal/testkit/paramtest"
	"omnidrive/internal/testkit/reference"
	"omnidrive/msgs"
	"omnidrive/params"
	"omnidrive/pkg/model"
	"omnidrive/pkg/robotfile"
)

func demoRun(t testing.TB, example string, flags ...string) *Run {
	t.Helper()
	data, _ := params.Example(example)
	robot, _, err := robotfile.Parse(example, data)
	if err != nil {
		t.Fatal(err)
	}
	run, err := New(sim.Config{Robot: paramtest.Example(t, example, flags...)}, Demo(robot))
	if err != nil {
		t.Fatal(err)
	}
	return run
}

func TestEachExampleDrivesTheDemoHome(t *testing.T) {
	for _, example := range params.Examples() {
		run := demoRun(t, example, "map:=rooms")
		if err := run.Record(io.Discard, 0); err != nil {
			t.Fatal(err)
		}
		end := run.Simulation.Sample.Truth
		reference.Near(t, example, []float64{end.X, end.Y, end.Yaw}, []float64{0, 0, 2 * math.Pi}, 0.03)
	}
}

func TestTheDemoSuitsAnAxleAwayFromTheBaseFrame(t *testing.T) {
	robot, err := model.New(model.Spec{BaseOffset: model.Pose{X: 0.2, Yaw: 0.3}, Wheels: []model.Wheel{
		{Name: "left", Y: 0.2, Radius: 0.1, Conventional: true},
		{Name: "right", Y: -0.2, Heading: math.Pi, Radius: 0.1, Conventional: true},
	}})
	if err != nil {
		t.Fatal(err)
	}
	for _, v := range Demo(robot).(*commands).Twists {
		if robot.Allowed(v).Sub(v).Vec().Len() > 1e-12 {
			t.Fatalf("%+v drags a wheel sideways", v)
		}
	}
}

func TestTheDemoKeepsToWhatTheSteeringCanDo(t *testing.T) {
	for example, limit := range map[string]string{"bicycle": "10.0", "ackermann": "20.0", "swerve": "30.0"} {
		robot := demoRun(t, example, "robot.wheel.steering_limit_deg:="+limit, "robot.base_offset.x:=0.1", "robot.base_offset.y:=0.1").Simulation.Robot
		tour, end := Demo(robot).(*commands), model.Pose{}
		for _, v := range tour.Twists {
			if robot.Feasible(robot.Reachable(v)).Sub(v).Vec().Len() > 1e-12 {
				t.Fatalf("%s cannot steer for %+v", example, v)
			}
			end = end.Advance(v.Scale(nodekit.CommandPeriod.Seconds()))
		}
		reference.Near(t, example, []float64{end.X, end.Y, end.Yaw}, []float64{0, 0, 2 * math.Pi}, 0.01)
	}
}

func TestSteeringIsRecordedInTheDriversConvention(t *testing.T) {
	run, out := demoRun(t, "bicycle", "robot.wheel.steering_reversed:=true"), &strings.Builder{}
	if err := run.Record(out, 6*time.Second); err != nil { // in the half circle
		t.Fatal(err)
	}
	rows := strings.Fields(out.String())
	if !strings.HasPrefix(rows[0], "t,rear,front_steer,x,y,yaw,gyro,torque_rear,vx,") {
		t.Errorf("the header is %s", rows[0])
	}
	angle, _ := strconv.ParseFloat(strings.Split(rows[len(rows)-1], ",")[2], 64)
	reference.Near(t, "the angle", []float64{angle}, []float64{-math.Atan(0.32 / leastRadius)}, 1e-3)
}

func TestAPlantMustHaveTheSteeringJoints(t *testing.T) {
	config := sim.Config{Robot: paramtest.Example(t, "ackermann"), Plant: paramtest.Example(t, "ackermann", "robot.wheel.steering_joint:=steering")}
	if _, err := sim.Start(config); err == nil || !strings.Contains(err.Error(), "steering joints are [steering]") {
		t.Errorf("it gave %v", err)
	}
}

func TestTheNodesSteadyPathAllocatesNothing(t *testing.T) {
	for _, example := range []string{"mecanum", "swerve"} {
		t.Run(example, func(t *testing.T) { testSteadyPath(t, demoRun(t, example).Simulation) })
	}
}

func testSteadyPath(t *testing.T, s *sim.Simulation) {
	second := func() {
		for range 100 {
			s.Command(model.Twist{X: 0.3, Y: 0.2, Yaw: 0.5})
			if err := s.Step(); err != nil {
				t.Fatal(err)
			}
		}
	}
	second()
	if n := testing.AllocsPerRun(3, second); n != 0 || s.Sample.Twist.X < 0.29 {
		t.Errorf("%g allocations in a second of driving at %+v, want 0", n, s.Sample.Twist)
	}
}

// BenchmarkSample is one wheel sample through the three nodes and into run.csv.
func BenchmarkSample(b *testing.B) {
	run := demoRun(b, "mecanum")
	b.ResetTimer()
	if err := run.Record(io.Discard, time.Duration(b.N)*10*time.Millisecond); err != nil {
		b.Fatal(err)
	}
}

func TestAPathMustFitInAMessage(t *testing.T) {
	longest := msgs.MultiDOFJointTrajectory{
		Points: slices.Repeat([]msgs.MultiDOFJointTrajectoryPoint{{Transforms: make([]msgs.Transform, 1)}}, mostPoses),
	}
	if size := len(longest.AppendCDR(nil)); size > cdr.MaxSize {
		t.Errorf("the longest path takes %d bytes", size)
	}
	if _, err := Path("p.csv", &table.Path{Times: make([]float64, mostPoses+1)}); err == nil || !strings.Contains(err.Error(), "holds 200000") {
		t.Errorf("a longer one gave %v", err)
	}
}
