package calibrate_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"

	"omnidrive/pkg/calibrate"
	"omnidrive/pkg/model"
)

const degree = math.Pi / 180

// steerRuns logs a robot whose wheels all roll without sliding, each along the velocity of its own place. The
// steering joints read too little by the offsets (degrees), and the wheels are 2 % larger than the file says.
func steerRuns(robot *model.Robot, count int, offsets ...float64) []calibrate.Run {
	const parts = 8
	joints, wheels := robot.SteeringJoints(), robot.Wheels()
	runs := make([]calibrate.Run, count)
	for n := range runs {
		course := wander(uint64(n), 24).at
		direction := func(t float64) (v model.Twist, speed float64) {
			if v = course(t); robot.Controllability().Holonomic() {
				return model.Twist{X: math.Cos(4 * v.X / 0.4), Y: math.Sin(4 * v.X / 0.4), Yaw: 3 * v.Yaw}, 0.3
			}
			return model.Twist{X: 1, Yaw: 2 * v.Yaw}, 0.15 + v.X
		}
		pose, angles := model.Pose{X: 3, Y: -1, Yaw: 2}, make([]float64, len(wheels))
		runs[n].Name = fmt.Sprint("run ", n)
		for k := range 600 {
			s := calibrate.Sample{T: float64(k) * logPeriod, Angles: slices.Clone(angles), Truth: pose, HasTruth: true}
			v, _ := direction(s.T)
			for i, j := range joints {
				s.Steering = append(s.Steering, model.WrapAngle(math.Atan2(v.Y+v.Yaw*j.X, v.X-v.Yaw*j.Y)-offsets[i%len(offsets)]*degree))
			}
			runs[n].Samples = append(runs[n].Samples, s)
			for part := range parts {
				v, speed := direction(s.T + (float64(part)+0.5)*logPeriod/parts)
				pose = pose.Advance(v.Scale(speed * logPeriod / parts))
				for i, w := range wheels {
					angles[i] += math.Hypot(v.X-v.Yaw*w.Y, v.Y+v.Yaw*w.X) * speed * logPeriod / parts / (1.02 * w.Radius)
				}
			}
		}
	}
	return runs
}

// wantOffsets compares the fitted steering offsets, in degrees.
func wantOffsets(t *testing.T, result *calibrate.Result, tolerance float64, want ...float64) {
	t.Helper()
	for i, j := range result.Robot.SteeringJoints() {
		if math.Abs(j.Offset/degree-want[i%len(want)]) > tolerance {
			t.Errorf("%s has an offset of %.3f°, want %g°\n%s", j.Joint, j.Offset/degree, want[i%len(want)], strings.Join(result.Findings, "\n"))
		}
	}
}

func linked(s *model.Spec) {
	s.Wheels[0].Steering.Joint, s.Wheels[1].Steering.Joint = "steering", "steering"
}

func TestFindsSteeringOffsets(t *testing.T) {
	for _, tc := range []struct {
		robot   string
		change  func(*model.Spec)
		offsets []float64
	}{
		{"bicycle", asGiven, []float64{3}},
		{"bicycle", asGiven, []float64{-14}},
		{"tricycle", asGiven, []float64{-2}},
		{"ackermann", asGiven, []float64{3, -1}},
		{"ackermann", linked, []float64{2}},
		{"ackermann", func(s *model.Spec) { s.BaseOffset = model.Pose{X: 0.18, Yaw: 1} }, []float64{0}},
		{"swerve", asGiven, []float64{2, -3, 1, 4}},
		{"swerve", asGiven, []float64{2}},
		{"swerve", asGiven, []float64{130, -40, 75, -100}}, // absolute encoders that were never zeroed
	} {
		t.Run(fmt.Sprint(tc.robot, tc.offsets), func(t *testing.T) {
			robot := exampleWith(tc.robot, tc.change)
			runs := steerRuns(exampleWith(tc.robot, func(s *model.Spec) { tc.change(s); s.BaseOffset = model.Pose{} }), 3, tc.offsets...)
			result := calibrated(t, robot, edit(runs, func(_ int, s *calibrate.Sample) { s.Truth = s.Truth.Compose(robot.Spec().BaseOffset) })...)
			wantOffsets(t, result, 0.05, tc.offsets...)
			if result.After > 0.005 || len(result.Warnings) > 0 {
				t.Errorf("the error went from %.4f to %.4f m, with the warnings %q", result.Before, result.After, result.Warnings)
			}
		})
	}
}

