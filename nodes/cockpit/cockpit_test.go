package cockpit

import (
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"sync"
	"testing"
	"time"

	"omnidrive/internal/ros"
	"omnidrive/internal/ros/local"
	"omnidrive/internal/testkit/browser"
	"omnidrive/internal/testkit/paramtest"
	"omnidrive/msgs"
	"omnidrive/nodes/controller"
	"omnidrive/nodes/odometry"
	"omnidrive/nodes/simulator"
	"omnidrive/pkg/model"
)

const secret = "correct-horse-battery"

func tokenFile(t *testing.T, text string) string {
	t.Helper()
	path := filepath.Join(t.TempDir(), "cockpit.token")
	if err := os.WriteFile(path, []byte(text), 0o600); err != nil {
		t.Fatal(err)
	}
	return "token_file:=" + path
}

func TestBadSettingsAreRefusedWithoutTellingTheSecret(t *testing.T) {
	for _, c := range []struct{ flag, words string }{
		{"address:=0.0.0.0", "needs token_file"},
		{"address:='::'", "needs token_file"},
		{"address:=robot.local", "no IP address"},
		{"address:=''", "no IP address"},
		{"token:=" + secret, "put the secret in a file"},
		{"token_file:=" + secret, "no such file"},
		{"token_file:=" + t.TempDir(), "no small file"},
		{tokenFile(t, ""), "16 to 256"},
		{tokenFile(t, secret[:15]), "16 to 256"},
		{tokenFile(t, secret+" "+secret), "one word"},
		{"controller:=/r1/controller", "without its namespace"},
		{"port:=65536", "from 0 to 65535"},
	} {
		_, err := new(local.Bus).Start("cockpit", local.Options{Params: paramtest.Example(t, "mecanum", "port:=0", c.flag)}, Start)
		if err == nil || !strings.Contains(err.Error(), c.words) || strings.Contains(err.Error(), secret[:15]) {
			t.Errorf("%s: %v", c.flag, err)
		}
	}
	external := paramtest.File(t, "/**: {ros__parameters: {robot: {layout: external}, port: 0, allow_driving: true}}")
	if _, err := new(local.Bus).Start("cockpit", local.Options{Params: external}, Start); err == nil || !strings.Contains(err.Error(), "only watch") {
		t.Errorf("driving an external base: %v", err)
	}
}

func TestCmdVelIsAdvertisedOnlyAroundDrivingAndInTheOthersType(t *testing.T) {
	var bus local.Bus
	n, _ := bus.Start("cockpit", local.Options{}, nil)
	c := newCommands(n, "auto")
	c.taken = new(msgs.Twist).TypeName
	advertised := func() (types string) {
		for _, p := range n.Publishers("cmd_vel") {
			if p.Node == "/cockpit" {
				types += p.Type
			}
		}
		return types
	}
	for _, want := range []string{"geometry_msgs/msg/Twist", "geometry_msgs/msg/TwistStamped"} {
		if bus.Run(6 * time.Second); advertised() != "" {
			t.Errorf("while idle, it advertises %s", advertised())
		}
		if c.send(model.Twist{X: 1}); advertised() != want {
			t.Errorf("it advertises %s, want %s", advertised(), want)
		}
		nav2, _ := bus.Start("nav2", local.Options{}, nil)
		ros.NewPublisher[msgs.TwistStamped](nav2, commandTopic)
	}
}

// A robot is the four nodes on a local bus that runs in real time. Hold its lock to touch them.
type robot struct {
	sync.Mutex
	bus      local.Bus
	nodes    map[string]*ros.Node
	address  string
	commands int // on cmd_vel
	moves    int // those of them that were not zero
	speed    float64
}

func startRobot(t *testing.T, flags ...string) *robot {
	t.Helper()
	r := &robot{nodes: map[string]*ros.Node{}}
	r.bus.OnLog = func(_ string, _ ros.Level, text string) {
		if m := regexp.MustCompile(`http://(\S+)/`).FindStringSubmatch(text); m != nil {
			r.address = m[1]
		}
	}
	options := local.Options{Params: paramtest.Example(t, "mecanum", append(flags, "port:=0", "map:=rooms", "drive_speed:=0.03")...)}
	for name, start := range map[string]func(*ros.Node) error{"odometry": odometry.Start, "controller": controller.Start, "simulator": simulator.Start, "cockpit": Start} {
		var err error
		if r.nodes[name], err = r.bus.Start(name, options, start); err != nil {
			t.Fatal(err)
		}
	}
	listener, _ := r.bus.Start("listener", local.Options{}, nil)
	ros.Subscribe(listener, commandTopic, func(m *msgs.Twist) {
		if r.commands++; *m != (msgs.Twist{}) {
			r.moves++
		}
	})
	ros.Subscribe(listener, ros.Topic{Name: "ground_truth"}, func(m *msgs.Odometry) { r.speed = m.Twist.Twist.Linear.X })

	var running sync.WaitGroup
	running.Go(func() {
		const step = 10 * time.Millisecond
		ticker := time.NewTicker(step)
		defer ticker.Stop()
		for ; t.Context().Err() == nil; <-ticker.C {
			r.do(func() { r.bus.Run(step) })
		}
		r.nodes["cockpit"].Finish()
	})
	t.Cleanup(running.Wait)
	return r
}

