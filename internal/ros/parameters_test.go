package ros_test

import (
	"reflect"
	"slices"
	"strings"
	"testing"

	"omnidrive/internal/ros"
	"omnidrive/internal/ros/local"
	"omnidrive/internal/ros/param"
	"omnidrive/msgs"
)

// A served is a node /n that serves a few parameters, and the events that it has announced.
type served struct {
	t      *testing.T
	bus    local.Bus
	speed  float64
	seed   int64
	events []msgs.ParameterEvent
}

func serveParameters(t *testing.T) *served {
	t.Helper()
	s := &served{t: t, speed: 1}
	_, err := s.bus.Start("n", local.Options{}, func(n *ros.Node) error {
		ros.Subscribe(n, ros.Topic{Name: "/parameter_events"}, func(m *msgs.ParameterEvent) {
			s.events = append(s.events, *m)
			*m = msgs.ParameterEvent{}
		})
		n.Params.Float(&s.speed, param.Spec{Name: "speed", Unit: "m/s", Doc: "Top speed.", Range: param.Between(0, 5)})
		n.Params.Int(&s.seed, param.Spec{Name: "seed", Range: param.AtLeast(0)})
		n.Params.Fixed("rover", param.Spec{Name: "robot.name"})
		n.Params.Fixed([]float64{1, 2}, param.Spec{Name: "robot.body.com"})
		n.ServeParameters()
		return nil
	})
	if err != nil {
		t.Fatal(err)
	}
	return s
}

func (s *served) call(service string, request, response msgs.Message) {
	s.t.Helper()
	if err := s.bus.Call("/n/"+service, request, response); err != nil {
		s.t.Fatal(err)
	}
	s.bus.Run(0)
}

func whole(name string, value int64) msgs.Parameter {
	return msgs.Parameter{Name: name, Value: msgs.ParameterValue{Type: msgs.ParameterTypeInteger, IntegerValue: value}}
}

// The cases follow list_parameters in rclcpp.
func TestListParameters(t *testing.T) {
	s := serveParameters(t)
	for _, tc := range []struct {
		prefix        string
		depth         uint64
		names, groups string
	}{
		{"", 0, "use_sim_time speed seed robot.name robot.body.com", "robot robot.body"},
		{"", 1, "use_sim_time speed seed", ""},
		{"robot", 1, "robot.name", "robot"},
		{"robot", 0, "robot.name robot.body.com", "robot robot.body"},
		{"seed", 1, "seed", ""},
		{"rob", 0, "", ""},
	} {
		var got msgs.ListParametersResponse
		s.call("list_parameters", &msgs.ListParametersRequest{Prefixes: strings.Fields(tc.prefix), Depth: tc.depth}, &got)
		if !slices.Equal(got.Result.Names, strings.Fields(tc.names)) || !slices.Equal(got.Result.Prefixes, strings.Fields(tc.groups)) {
			t.Errorf("%+v: got %+v", tc, got.Result)
		}
	}
}

func TestOnlyARangeThatSuitsASliderIsPublished(t *testing.T) {
	s := &served{t: t}
	_, err := s.bus.Start("n", local.Options{}, func(n *ros.Node) error {
		for name, r := range map[string]param.Range{
			"endless": param.AtLeast(0), "optional": param.Between(0, 5).OrNoLimit(), "wide": param.Between(1e-3, 1e6),
		} {
			n.Params.Float(new(1.0), param.Spec{Name: name, Range: r})
		}
		n.Params.Int(new(int64(5)), param.Spec{Name: "rays", Range: param.Between(2, 720)})
		n.ServeParameters()
		return nil
	})
	if err != nil {
		t.Fatal(err)
	}
	var got msgs.DescribeParametersResponse
	s.call("describe_parameters", &msgs.DescribeParametersRequest{Names: []string{"endless", "optional", "wide", "rays"}}, &got)
	for _, d := range got.Descriptors[:3] {
		if len(d.FloatingPointRange) != 0 || d.AdditionalConstraints == "" {
			t.Errorf("got %+v, want its range in words alone", d)
		}
	}
	if r := got.Descriptors[3].IntegerRange; !slices.Equal(r, []msgs.IntegerRange{{FromValue: 2, ToValue: 720, Step: 1}}) {
		t.Errorf("the range of rays is %+v", r)
	}
}

func TestDescribeParameters(t *testing.T) {
	var got msgs.DescribeParametersResponse
	serveParameters(t).call("describe_parameters", &msgs.DescribeParametersRequest{Names: []string{"speed", "seed", "robot.name", "x"}}, &got)
	want := []msgs.ParameterDescriptor{
		{
			Name: "speed", Type: msgs.ParameterTypeDouble, Description: "Top speed. Unit: m/s.",
			AdditionalConstraints: "from 0 to 5", FloatingPointRange: []msgs.FloatingPointRange{{ToValue: 5}},
		},
		{
			Name: "seed", Type: msgs.ParameterTypeInteger,
			AdditionalConstraints: "0 or more",
		},
		{Name: "robot.name", Type: msgs.ParameterTypeString, ReadOnly: true},
		{Name: "x"},
	}
	if !reflect.DeepEqual(got.Descriptors, want) {
		t.Errorf("got %+v\nwant %+v", got.Descriptors, want)
	}
}

func TestSetParametersOneByOneOrTogether(t *testing.T) {
	s := serveParameters(t)
	changes := []msgs.Parameter{whole("speed", 2), whole("seed", -1), {Name: "speed"}}

	var together msgs.SetParametersAtomicallyResponse
	s.call("set_parameters_atomically", &msgs.SetParametersAtomicallyRequest{Parameters: changes}, &together)
	if together.Result.Successful || !strings.Contains(together.Result.Reason, "seed") || s.speed != 1 {
		t.Errorf("together: %+v, and the speed is %v", together.Result, s.speed)
	}

	var each msgs.SetParametersResponse
	s.call("set_parameters", &msgs.SetParametersRequest{Parameters: changes}, &each)
	if r := each.Results; len(r) != 3 || !r[0].Successful || r[1].Successful || r[2].Successful || s.speed != 2 {
		t.Errorf("one by one: %+v, and the speed is %v", r, s.speed)
	}

	// The event has the value in force, which is real although a whole number was sent.
	changed := []msgs.Parameter{{Name: "speed", Value: msgs.ParameterValue{Type: msgs.ParameterTypeDouble, DoubleValue: 2}}}
	if e := s.events; len(e) != 2 || len(e[0].NewParameters) != 5 || e[1].Node != "/n" || !reflect.DeepEqual(e[1].ChangedParameters, changed) {
		t.Errorf("events: %+v", e)
	}
}
