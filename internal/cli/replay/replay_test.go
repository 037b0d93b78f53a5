package replay

import (
	"bytes"
	"errors"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"testing"

	"omnidrive/internal/logs/drivelog"
	"omnidrive/internal/logs/pipeline"
	"omnidrive/internal/logs/table"
	"omnidrive/pkg/model"
)

// The robot has ordinary wheels of radius 0.1 m, 0.5 m apart. Its wheels say
// that it drives round a circle at 0.5 m/s and 1 rad/s.
func testRobot(t *testing.T, calibration *model.Calibration) *model.Robot {
	t.Helper()
	robot, err := model.New(model.Spec{Calibration: calibration, Wheels: []model.Wheel{
		{Name: "left", Y: 0.25, Radius: 0.1, Conventional: true}, {Name: "right", Y: -0.25, Radius: 0.1, Conventional: true},
	}})
	if err != nil {
		t.Fatal(err)
	}
	return robot
}

func circle(t float64) model.Pose {
	return model.Pose{X: 0.5 * math.Sin(t), Y: 0.5 - 0.5*math.Cos(t), Yaw: t}
}

// writeLog writes rows at 50 Hz, with a gyro of 0.9 rad/s and the ground truth, if that is finite.
func writeLog(t *testing.T, rows int, truth func(t float64) model.Pose) string {
	t.Helper()
	var b strings.Builder
	b.WriteString("t,left,right,gyro,x,y,yaw\n")
	for k := range rows {
		at := float64(k) / 50
		p := truth(at)
		fmt.Fprintf(&b, "%g,%g,%g,0.9,%g,%g,%g\n", at, 1000+2.5*at, 7.5*at, p.X, p.Y, model.WrapAngle(p.Yaw))
	}
	path := filepath.Join(t.TempDir(), "log.csv")
	if err := os.WriteFile(path, []byte(b.String()), 0o600); err != nil {
		t.Fatal(err)
	}
	return path
}

func unknown(float64) model.Pose { return model.Pose{X: math.NaN(), Y: math.NaN(), Yaw: math.NaN()} }

// run replays a log, and returns the poses that it wrote.
func run(t *testing.T, robot *model.Robot, path string, options Options) ([]model.Pose, *Result) {
	t.Helper()
	var out bytes.Buffer
	result, err := Run(&out, table.CSV, robot, path, options)
	if err != nil {
		t.Fatal(err)
	}
	rows, err := table.NewReader("output", &out, table.PathFormat)
	if err != nil {
		t.Fatal(err)
	}
	var poses []model.Pose
	for rows.Next() {
		poses = append(poses, model.Pose{X: rows.Row()[1], Y: rows.Row()[2], Yaw: rows.Row()[3]})
	}
	if err := rows.Err(); err != nil {
		t.Fatal(err)
	}
	return poses, result
}

func checkPath(t *testing.T, poses []model.Pose, rows int, want func(t float64) model.Pose) {
	t.Helper()
	if len(poses) != rows {
		t.Fatalf("%d rows, want %d", len(poses), rows)
	}
	for k, p := range poses {
		if miss := p.From(want(float64(k) / 50)); math.Hypot(miss.X, miss.Y)+math.Abs(miss.Yaw) > 1e-9 {
			t.Fatalf("row %d is off by %+v", k, miss)
		}
	}
}

func TestWithoutGroundTruthThePathStartsAtTheOrigin(t *testing.T) {
	const rows = 2*pipeline.BatchSize + 7
	poses, result := run(t, testRobot(t, nil), writeLog(t, rows, unknown), Options{})
	checkPath(t, poses, rows, circle)
	if result.Compared != 0 || result.Warnings != nil || math.Abs(result.Distance-0.01*(rows-1)) > 1e-3 {
		t.Errorf("got %+v", result)
	}
}

func TestThePathOfTheMarkerPassesThroughLateGroundTruth(t *testing.T) {
	marker := model.Pose{X: 0.04, Y: -0.03, Yaw: 0.2}
	truth := func(t float64) model.Pose { return model.Pose{X: 5, Y: -1, Yaw: 1}.Compose(circle(t)).Compose(marker) }
	path := writeLog(t, 400, func(t float64) model.Pose {
		if t < 1 {
			return unknown(t)
		}
		return truth(t)
	})
	poses, result := run(t, testRobot(t, &model.Calibration{Marker: model.Marker{Pose: marker}}), path, Options{})
	checkPath(t, poses, 400, truth)
	if result.Compared != 350 || result.Worst > 1e-9 || result.WorstHeading > 1e-9 {
		t.Errorf("got %+v", result)
	}
}

func TestThePathIsTurnedToFitPositionsWithoutAHeading(t *testing.T) {
	marker := model.Pose{X: 0.04, Y: -0.03, Yaw: 0.2}
	truth := func(t float64) model.Pose { return model.Pose{X: 5, Y: -1, Yaw: 2}.Compose(circle(t)).Compose(marker) }
	for _, from := range []float64{0, 1} {
		path := writeLog(t, 400, func(t float64) model.Pose {
			if t < from {
				return unknown(t)
			}
			return model.Pose{X: truth(t).X, Y: truth(t).Y, Yaw: math.NaN()}
		})
		poses, result := run(t, testRobot(t, &model.Calibration{Marker: model.Marker{Pose: marker}}), path, Options{})
		checkPath(t, poses, 400, truth)
		if summary := result.String(); result.Worst > 1e-9 || strings.Contains(summary, "°") || !strings.Contains(summary, "turned about it") {
			t.Errorf("got %s", summary)
		}
	}
}

