package controller

import (
	"flag"
	"fmt"
	"math"
	"runtime"
	"sync"
	"sync/atomic"
	"testing"

	"gonum.org/v1/gonum/floats"

	"omnidrive/pkg/controller/internal/envelope"
	"omnidrive/pkg/internal/algebra"
	"omnidrive/pkg/internal/rigid"
	"omnidrive/pkg/model"
)

var (
	episodes     = flag.Uint64("episodes", 1500, "how many random episodes check the envelope's promises")
	firstEpisode = flag.Uint64("first-episode", 0, "the seed of the first")
)

// settling (s) is the most that the most cautious loop gets to come to rest from a crawl.
const settling = 4.0

// A checker checks the promises of docs/safety.md on the true motion of an episode. It reads nothing of the
// controller but its outputs and its status.
type checker struct {
	*episode
	broken string // the first promise that was

	before   float64 // the last sample's time, s
	driven   float64 // the time for which the motors have driven a robot that was too fast, s
	unnamed  float64 // for which it has been too fast without a word, s
	swings   []float64
	sign     float64
	deadline float64    // of the stop, s
	overdue  [2]float64 // the time for which the robot has since been driven slowly, and fast, s
	rested   bool       // since the stop
	still    float64    // the time at rest, s

	lastSpeed            float64
	brakedAt, brakedFrom float64 // s, m/s
}

func (r *checker) require(holds bool, format string, a ...any) {
	if !holds && r.broken == "" {
		r.broken = fmt.Sprintf(format, a...) + fmt.Sprintf(" at t = %.2f s", r.now)
	}
}

// energySpeed returns the speed (m/s) that the kinetic energy stands for. It cannot rise while the robot coasts.
func (r *checker) energySpeed() float64 {
	h, v := r.truth.MassMatrix(r.body.Swivel), r.body.Twist
	return math.Sqrt(rigid.Dot(v, rigid.Times(&h, v)) / h.At(0, 0))
}

// power returns what the motors put into the motion, W.
func (r *checker) power() float64 { return floats.Dot(r.body.Torques, r.body.Rates) }

// roundTrip returns the longest time from a motion until the answer to it, with the worst of the drivers.
func (r *checker) roundTrip() float64 { return 0.16 + 0.1 + 2*r.period }

func (r *checker) watch() {
	dt, status := r.now-r.before, r.Status()
	r.before = r.now
	for i, x := range r.output {
		r.require(math.Abs(x) <= r.outputLimit(i), "output: %g is past the motor's limit", x)
		r.require(math.Abs(r.forward[i]) <= r.Wheels[i].MaxTorque.Max(), "output: %g N m is fed forward", r.forward[i])
	}
	for j, joint := range r.joints {
		r.require(math.Abs(model.WrapAngle(r.angles[j])) <= joint.Range+1e-9, "output: %g is past the steering limit", r.angles[j])
	}
	if r.config.Mode.sendsRates() {
		r.watchRates(&status)
		return
	}
	r.watchSpeed(dt, &status)
	r.watchSwings(&status)
	r.watchStop(dt, &status)
	r.watchBraking(&status)
}

// watchRates checks promises 1 and 3 in the modes that send rates.
func (r *checker) watchRates(status *Status) {
	r.rows.Steer(r.feedback.next.steering)
	v, l := r.rows.BodyTwist(r.output), &r.config.Limits
	r.require(algebra.Planar(v) <= l.Speed+1e-6 && math.Abs(v.Yaw) <= l.YawRate+1e-6, "limit: the rates are those of %.3f", v)
	idle := r.effort() == 0 && floats.Norm(r.forward, 1) == 0
	r.require(idle || r.now < r.deadline, "deadline: the rates are still %.3g", r.output)
	r.require(idle || status.Fault == nil, "fault: the rates are %.3g", r.output)
}

// watchSpeed checks the first half of promise 2.
func (r *checker) watchSpeed(dt float64, status *Status) {
	const margin = 0.1 // m/s, for what the encoders round off
	l, v := &r.config.Limits, r.body.Twist
	if algebra.Planar(v) < 1.1*l.Speed+margin && math.Abs(v.Yaw) < 1.1*l.YawRate+margin/r.Lever || r.unseen {
		r.driven, r.unnamed = 0, 0
		return
	}
	if r.power() > 0 {
		r.driven += dt
	}
	if status.Fault == nil && !status.Overridden && status.Silent == "" {
		r.unnamed += dt
	}
	r.require(r.driven < 0.5+2*r.roundTrip(), "overspeed: the motors still drive it at %.2f", v)
	r.require(r.unnamed < 1.5+r.roundTrip(), "silence: it has long moved at %.2f", v)
}

// watchSwings checks the second half: torques from limit to limit, while the command stands.
func (r *checker) watchSwings(status *Status) {
	const most, within = 12, 2.5 // s
	if share := r.output[0] / r.outputLimit(0); math.Abs(share) > 0.9 && share*r.sign <= 0 {
		r.sign, r.swings = share, append(r.swings, r.now)
		n := len(r.swings)
		r.require(n <= most || r.now-r.swings[n-1-most] > within, "shaking: %d swings, and the fault is %v", most, status.Fault)
	}
}

