package nodekit

import (
	"slices"
	"time"

	"omnidrive/internal/config/paramfile"
	"omnidrive/internal/ros"
	"omnidrive/msgs"
	"omnidrive/pkg/model"
)

// CommandPeriod is how often a command is repeated while it holds: 20 Hz, as in Nav2.
const CommandPeriod = 50 * time.Millisecond

// A Commander publishes on cmd_vel as a controller with some settings takes it.
type Commander struct {
	Send   func(model.Twist)
	repeat time.Duration
}

// NewCommander advertises cmd_vel.
func NewCommander(n *ros.Node, controller []paramfile.Setting) *Commander {
	c := &Commander{repeat: CommandPeriod}
	for _, s := range controller {
		if timeout, err := s.Float(); s.Name == "cmd_vel_timeout" && err == nil && timeout < 1 {
			c.repeat = max(min(CommandPeriod, ros.Seconds(timeout)/2), time.Millisecond)
		}
	}
	plain := slices.ContainsFunc(controller, func(s paramfile.Setting) bool { return s.Name == "cmd_vel_type" && s.Text == "twist" })
	c.Send, _ = AdvertiseTwist(n, ros.Topic{Name: "cmd_vel"}, !plain)
	return c
}

// AdvertiseTwist advertises a topic as a TwistStamped or else a Twist, and returns the functions that publish on it and withdraw it.
func AdvertiseTwist(n *ros.Node, topic ros.Topic, stamped bool) (publish func(model.Twist), withdraw func()) {
	if !stamped {
		p := ros.NewPublisher[msgs.Twist](n, topic)
		return func(v model.Twist) {
			p.Msg = TwistMsg(v)
			p.Publish()
		}, p.Close
	}
	p := ros.NewPublisher[msgs.TwistStamped](n, topic)
	return func(v model.Twist) {
		p.Msg.Header.Stamp, p.Msg.Twist = n.Now().Stamp(), TwistMsg(v)
		p.Publish()
	}, p.Close
}

// A Player sends each row of a table of twists until the next row. The last row is sent once, so the controller
// then times out and brakes. The only row of a table holds for ever.
type Player struct {
	Times  []float64 // s, increasing
	Twists []model.Twist
	Loop   bool
	// OnSend, if set, is told the twist that holds from a time on, which is zero after the last row.
	OnSend func(now time.Duration, v model.Twist)

	to      *Commander
	elapsed func() time.Duration
	timer   *ros.Timer
	lap     time.Duration // when the present pass through the table began
	next    int           // the first row that is not yet due
}

// Play starts from the first row, or starts again. Elapsed is the time that the rows count in.
func (p *Player) Play(n *ros.Node, to *Commander, elapsed func() time.Duration) {
	if p.to, p.elapsed, p.lap, p.next = to, elapsed, elapsed(), 0; p.timer == nil {
		p.timer = n.Every(0, p.send)
	}
	p.timer.Reset(0)
}

// Stop ends the sending.
func (p *Player) Stop() {
	if p.timer != nil {
		p.timer.Stop()
	}
}

// End returns the time from the first row to the last.
func (p *Player) End() time.Duration { return p.at(len(p.Times) - 1) }

func (p *Player) at(row int) time.Duration { return ros.Seconds(p.Times[row] - p.Times[0]) }

func (p *Player) send() {
	now := p.elapsed()
	if p.Loop && now >= p.lap+p.End() {
		p.lap, p.next = p.lap+p.End(), 0
	}
	for p.next < len(p.Times) && p.lap+p.at(p.next) <= now {
		p.next++
	}
	v := p.Twists[p.next-1]
	p.to.Send(v)
	switch {
	case p.next < len(p.Times):
		p.timer.Reset(min(p.to.repeat, p.lap+p.at(p.next)-now))
	case len(p.Times) == 1:
		p.timer.Reset(p.to.repeat)
	default:
		p.timer.Stop()
		v = model.Twist{}
	}
	if p.OnSend != nil {
		p.OnSend(now, v)
	}
}
