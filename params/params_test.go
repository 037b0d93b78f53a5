package params_test

import (
	"testing"

	"omnidrive/params"
	"omnidrive/pkg/robotfile"
)

func TestEveryExampleCanBeDrivenByTorque(t *testing.T) {
	for _, name := range params.Examples() {
		data, _ := params.Example(name)
		robot, warnings, err := robotfile.Parse(name, data)
		if err != nil || len(warnings) > 0 {
			t.Fatalf("%s: %v, warnings %q", name, err, warnings)
		}
		if err := robot.Controllability().Err(); err != nil || robot.NeedBody() != nil || !robot.Wheel(0).MaxTorque.IsSet() {
			t.Errorf("%s lacks a body, a torque limit or control: %v", name, err)
		}
	}
	if _, ok := params.Example("params"); ok {
		t.Error("an unknown name gave an example")
	}
}
