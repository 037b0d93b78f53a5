package ros

import (
	"slices"
	"strings"

	"omnidrive/internal/ros/param"
	"omnidrive/msgs"
)

// A parameterServer answers the services through which ros2 param and rqt reach a node's parameters.
type parameterServer struct {
	node   *Node
	events *Publisher[msgs.ParameterEvent]
}

// ServeParameters offers the six parameter services and announces the node's parameters on
// /parameter_events. It is for transports, once the node has declared them all.
func (n *Node) ServeParameters() {
	s := &parameterServer{node: n}
	s.events = NewPublisher[msgs.ParameterEvent](n, Topic{
		Name: "/parameter_events", Doc: "The parameters at the start, and each change.", QoS: QoS{Depth: 1000},
	})
	Serve(n, Topic{Name: "~/list_parameters"}, s.list)
	Serve(n, Topic{Name: "~/describe_parameters"}, s.describe)
	Serve(n, Topic{Name: "~/get_parameter_types"}, s.getTypes)
	Serve(n, Topic{Name: "~/get_parameters"}, s.get)
	Serve(n, Topic{Name: "~/set_parameters"}, s.set)
	Serve(n, Topic{Name: "~/set_parameters_atomically"}, s.setAtomically)

	var event msgs.ParameterEvent
	for _, p := range n.Params.List() {
		event.NewParameters = append(event.NewParameters, msgs.Parameter{Name: p.Name, Value: s.value(p.Name)})
	}
	s.publishEvent(event)
}

func (s *parameterServer) publishEvent(event msgs.ParameterEvent) {
	event.Stamp, event.Node = s.node.Now().Stamp(), s.node.Name()
	s.events.Msg = event
	s.events.Publish()
}

// value returns the value in force, which for an unknown name has the type "not set".
func (s *parameterServer) value(name string) msgs.ParameterValue {
	if p := s.node.Params.Lookup(name); p != nil {
		return packValue(p.Value())
	}
	return msgs.ParameterValue{}
}

func (s *parameterServer) list(request *msgs.ListParametersRequest, response *msgs.ListParametersResponse) {
	result := &response.Result
	for _, p := range s.node.Params.List() {
		if !listed(p.Name, request) {
			continue
		}
		result.Names = append(result.Names, p.Name)
		if dot := strings.LastIndexByte(p.Name, '.'); dot >= 0 && !slices.Contains(result.Prefixes, p.Name[:dot]) {
			result.Prefixes = append(result.Prefixes, p.Name[:dot])
		}
	}
}

// listed reports whether name is one of the request's prefixes, or at most its depth below one.
func listed(name string, request *msgs.ListParametersRequest) bool {
	shallow := func(rest string) bool {
		return request.Depth == msgs.ListParametersRequestDepthRecursive || uint64(strings.Count(rest, ".")) < request.Depth
	}
	if len(request.Prefixes) == 0 {
		return shallow(name)
	}
	return slices.ContainsFunc(request.Prefixes, func(prefix string) bool {
		rest, below := strings.CutPrefix(name, prefix+".")
		return name == prefix || below && shallow(rest)
	})
}

func (s *parameterServer) describe(request *msgs.DescribeParametersRequest, response *msgs.DescribeParametersResponse) {
	for _, name := range request.Names {
		d := msgs.ParameterDescriptor{Name: name}
		if p := s.node.Params.Lookup(name); p != nil {
			d = descriptor(p)
		}
		response.Descriptors = append(response.Descriptors, d)
	}
}

// widestRange parts a parameter's real range from bounds that only keep absurd numbers out. rqt_reconfigure
// makes a slider of 100 steps from a published range, and fails on an infinite one. So a wider range
// is given in words alone.
const widestRange = 1e5

