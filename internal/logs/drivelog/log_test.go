package drivelog

import (
	"fmt"
	"math"
	"os"
	"slices"
	"strings"
	"testing"

	"omnidrive/internal/ros/nodekit"
	"omnidrive/msgs"
	"omnidrive/pkg/model"
)

// load reads a log, which must have one warning with the given words, or none.
func load(t *testing.T, path string, joint model.Joint, options Options, warning string) []Sample {
	t.Helper()
	log, err := Load(path, testRobot(t, joint), options)
	if err != nil {
		t.Fatal(err)
	}
	if got := strings.Join(log.Warnings, "\n"); !strings.Contains(got, warning) || len(log.Warnings) != min(1, len(warning)) {
		t.Errorf("warnings %q, want %q", got, warning)
	}
	return log.Samples
}

// checkWheels checks the number of samples, and that the wheels have turned as on the circle
// since the second. In the first, a wheel that is out of step has too few readings to interpolate.
func checkWheels(t *testing.T, samples []Sample, want int) {
	t.Helper()
	if len(samples) != want {
		t.Fatalf("%d samples, want %d", len(samples), want)
	}
	for _, s := range samples[2:] {
		dt, first := s.T-samples[1].T, samples[1].Angles
		if math.Abs(s.Angles[0]-first[0]-leftRate*dt) > 1e-6 || math.Abs(s.Angles[1]-first[1]-rightRate*dt) > 1e-6 {
			t.Fatalf("at %g s the angles are %v, from %v", s.T, s.Angles, first)
		}
	}
}

// checkTruth checks how many samples have ground truth, and that each is the circle at the sample's own time.
func checkTruth(t *testing.T, samples []Sample, want int, tolerance float64) {
	t.Helper()
	n := 0
	for _, s := range samples {
		if miss := s.Truth.From(circle(s.T)); s.HasTruth && math.Hypot(miss.X, miss.Y)+math.Abs(model.WrapAngle(miss.Yaw)) > tolerance {
			t.Fatalf("at %g s the ground truth is off by %+v", s.T, miss)
		} else if s.HasTruth {
			n++
		}
	}
	if n != want {
		t.Errorf("%d samples have a truth, want %d", n, want)
	}
}

func TestWheelsOfABag(t *testing.T) {
	for name, tc := range map[string]struct {
		write   func(r *recorder, t float64)
		joint   model.Joint
		samples int
		warning string
	}{
		"beside an arm and commands, in a namespace": {samples: 200, write: func(r *recorder, t float64) {
			r.add("/joint_states", t, &msgs.JointState{Name: []string{"arm"}, Position: []float64{1}})
			r.add("/a/joint_commands", t, jointState(0))
			r.add("/a/joint_states", t, jointState(t))
		}},
		"in separate messages, out of step": {samples: 199, write: func(r *recorder, t float64) {
			if t > 0 {
				r.add("/joint_states", t, &msgs.JointState{Header: header(t, ""), Name: []string{"left"}, Position: []float64{leftRate * t}})
			}
			r.add("/joint_states", t, &msgs.JointState{Header: header(t+0.007, ""), Name: []string{"right"}, Position: []float64{rightRate * (t + 0.007)}})
		}},
		"rates only": {samples: 200, write: func(r *recorder, t float64) {
			r.add("/wheels", t, &msgs.JointState{Header: header(t, ""), Name: []string{"left", "right"}, Velocity: []float64{leftRate, rightRate}})
		}},
		"geared, reversed and wrapping": {
			samples: 200, joint: model.Joint{Reversed: true, GearRatio: 3, AngleWrap: model.AtMost(2 * math.Pi)},
			write: func(r *recorder, t float64) {
				m := jointState(-3 * t)
				m.Header, m.Position[0], m.Position[2] = header(t, ""), model.WrapAngle(m.Position[0]), model.WrapAngle(m.Position[2])
				r.add("/joint_states", t, m)
			},
		},
		"no stamps": {samples: 200, warning: "times of recording are used", write: func(r *recorder, t float64) {
			m := jointState(t)
			m.Header = msgs.Header{}
			r.add("/joint_states", t, m)
		}},
		"a NaN": {samples: 199, warning: `skipped: 1. The first: it has no usable position or velocity for "right"`, write: func(r *recorder, t float64) {
			m := jointState(t)
			if t == 1 {
				m.Position[0] = math.NaN()
			}
			r.add("/joint_states", t, m)
		}},
		"a restart": {samples: 199, warning: "driver restarts", write: func(r *recorder, t float64) {
			m := jointState(t)
			if t < 2 {
				m.Position[0] += 500
			}
			r.add("/joint_states", t, m)
		}},
	} {
		t.Run(name, func(t *testing.T) {
			r := &recorder{}
			every(0.02, 0, func(at float64) { tc.write(r, at) })
			checkWheels(t, load(t, r.save(t), tc.joint, Options{}, tc.warning), tc.samples)
		})
	}
}

