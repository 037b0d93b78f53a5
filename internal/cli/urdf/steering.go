package urdf

import (
	"fmt"
	"math"
	"slices"

	"omnidrive/pkg/model"
)

// A carrier is the link that a wheel hangs on, and the wheel's place in it.
type carrier struct{ link, origin string }

// steering writes the steering joints, and returns each steered wheel's carrier by the wheel's name.
//
// A linkage's joint turns an empty link between its wheels. Their own joints mimic it, so they are
// drawn parallel: URDF has no way to say that the inner wheel turns farther.
func (d *document) steering(r *model.Robot) map[string]carrier {
	carriers := map[string]carrier{}
	for _, j := range r.SteeringJoints() {
		wheels := slices.DeleteFunc(r.AllWheels(), func(w model.Wheel) bool { return w.Steering.Joint != j.Joint })
		if len(wheels) > 1 {
			d.pivot(j.Joint, model.Wheel{X: j.X, Y: j.Y, Heading: j.Heading, Radius: wheels[0].Radius, Steering: j.Steering})
		}
		for _, w := range wheels {
			c := carrier{origin: origin(0, 0, 0, 0, 0, 0)}
			if len(wheels) > 1 {
				c.link = d.pivot(unused(d.joints, w.Name+"_kingpin"), w, mimic(j.Joint, 1))
			} else {
				c.link = d.pivot(j.Joint, w)
			}
			carriers[w.Name] = c
		}
	}
	return carriers
}

// pivot writes an upright joint through a wheel's centre that counts as the driver does, and returns its link.
func (d *document) pivot(name string, w model.Wheel, more ...string) (link string) {
	s, kind := w.Steering, "continuous"
	link = unused(d.links, name+"_link")
	d.line(1, `<link name=%s/>`, quoted(link))
	inside := []string{origin(w.X, w.Y, w.Radius, 0, 0, w.Heading+s.Offset), fmt.Sprintf(`<axis xyz=%s/>`, list(0, 0, sign(s.Reversed)))}
	rate := fmt.Sprintf(`effort=%s velocity=%s`, list(NoLimit), list(min(s.Rate.Max(), NoLimit)))
	if limit := s.Limit.Max(); !math.IsInf(limit, 1) {
		left, right := s.ToDriver(limit), s.ToDriver(-limit)
		kind, inside = "revolute", append(inside, fmt.Sprintf(`<limit lower=%s upper=%s %s/>`, list(min(left, right)), list(max(left, right)), rate))
	} else if s.Rate.IsSet() {
		inside = append(inside, fmt.Sprintf(`<limit %s/>`, rate))
	}
	d.joint(name, kind, d.base, link, append(inside, more...)...)
	return link
}

// control writes which joints take a position, and which drive, for ros2_control.
func (d *document) control(r *model.Robot) {
	d.line(1, `<!-- Put your hardware's plugin in place of the mock. -->`)
	d.line(1, `<ros2_control name=%s type="system">`, quoted(r.Name()))
	d.line(2, `<hardware><plugin>mock_components/GenericSystem</plugin></hardware>`)
	for i, name := range r.JointNames() {
		d.line(2, `<joint name=%s>`, quoted(name))
		if i < r.NumWheels() {
			d.line(3, `<command_interface name="velocity"/><command_interface name="effort"/>`)
			d.line(3, `<state_interface name="position"/><state_interface name="velocity"/><state_interface name="effort"/>`)
		} else {
			d.line(3, `<command_interface name="position"/><state_interface name="position"/>`)
		}
		d.line(2, `</joint>`)
	}
	d.line(1, `</ros2_control>`)
}
