package importer

import (
	"cmp"
	"math"
	"regexp"
	"slices"
	"strings"

	"omnidrive/internal/config/paramfile"
	"omnidrive/pkg/model"
)

var leftName, rightName = regexp.MustCompile(`(?i)left|(^|[^a-z])[fr]?l([^a-z]|$)`), regexp.MustCompile(`(?i)right|(^|[^a-z])[fr]?r([^a-z]|$)`)

// readCar follows the bicycle, tricycle and Ackermann controllers of steering_controllers_library, under
// the parameters' old names and their new ones. All three drive an axle that does not steer, and give the
// odometry of its middle. A positive angle turns the robot left, and a pair of joints is listed right first.
func (j *job) readCar(c *controller) {
	c.wheelType, c.steers, c.timeoutKey = Conventional, true, "reference_timeout"
	fixed, steered, ahead := "rear", "front", 1.0
	if !c.flag("front_steering", true) {
		fixed, steered, ahead = "front", "rear", -1
	}
	traction, steering := j.carJoints(c, "traction", fixed), j.carJoints(c, "steering", steered)
	if len(steering) > len(traction) {
		c.fail(c.first(steered+"_wheels_names", "steering_joints_names"), "has two joints, but there is one traction joint; give one of each, or two traction joints")
	}
	wheelbase := c.length("wheelbase")
	radius := c.length(c.first(fixed+"_wheels_radius", fixed+"_wheel_radius", steered+"_wheels_radius", steered+"_wheel_radius",
		"traction_wheel_radius", "traction_wheels_radius"))
	track := 0.0
	if len(traction) == 2 {
		track = c.length(c.first(fixed+"_wheel_track", "wheel_track", "traction_track_width"))
	}
	steeredTrack := cmp.Or(c.number(c.first(steered+"_wheel_track", "steering_track_width"), 0), track)
	steeredRadius := cmp.Or(c.number(c.first(steered+"_wheels_radius", steered+"_wheel_radius"), 0), radius)

	sides := [][]float64{nil, {0}, {-0.5, 0.5}}
	for i, joint := range steering {
		side := sides[len(steering)][i]
		j.spec.Wheels = append(j.spec.Wheels, model.Wheel{
			X: ahead * wheelbase, Y: side * steeredTrack, Radius: steeredRadius, Conventional: true, Passive: true,
			Steering: model.Steering{Joint: joint, Reversed: ahead < 0},
		})
	}
	for i, name := range traction {
		j.spec.Wheels = append(j.spec.Wheels, model.Wheel{Name: name, Y: sides[len(traction)][i] * track, Radius: radius, Conventional: true})
	}
}

// carJoints returns the one or two traction or steering joints, as joint_states names them.
func (j *job) carJoints(c *controller, role, axle string) []string {
	key := c.first(axle+"_wheels_names", role+"_joints_names")
	joints := c.names(key)
	if len(joints) > 2 {
		c.fail(key, "has %d names; give one, or two: right and left", len(joints))
		return nil
	}
	stateKey := c.first(axle+"_wheels_state_names", role+"_joints_state_names")
	switch states := get(c, stateKey, nil, paramfile.Setting.Words); {
	case len(states) == 0 || slices.Equal(states, joints):
	case len(states) != len(joints):
		c.fail(stateKey, "has %d names; give one for each of %s", len(states), key)
	default:
		j.assume("the %s joints are named as in joint_states (%s), not as they were commanded (%s)", role, brief(states), brief(joints))
		for i, state := range states {
			c.commanded[state] = joints[i]
		}
		joints = states
	}
	return joints
}