func TestTrueRatesStandInForPositionsOfZero(t *testing.T) {
	r := &recorder{}
	every(0.02, 0, func(t float64) {
		r.add("/joint_states", t, &msgs.JointState{
			Header: header(t, ""), Name: []string{"left", "right"}, Position: []float64{0, 0}, Velocity: []float64{leftRate, rightRate},
		})
	})
	samples := load(t, r.save(t), model.Joint{}, Options{}, "so the velocity is used")
	if last := samples[len(samples)-1]; math.Abs(last.Angles[0]-leftRate*last.T)+math.Abs(last.Angles[1]-rightRate*last.T) > 1e-6 {
		t.Errorf("at %g s the angles are %v", last.T, last.Angles)
	}
}

func TestEachTypeOfPose(t *testing.T) {
	r := withWheels("/a/joint_states")
	every(0.03, 0.005, func(t float64) {
		m := poseStamped(t)
		with, tf := msgs.PoseWithCovariance{Pose: m.Pose}, nodekit.TransformMsg(m.Pose)
		for _, m := range []msgs.Message{
			m, &m.Pose, &with, &tf, &msgs.Odometry{Header: m.Header, Pose: with},
			&msgs.PoseWithCovarianceStamped{Header: m.Header, Pose: with}, &msgs.TransformStamped{Header: m.Header, Transform: tf},
		} {
			r.add("/a/"+m.TypeName(), t, m)
		}
		r.add("/a/ground_truth", t+0.3, m)
	})
	path := r.save(t)
	for _, topic := range append(r.topics[1:], "", "ground_truth") {
		// A chord of 30 ms is 0.06 mm inside the circle.
		checkTruth(t, load(t, path, model.Joint{}, Options{Truth: topic}, ""), 199, 6e-5)
	}
}

func TestSlowGroundTruthMarksOneSampleEachTime(t *testing.T) {
	r := withWheels("/joint_states")
	r.add("/pose", 0, poseStamped(-100)) // kept by its publisher for latecomers
	every(0.5, 0.013, func(t float64) { r.add("/pose", t+0.8, poseStamped(t)) })
	r.add("/pose", 5, &msgs.PoseStamped{Header: header(3.9, "map")})
	checkTruth(t, load(t, r.save(t), model.Joint{}, Options{Truth: "/pose"}, "quaternion"), 8, 1e-9)
}

func TestGroundTruthOnAnotherClock(t *testing.T) {
	r := withWheels("/joint_states")
	every(0.1, 0.013, func(t float64) {
		m := poseStamped(t)
		m.Header.Stamp = msgs.TimeFromNanos(int64(Stamp(50 + t)))
		r.add("/pose", t, m)
	})
	checkTruth(t, load(t, r.save(t), model.Joint{}, Options{Truth: "pose"}, "another clock"), 39, 1e-9) // the first goes to telling that
}

func TestGroundTruthOutlivesAClockThatStartsAgain(t *testing.T) {
	r := &recorder{}
	every(0.02, 0, func(t float64) {
		wheels, pose := jointState(t), poseStamped(t)
		wheels.Header = header(math.Mod(t+1e-9, 2), "")
		pose.Header = wheels.Header
		r.add("/joint_states", t, wheels)
		r.add("/ground_truth", t, pose)
	})
	log, err := Load(r.save(t), testRobot(t, model.Joint{}), Options{})
	if err != nil || !strings.Contains(fmt.Sprint(log.Warnings), "went backwards") {
		t.Fatal(log, err)
	}
	for i := range log.Samples {
		log.Samples[i].T = 0.02 * float64(i)
	}
	checkTruth(t, log.Samples, 200, 1e-6)
}

