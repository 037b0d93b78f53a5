package controller

import (
	"flag"
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"slices"
	"testing"

	"omnidrive/internal/testkit/baddriver"
	"omnidrive/params"
	"omnidrive/pkg/controller/internal/chassis"
	"omnidrive/pkg/controller/internal/monitor"
	"omnidrive/pkg/internal/algebra"
	"omnidrive/pkg/model"
	"omnidrive/pkg/plant"
	"omnidrive/pkg/robotfile"
	"omnidrive/pkg/trajectory"
)

var trace = flag.Bool("trace-loop", false, "print each sample of each rig")

var long = os.Getenv("OMNIDRIVE_LONG") != ""

// cases returns how many random cases a sweep runs.
func cases(quick int) int {
	if long {
		return 50 * quick
	}
	return quick
}

// some returns the first n of a sweep's values, or in a long run all.
func some[T any](n int, values ...T) []T {
	if long {
		return values
	}
	return values[:n]
}

// rover is the robot of the tracking benchmark.
func rover() model.Spec {
	spec := model.Spec{Name: "rover", Body: &model.Body{Mass: 30, Inertia: 1.6}, FrictionLaw: model.Sigmoid}
	for i, corner := range [][2]float64{{1, 1}, {1, -1}, {-1, 1}, {-1, -1}} {
		spec.Wheels = append(spec.Wheels, model.Wheel{
			Name: []string{"front_left", "front_right", "rear_left", "rear_right"}[i],
			X:    0.25 * corner[0], Y: 0.22 * corner[1], RollerAngle: -math.Pi / 4 * corner[0] * corner[1],
			Radius: 0.076, Mass: 1.5, SpinInertia: 0.008, YawInertia: 0.004, RollingFriction: 0.002, ViscousFriction: 0.01,
			MaxTorque: model.AtMost(15), Joint: model.Joint{CountsPerTurn: 4096},
		})
	}
	return spec
}

var layouts = []string{"mecanum", "differential", "omni3", "omni6"}

// layout returns a built-in example, the rover, or the three-wheel example with six wheels.
func layout(name string) model.Spec {
	switch name {
	case "rover":
		return rover()
	case "omni6":
		spec := layout("omni3")
		w := spec.Wheels[0]
		return ring(spec, w, 6, math.Hypot(w.X, w.Y))
	}
	data, _ := params.Example(name)
	robot, _, err := robotfile.Parse(name, data)
	if err != nil {
		panic(err)
	}
	return robot.Spec()
}

// ring gives a robot n omni wheels like w, evenly round a circle.
func ring(spec model.Spec, w model.Wheel, n int, radius float64) model.Spec {
	spec.Wheels = nil
	for i := range n {
		angle := 2 * math.Pi * float64(i) / float64(n)
		w.Name, w.X, w.Y, w.Heading, w.RollerAngle = fmt.Sprint("wheel_", i+1), radius*math.Cos(angle), radius*math.Sin(angle), angle+math.Pi/2, 0
		spec.Wheels = append(spec.Wheels, w)
	}
	return spec
}

func build(spec model.Spec, changes ...func(*model.Spec)) *model.Robot {
	robot, err := model.New(spec)
	if err == nil && len(changes) > 0 {
		spec = robot.Spec()
		changes[0](&spec)
		return build(spec, changes[1:]...)
	}
	if err != nil {
		panic(err)
	}
	return robot
}

func eachWheel(change func(*model.Wheel)) func(*model.Spec) {
	return func(s *model.Spec) {
		for i := range s.Wheels {
			change(&s.Wheels[i])
		}
	}
}

// heavier scales every mass and inertia.
func heavier(k float64) func(*model.Spec) {
	return func(s *model.Spec) {
		s.Body.Mass, s.Body.Inertia = k*s.Body.Mass, k*s.Body.Inertia
		eachWheel(func(w *model.Wheel) { w.Mass, w.SpinInertia, w.YawInertia = k*w.Mass, k*w.SpinInertia, k*w.YawInertia })(s)
		for i := range s.Casters {
			c := &s.Casters[i]
			c.Mass, c.BracketMass, c.SpinInertia = k*c.Mass, k*c.BracketMass, k*c.SpinInertia
		}
	}
}

