package teleop

import (
	"cmp"
	"errors"
	"math"
	"path"
	"slices"
	"strings"
	"time"

	"omnidrive/internal/page"
	"omnidrive/internal/page/station"
	"omnidrive/internal/ros"
	"omnidrive/internal/ros/param"
	"omnidrive/internal/sim"
	"omnidrive/msgs"
	"omnidrive/pkg/model"
)

// visibleSkid (m/s) is the least sliding of a wheel that is marked on the map. An encoder's steps cause less.
const visibleSkid = 0.03

// firstNews is how long a new station may have heard nothing before that is worth a warning.
const firstNews = 500 * time.Millisecond

// A robot is one robot's nodes, with what only a simulation can show or change.
type robot struct {
	*sim.Simulation
	operator *station.Station // nil until a page watches, since scans cost time
	watched  time.Duration    // since when, on the bus's clock
	touching bool
}

func newRobot(s *sim.Simulation) *robot {
	r := &robot{Simulation: s}
	ros.Subscribe(s.Operator, ros.Topic{Name: sim.Simulator + "/contact", QoS: ros.QoS{TransientLocal: true}}, func(m *msgs.Bool) { r.touching = m.Data })
	return r
}

func (r *robot) station() *station.Station {
	if r.operator != nil {
		return r.operator
	}
	frame := func(name string) string { return sim.Param[string](r.Simulation, sim.Simulator, name) }
	config := station.Config{
		Robot: r.Robot, BaseFrame: path.Join(frame("tf_frame_prefix"), frame("base_frame_id")), Controller: sim.Controller, StaleAfter: r.staleAfter(),
		Pose: func() model.Pose { return r.Sample.Truth }, Command: r.Command, Limits: r.limits(),
	}
	for _, port := range r.Node(sim.Simulator).Ports() {
		if port.Kind == "out" && port.Type == new(msgs.LaserScan).TypeName() {
			config.ScanTopics = append(config.ScanTopics, port.Name)
		}
	}
	r.operator, r.watched = station.New(r.Operator, config), r.Bus.Elapsed()
	for _, node := range []string{sim.Odometry, sim.Controller, sim.Simulator} {
		r.Node(node).ReportSoon()
	}
	return r.operator
}

// staleAfter allows for the slowest topic that the user has asked for.
func (r *robot) staleAfter() time.Duration {
	limit := time.Second
	for _, p := range slices.Concat(r.Node(sim.Simulator).Params.List(), r.Node(sim.Odometry).Params.List()) {
		if rate, _ := p.Value().(float64); p.Unit == "Hz" && rate > 0 {
			limit = max(limit, ros.Seconds(2/rate))
		}
	}
	return limit
}

func (r *robot) setting(name string) float64 {
	return sim.Param[float64](r.Simulation, sim.Simulator, name)
}

func (r *robot) limits() page.Limits {
	limit := func(name string) float64 { return sim.Param[float64](r.Simulation, sim.Controller, name) }
	return page.Limits{Speed: limit("max_speed"), YawRate: limit("max_yaw_rate")}
}

func (r *robot) describe() page.Robot {
	out := page.Describe(r.Robot, r.limits())
	out.Name = cmp.Or(r.Name, out.Name)
	out.Slips, out.Load = sim.Param[string](r.Simulation, sim.Simulator, "contact") == "slip", r.loadPlace()
	return out
}

func (r *robot) frame(c *page.Client) *page.Frame {
	f := r.station().Frame(c)
	f.Simulated = &page.Simulated{Twist: r.Sample.Twist, Friction: r.setting("floor_friction"), Load: r.setting("payload.mass")}
	if r.Bus.Elapsed()-r.watched < firstNews && (f.Supervisor == "" || f.Twist == nil) {
		f.Warnings = nil
	}
	// What happens to the robot comes before what its nodes make of that.
	physics := func(w page.Warning) bool { return strings.HasPrefix(w.Text, sim.Simulator+":") }
	f.Warnings = append(slices.DeleteFunc(slices.Clone(f.Warnings), func(w page.Warning) bool { return !physics(w) }), slices.DeleteFunc(f.Warnings, physics)...)
	if !slices.ContainsFunc(f.Warnings, func(w page.Warning) bool { return strings.Contains(w.Text, "slides on the floor") }) {
		return f
	}
	rolling := make([]float64, r.Robot.NumWheels())
	r.station().Rows().WheelRates(rolling, r.Robot.Rolling(r.Sample.Twist))
	for i, rate := range rolling {
		w := &f.Wheels[i]
		w.Skids = w.Rate != nil && math.Abs(*w.Rate-rate)*r.Robot.Wheel(i).Radius > visibleSkid
	}
	return f
}

func (r *robot) setFriction(friction float64) error {
	return r.Node(sim.Simulator).Params.Apply(param.Change{Name: "floor_friction", Value: friction})
}

func (r *robot) setLoad(mass float64) error {
	at := r.loadPlace()
	return r.Node(sim.Simulator).Params.Apply(param.Change{Name: "payload.mass", Value: mass},
		param.Change{Name: "payload.x", Value: at.X}, param.Change{Name: "payload.y", Value: at.Y})
}

// copyPhysics sets the sliders as they were.
func (r *robot) copyPhysics(old *robot) (err error) {
	for _, name := range []string{"floor_friction", "payload.mass", "payload.x", "payload.y"} {
		if value := old.setting(name); value != r.setting(name) {
			err = errors.Join(err, r.Node(sim.Simulator).Params.Apply(param.Change{Name: name, Value: value}))
		}
	}
	return err
}

// loadPlace is where the extra load rides: off centre, so that it shows.
func (r *robot) loadPlace() model.Pose {
	f := r.Robot.Footprint()
	return f.Centre.Compose(model.Pose{X: (f.Length + 2*f.Radius) / 8, Y: (f.Width + 2*f.Radius) / 8})
}