func TestTruthFromTF(t *testing.T) {
	// SLAM corrects a steady drift twice a second, ahead of time. The map hangs from a world that moves with nothing.
	drift := func(t float64) model.Pose { return model.Pose{X: 1 + 0.1*t, Y: -2, Yaw: 3 + 0.1*t} }
	base, marker := model.Pose{X: 0.1, Yaw: 0.5}, model.Pose{X: 0.2, Y: 0.1, Yaw: -1}
	r := withWheels("/a/joint_states")
	every(0.6, -0.1, func(t float64) { r.add("/a/tf", t-0.5, tfMessage(t, "/map", "odom", drift(t))) })
	r.add("/a/tf", 3.6, tfMessage(4.1, "map", "odom", drift(4.1)))
	every(0.02, 0, func(t float64) {
		r.add("/a/tf", t, tfMessage(t, "odom", "base_footprint", circle(t).Compose(base.Inverse()).From(drift(t))))
		r.add("/a/tf", t, tfMessage(t, "base_link", "wheel", model.Pose{Yaw: t}))
		r.add("/a/tf", t, tfMessage(t, "camera", "tag", circle(t).Compose(marker).Inverse()))
	})
	r.add("/a/tf_static", 0, tfMessage(0, "base_footprint", "base_link", base))
	r.add("/a/tf_static", 0, tfMessage(0, "mast", "camera", marker))
	r.add("/a/map", 0, &msgs.String{})
	path := r.save(t)
	for _, options := range []Options{{Truth: "map"}, {Truth: "/map"}, {Truth: "tag:mast"}, {Truth: "tag", BaseFrame: "mast"}} {
		checkTruth(t, load(t, path, model.Joint{}, options, ""), 200, 1e-9)
	}
	load(t, path, model.Joint{}, Options{Truth: "map", BaseFrame: "chassis"}, "so the ground truth is that of base_footprint")
	for truth, want := range map[string]string{
		"world":                    "no such topic or tf frame.\nTopics of poses: none\nFrames on tf: base_footprint, base_link, camera, map, mast, odom, tag, wheel",
		"tag":                      "no transform that moves joins tag and base_link",
		"base_footprint:base_link": "no transform that moves",
		"map:laser":                "tf has no frame laser",
		"joint_states":             "is of type sensor_msgs/msg/JointState, which is not a pose",
	} {
		refuse(t, path, Options{Truth: truth}, want)
	}
}

func TestGyroAndTorques(t *testing.T) {
	r := withWheels("/joint_states")
	every(0.005, 0.001, func(t float64) {
		r.add("/imu/data", t, &msgs.Imu{Header: header(t, "imu"), AngularVelocity: msgs.Vector3{Z: -t}})
	})
	every(0.04, 0, func(t float64) {
		if t < 1 {
			r.add("/joint_commands", t, &msgs.JointState{Header: header(t, ""), Name: []string{"right", "left"}, Effort: []float64{t, 1}})
		}
	})
	samples := load(t, r.save(t), model.Joint{EffortScale: 2}, Options{Gyro: true, Torques: true}, "")
	s := samples[11]
	if len(s.Gyro) != 4 || s.Gyro[0].T != 0.201 || math.Abs(s.Gyro[0].Rate-0.201) > 1e-12 || !slices.Equal(s.Torques, []float64{2, 0.4}) {
		t.Errorf("at %g s: gyro %v, torques %v", s.T, s.Gyro, s.Torques)
	}
	if late := samples[100].Torques; !math.IsNaN(late[0]) {
		t.Errorf("torques %v, a second after the last command", late)
	}
}