func TestTheSummaryGivesTheError(t *testing.T) {
	// The true circle is a tenth wider: after half a turn the error is a tenth of the diameter, and after one it is gone.
	path := writeLog(t, 315, func(t float64) model.Pose {
		p := circle(t)
		return model.Pose{X: 1.1 * p.X, Y: 1.1 * p.Y, Yaw: p.Yaw}
	})
	_, result := run(t, testRobot(t, nil), path, Options{})
	if want := "0.0002 m at the last, 0.1000 m at worst (after 3.1 s), 0.0706 m RMS"; !strings.Contains(result.String(), want) {
		t.Errorf("got %s\nwant %s", result, want)
	}
}

func TestTheGyroGivesTheHeading(t *testing.T) {
	poses, _ := run(t, testRobot(t, nil), writeLog(t, 501, unknown), Options{Log: drivelog.Options{Gyro: true}})
	if yaw := poses[500].Yaw; math.Abs(yaw-9) > 0.01 {
		t.Errorf("yaw %g after 10 s at 0.9 rad/s", yaw)
	}
}

func TestAGyroOfTheWrongScaleLosesToTheWheels(t *testing.T) {
	for reads, ratio := range map[float64]string{180 / math.Pi: "57", 0.125: "0.12"} {
		path := writeLog(t, 501, unknown)
		content, _ := os.ReadFile(path)
		if err := os.WriteFile(path, bytes.ReplaceAll(content, []byte(",0.9,NaN"), fmt.Appendf(nil, ",%g,NaN", reads)), 0o600); err != nil {
			t.Fatal(err)
		}
		poses, result := run(t, testRobot(t, nil), path, Options{Log: drivelog.Options{Gyro: true}})
		if yaw := poses[500].Yaw; math.Abs(yaw-10) > 0.01 || !strings.Contains(fmt.Sprint(result.Warnings), ratio) {
			t.Errorf("yaw %g after 10 s at 1 rad/s, with the warnings %q", yaw, result.Warnings)
		}
	}
}

type fullDisk struct{}

var errFull = errors.New("no space left")

func (fullDisk) Write([]byte) (int, error) { return 0, errFull }

func TestAFailedWriteEndsTheReplay(t *testing.T) {
	for _, rows := range []int{3, (2*pipeline.Batches + 3) * pipeline.BatchSize} {
		if _, err := Run(fullDisk{}, table.CSV, testRobot(t, nil), writeLog(t, rows, unknown), Options{}); !errors.Is(err, errFull) {
			t.Errorf("%d rows: got %v", rows, err)
		}
	}
}

func TestRowsThatComeInThreesGiveTheDistanceAndASmoothTwist(t *testing.T) {
	for first := range 3 { // the log may start anywhere in a bunch
		var b strings.Builder
		b.WriteString("t,left,right\n")
		for k := first; k <= first+1120; k++ { // at 50 Hz and 0.5 m/s
			fmt.Fprintf(&b, "%.4f,%g,%[2]g\n", float64(k/3*3+2)/50+5e-4*float64(k%3), float64(k)/10)
		}
		path := filepath.Join(t.TempDir(), "log.csv")
		if err := os.WriteFile(path, []byte(b.String()), 0o600); err != nil {
			t.Fatal(err)
		}
		var out bytes.Buffer
		result, err := Run(&out, table.CSV, testRobot(t, nil), path, Options{})
		if err != nil {
			t.Fatal(err)
		}
		if math.Abs(result.Distance-11.2) > 1e-9 || len(result.Warnings) != 1 || !strings.Contains(result.Warnings[0], "in bunches") {
			t.Errorf("from row %d: %v m, with the warnings %q", first, result.Distance, result.Warnings)
		}
		for k, row := range strings.Split(strings.TrimSpace(out.String()), "\n")[1:] {
			// The period is known after two bunches.
			if vx, _ := strconv.ParseFloat(strings.Split(row, ",")[4], 64); vx > 0.505 || k > 6 && vx < 0.495 {
				t.Fatalf("from row %d: row %d has the speed %g", first, k, vx)
			}
		}
	}
}

// A tricycle's front wheel goes round its rear axle, and then reverses along a straight line.
func TestEachSampleKeepsItsOwnSteering(t *testing.T) {
	robot, err := model.New(model.Spec{Wheels: []model.Wheel{
		{Name: "front", X: 0.5, Radius: 0.1, Conventional: true, Steering: model.Steering{Joint: "steer"}},
		{Name: "rear", Radius: 0.1, Conventional: true, Passive: true},
	}})
	if err != nil {
		t.Fatal(err)
	}
	rows := []string{"t,front,steer"}
	for k := range 3001 {
		at, steer := float64(k)/50, math.Pi/2
		if at > 30 {
			steer = 0
		}
		rows = append(rows, fmt.Sprintf("%g,%g,%g", at, min(at, 60-at), steer))
	}
	path := filepath.Join(t.TempDir(), "log.csv")
	if err := os.WriteFile(path, []byte(strings.Join(rows, "\n")+"\n"), 0o600); err != nil {
		t.Fatal(err)
	}
	poses, _ := run(t, robot, path, Options{})
	checkPath(t, poses, len(rows)-1, func(t float64) model.Pose {
		return model.Pose{Yaw: 0.2 * min(t, 30)}.Compose(model.Pose{X: -0.1 * max(0, t-30)})
	})
}