func counts(n float64) func(*model.Spec) {
	return eachWheel(func(w *model.Wheel) { w.Joint.CountsPerTurn = n })
}

// stuck makes wheels immovable; with none named, all.
func stuck(wheels ...int) func(*model.Spec) {
	return func(s *model.Spec) {
		s.FrictionLaw = model.Coulomb
		for i := range s.Wheels {
			if len(wheels) == 0 || wheels[0] == i {
				s.Wheels[i].RollingFriction = 10
			}
		}
	}
}

// A rig closes the loop round a plant, with exact odometry from the plant's encoders.
type rig struct {
	testing.TB
	*Controller
	*chassis.Chassis
	truth *model.Robot
	world plant.Config
	plant *plant.Plant
	body  *plant.State

	period, jitter float64 // s; a share of that
	latency, loss  float64 // s; the share of samples, and of outputs, that is lost
	push           model.Wrench
	motors         func(outputs []float64) // may falsify what the motors get
	sensors        func(samples []Sample)  // may falsify what the controller gets
	servos         func(angles []float64)  // may falsify what the steering servos get
	driver         baddriver.Fault         // may falsify, hold back or add whole messages; they have efforts
	unpowered      bool
	order          *model.Twist // renewed at each sample
	blind          bool         // no odometry is sent

	random   *rand.Rand
	encoders *plant.Encoders
	now      float64
	started  bool
	output   []float64
	forward  []float64 // the torques that go with it
	angles   []float64 // the steering that goes with it
	joints   []model.SteeringJoint
	rows     *model.Rows
	steered  []float64 // the true angles at the last sample
	acting   delivery
	onTheWay []delivery
	messages []baddriver.Message
	odometry model.Pose
	reckoned []float64
}

type delivery struct {
	time                      float64
	values, forward, steering []float64
}

func newRig(t testing.TB, believed *model.Robot, changes ...func(*Config)) *rig {
	t.Helper()
	config := DefaultConfig()
	for _, change := range changes {
		change(&config)
	}
	c, err := New(believed, config)
	if err != nil {
		t.Fatal(err)
	}
	n := believed.NumWheels()
	r := &rig{
		TB: t, Controller: c, Chassis: c.body, period: 0.01, latency: config.Latency, world: plant.Config{MaxStep: 0.01},
		random: rand.New(rand.NewPCG(1, 2)), output: make([]float64, n), forward: make([]float64, n), reckoned: make([]float64, n),
	}
	r.acting.values, r.joints, r.rows = make([]float64, n), believed.SteeringJoints(), believed.NewRows()
	r.angles, r.steered = make([]float64, len(r.joints)), make([]float64, len(r.joints))
	return r.becomes(believed)
}

func (r *rig) configure(change func(*Config)) {
	config := r.config
	if change(&config); r.Configure(config) != nil {
		r.Fatal(r.Configure(config))
	}
}

// becomes changes the true robot, also in the middle of a run.
func (r *rig) becomes(truth *model.Robot) *rig {
	p, err := plant.New(truth, r.world)
	if err != nil {
		r.Fatal(err)
	}
	r.truth, r.plant = truth, p
	if !r.started {
		r.body, r.encoders = p.NewState(), plant.NewEncoders(truth, 0, 1)
	}
	return r
}

// slips puts the robot on a floor with the given friction.
func (r *rig) slips(friction float64) *rig {
	r.world.Contact, r.world.FloorFriction, r.world.MaxStep = plant.Slip, friction, 0.002
	return r.becomes(r.truth)
}

// drive commands a twist for some seconds, and calls each after every sample.
func (r *rig) drive(v model.Twist, seconds float64, each ...func()) {
	r.order = &v
	r.run(seconds, each...)
	r.order = nil
}

func (r *rig) run(seconds float64, each ...func()) {
	if !r.started {
		r.started = true
		r.encoders.Read(r.body, 0)
	}
	for end := r.now + seconds - 1e-9; r.now < end; {
		r.sample()
		dt := r.period * (1 + r.jitter*(2*r.random.Float64()-1))
		r.pass(dt)
		r.encoders.Read(r.body, dt)
		r.reckon(dt)
		for _, f := range each {
			f()
		}
		if *trace {
			r.print()
		}
	}
}