// readTricycle follows tricycle_controller, whose one wheel steers and drives. Its limits are that
// wheel's, in radians, and its timeout is in milliseconds.
func (j *job) readTricycle(c *controller) {
	c.wheelType, c.steers, c.timeoutUnit = Conventional, true, 1e-3
	radius := c.length("wheel_radius")
	limit := func(keys ...string) model.Limit {
		least := math.Inf(1)
		for _, key := range keys {
			if v := math.Abs(get(c, key, math.NaN(), paramfile.Setting.Float)); v > 0 { // NaN is their "none"
				least = min(least, v)
			}
		}
		return model.AtMost(least)
	}
	front := model.Wheel{
		Name: c.joint("traction_joint_name"), X: c.length("wheelbase"), Radius: radius, Conventional: true, MaxRate: limit("traction.max_velocity"),
		Steering: model.Steering{
			Joint: c.joint("steering_joint_name"), Rate: limit("steering.max_velocity"),
			Limit: steeringLimit(limit("steering.max_position", "steering.min_position").Max()),
		},
	}
	rear := model.Wheel{Radius: radius, Conventional: true, Passive: true}
	j.spec.Wheels = []model.Wheel{front, rear, rear}
	for _, key := range []string{"max_acceleration", "max_deceleration", "max_jerk"} {
		if l := limit("traction." + key); l.IsSet() {
			c.settings["linear.x."+key] = paramfile.Setting{Name: "traction." + key, Value: tidy(l.Max() * radius)}
		}
	}
	if !c.has("enable_odom_tf") {
		j.set(odometryNode, "enable_odom_tf", false, "as tricycle_controller has it by default")
	}
}

// steeringLimit takes 1.57 for the right angle that was meant, at which a tricycle turns on the spot.
func steeringLimit(angle float64) model.Limit {
	if math.Abs(angle-math.Pi/2) < 0.005 {
		angle = math.Pi / 2
	}
	return model.AtMost(angle)
}

// swapSides exchanges the sides of each pair of joints that the settings have the other way round from
// isLeft, and reports whether there was one.
func (j *job) swapSides(evidence string, isLeft func(joint string) bool) (swapped bool) {
	wheels, joint := j.spec.Wheels, func(w model.Wheel) string { return cmp.Or(w.Steering.Joint, w.Name) }
	for i := range len(wheels) - 1 {
		if right, left := &wheels[i], &wheels[i+1]; right.Y < 0 && right.X == left.X && isLeft(joint(*right)) && !isLeft(joint(*left)) {
			j.warn("the controller takes %s for the right side and %s for the left, against %s; they are put back on their sides",
				joint(*right), joint(*left), evidence)
			right.Y, left.Y, swapped = left.Y, right.Y, true
		}
	}
	return swapped
}

// finishCar completes a steered robot of which only the settings are known.
func (j *job) finishCar() {
	if j.swapSides("their names", func(joint string) bool { return leftName.MatchString(joint) && !rightName.MatchString(joint) }) {
		j.warn("check that a positive angle turns the robot left; if not, change robot.wheel.steering_reversed")
	}
	if j.spec.Wheels[0].HasMotor() {
		j.assume("the rear wheels are as large as the front one, and have no track, since the settings give neither. " +
			"Odometry and the controller need none; for the simulator, give robot.track")
	}
	sortWheels(j.spec.Wheels)
	j.nameWheels()
}

// nameWheels names the wheels that have no joint after their places. The wheels must be sorted.
func (j *job) nameWheels() {
	wheels, taken := j.spec.Wheels, map[string]bool{}
	for _, w := range wheels {
		taken[w.Name], taken[w.Steering.Joint] = true, true
	}
	for i := range wheels {
		w := &wheels[i]
		if w.Name != "" {
			continue
		}
		place := []string{"rear"}
		if w.X == wheels[0].X {
			place[0] = "front"
		}
		if i > 0 && wheels[i-1].X == w.X {
			place = append(place, "right")
		} else if i+1 < len(wheels) && wheels[i+1].X == w.X {
			place = append(place, "left")
		}
		for w.Name = strings.Join(place, "_"); taken[w.Name]; {
			w.Name += "_wheel"
		}
	}
}