func TestSteeringOffsetsFromPoorGroundTruth(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	for name, change := range map[string]func(int, *calibrate.Sample){
		"a tape measure": func(row int, s *calibrate.Sample) { s.HasTruth = row%149 == 0 },
		"SLAM": func(row int, s *calibrate.Sample) {
			s.HasTruth = row%10 == 0
			s.Truth = s.Truth.Compose(model.Pose{X: 0.02 * random.NormFloat64(), Y: 0.02 * random.NormFloat64(), Yaw: 0.015 * random.NormFloat64()})
		},
	} {
		for _, layout := range []string{"bicycle", "swerve"} {
			t.Run(name+" "+layout, func(t *testing.T) {
				robot := exampleWith(layout, asGiven)
				wantOffsets(t, calibrated(t, robot, edit(steerRuns(robot, 4, 3, -2), change)...), 0.3, 3, -2)
			})
		}
	}
}

func TestATurnedMarkerIsNoSteeringOffset(t *testing.T) {
	for _, layout := range []string{"tricycle", "swerve"} {
		for _, yaw := range []float64{5, 90} {
			robot := exampleWith(layout, asGiven)
			result := calibrated(t, robot, edit(steerRuns(robot, 3, 2), func(_ int, s *calibrate.Sample) {
				s.Truth = s.Truth.Compose(model.Pose{X: 0.05, Yaw: yaw * degree})
			})...)
			wantOffsets(t, result, 0.05, 2)
			if got := result.Robot.Marker().Pose.Yaw / degree; math.Abs(got-yaw) > 0.1 {
				t.Errorf("%s: the marker is turned by %.2f°, want %g°", layout, got, yaw)
			}
		}
	}
}

func TestSteeringOffsetsAddToTheFiles(t *testing.T) {
	robot := exampleWith("bicycle", func(s *model.Spec) { s.Wheels[0].Steering.Offset = 4 * degree })
	wantOffsets(t, calibrated(t, robot, steerRuns(robot, 3, -1)...), 0.05, 3)
}

func TestNamesSteeringFaults(t *testing.T) {
	for _, tc := range []struct {
		robot string
		fault func(s *calibrate.Sample)
		want  []string
	}{
		{"bicycle", func(s *calibrate.Sample) { s.Steering[0] *= -1 }, []string{"robot.wheels.front.steering_reversed to true"}},
		{"tricycle", func(s *calibrate.Sample) { s.Angles[0] *= -1 }, []string{`"front" is reversed`}},
		{"tricycle", func(s *calibrate.Sample) { s.Angles[0] *= -1; s.Steering[0] *= -1 }, []string{`"front" is reversed`, `"front_steer" is reversed`}},
		{"ackermann", func(s *calibrate.Sample) { s.Steering[1] *= -1 }, []string{`"front_right_steer" is reversed`}},
		{"ackermann", func(s *calibrate.Sample) { s.Steering[0] *= -1; s.Steering[1] *= -1 }, []string{`"front_left_steer" is reversed`, `"front_right_steer" is reversed`}},
		{"swerve", func(s *calibrate.Sample) { s.Steering[2] *= -1 }, []string{`"rear_left_steer" is reversed`}},
		{"swerve", func(s *calibrate.Sample) { s.Angles[1] *= -1 }, []string{`"front_right" is reversed`}},
		{"swerve", func(s *calibrate.Sample) { s.Steering[0], s.Steering[3] = s.Steering[3], s.Steering[0] }, []string{`"front_left_steer" and "rear_right_steer" are swapped`}},
		{"swerve", func(s *calibrate.Sample) { s.Steering[3] = 0 }, []string{`"rear_right_steer" never changes`}},
		{"bicycle", func(s *calibrate.Sample) { s.Steering[0] = 0 }, []string{`"front_steer" never changes`}},
		{"bicycle", func(s *calibrate.Sample) { s.Steering = nil }, []string{"0 steering angles for 1 steering joints"}},
	} {
		robot := exampleWith(tc.robot, asGiven)
		_, err := calibrate.Odometry(robot, edit(steerRuns(robot, 2, 1), func(_ int, s *calibrate.Sample) { tc.fault(s) }), calibrate.Options{})
		for _, words := range tc.want {
			wantWords(t, []string{fmt.Sprint(err)}, words)
		}
		if strings.Count(fmt.Sprint(err), "\n  ") > len(tc.want) {
			t.Errorf("%s: want only %q, got %v", tc.robot, tc.want, err)
		}
	}
}

