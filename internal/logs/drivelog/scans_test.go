package drivelog

import (
	"math"
	"slices"
	"testing"

	"omnidrive/msgs"
	"omnidrive/pkg/model"
	"omnidrive/pkg/scanmatch"
)

// laserScan has its own time in its ranges.
func laserScan(t float64, frame string) *msgs.LaserScan {
	return &msgs.LaserScan{Header: header(t, frame), AngleIncrement: 0.1, RangeMax: 30, Ranges: []float32{float32(t), 1, 1}}
}

// scansOf returns a log's scans, and checks that they are whole, in order, and each with the first sample at or after it.
func scansOf(t *testing.T, samples []Sample) (all []Scan) {
	t.Helper()
	for k, s := range samples {
		for _, scan := range s.Scans {
			if scan.T > s.T || k > 0 && scan.T <= samples[k-1].T || len(all) > 0 && scan.T < all[len(all)-1].T || math.Abs(float64(scan.Ranges[0])-scan.T) > 1e-6 {
				t.Fatalf("the sample at %g s has the scan %+v", s.T, scan)
			}
			all = append(all, scan)
		}
	}
	return all
}

func TestScansComeInTheOrderOfTheirStamps(t *testing.T) {
	front, rear := model.Pose{X: 0.3}, model.Pose{X: -0.2, Y: 0.1, Yaw: 2}
	for _, rearTopic := range []string{"/a/rear", "/a/scan"} {
		r := withWheels("/a/joint_states")
		every(0.1, 0.013, func(t float64) {
			r.add("/a/scan", t+0.7, laserScan(t, "front"))
			r.add(rearTopic, t+0.7, laserScan(t-0.01, "rear"))
			r.add("/b/scan", t, laserScan(t, "elsewhere"))
		})
		r.add("/a/tf_static", 5, tfMessage(0, "base_link", "front", front))
		r.add("/a/tf_static", 5, tfMessage(0, "base_link", "rear", rear))
		path := r.save(t)
		scans := scansOf(t, load(t, path, model.Joint{}, Options{Scans: true}, ""))
		if len(scans) != 80 || scans[0].Laser == scans[1].Laser || scans[1].Mount.X != front.X || math.Abs(scans[0].Mount.Yaw-rear.Yaw) > 1e-12 {
			t.Errorf("%d scans, from %+v", len(scans), scans[:2])
		}
		if scans := scansOf(t, load(t, path, model.Joint{}, Options{}, "")); scans != nil {
			t.Errorf("%d scans that nobody asked for", len(scans))
		}
		refuse(t, path, Options{ScanTopics: []string{"/a/scna"}}, "--scan /a/scna: there is no such topic. Did you mean /a/scan?")
	}
}

func TestScansThatAreLeftOut(t *testing.T) {
	for want, tc := range map[string]struct {
		spoil func(r *recorder, m *msgs.LaserScan, t float64)
		scans int
	}{
		"skipped: 20. The first: its range_min": {scans: 20, spoil: func(_ *recorder, m *msgs.LaserScan, t float64) {
			if t > 2 {
				m.RangeMax = 0
			}
		}},
		`skipped: 40. The first: nothing says where its laser "laser"`: {spoil: func(_ *recorder, m *msgs.LaserScan, _ float64) { m.Header.FrameID = "laser" }},
		"skipped: 1. The first: it is stamped well before": {scans: 39, spoil: func(_ *recorder, m *msgs.LaserScan, t float64) {
			if int(10*t) == 20 {
				m.Header = header(t-0.9, "base_link")
			}
		}},
		"skipped: 1. The first: it is stamped well after": {scans: 39, spoil: func(_ *recorder, m *msgs.LaserScan, t float64) {
			if int(10*t) == 20 {
				m.Header = header(t+1000, "base_link")
			}
		}},
		"/scan_filtered is of the same laser as /scan": {scans: 40, spoil: func(r *recorder, m *msgs.LaserScan, t float64) { r.add("/scan_filtered", t, m) }},
	} {
		r := withWheels("/joint_states")
		every(0.1, 0.013, func(t float64) {
			m := laserScan(t, "base_link")
			tc.spoil(r, m, t)
			r.add("/scan", t, m)
		})
		if got := len(scansOf(t, load(t, r.save(t), model.Joint{}, Options{Scans: true}, want))); got != tc.scans {
			t.Errorf("%s: %d scans, want %d", want, got, tc.scans)
		}
	}
}

