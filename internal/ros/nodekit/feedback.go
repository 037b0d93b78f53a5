package nodekit

import (
	"fmt"

	"omnidrive/internal/ros"
	"omnidrive/internal/ros/param"
	"omnidrive/pkg/model"
	"omnidrive/pkg/odometry"
)

// Feedback is the parameters that say how a node reads joint_states.
type Feedback struct {
	StampOnArrival bool
	position       string
}

var feedbackChoices = map[string]odometry.Feedback{
	"auto": odometry.AutoFeedback, "true": odometry.PositionFeedback, "false": odometry.VelocityFeedback,
}

// Declare declares the parameters.
func (f *Feedback) Declare(p *param.Set) {
	f.position = "auto"
	p.Word(&f.position, param.Spec{Name: "position_feedback", Choices: []string{"auto", "true", "false"}, ReadOnly: true,
		Doc: "True reads the wheels' positions, and false their velocities. Auto takes the positions, unless they are absent, " +
			"or stand still while the velocities say that the wheels turn."})
	p.Bool(&f.StampOnArrival, param.Spec{Name: "stamp_on_arrival", ReadOnly: true,
		Doc: "Ignore the stamps of the sensors' messages, and take the time at which each arrives."})
}

// Choice returns what position_feedback says.
func (f *Feedback) Choice() odometry.Feedback { return feedbackChoices[f.position] }

// Serves reports whether a reading has a finite value of a field that may be read.
func (f *Feedback) Serves(r odometry.Reading) bool {
	return f.position != "false" && r.HasAngle && r.Angle-r.Angle == 0 || f.position != "true" && r.HasRate && r.Rate-r.Rate == 0
}

// Unusable says what a reading of the wheel lacks.
func (f *Feedback) Unusable(wheel string) error {
	if f.position == "auto" {
		return fmt.Errorf("it has no usable position or velocity for %q", wheel)
	}
	field := map[string]string{"true": "position", "false": "velocity"}[f.position]
	return fmt.Errorf("it has no usable %s for %q, and position_feedback is %s", field, wheel, f.position)
}

// Anomalies tells the user which anomalies the joint input has corrected.
type Anomalies struct {
	robot      *model.Robot
	kinds      []odometry.Anomaly
	conditions []*ros.Condition
}

// NewAnomalies returns Anomalies with none reported yet.
func NewAnomalies(n *ros.Node, robot *model.Robot) Anomalies {
	a := Anomalies{robot: robot, kinds: (^odometry.Anomaly(0)).Each()}
	for range a.kinds {
		a.conditions = append(a.conditions, n.NewCondition(ros.Warn))
	}
	return a
}

// Report warns of each anomaly in the set. It allocates only for one that is new.
func (a *Anomalies) Report(set odometry.Anomaly, wheel int) {
	for i := 0; set != 0 && i < len(a.kinds); i++ {
		if c := a.conditions[i]; set&a.kinds[i] != 0 && !c.Renew() {
			c.Flash("%s", a.explain(a.kinds[i], wheel))
		}
	}
}

func (a *Anomalies) explain(kind odometry.Anomaly, wheel int) string {
	topic := "joint_states: "
	if a.robot.NeedWheels() != nil {
		topic = "wheel_odom: "
	}
	return topic + kind.ExplainFor(a.robot, wheel)
}
