package nodes_test

import (
	"math"
	"math/rand/v2"
	"os"
	"runtime"
	"testing"
	"time"

	"omnidrive/internal/config/paramfile"
	"omnidrive/internal/ros"
	"omnidrive/internal/sim"
	"omnidrive/pkg/model"
)

// A randomDriver drives at random, and measures how far odometry strays from the ground truth.
type randomDriver struct {
	*sim.Simulation
	rng       *rand.Rand
	command   model.Twist
	travelled float64 // m
	worst     float64 // m
}

func newRandomDriver(t *testing.T) *randomDriver {
	t.Helper()
	var robot paramfile.Sources
	if err := robot.AddFile("../test/ideal_wheels.yaml"); err != nil {
		t.Fatal(err)
	}
	s, err := sim.Start(sim.Config{Robot: &robot, Log: func(at time.Duration, node string, level ros.Level, text string) {
		if level > ros.Info {
			t.Errorf("%v: %s: %s", at, node, text)
		}
	}})
	if err != nil {
		t.Fatal(err)
	}
	return &randomDriver{Simulation: s, rng: rand.New(rand.NewPCG(1, 2))}
}

// drive sends commands at 20 Hz. About every other second it picks a new one, which may be a stop
// or past the limits.
func (w *randomDriver) drive(t *testing.T, duration time.Duration) {
	within := func(limit float64) float64 { return limit * (2*w.rng.Float64() - 1) }
	for i, end := 0, w.Sample.Time+duration; w.Sample.Time < end; i++ {
		switch w.rng.IntN(1000) {
		case 0:
			w.command = model.Twist{}
		case 1, 2, 3, 4:
			w.command = model.Twist{X: within(1), Y: within(1), Yaw: within(2)}
		}
		if i%5 == 0 {
			w.Command(w.command)
		}
		before := w.Sample.Truth
		if err := w.Step(); err != nil {
			t.Fatal(err)
		}
		truth, odometry := w.Sample.Truth, w.Sample.Odometry
		w.travelled += math.Hypot(truth.X-before.X, truth.Y-before.Y)
		w.worst = max(w.worst, math.Hypot(odometry.X-truth.X, odometry.Y-truth.Y))
	}
}

func liveHeap() uint64 {
	runtime.GC()
	var m runtime.MemStats
	runtime.ReadMemStats(&m)
	return m.HeapAlloc
}

// TestSoak drives for a minute, or with OMNIDRIVE_LONG=1 for 24 hours, as `make soak` does.
func TestSoak(t *testing.T) {
	duration := time.Minute
	if os.Getenv("OMNIDRIVE_LONG") == "1" {
		duration = 24 * time.Hour
	}
	w := newRandomDriver(t)

	w.drive(t, 10*time.Second)
	before := liveHeap()
	w.drive(t, duration)
	after := liveHeap()
	runtime.KeepAlive(w)
	t.Logf("%v and %.0f m: odometry at most %.2f mm from ground truth; live heap from %d to %d kB",
		duration, w.travelled, w.worst*1e3, before/1000, after/1000)

	if w.travelled < 0.1*duration.Seconds() {
		t.Errorf("the robot went only %.0f m", w.travelled)
	}
	if !(w.worst < 0.01) {
		t.Errorf("odometry strayed %.4f m from ground truth", w.worst)
	}
	if after > before+100_000 {
		t.Errorf("the live heap grew by %d bytes", after-before)
	}
}

// Diagnostics, and the controller's look at who publishes cmd_vel, allocate once a second. What
// happens for each sample or command must not, in any of the three nodes.
func TestSteadyPathAllocatesNothing(t *testing.T) {
	w := newRandomDriver(t)
	w.drive(t, 10*time.Second)
	clean := 0
	for range 50 {
		if testing.AllocsPerRun(1, func() { w.drive(t, 50*time.Millisecond) }) == 0 {
			clean++
		}
	}
	if clean < 40 {
		t.Errorf("only %d of 50 stretches, each of a command and five samples, allocated nothing", clean)
	}
}