func (r *robot) do(f func()) {
	r.Lock()
	defer r.Unlock()
	f()
}

var (
	says       = browser.Says
	ready      = says("supervisor", "standstill") + " && " + says("all-clear", "none")
	forward    = browser.Number("speed-X")
	confirming = `!document.getElementById("confirm").hidden`
)

// confirm presses a button and then answers its question, until a JavaScript expression is true.
func confirm(b *browser.Tab, button, expression string) {
	b.Until(expression, func() bool {
		if b.Eval(expression) == true {
			return true
		}
		if b.Eval(confirming) != true {
			b.Click(button)
		} else if b.Eval(browser.InView("yes")) == true {
			b.ClickAt(b.At("confirm", 0.9, 0.85), 1)
		}
		return false
	})
}

func TestThePage(t *testing.T) {
	first := browser.Open(t)

	t.Run("watches, checks the wiring and stops", func(t *testing.T) {
		r, b := startRobot(t, "mode:=velocity"), first.Another(t)
		b.Visit(r.address)
		b.Await(ready + " && " + says("mode", "watching only") + " && " + says("wheels", "command, rad/s") + " && !" + says("topics", "nothing yet"))
		b.Assert(`["move", "turn", "reset", "physics"].every(id => !document.getElementById(id).checkVisibility())`)
		b.Key("keyDown", "KeyW")

		b.Insist(func() { b.Click("check-wiring") }, says("question", "off the ground")+" && "+browser.InView("stop"))
		b.Press("Enter") // on Cancel
		b.Await("!(" + confirming + ") && " + ready + ` && document.getElementById("wiring-result").innerText === ""`)
		confirm(b, "check-wiring", `document.getElementById("wiring-result").innerText !== ""`)
		b.Await(says("wiring-result", "front_left: ok") + " || " + says("wiring-result", "cut short")) // the latter, if this computer stalls

		b.Click("stop")
		b.Await(says("alerts", "Stopped: press Release"))
		confirm(b, "release", ready)

		r.do(func() { r.bus.Kill(r.nodes["odometry"]) })
		b.Await(says("alerts", "No odometry") + " && " + says("warnings", "What to do: start the odometry node") + " && " + says("speed-X", "–") + " && " +
			says("topics", "stale for") + " && " + says("wheels", "0.00") + " && " + says("supervisor", "standstill"))
		r.do(func() { r.bus.Kill(r.nodes["controller"]) })
		b.Click("stop")
		b.Await(says("alerts", "use the emergency stop") + " && " + says("supervisor", "–"))
		r.do(func() {
			if r.commands > 0 || len(b.Faults) > 0 {
				t.Errorf("it sent %d commands, and the page's errors are %q", r.commands, b.Faults)
			}
		})
	})

	t.Run("asks for the token, and drives until the link stalls", func(t *testing.T) {
		r, b := startRobot(t, "allow_driving:=true", "cmd_vel_timeout:=100", tokenFile(t, secret+"\n")), first.Another(t)
		relay := browser.NewRelay(t, r.address)
		b.Visit(relay.Address)
		for _, c := range []struct{ asked, token string }{{"Enter the secret", "wrong"}, {"That token is wrong", secret}} {
			b.Await(says("login-text", c.asked) + " && !" + says("name", "mecanum"))
			b.Call("Input.insertText", browser.Object{"text": c.token})
			b.Press("Enter")
		}
		b.Await(ready)
		b.Hold(forward+" > 0.02", "KeyW")

		resume := relay.Stall()
		b.Await(says("reason", "emergency stop"))
		sent := 0
		b.Until("the robot to stand", func() (stands bool) {
			r.do(func() { stands, sent = r.speed < 1e-3 && r.moves == sent, r.moves })
			return stands
		})
		resume() // the commands from before the page let go arrive now
		b.Await(says("supervisor", "standstill"))
		r.do(func() {
			if r.moves != sent {
				t.Errorf("%d commands were sent after the stall", r.moves-sent)
			}
		})
	})
}
