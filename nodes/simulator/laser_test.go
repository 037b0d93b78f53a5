package simulator_test

import (
	"math"
	"testing"

	"omnidrive/internal/ros"
	"omnidrive/msgs"
	"omnidrive/pkg/model"
)

func TestEachRayIsCastAtItsOwnTime(t *testing.T) {
	for _, c := range []struct {
		flags        []string
		sweep, delay float64
		first, scans int // the first scan's number, and how many are over after 1.05 s
	}{
		{[]string{"lidar.sweep_time:=0.1"}, 0.1, 0, 0, 10},
		{[]string{"lidar.sweep_time:=0.06", "lidar.delay:=0.23", "rate:=20"}, 0.06, 0.23, 0, 8},
		{[]string{"lidar.delay:=-0.03"}, 0, -0.03, 1, 10},
	} {
		r := newRig(t, append(c.flags, "map:=rooms", "noise_scale:=0")...)
		scans := record[msgs.LaserScan](r, "scan")
		r.hold(efforts(0.1))
		r.run(1.05)
		r.near("the number of scans", float64(len(*scans)), float64(c.scans), 0)
		for i, m := range *scans {
			// The robot is at x = 0.4 t², between walls at -2.9 and 4.9.
			start := float64(c.first+i) / 10
			r.near("the stamp", ros.TimeOf(m.Header.Stamp).Seconds(), start+c.delay, 1e-12)
			r.near("time_increment", float64(m.TimeIncrement), c.sweep/360, 1e-10)
			r.near("the range behind", float64(m.Ranges[0]), 2.9+0.4*start*start, 1e-6)
			r.near("the range ahead", float64(m.Ranges[180]), 4.9-0.4*(start+c.sweep/2)*(start+c.sweep/2), 2e-5)
		}
	}
}

func TestASweepTurnsWithTheRobot(t *testing.T) {
	const yawRate = 2.0
	r := newRig(t, "map:=rooms", "noise_scale:=0", "lidar.sweep_time:=0.1", "robot.lidar.x:=0.2")
	scans := record[msgs.LaserScan](r, "scan")
	r.hold(velocities(0, 0, yawRate))
	r.run(3)
	now, pose := r.time(), r.pose()
	hits := 0
	for _, m := range (*scans)[len(*scans)-15:] { // in these, the heading passes π
		for i, distance := range m.Ranges {
			age := now - ros.TimeOf(m.Header.Stamp).Seconds() - float64(i)*float64(m.TimeIncrement)
			ray := model.Pose{X: pose.X, Y: pose.Y, Yaw: pose.Yaw - yawRate*age}.Compose(model.Pose{X: 0.2, Yaw: float64(i-180) * math.Pi / 180})
			if hit := ray.Compose(model.Pose{X: float64(distance)}); hit.X < -2 && math.Abs(hit.Y) < 0.5 {
				r.near("the wall behind", hit.X, -2.9, 1e-4)
				hits++
			}
		}
	}
	if hits < 200 {
		t.Errorf("only %d rays met the wall", hits)
	}
}
