package simulator_test

import (
	"math"
	"reflect"
	"testing"
	"time"

	"omnidrive/internal/ros"
	"omnidrive/internal/ros/local"
	"omnidrive/internal/ros/param"
	"omnidrive/internal/testkit/paramtest"
	"omnidrive/msgs"
	"omnidrive/nodes/simulator"
)

func wobble(sample *msgs.JointState) *msgs.JointState {
	t := ros.TimeOf(sample.Header.Stamp).Seconds()
	return &msgs.JointState{Name: wheelNames, Effort: []float64{math.Sin(3 * t), 0.5, math.Cos(t), -0.01 * sample.Velocity[0]}}
}

func TestThePaceChangesNothing(t *testing.T) {
	const samples = 100
	run := func(flags ...string) (wall time.Duration, seen []any) {
		r := newRig(t, append(flags, "contact:=slip", "map:=rooms", "encoder_noise:=0.001", "seed:=3")...)
		imu, scans := record[msgs.Imu](r, "imu"), record[msgs.LaserScan](r, "scan")
		r.answer = wobble
		r.bus.RunUntil(time.Minute, func() bool { return len(*r.joints) > samples })
		return r.bus.Elapsed(), []any{(*r.groundTruth)[:samples], (*r.joints)[:samples], (*imu)[:samples], (*scans)[:samples/10]}
	}
	realTime, want := run()
	tenTimes, fast := run("real_time_factor:=10")
	flatOut, fastest := run("real_time_factor:=0", "lockstep:=true")
	if !reflect.DeepEqual(fast, want) || !reflect.DeepEqual(fastest, want) {
		t.Error("the runs differ")
	}
	if realTime != time.Second || tenTimes != realTime/10 || flatOut > realTime/100 {
		t.Errorf("one second took %v, %v and %v", realTime, tenTimes, flatOut)
	}
}

func TestTheClockStartsAtZeroAndGoesWithTheSamples(t *testing.T) {
	r := join(t, &local.Bus{WallOffset: time.Hour}, "", paramtest.File(t, ideal, "rate:=50"))
	clock := record[msgs.Clock](r, "/clock")
	r.run(1)
	r.near("the number of samples", float64(len(*r.joints)), 51, 0)
	for i, sample := range *r.joints {
		if want := ros.Time(2 * period * time.Duration(i)).Stamp(); sample.Header.Stamp != want || (*clock)[i].Clock != want {
			t.Fatalf("sample %d is stamped %v at %v", i, sample.Header.Stamp, (*clock)[i].Clock)
		}
	}
}

func TestRealTimeFactorChangesLive(t *testing.T) {
	r := newRig(t)
	r.run(1)
	if err := r.node.Params.Apply(param.Change{Name: "real_time_factor", Value: 4.0}); err != nil {
		t.Fatal(err)
	}
	r.run(1)
	r.near("the time", r.time(), 5, 1e-9)
}

func TestPause(t *testing.T) {
	for _, flag := range []string{"use_sim_time:=true", "use_sim_time:=false", "lockstep:=true"} {
		r := newRig(t, flag)
		r.hold(efforts(0.1))
		r.run(1)
		r.pause(true)
		samples := len(*r.joints)
		r.run(10)
		r.near("the number of samples while paused", float64(len(*r.joints)-samples), 0, 0)
		r.pause(false)
		r.run(1)
		r.near("vx", r.twist().X, 0.1*accelPerTorque*2, 1e-9)
		if r.log.String() != "paused\n" {
			t.Errorf("with %s the log is:\n%s", flag, r.log)
		}
	}
}

func TestWallTime(t *testing.T) {
	r := join(t, &local.Bus{WallOffset: time.Hour}, "", paramtest.File(t, ideal, "use_sim_time:=false", "latency:=0.015"))
	r.hold(efforts(0.1))
	r.run(1)
	r.near("the stamp", r.time(), 3601, 1e-9)
	r.bus.WallOffset -= time.Minute
	r.run(1)
	r.near("the stamp after the system's clock is stepped", r.time(), 3542, 1e-9)
	r.near("vx", r.twist().X, 0.1*accelPerTorque*1.985, 1e-9)
}

