package drivelog

import (
	"fmt"
	"math"
	"strings"
	"testing"

	"omnidrive/internal/ros/cdr"
	"omnidrive/internal/ros/nodekit"
	"omnidrive/msgs"
	"omnidrive/pkg/model"
)

// logsWith returns a table and two bags whose ground truth at the time t is the circle at shown(t).
// In the second bag it is out of step with the wheels.
func logsWith(t *testing.T, shown func(t float64) float64) (table, inStep, outOfStep string) {
	content, bags := "t,left,right,x,y,yaw\n", []*recorder{withWheels("/joint_states"), withWheels("/joint_states")}
	every(0.02, 0, func(t float64) {
		p := circle(shown(t))
		content += fmt.Sprintf("%g,%g,%g,%g,%g,%g\n", t, leftRate*t, rightRate*t, p.X, p.Y, p.Yaw)
		bags[0].add("/ground_truth", t, &msgs.PoseStamped{Header: header(t, "map"), Pose: nodekit.PoseMsg(p)})
	})
	every(0.005, 0.0025, func(t float64) {
		bags[1].add("/ground_truth", t, &msgs.PoseStamped{Header: header(t, "map"), Pose: nodekit.PoseMsg(circle(shown(t)))})
	})
	return save(t, "run.csv", content), bags[0].save(t), bags[1].save(t)
}

func TestRepeatsOfALostMarkerAreLeftOut(t *testing.T) {
	const warning = "as when tracking is lost"
	lost := func(from, to float64) func(float64) float64 {
		return func(t float64) float64 {
			if t > from && t < to {
				return from
			}
			return t
		}
	}
	_, _, outOfStep := logsWith(t, lost(0.0025+100*0.005, 3.01))
	checkTruth(t, load(t, outOfStep, model.Joint{}, Options{}, warning), 75, 1e-5)
	table, inStep, _ := logsWith(t, lost(0.5, 3.01))
	for _, path := range []string{table, inStep} {
		samples := load(t, path, model.Joint{}, Options{}, warning)
		checkWheels(t, samples, 200)
		checkTruth(t, samples, 75, 1e-9)
	}

	// A logger that writes the last pose of a 10 Hz tracker in every row.
	table, inStep, _ = logsWith(t, func(t float64) float64 { return 0.02 * float64(int(math.Round(50*t))/5*5) })
	for _, path := range []string{table, inStep} {
		checkTruth(t, load(t, path, model.Joint{}, Options{}, warning), 40, 1e-9)
	}

	table, _, _ = logsWith(t, lost(2, 9))
	checkTruth(t, load(t, table, model.Joint{}, Options{NeedTruth: true}, warning), 101, 1e-9)
	checkTruth(t, load(t, table, model.Joint{}, Options{}, "unless the robot was blocked"), 200, math.Inf(1))
}

func TestGroundTruthThatRightlyRepeatsIsKept(t *testing.T) {
	table, inStep, _ := logsWith(t, func(t float64) float64 { return min(t, 1) + max(0, t-3) }) // blocked for 2 s
	for _, path := range []string{table, inStep} {
		checkTruth(t, load(t, path, model.Joint{}, Options{}, ""), 200, math.Inf(1))
	}
	loop := fmt.Sprintf("t,left,right,x,y,yaw\n0,0,0,2,0.5,0\n3,7.5,22.5,,,\n%g,%g,%g,2,0.5,0\n", 2*math.Pi, 2*math.Pi*leftRate, 2*math.Pi*rightRate)
	checkTruth(t, load(t, save(t, "run.csv", loop), model.Joint{}, Options{}, ""), 2, 1e-9)
}

// A pointStamped is a geometry_msgs/PointStamped.
type pointStamped struct{ msgs.PoseStamped }

func (*pointStamped) TypeName() string { return pointStampedType }

func (m *pointStamped) AppendCDR(dst []byte) []byte {
	w := cdr.NewWriter(dst)
	w.Int32(m.Header.Stamp.Sec)
	w.Uint32(m.Header.Stamp.Nanosec)
	w.String(m.Header.FrameID)
	w.Float64s([]float64{m.Pose.Position.X, m.Pose.Position.Y, 0})
	return w.Bytes()
}