func TestASensorAsGroundTruth(t *testing.T) {
	r := &recorder{}
	every(0.02, 0, func(t float64) {
		m := jointState(t)
		if t == 1 {
			m.Position[0] += 50 // Load leaves this sample out, but not what came with it
		}
		r.add("/joint_states", t, m)
		r.add("/ground_truth", t, poseStamped(t))
		r.add("/imu/data", t, &msgs.Imu{Header: header(t, "imu")})
	})
	every(0.025, 0, func(t float64) { r.add("/scan", t, laserScan(t, "laser")) })
	r.add("/late", 9, laserScan(9, "laser"))
	path := r.save(t)
	table := save(t, "run.csv", "t,left,right,gyro\n0,0,0,1\n1,1,1,1\n")
	for _, tc := range []struct {
		path, truth  string
		scans, gyros int
	}{{path, "/scan", 40, 0}, {path, "scan", 40, 0}, {path, "gyro", 0, 200}, {path, "/imu/data", 0, 200}, {table, "gyro", 0, 2}} {
		log, err := Load(tc.path, testRobot(t, model.Joint{}), Options{Truth: tc.truth, NeedTruth: true})
		if err != nil {
			t.Fatal(err)
		}
		gyros := 0
		for _, s := range log.Samples {
			gyros += len(s.Gyro)
		}
		checkTruth(t, log.Samples, 0, 0)
		if scans := len(scansOf(t, log.Samples)); scans != tc.scans || gyros != tc.gyros || log.TruthFromScans != (scans > 0) || log.TruthFromGyro != (gyros > 0) {
			t.Errorf("%s: %d scans and %d gyro readings; from scans %v, from the gyro %v", tc.truth, scans, gyros, log.TruthFromScans, log.TruthFromGyro)
		}
	}
	refuse(t, path, Options{Truth: "/late"}, "no usable reading falls within")
	refuse(t, withWheels("/joint_states").save(t), Options{Truth: "gyro"}, "needs a gyro; record /imu")
	refuse(t, save(t, "run.csv", "t,left,right\n0,0,0\n"), Options{Truth: "gyro"}, `no column "gyro"`)
	refuse(t, save(t, "run.csv", "t,left,right\n0,0,0\n"), Options{Truth: "/scan", NeedTruth: true}, "--truth /scan needs a bag")
}

// Each ray's range is its angle, so that holds however the scan is thinned.
func TestAnHourOfScansFitsItsBudget(t *testing.T) {
	ranges := make([]float32, 1080)
	for i := range ranges {
		ranges[i] = float32(i) / 256
	}
	for lasers, want := range map[int]float64{1: 0.1, 2: 0.2} { // s between scans
		store := newScanStore(scanBudget)
		for k := range 40 * 3600 * lasers {
			store.add(Scan{float64(k/lasers) / 40, scanmatch.Scan{Laser: k % lasers, AngleIncrement: 1. / 256, TimeIncrement: 1, Ranges: ranges}}, k)
		}
		first := slices.DeleteFunc(store.scans, func(s Scan) bool { return s.Laser > 0 })
		bytes := 0
		for k, s := range first {
			bytes += lasers * (200 + 4*len(s.Ranges))
			if len(s.Ranges) != 540 || float64(s.Ranges[500]) != 500*s.AngleIncrement || s.TimeIncrement != 2 || k > 0 && math.Abs(s.T-first[k-1].T-want) > 0.03 {
				t.Fatalf("%d lasers: scan %d is at %g s, with %d rays", lasers, k, s.T, len(s.Ranges))
			}
		}
		if bytes > 110e6 || first[len(first)-1].T < 3599 {
			t.Errorf("%d lasers: %d bytes, up to %g s", lasers, bytes, first[len(first)-1].T)
		}
	}
}