// A duty has its wheel's sign, and no scale.
func TestDuties(t *testing.T) {
	bag := func(mode string, measured []float64) string {
		r := &recorder{}
		every(0.02, 0, func(t float64) {
			m := jointState(t)
			m.Effort = measured
			r.add("/joint_states", t, m)
			r.add("/joint_commands", t, &msgs.JointState{Header: header(t, mode), Name: []string{"right", "left"}, Effort: []float64{-0.25, 0.5}})
		})
		return r.save(t)
	}
	csv := func(titles, cells string) string {
		return save(t, "run.csv", "t,left,right,"+titles+"\n0,0,0,"+cells+"\n1,1,1,"+cells+"\n")
	}
	duties, torques, measured := []float64{-0.5, 0.25}, []float64{-6, -2}, []float64{1, 2, 3}
	for name, c := range map[string]struct {
		path string
		told bool
		want []float64
	}{
		"a table":             {csv("torque_left,torque_right,duty_left,duty_right", "3,1,0.5,-0.25"), false, duties},
		"in percent":          {csv("Duty_left (%),duty_right [%]", "50,-25"), false, duties},
		"one duty is missing": {csv("torque_left,torque_right,duty_left", "3,1,0.5"), false, torques},
		"a table, told":       {csv("torque_left,torque_right", "0.5,-0.25"), true, duties},
		"a bag":               {bag(nodekit.Duty, measured), false, duties},
		"a bag, told":         {bag("", measured), true, duties},
		"feedforward":         {bag(nodekit.FeedForward, measured), false, torques},
	} {
		log, err := Load(c.path, testRobot(t, model.Joint{EffortScale: 2, Reversed: true}), Options{Torques: true, Duties: c.told})
		if err != nil {
			t.Errorf("%s: %v", name, err)
		} else if got := log.Samples[1].Torques; !slices.Equal(got, c.want) || log.Duties != slices.Equal(c.want, duties) {
			t.Errorf("%s: got %v, want %v; Duties is %v", name, got, c.want, log.Duties)
		}
	}
	refuse(t, csv("duty_left,duty_rihgt", "0,0"), Options{Torques: true}, `is "duty_rihgt" meant to be "duty_right"?`)
	refuse(t, csv("duty_left (V),duty_right (V)", "0,0"), Options{Torques: true}, "give it in shares of 1, or %")
	refuse(t, bag(nodekit.FeedForward, nil), Options{Torques: true}, "record the driver's own efforts")
}

func refuse(t *testing.T, path string, options Options, want string) {
	t.Helper()
	if _, err := Load(path, testRobot(t, model.Joint{}), options); err == nil || !strings.Contains(err.Error(), want) || !strings.HasPrefix(err.Error(), path) {
		t.Errorf("%+v: got %v, want %q", options, err, want)
	}
}

func TestABagSaysWhatItHas(t *testing.T) {
	r := &recorder{}
	r.add("/pose", 0, poseStamped(0))
	refuse(t, r.save(t), Options{}, "has no wheel data: record /joint_states (sensor_msgs/msg/JointState). It has:\n  /pose (geometry_msgs/msg/PoseStamped)")

	r = &recorder{}
	r.add("/joint_states", 0, &msgs.JointState{Name: []string{"left", "rechts"}, Position: []float64{0, 0}})
	refuse(t, r.save(t), Options{}, "names the joints left, rechts, but not right; set robot.wheel_names")

	r = withWheels("/a/joint_states")
	r.add("/b/joint_states", 0, jointState(0))
	r.add("/pose", 9, poseStamped(9))
	path := r.save(t)
	const a = "/a/joint_states"
	refuse(t, path, Options{}, "/a/joint_states, /b/joint_states; choose one with --wheels")
	refuse(t, path, Options{Wheels: "/a/joint_state"}, "no such topic. Did you mean /a/joint_states?")
	refuse(t, path, Options{Wheels: "/pose"}, "is of type geometry_msgs/msg/PoseStamped")
	refuse(t, path, Options{Wheels: a, NeedTruth: true}, "name the true pose with --truth.\nTopics of poses: /pose")
	refuse(t, path, Options{Wheels: a, NeedTruth: true, Truth: "/pose"}, "no true pose falls within")
	refuse(t, path, Options{Wheels: a, Torques: true}, "has no torques")
}

func TestCSV(t *testing.T) {
	content := "T;Right;Left;x;y;yaw;gyro;torque_left;torque_right\n"
	every(0.02, 0, func(t float64) {
		content += fmt.Sprintf("%.3f;%.4f;%.4f;;;;1;3;4\n", 1.75e9+t, -rightRate*t, -leftRate*t)
		if k := math.Round(t / 0.02); math.Mod(k, 50) == 0 { // a row of its own, between two samples
			p := circle(t + 0.005)
			content += fmt.Sprintf("%.3f;;;%.12f;%.12f;%.12f;;;\n", 1.75e9+t+0.005, p.X, p.Y, p.Yaw)
		}
	})
	path := save(t, "run.csv", strings.ReplaceAll(content, ".", ",")+"1750000004,000;-30")
	samples := load(t, path, model.Joint{Reversed: true}, Options{Gyro: true, Torques: true}, "run.csv:206: the last line is cut off")
	checkWheels(t, samples, 200)
	checkTruth(t, samples, 4, 1e-9)
	if s := samples[1]; s.T != 0.02 || !slices.Equal(s.Gyro, []GyroReading{{0.02, 1}}) || !slices.Equal(s.Torques, []float64{-3, -4}) {
		t.Errorf("got %+v", s)
	}
}