func TestGroundTruthWithoutAHeading(t *testing.T) {
	check := func(samples []Sample, want int, tolerance float64) {
		t.Helper()
		for i := range samples {
			if s := &samples[i]; s.HasTruth && s.NoHeading {
				s.Truth.Yaw += s.T
			}
		}
		checkTruth(t, samples, want, tolerance)
	}
	r, absent, blank := withWheels("/joint_states"), "t,left,right,x,y\n", "t,left,right,x,y,yaw\n"
	every(0.02, 0, func(t float64) {
		row := fmt.Sprintf("%g,%g,%g,%g,%g", t, leftRate*t, rightRate*t, circle(t).X, circle(t).Y)
		absent, blank = absent+row+"\n", blank+row+",\n"
		m := poseStamped(t)
		r.add("/point", t, &m.Pose.Position)
		r.add("/stamped", t, &pointStamped{*m})
		m.Pose.Orientation = msgs.Quaternion{}
		r.add("/zeros", t, m)
		m.Pose.Orientation.W = 1
		r.add("/identity", t, m)
	})
	r.add("/slow", 0, &pointStamped{*poseStamped(-0.087)})
	every(0.1, 0.013, func(t float64) { r.add("/slow", t, &pointStamped{*poseStamped(t)}) })
	path := r.save(t)
	check(load(t, save(t, "run.csv", absent), model.Joint{}, Options{NeedTruth: true}, "the position alone"), 200, 1e-9)
	check(load(t, save(t, "run.csv", blank), model.Joint{}, Options{NeedTruth: true}, ""), 200, 1e-9)
	for topic, warning := range map[string]string{"/point": "", "/stamped": "", "/zeros": "the position alone", "/identity": "the position alone"} {
		check(load(t, path, model.Joint{}, Options{Truth: topic}, warning), 200, 1e-9)
	}
	// Over 7 ms, a velocity that is 50 ms old is 0.2 mm off. The first has none.
	check(load(t, path, model.Joint{}, Options{Truth: "/slow"}, "")[2:], 39, 2e-4)

	r = &recorder{} // a robot that does not turn
	every(0.02, 0, func(t float64) {
		r.add("/joint_states", t, &msgs.JointState{Header: header(t, ""), Name: []string{"left", "right"}, Position: []float64{5 * t, 5.1 * t}})
		r.add("/ground_truth", t, &msgs.PoseStamped{Header: header(t, ""), Pose: nodekit.PoseMsg(model.Pose{X: 0.5 * t})})
	})
	if s := load(t, r.save(t), model.Joint{}, Options{}, "")[9]; !s.HasTruth || s.NoHeading {
		t.Errorf("got %+v", s)
	}
}

func TestOnlyALocalisersCorrectionsAreGroundTruth(t *testing.T) {
	odom := func(t float64) model.Pose { return circle(1.1 * t).From(circle(0)) }
	for _, ahead := range []float64{0, 1} { // AMCL's transform_tolerance
		r := withWheels("/joint_states")
		every(0.02, 0, func(t float64) {
			k := int(math.Round(50 * t))
			if corrected := 0.02 * float64(k/25*25); k%5 == 0 {
				r.add("/tf", t, tfMessage(t+ahead, "map", "odom", circle(corrected).Compose(odom(corrected).Inverse())))
			}
			r.add("/tf", t, tfMessage(t, "odom", "base_link", odom(t)))
		})
		checkTruth(t, load(t, r.save(t), model.Joint{}, Options{Truth: "map"}, ""), 8, 1e-9)
	}
}

func TestWarningsAboutABagSpeakOfTopics(t *testing.T) {
	for want, message := range map[string]func(t float64) *msgs.JointState{
		"publish radians on /joint_states": func(t float64) *msgs.JointState {
			m := jointState(t)
			m.Position = []float64{90 * t, 0, 90 * t}
			return m
		},
		"stamp_on_arrival": func(t float64) *msgs.JointState {
			m := jointState(t)
			m.Header.Stamp = msgs.Time{Sec: int32(math.Round(1000 * t))}
			return m
		},
	} {
		r := &recorder{}
		every(0.02, 0, func(t float64) { r.add("/joint_states", t, message(t)) })
		log, err := Load(r.save(t), testRobot(t, model.Joint{}), Options{})
		if err != nil {
			t.Fatal(err)
		}
		if got := strings.Join(log.Warnings, "\n"); !strings.Contains(got, want) || strings.Contains(got, "column") {
			t.Errorf("got %q, want %q", got, want)
		}
	}
}

func TestAFitDoesWithoutAGyroIfTheBagHasSeveral(t *testing.T) {
	r := withWheels("/joint_states")
	every(0.02, 0, func(t float64) {
		r.add("/ground_truth", t, &msgs.PoseStamped{Header: header(t, "map"), Pose: nodekit.PoseMsg(circle(t))})
		r.add("/camera/imu", t, &msgs.Imu{Header: header(t, "camera")})
		r.add("/board/imu", t, &msgs.Imu{Header: header(t, "board")})
	})
	path := r.save(t)
	checkTruth(t, load(t, path, model.Joint{}, Options{NeedTruth: true, Gyro: true}, "several IMUs, so none is calibrated"), 200, 1e-9)
	refuse(t, path, Options{Truth: "gyro", NeedTruth: true}, "choose one with --imu")
}