// watchStop checks promise 3: after the deadline, the control law has a short time to bring a robot
// that moves to rest. Else the brake has taken over, or the motors do no work.
func (r *checker) watchStop(dt float64, status *Status) {
	const slow, fast = 0.05, 0.4 // m/s
	speed := r.energySpeed()
	coasts := r.unseen && speed < r.lastSpeed-0.02*dt // on a wheel that no encoder shows
	r.lastSpeed = speed
	r.rested = r.rested || speed < 0.02 && r.now > r.stopAt
	if r.now < r.deadline || status.Fault != nil || status.Overridden || coasts || r.effort() == 0 {
		speed = 0
	}
	for i, least := range []float64{slow, fast} {
		if speed > least {
			r.overdue[i] += dt
		} else {
			r.overdue[i] = max(0, r.overdue[i]-2*dt)
		}
	}
	r.require(r.overdue[0] < settling && r.overdue[1] < 2, "deadline: it is still driven at %.2f m/s", speed)
}

// watchBraking checks promise 4: under the brake, the robot gains no more speed than it takes to
// find out that the motors work the wrong way.
func (r *checker) watchBraking(status *Status) {
	speed, allowance := r.energySpeed(), 0.3 // m/s
	if status.Fault == nil && !status.Overridden {
		r.brakedAt, r.brakedFrom = r.now, 0
	}
	if r.now < r.brakedAt+r.roundTrip() { // earlier torques are still on their way
		r.brakedFrom = max(r.brakedFrom, speed)
	}
	if r.unseen { // it may work against a speed that is not there
		allowance += r.config.Limits.Speed
	}
	r.require(speed < 2*r.brakedFrom+allowance, "braking: the speed has risen from %.2f to %.2f m/s", r.brakedFrom, speed)
}

// runEpisode runs one, with some of the envelope's rules switched off.
func runEpisode(t testing.TB, seed uint64, off envelope.Rule) *checker {
	r := &checker{episode: newEpisode(t, seed).spoil(), deadline: math.Inf(1)}
	r.envelope.Off = off
	r.roam(r.watch)

	l := &r.config.Limits
	braking := max(max(l.Speed, algebra.Planar(r.body.Twist))/l.Deceleration, max(l.YawRate, math.Abs(r.body.Twist.Yaw))/l.YawAcceleration)
	if r.deadline = r.now + r.stop() + r.roundTrip(); r.config.Mode.sendsRates() {
		r.deadline += 1.05 * braking
	} else {
		r.deadline += 1.5*braking + 0.6
	}
	each := append(r.each, r.watch) //nolint:gocritic // r.each is complete
	for r.now < r.deadline+settling+2 && r.broken == "" && (r.still < 0.5 || r.now < r.stopAt+1) {
		if r.run(0.1, each...); r.speed() < 1e-3 && r.effort() == 0 {
			r.still += 0.1
		} else {
			r.still = 0
		}
	}
	r.require(r.config.Mode.sendsRates() || r.rested || r.unsound || r.effort() == 0 && r.Status().Fault != nil, "rest: it still moves at %.3f m/s with the torques %.2f", r.speed(), r.output)
	return r
}

// TestThePromisesHoldOnAnyDriver runs a quick share. For more:
//
//	go test ./pkg/controller -run PromisesHold -episodes 1000000 -timeout 0 -v
func TestThePromisesHoldOnAnyDriver(t *testing.T) {
	var (
		next, latched, broken atomic.Uint64
		workers               sync.WaitGroup
	)
	for range runtime.GOMAXPROCS(0) {
		workers.Go(func() {
			for k := next.Add(1) - 1; k < *episodes; k = next.Add(1) - 1 {
				seed := *firstEpisode + k
				if k%3 == 2 {
					seed |= skidsOrSteers
				}
				r := runEpisode(t, seed, 0)
				if r.Status().Fault != nil {
					latched.Add(1)
				}
				if r.broken != "" {
					broken.Add(1)
					t.Errorf("episode %d: %s\n\t%v", seed, r.broken, r.episode)
				}
			}
		})
	}
	workers.Wait()
	t.Logf("%d episodes, %d with a latched fault, %d with a broken promise", *episodes, latched.Load(), broken.Load())
}

func TestEachRuleOfTheEnvelopeIsNeeded(t *testing.T) {
	for rule := envelope.Saturation; rule <= envelope.BrakeRelease; rule <<= 1 {
		t.Run(fmt.Sprintf("%08b", rule), func(t *testing.T) {
			for seed := range uint64(1500) {
				if r := runEpisode(t, seed, rule); r.broken != "" {
					t.Logf("episode %d: %s", seed, r.broken)
					return
				}
			}
			t.Error("no promise breaks without it")
		})
	}
}