func TestCSVFaults(t *testing.T) {
	for content, want := range map[string]string{
		"t,left,rigth\n0,0,0\n":           `no column "right" (is "rigth" meant to be "right"?)`,
		"t,left,right,x,yaw\n0,0,0,0,0\n": "a true pose needs the columns x and y",
		"t,left,right\n0,,1\n1,,2\n":      "no sample has an angle or a rate for each of the wheels",
		"t,left,right\n0,0,0\n5e9,0,0\n":  `:3: column "t": 5e+09 is too large`,
		"t,left,right\n0,0,0\n1,0,oops\n": `:3: column "right": "oops" is not a number`,
	} {
		refuse(t, save(t, "run.csv", content), Options{}, want)
	}
	degrees := "t,left,right\n"
	every(0.02, 0, func(t float64) { degrees += fmt.Sprintf("%g,%g,%g\n", t, 90*t, 90*t) })
	load(t, save(t, "run.csv", degrees), model.Joint{}, Options{}, `"left" looks like degrees`)
	milliseconds := "t,left,right\n"
	every(0.02, 0, func(t float64) { milliseconds += fmt.Sprintf("%.0f,%g,%g\n", 1000*t, t, t) })
	load(t, save(t, "run.csv", milliseconds), model.Joint{}, Options{}, "look like milliseconds")
}

func TestStreamingAllocatesNothing(t *testing.T) {
	r := withWheels("/joint_states")
	every(0.02, 0.005, func(t float64) {
		r.add("/tf", t, tfMessage(t, "map", "base_link", circle(t)))
		r.add("/imu", t, &msgs.Imu{Header: header(t, "imu")})
	})
	reader, err := Open(r.save(t), testRobot(t, model.Joint{}), Options{Truth: "map", Gyro: true})
	if err != nil {
		t.Fatal(err)
	}
	defer reader.Close()
	if n := testing.AllocsPerRun(150, func() { reader.Next() }); n != 0 || !reader.Sample().HasTruth {
		t.Errorf("%v allocations a sample", n)
	}
}

// FuzzLog reads any bytes as a log, with everything asked for.
func FuzzLog(f *testing.F) {
	r := &recorder{}
	for _, t := range []float64{0, 0.02, 0.04} {
		r.add("/joint_states", t, jointState(t))
		r.add("/tf", t, tfMessage(t, "map", "odom", circle(t)))
		r.add("/tf", t, tfMessage(t, "odom", "base_link", circle(t)))
		r.add("/odom", t, odometryAt(t, circle(t)))
		r.add("/scan", t, laserScan(t, "base_link"))
		r.add("/joint_commands", t, &msgs.JointState{Name: []string{"left"}, Effort: []float64{1}})
	}
	r.add("/imu", 0, &msgs.Imu{})
	f.Add(mcapMagic + string(r.data))
	f.Add("t,left,right,x,y,yaw,gyro,torque_left,torque_right\n0,0,0,0,0,0,0,0,0\n1,1,,,,,,1,1\n1.5,,,1,1,1,,,\n2,2,2,,,,1,1,1\n")
	f.Add("t,odom_x,odom_y,odom_yaw,x,y\n0,0,0,0,0,0\n0.1,0.1,0,1,0,0\n0.2,9,0,0,,\n0.25,,,,1,1\n0.3,0.2,0,1,1,1\n")
	path, robots := save(f, "log", ""), map[*model.Robot]Options{
		testRobot(f, model.Joint{}): {Truth: "map", Gyro: true, Torques: true},
		externalRobot(f):            {Scans: true},
	}
	f.Fuzz(func(t *testing.T, content string) {
		if err := os.WriteFile(path, []byte(content), 0o600); err != nil {
			t.Fatal(err)
		}
		for robot, options := range robots {
			log, err := Load(path, robot, options)
			if err != nil {
				if !strings.HasPrefix(err.Error(), path) {
					t.Errorf("error without the file's name: %v", err)
				}
				continue
			}
			for _, s := range log.Samples {
				if sum := s.T + s.Angles[0] + s.Angles[1]; math.IsNaN(sum) || (s.HasTruth && !s.Truth.IsFinite()) {
					t.Errorf("got %+v", s)
				}
			}
		}
	})
}
