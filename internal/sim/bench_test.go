package sim_test

import (
	"math"
	"os"
	"runtime"
	"testing"
	"time"

	"omnidrive/internal/ros"
	"omnidrive/internal/sim"
	"omnidrive/internal/world/worldfile"
	"omnidrive/msgs"
)

func heap() float64 {
	var m runtime.MemStats
	runtime.GC()
	runtime.ReadMemStats(&m)
	return float64(m.HeapAlloc)
}

// BenchmarkWorld times a simulated second of the world in OMNIDRIVE_WORLD, with every scan received. bench/world.py runs it.
func BenchmarkWorld(b *testing.B) {
	name := os.Getenv("OMNIDRIVE_WORLD")
	if name == "" {
		name = "warehouse"
	}
	file, err := worldfile.Load(name)
	if err != nil {
		b.Fatal(err)
	}
	before := heap()
	w, err := sim.StartWorld(sim.WorldConfig{File: file})
	if err != nil {
		b.Fatal(err)
	}
	type tally struct{ scans, returns, contacts float64 }
	tallies := make([]*tally, len(w.Robots))
	for i, s := range w.Robots {
		t := &tally{}
		tallies[i] = t
		ros.Subscribe(s.Operator, ros.Topic{Name: "scan"}, func(m *msgs.LaserScan) {
			t.scans++
			for _, r := range m.Ranges {
				if r <= m.RangeMax {
					t.returns++
				}
			}
		})
	}
	w.OnSample = func(robot int) { tallies[robot].contacts += float64(min(len(w.Contacts(robot)), 1)) }
	w.Play()
	w.Run(time.Second)
	for b.Loop() {
		w.Run(time.Second)
	}
	var sum tally
	speed, robots, seconds := 0.0, float64(len(w.Robots)), w.Elapsed().Seconds()
	for i, t := range tallies {
		sum = tally{sum.scans + t.scans, sum.returns + t.returns, sum.contacts + t.contacts}
		speed += math.Hypot(w.Robots[i].Sample.Twist.X, w.Robots[i].Sample.Twist.Y)
	}
	b.ReportMetric((heap()-before)/robots, "B/robot")
	b.ReportMetric(sum.scans/robots/seconds, "scans/s")
	b.ReportMetric(sum.returns/sum.scans, "returns/scan")
	b.ReportMetric(sum.contacts/robots/seconds*w.Period().Seconds(), "contact")
	b.ReportMetric(speed/robots, "m/s")
	runtime.KeepAlive(w)
}