func (r *rig) print() {
	var raised []string
	for id, m := range monitor.Table {
		if r.monitors.Raised(monitor.ID(id)) {
			raised = append(raised, m.Name)
		}
	}
	o := &r.observer
	fmt.Printf("%.3f %-10v v %6.3f est %6.3f ref %6.3f d %5.2f out %5.2f k %.1f delay %.3f %v %d steering %.2f at %.2f\n", r.now, r.supervisor.State(),
		r.body.Twist, o.twist, r.reference.ramp.twist, o.disturbance, r.output, r.gains.speed, o.deadTime(), raised, r.envelope.Tripped(), r.angles, r.body.Steering)
}

func (r *rig) sample() {
	if r.order != nil {
		_ = r.Command(r.now, *r.order) // a refusal shows in the motion
	}
	if r.loss > 0 && r.random.Float64() < r.loss {
		return
	}
	m := baddriver.Message{Stamp: r.now, Torques: baddriver.Fill(math.NaN())}
	copy(m.Angles[:], r.encoders.Angles)
	copy(m.Rates[:], r.encoders.Rates)
	if r.driver == nil {
		r.deliver(&m)
	} else {
		copy(m.Torques[:], r.body.Torques)
		r.messages = r.driver(r.messages[:0], r.now, &m)
		for i := range r.messages {
			r.deliver(&r.messages[i])
		}
		if !r.Watch(r.now) {
			clear(r.output)
			r.send()
		}
	}
	if !r.blind {
		r.Locate(r.now, r.now, r.odometry)
	}
}

// deliver gives the controller a message, and sends its answer.
func (r *rig) deliver(m *baddriver.Message) {
	var room [baddriver.MaxWheels]Sample
	samples := room[:len(r.Wheels)]
	for i := range samples {
		samples[i] = Sample{
			Wheel: i, Stamp: m.Stamp, Angle: m.Angles[i], Rate: m.Rates[i], Torque: m.Torques[i],
			HasStamp: m.Stamp != 0 || r.now == 0, HasAngle: true, HasRate: true, HasTorque: !math.IsNaN(m.Torques[i]),
		}
	}
	for j, angle := range r.body.Steering {
		samples = append(samples, Sample{Wheel: len(r.Wheels) + j, Stamp: m.Stamp, Angle: angle, HasStamp: samples[0].HasStamp, HasAngle: true})
	}
	if r.sensors != nil {
		r.sensors(samples)
	}
	for _, s := range samples {
		r.Measure(r.now, s)
	}
	if r.Step(r.output, r.now) && (r.loss == 0 || r.random.Float64() >= r.loss) {
		r.send()
	}
}

func (r *rig) send() {
	values := append([]float64(nil), r.output...)
	if r.motors != nil {
		r.motors(values)
	}
	d := delivery{time: r.now + r.latency, values: values}
	if r.config.Mode == FeedForward {
		r.FeedForward(r.forward)
		d.forward = slices.Clone(r.forward)
	}
	if r.Steering(r.angles) {
		if d.steering = slices.Clone(r.angles); r.servos != nil {
			r.servos(d.steering)
		}
	}
	r.onTheWay = append(r.onTheWay, d)
}

func (r *rig) pass(dt float64) {
	for end := r.now + dt; r.now < end; {
		for len(r.onTheWay) > 0 && r.onTheWay[0].time <= r.now+1e-9 {
			r.acting, r.onTheWay = r.onTheWay[0], r.onTheWay[1:]
		}
		until := end
		if len(r.onTheWay) > 0 && r.onTheWay[0].time < end-1e-9 {
			until = r.onTheWay[0].time
		}
		in := plant.Input{Push: r.push, Steering: r.acting.steering}
		switch {
		case r.unpowered:
			in.Steering = nil
		case r.config.Mode.sendsRates():
			in.Rates, in.FeedForward = r.acting.values, r.acting.forward
		case r.config.Mode == Duty:
			in.Duties = r.acting.values
		default:
			in.Torques = r.acting.values
		}
		if err := r.plant.Step(r.body, in, until-r.now); err != nil {
			r.Fatal(err)
		}
		r.now = until
	}
}