func TestNamesReversedSteeringInGentleCurves(t *testing.T) {
	robot := exampleWith("bicycle", asGiven)
	run, pose := calibrate.Run{Name: "run"}, model.Pose{}
	for k := range 1000 {
		at := float64(k) * logPeriod
		run.Samples = append(run.Samples, calibrate.Sample{T: at, Angles: []float64{at / 0.05}, Steering: []float64{-0.04 * math.Sin(at)}, Truth: pose, HasTruth: true})
		pose = pose.Advance(model.Twist{X: 1, Yaw: math.Tan(0.04*math.Sin(at+logPeriod/2)) / 0.32}.Scale(logPeriod))
	}
	_, err := calibrate.Odometry(robot, []calibrate.Run{run}, calibrate.Options{})
	wantWords(t, []string{fmt.Sprint(err)}, `"front_steer" is reversed`)
}

func TestFindsAWrongScaleOfSteeredWheels(t *testing.T) {
	for _, layout := range []string{"ackermann", "tricycle", "swerve"} {
		robot := exampleWith(layout, asGiven)
		result := calibrated(t, robot, edit(steerRuns(robot, 3, 2), func(_ int, s *calibrate.Sample) { floats.Scale(0.5, s.Angles) })...)
		wantOffsets(t, result, 0.05, 2)
		if got := result.Robot.Actual(model.Twist{X: 1}).X; math.Abs(got-2.04) > 0.002 {
			t.Errorf("%s: it goes %g m for 1 m by the wheels, want 2.04", layout, got)
		}
	}
}

func TestRefinesTheEffectiveTrack(t *testing.T) {
	// The wheels are 0.42 m apart, and the geometry's multiplier is 1 + (0.30 / 0.42)².
	filed := exampleWith("skid_steer", kinematic)
	for _, multiplier := range []float64{1.1, 2.2} {
		truth := exampleWith("differential", func(s *model.Spec) {
			kinematic(s)
			for i := range s.Wheels {
				s.Wheels[i].Y, s.Wheels[i].Radius = math.Copysign(0.21*multiplier, s.Wheels[i].Y), 0.1
			}
		})
		result := calibrated(t, filed, edit(wanderings(truth, truth, 3), func(_ int, s *calibrate.Sample) { s.Angles = slices.Repeat(s.Angles, 2) })...)
		wantWords(t, result.Findings, fmt.Sprintf("effective track is %.3f m, which is %.3f times the track of 0.420 m", 0.42*multiplier, multiplier))
		if result.After > 0.005 || len(result.Warnings) > 0 {
			t.Errorf("the error is %.4f m, with the warnings %q", result.After, result.Warnings)
		}
	}
}

func TestTellsADifferentialRobotOfSkidSteer(t *testing.T) {
	filed := exampleWith("differential", kinematic)
	truth := exampleWith("differential", func(s *model.Spec) {
		kinematic(s)
		s.Wheels[0].Y, s.Wheels[1].Y = 1.6*s.Wheels[0].Y, 1.6*s.Wheels[1].Y
	})
	result := calibrated(t, filed, wanderings(filed, truth, 3)...)
	wantWords(t, result.Warnings, "1.60 times the robot file's")
	wantWords(t, result.Warnings, "layout skid_steer")
}
