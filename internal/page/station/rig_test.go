package station_test

import (
	"encoding/json"
	"math"
	"slices"
	"strings"
	"testing"
	"time"

	"omnidrive/internal/page"
	"omnidrive/internal/page/station"
	"omnidrive/internal/ros"
	"omnidrive/internal/ros/local"
	"omnidrive/internal/ros/nodekit"
	"omnidrive/internal/testkit/paramtest"
	"omnidrive/msgs"
	"omnidrive/nodes/controller"
	"omnidrive/nodes/odometry"
	"omnidrive/nodes/simulator"
	"omnidrive/pkg/model"
)

var starts = map[string]func(*ros.Node) error{"controller": controller.Start, "odometry": odometry.Start, "simulator": simulator.Start}

// A rig is a station and some of the nodes on a local bus, in a namespace.
type rig struct {
	*testing.T
	*station.Station
	bus      local.Bus
	options  local.Options
	nodes    map[string]*ros.Node
	own      *ros.Node
	page     *page.Client
	commands []model.Twist // all that the station has sent
	speed    float64       // the true one, ahead
}

// newRig starts the station alone, for a built-in robot or, without one, an external base.
func newRig(t *testing.T, example string, flags ...string) *rig {
	t.Helper()
	r := &rig{T: t, nodes: map[string]*ros.Node{}, page: &page.Client{}}
	r.bus.WallOffset = 1_800_000_000 * time.Second
	if r.options.Namespace = "r1"; example == "" {
		r.options.Params = paramtest.File(t, "/**: {ros__parameters: {robot: {layout: external}}}")
	} else {
		r.options.Params = paramtest.Example(t, example, flags...)
	}
	var err error
	r.own, err = r.bus.Start("cockpit", r.options, func(n *ros.Node) error {
		robot, err := nodekit.Robot(n)
		commander := nodekit.NewCommander(n, nil)
		r.Station = station.New(n, station.Config{
			Robot: robot, BaseFrame: "base_link", Controller: "controller", ScanTopics: []string{"scan"}, StaleAfter: 500 * time.Millisecond,
			Limits: page.Limits{Speed: 0.5, YawRate: 1}, Command: func(v model.Twist) {
				r.commands = append(r.commands, v)
				commander.Send(v)
			},
		})
		ros.Subscribe(n, ros.Topic{Name: "ground_truth"}, func(m *msgs.Odometry) { r.speed = m.Twist.Twist.Linear.X })
		return err
	})
	r.must(err)
	return r
}

// running starts all three nodes, and lets them settle.
func running(t *testing.T, example string, flags ...string) *rig {
	t.Helper()
	r := newRig(t, example, flags...)
	r.start("odometry", "controller", "simulator")
	r.bus.Run(1100 * time.Millisecond)
	return r
}

func (r *rig) must(err error) {
	r.Helper()
	if err != nil {
		r.Fatal(err)
	}
}

func (r *rig) start(names ...string) {
	r.Helper()
	for _, name := range names {
		var err error
		r.nodes[name], err = r.bus.Start(name, r.options, starts[name])
		r.must(err)
	}
}

var (
	ahead, letGo  = page.Request{Drive: &[3]float64{1, 0, 0}}, page.Request{Drive: &[3]float64{}}
	stop, release = page.Request{Stop: new(true)}, page.Request{Stop: new(false)}
)

// hold has a page repeat a request for some seconds, and returns all that it was told.
func (r *rig) hold(c *page.Client, request page.Request, seconds float64) (told string) {
	for range int(math.Round(20 * seconds)) {
		if err := r.Handle(c, request); err != nil {
			told += err.Error()
		}
		r.bus.Run(50 * time.Millisecond)
	}
	return told
}

func (r *rig) movesAt(when string, speed float64) {
	r.Helper()
	if math.Abs(r.speed-speed) > 0.02 {
		r.Errorf("%s, the speed is %.3f m/s, want %g", when, r.speed, speed)
	}
}

func (r *rig) frame() *page.Frame {
	r.Helper()
	f := r.Frame(r.page)
	_, err := json.Marshal(f)
	r.must(err)
	return f
}

func (r *rig) warns(words string) bool {
	return slices.ContainsFunc(r.frame().Warnings, func(w page.Warning) bool { return strings.Contains(w.Title+w.Text, words) })
}
