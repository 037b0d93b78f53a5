package sim_test

import (
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"testing"
	"time"

	"omnidrive/internal/ros"
	"omnidrive/internal/sim"
	"omnidrive/internal/world/worldfile"
	"omnidrive/msgs"
	"omnidrive/params"
)

// history runs robots that set off apart and then meet, in slices of time. It returns all that each one sampled and saw, and
// how often one was ahead of the clock.
func history(t *testing.T, slice time.Duration) (records []string, ahead int) {
	folder, text := t.TempDir(), "map: warehouse\nobstacles: {w: {radius: 0.2, speed: 3, path: [[-5, 0], [5, 0]]}}\nrobots:\n"
	for i := range 16 {
		side := i%2*2 - 1
		text += fmt.Sprintf("  r%d: {robot: %s, pose: {x: %g, y: %g, yaw_deg: %d}, cmd_vel: go.csv}\n",
			i, params.Examples()[i%len(params.Examples())], 1.3*float64(i/2)-4.6, 2.6*float64(side), i*77)
	}
	for name, content := range map[string]string{"world.yaml": text, "go.csv": "t,vx,vy,wz\n0,1.5,0,0.3\n"} {
		if err := os.WriteFile(filepath.Join(folder, name), []byte(content), 0o666); err != nil {
			t.Fatal(err)
		}
	}
	file, err := worldfile.Load(filepath.Join(folder, "world.yaml"))
	if err != nil {
		t.Fatal(err)
	}
	w, err := sim.StartWorld(sim.WorldConfig{File: file})
	if err != nil {
		t.Fatal(err)
	}
	n := len(w.Robots)
	logs, led := make([][]byte, 3*n), make([]int, n)
	for i, s := range w.Robots {
		ros.Subscribe(s.Operator, ros.Topic{Name: "scan"}, func(m *msgs.LaserScan) { logs[i] = m.AppendCDR(logs[i]) })
	}
	w.OnSample = func(i int) {
		s := &w.Robots[i].Sample
		if logs[n+i] = fmt.Append(logs[n+i], s.Truth, s.Odometry, w.Contacts(i)); s.Time > w.Elapsed() {
			led[i]++
		}
	}
	w.OnTick = func(i int, now time.Duration) {
		name, distance := w.Nearest(i, 2)
		logs[2*n+i] = fmt.Append(logs[2*n+i], now, name, distance)
	}
	for w.Play(); w.Elapsed() < 2100*time.Millisecond; {
		w.Run(slice)
	}
	for _, log := range logs {
		records = append(records, string(log))
	}
	for _, count := range led {
		ahead += count
	}
	return records, ahead
}

func TestRunningAheadChangesNothing(t *testing.T) {
	want, ahead := history(t, 10*time.Millisecond)
	if ahead != 0 {
		t.Fatalf("in slices of one tick, %d samples were ahead", ahead)
	}
	for _, slice := range []time.Duration{35 * time.Millisecond, 700 * time.Millisecond} {
		if got, ahead := history(t, slice); !slices.Equal(got, want) || ahead < 100 {
			t.Errorf("in slices of %v the run differs, or only %d samples were ahead", slice, ahead)
		}
	}
}
