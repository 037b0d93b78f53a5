package station

import (
	"errors"
	"math"
	"time"

	"omnidrive/internal/page"
	"omnidrive/internal/ros"
	"omnidrive/pkg/model"
)

const (
	// silenceLimit is how long a page's last command lasts. A page repeats it every 50 ms for as long as a control is held.
	silenceLimit = 300 * time.Millisecond
	// zeros is how often a zero is sent after the last command, since the controller takes cmd_vel best effort.
	zeros = 3
)

// driving is the command in force. One page gives it at a time.
type driving struct {
	driver    *page.Client // or nil
	setpoint  model.Twist
	lastHeard ros.Time
	zerosLeft int
	// refused has the pages that must let go before they can drive, so that a control that is
	// still held never starts the robot when a stop is released or another page lets go.
	refused       map[*page.Client]bool
	turningRadius float64 // m
	lost          *ros.Condition
}

func (s *Station) startDriving() {
	s.driving = driving{
		refused: map[*page.Client]bool{}, lost: s.node.NewCondition(ros.Warn),
		turningRadius: s.Robot.TurningRadius() * (1 + 1e-6), // so that rounding never makes a curve too tight
	}
}

func (s *Station) drive(c *page.Client, shares [3]float64, late bool) error {
	d := &s.driving
	if shares == [3]float64{} {
		s.letGo(c)
		return nil
	}
	if err := s.whyNotDrive(c); err != nil {
		s.letGo(c)
		d.refused[c] = true
		return err
	}
	if late {
		s.letGo(c)
		return errLate
	}
	d.driver, d.setpoint, d.lastHeard = c, s.twist(shares), s.node.Steady()
	d.lost.Clear()
	s.Command(d.setpoint)
	return nil
}

func (s *Station) whyNotDrive(c *page.Client) error {
	switch state := s.ControllerValue("state"); {
	case s.Command == nil:
		return errors.New("this page only watches; to drive, start cockpit_node with allow_driving")
	case s.driving.driver != nil && s.driving.driver != c:
		return errors.New("another tab is driving; let go, and try again when it has finished")
	case state == "":
		return errors.New("no driving without the controller")
	case s.stops.pending || state == "stopped" || state == "fault":
		return errors.New("the robot is stopped; release it first")
	case s.wiring.client != nil || state == "checking":
		return errors.New("no driving during the wiring check")
	case !s.live(s.motion.odometry):
		return errors.New("no driving without odometry")
	case s.driving.refused[c]:
		return errors.New("let go of the controls, and then drive again")
	}
	return nil
}

// twist returns what the controls ask for.
func (s *Station) twist(shares [3]float64) model.Twist {
	for i, x := range shares {
		shares[i] = max(-1, min(x, 1))
	}
	speed := s.Limits.Speed / max(1, math.Hypot(shares[0], shares[1]))
	v := model.Twist{X: shares[0] * speed, Y: shares[1] * speed, Yaw: shares[2] * s.Limits.YawRate}
	if radius := s.driving.turningRadius; radius > 0 {
		// A car's turn control is its steering wheel: it sets the curve, ahead or in reverse, up to the tightest.
		if v.Yaw = shares[2] * v.X / radius; math.Abs(v.Yaw) > s.Limits.YawRate {
			v = v.Scale(s.Limits.YawRate / math.Abs(v.Yaw))
		}
	}
	return v
}

// letGo brakes the robot, if the page was the one driving.
func (s *Station) letGo(c *page.Client) {
	d := &s.driving
	if delete(d.refused, c); d.driver == c {
		d.driver, d.zerosLeft = nil, zeros
		s.keepDriving()
	}
}

// dismiss brakes the robot if any page drives, and has that let go.
func (s *Station) dismiss() {
	if c := s.driving.driver; c != nil {
		s.letGo(c)
		s.driving.refused[c] = true
	}
}

// keepDriving sends what is due on cmd_vel: nothing at all while no page drives.
func (s *Station) keepDriving() {
	switch d := &s.driving; {
	case d.driver != nil && s.node.Steady().Sub(d.lastHeard) > silenceLimit:
		d.lost.Flash("the page that drives fell silent, so the robot brakes")
		s.letGo(d.driver)
	case d.driver != nil:
		s.Command(d.setpoint)
	case d.zerosLeft > 0:
		d.zerosLeft--
		s.Command(model.Twist{})
	}
}