func descriptor(p *param.Param) msgs.ParameterDescriptor {
	d := msgs.ParameterDescriptor{
		Name: p.Name, Type: packValue(p.Default).Type, Description: p.Doc,
		AdditionalConstraints: p.Constraint(), ReadOnly: p.ReadOnly,
	}
	if p.Unit != "" {
		d.Description += " Unit: " + p.Unit + "."
	}
	switch r := p.Range; {
	case !r.Bounded || r.Optional || r.Max-r.Min >= widestRange:
	case d.Type == msgs.ParameterTypeDouble:
		d.FloatingPointRange = []msgs.FloatingPointRange{{FromValue: r.Min, ToValue: r.Max}}
	case d.Type == msgs.ParameterTypeInteger:
		d.IntegerRange = []msgs.IntegerRange{{FromValue: int64(r.Min), ToValue: int64(r.Max), Step: 1}}
	}
	return d
}

func (s *parameterServer) getTypes(request *msgs.GetParameterTypesRequest, response *msgs.GetParameterTypesResponse) {
	for _, name := range request.Names {
		response.Types = append(response.Types, s.value(name).Type)
	}
}

func (s *parameterServer) get(request *msgs.GetParametersRequest, response *msgs.GetParametersResponse) {
	for _, name := range request.Names {
		response.Values = append(response.Values, s.value(name))
	}
}

func (s *parameterServer) set(request *msgs.SetParametersRequest, response *msgs.SetParametersResponse) {
	for _, p := range request.Parameters {
		response.Results = append(response.Results, s.apply(p))
	}
}

func (s *parameterServer) setAtomically(
	request *msgs.SetParametersAtomicallyRequest, response *msgs.SetParametersAtomicallyResponse,
) {
	response.Result = s.apply(request.Parameters...)
}

// apply makes all of the changes and announces them, or makes none.
func (s *parameterServer) apply(parameters ...msgs.Parameter) msgs.SetParametersResult {
	changes := make([]param.Change, len(parameters))
	for i, p := range parameters {
		changes[i] = param.Change{Name: p.Name, Value: unpackValue(p.Value)}
	}
	if err := s.node.Params.Apply(changes...); err != nil {
		return msgs.SetParametersResult{Reason: err.Error()}
	}
	var event msgs.ParameterEvent
	for _, p := range parameters {
		event.ChangedParameters = append(event.ChangedParameters, msgs.Parameter{Name: p.Name, Value: s.value(p.Name)})
	}
	if len(parameters) > 0 {
		s.publishEvent(event)
	}
	return msgs.SetParametersResult{Successful: true}
}

func packValue(value any) msgs.ParameterValue {
	switch v := value.(type) {
	case bool:
		return msgs.ParameterValue{Type: msgs.ParameterTypeBool, BoolValue: v}
	case int64:
		return msgs.ParameterValue{Type: msgs.ParameterTypeInteger, IntegerValue: v}
	case float64:
		return msgs.ParameterValue{Type: msgs.ParameterTypeDouble, DoubleValue: v}
	case string:
		return msgs.ParameterValue{Type: msgs.ParameterTypeString, StringValue: v}
	case []bool:
		return msgs.ParameterValue{Type: msgs.ParameterTypeBoolArray, BoolArrayValue: v}
	case []int64:
		return msgs.ParameterValue{Type: msgs.ParameterTypeIntegerArray, IntegerArrayValue: v}
	case []float64:
		return msgs.ParameterValue{Type: msgs.ParameterTypeDoubleArray, DoubleArrayValue: v}
	case []string:
		return msgs.ParameterValue{Type: msgs.ParameterTypeStringArray, StringArrayValue: v}
	}
	return msgs.ParameterValue{}
}

func unpackValue(v msgs.ParameterValue) any {
	switch v.Type {
	case msgs.ParameterTypeBool:
		return v.BoolValue
	case msgs.ParameterTypeInteger:
		return v.IntegerValue
	case msgs.ParameterTypeDouble:
		return v.DoubleValue
	case msgs.ParameterTypeString:
		return v.StringValue
	case msgs.ParameterTypeByteArray:
		return v.ByteArrayValue
	case msgs.ParameterTypeBoolArray:
		return v.BoolArrayValue
	case msgs.ParameterTypeIntegerArray:
		return v.IntegerArrayValue
	case msgs.ParameterTypeDoubleArray:
		return v.DoubleArrayValue
	case msgs.ParameterTypeStringArray:
		return v.StringArrayValue
	}
	return nil
}