func TestLockstepWaitsForASlowController(t *testing.T) {
	r := newRig(t, "lockstep:=true", "real_time_factor:=0")
	r.run(0)
	for range 5 {
		command := efforts(1)
		command.Header.Stamp = last(r.joints).Header.Stamp
		r.run(0.2)
		r.send(command)
		r.run(0)
	}
	r.near("the time", r.time(), 0.05, 1e-12)
	r.near("vx", r.twist().X, accelPerTorque*0.05, 1e-12)
}

func TestLockstepRepeatsALostSample(t *testing.T) {
	r := newRig(t, "lockstep:=true")
	heard := 0
	r.answer = func(*msgs.JointState) *msgs.JointState {
		if heard++; heard%10 == 1 {
			return nil
		}
		return efforts(float64(heard % 2))
	}
	r.run(2)
	for i, truth := range *r.groundTruth {
		r.near("the stamp", ros.TimeOf(truth.Header.Stamp).Seconds(), float64(i)*period.Seconds(), 1e-12)
	}
	if r.time() < 0.4 || r.time() > 0.7 || r.log.Len() > 0 {
		t.Errorf("it came to %g s, and logged:\n%s", r.time(), r.log)
	}
}

func TestLockstepIgnoresASecondAnswerToTheFirstSample(t *testing.T) {
	r := newRig(t, "lockstep:=true", "real_time_factor:=0")
	r.run(0.3) // the sample has gone out twice
	for range 2 {
		r.send(efforts(1))
		r.run(0.01)
	}
	r.near("the time", r.time(), 0.01, 0)
}

func TestLockstepOutlivesItsController(t *testing.T) {
	r := newRig(t, "lockstep:=true", "real_time_factor:=0")
	r.run(3)
	r.near("the time without a controller", r.time(), 2, 0.02)
	r.logged("lockstep_timeout")

	r.hold(efforts(0))
	r.run(0.015)
	if r.time() < 3 {
		t.Errorf("with a controller again, it came only to %g s", r.time())
	}
	r.answer = nil
	r.run(0.1)
	before := r.time()
	r.run(1.9)
	r.near("the time since it died", r.time()-before, 1, 0.02)
}

func TestTwoRobotsOnOneClock(t *testing.T) {
	bus := &local.Bus{}
	first := join(t, bus, "/a", paramtest.File(t, ideal))
	first.run(0.505)
	second := join(t, bus, "/b", paramtest.File(t, ideal, "publish_clock:=false", "rate:=200", "initial_pose.y:=2"))
	second.hold(efforts(0.1))
	first.run(1.005)
	first.near("the publishers of /clock", float64(len(first.probe.Publishers("/clock"))), 1, 0)
	first.near("the first robot's x", first.pose().X, 0, 0)
	second.near("the second's time", second.time(), first.time(), 0)
	second.near("the second's vx", second.twist().X, 0.1*accelPerTorque, 1e-9)

	first.pause(true)
	first.run(1)
	second.near("the second's time when the first is paused", second.time(), 1.51, 1e-9)

	bus.Kill(first.node)
	first.start("simulator", paramtest.File(t, ideal), simulator.Start)
	first.run(1)
	second.near("the second's time after the first restarts", second.time(), 1, 1e-9)
	second.near("the second's vx", second.twist().X, 0.1*accelPerTorque*2, 1e-9)
}

func TestTwoClocksAreReported(t *testing.T) {
	bus := &local.Bus{}
	join(t, bus, "/a", paramtest.File(t, ideal))
	second := join(t, bus, "/b", paramtest.File(t, ideal))
	second.run(3)
	second.logged("publish_clock")
}

func TestLockstepWaitsForEveryRobot(t *testing.T) {
	bus := &local.Bus{}
	first := join(t, bus, "/a", paramtest.File(t, ideal, "lockstep:=true", "real_time_factor:=0"))
	second := join(t, bus, "/b", paramtest.File(t, ideal, "lockstep:=true", "publish_clock:=false"))
	second.hold(efforts(0.1))
	first.run(0.1)
	first.hold(efforts(0))
	bus.RunUntil(time.Second, func() bool { return first.time() >= 1 })

	second.answer = nil
	first.run(0.5)
	first.near("how far the clock is ahead of the second robot", first.time()-second.time(), 0, 0)
	second.near("the second's vx", second.twist().X, 0.1*accelPerTorque*second.time(), 1e-9)

	bus.Kill(second.node)
	stalled := first.time()
	if !bus.RunUntil(2*time.Second, func() bool { return first.time() > stalled+1 }) {
		t.Error("the clock hangs without the second robot")
	}
}