func (r *rig) reckon(dt float64) {
	for i, angle := range r.encoders.Angles {
		r.reckoned[i] = angle - r.reckoned[i]
	}
	for j, angle := range r.body.Steering {
		r.steered[j] = (r.steered[j] + angle) / 2
	}
	r.rows.Steer(r.steered)
	copy(r.steered, r.body.Steering)
	step := r.rows.BodyTwist(r.reckoned)
	r.odometry = r.odometry.Advance(r.Robot.ActualStep(step, step.Scale(1/dt)))
	copy(r.reckoned, r.encoders.Angles)
}

// A shape is a pose as a function of time.
type shape func(t float64) model.Pose

// smoothly goes from 0 to 1 with no speed or acceleration at either end.
func smoothly(u float64) float64 {
	u = algebra.Clamp(u, 0, 1)
	return u * u * u * (10 - 15*u + 6*u*u)
}

// eight is the path of the tracking benchmark, which lasts 20 s.
func eight(t float64) model.Pose {
	a := 4 * math.Pi * smoothly(t/20)
	return model.Pose{X: math.Sin(a), Y: 0.4 * math.Sin(2*a), Yaw: 1.2 * a}
}

func brisk(c *Config) {
	c.Latency, c.Limits = 0.02, Limits{Speed: 2, YawRate: 3, Acceleration: 5, Deceleration: 5, YawAcceleration: 10}
}

func (s shape) path(t testing.TB, duration float64) *trajectory.Path {
	t.Helper()
	var points []trajectory.Point
	for k := range int(math.Round(duration/0.02)) + 1 {
		points = append(points, trajectory.Point{Time: 0.02 * float64(k), Pose: s(0.02 * float64(k))})
	}
	path, err := trajectory.New(points)
	if err != nil {
		t.Fatal(err)
	}
	return path
}

// begin starts on a shape now.
func (r *rig) begin(s shape, duration float64) {
	r.Helper()
	if err := r.Follow(r.now, r.now, s.path(r, duration)); err != nil {
		r.Fatal(err)
	}
}

// follow follows a shape, and returns the RMS distance from it at the same time.
func (r *rig) follow(s shape, duration float64, each ...func()) float64 {
	r.Helper()
	r.begin(s, duration)
	start, sum, n := r.now, 0.0, 0.0
	r.run(duration, append(each, func() {
		off := algebra.Planar(vec(s(r.now - start)).Sub(vec(r.body.Pose)))
		sum, n = sum+off*off, n+1
	})...)
	return math.Sqrt(sum / n)
}

// finish runs until the trajectory ends, and returns how it did.
func (r *rig) finish(each ...func()) Progress {
	for end := r.now + 120; r.Progress().Stage == Following && r.now < end; {
		r.run(r.period, each...)
	}
	return r.Progress()
}

// speed returns the true speed, with yaw counted at the wheels.
func (r *rig) speed() float64 { return r.Size(r.body.Twist) }

// effort returns the largest output.
func (r *rig) effort() (largest float64) {
	for _, x := range r.output {
		largest = max(largest, math.Abs(x))
	}
	return largest
}

// peak returns a function that keeps the largest value of f in *largest.
func peak(largest *float64, f func() float64) func() {
	return func() { *largest = max(*largest, f()) }
}

func (r *rig) atMost(what string, got, most float64) {
	r.Helper()
	if !(got <= most) {
		r.Errorf("%s is %.4g, want at most %.4g", what, got, most)
	}
}

func (r *rig) near(what string, got, want, within float64) {
	r.Helper()
	if !(math.Abs(got-want) <= within) {
		r.Errorf("%s is %.6g, want %.6g within %.2g", what, got, want, within)
	}
}

func (r *rig) movesAt(want model.Twist, within float64) {
	r.Helper()
	if !(r.Size(r.body.Twist.Sub(want)) <= within) {
		r.Errorf("at t = %.2f s the twist is %.4f, want %.4f within %.2g", r.now, r.body.Twist, want, within)
	}
}

func (r *rig) healthy() {
	r.Helper()
	if r.fault != nil {
		r.Errorf("false alarm at t = %.2f s: %v", r.supervisor.Since(), r.fault)
	}
}

// outputLimit returns the most that wheel i may be sent.
func (r *rig) outputLimit(i int) float64 {
	switch {
	case r.config.Mode.sendsRates():
		return min(r.Wheels[i].MaxRate.Max(), math.MaxFloat64)
	case r.config.Mode == Duty:
		return 1
	}
	return r.Wheels[i].MaxTorque.Max()
}
