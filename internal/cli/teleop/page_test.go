package teleop

import (
	"context"
	"fmt"
	"net"
	"strings"
	"sync"
	"testing"

	"omnidrive/internal/testkit/browser"
)

var (
	says, number        = browser.Says, browser.Number
	forward, side, turn = number("speed-X"), number("speed-Y"), number("speed-Yaw")
	atRest              = fmt.Sprintf("Math.hypot(%s, %s || 0, %s) === 0", forward, side, turn)
	ready               = atRest + " && " + says("supervisor", "standstill")
	stopped             = says("alerts", "Stopped: press Release")
	// slow never reaches a wall, however long a step of a test takes.
	slow = []string{"max_speed:=0.1", "max_yaw_rate:=0.3", "map:=''"}
)

// serve runs a session until stop is called or the test ends. Port 0 is any free one.
func serve(t *testing.T, s *Session, port uint16) (address *net.TCPAddr, stop func()) {
	t.Helper()
	listener, err := Listen(port)
	if err != nil {
		t.Fatal(err)
	}
	ctx, cancel := context.WithCancel(t.Context())
	done := make(chan error)
	go func() { done <- s.Serve(ctx, listener) }()
	stop = sync.OnceFunc(func() {
		if cancel(); <-done != nil {
			t.Error("the session failed")
		}
	})
	t.Cleanup(stop)
	if address, _ = listener.Addr().(*net.TCPAddr); !address.IP.IsLoopback() {
		t.Errorf("it listens on %s", address)
	}
	return address, stop
}

// visit shows a new session in a tab.
func visit(t *testing.T, b *browser.Tab, s *Session) string {
	t.Helper()
	address, _ := serve(t, s, 0)
	b.Visit(address.String())
	b.Await(ready)
	return address.String()
}

// pixels is a JavaScript expression for how many of the map's have a colour.
func pixels(r, g, b int) string {
	return fmt.Sprintf(`(c => c.getContext("2d").getImageData(0, 0, c.width, c.height).data)(document.getElementById("floor"))
		.filter((x, i, d) => i %% 4 === 0 && x === %d && d[i + 1] === %d && d[i + 2] === %d).length`, r, g, b)
}

func release(b *browser.Tab) {
	b.Insist(func() { b.Click("release") }, ready+" && !"+stopped)
}

// TestThePage has one browser for all its cases, since starting one takes longer than most of them.
func TestThePage(t *testing.T) {
	first := browser.Open(t)
	for name, test := range map[string]func(*testing.T, *browser.Tab){
		"drives by keys and a gamepad":       drivesByKeysAndAGamepad,
		"stops under a second finger":        stopsUnderASecondFinger,
		"shows a wall, and resets from it":   showsAWallAndResets,
		"greys out without its server":       greysOutWithoutItsServer,
		"lets one of two tabs drive":         letsOneOfTwoTabsDrive,
		"keeps keys and scrolls off sliders": keepsKeysAndScrollsOffSliders,
		"shows a skid and the mass":          showsASkidAndTheMass,
		"offers what each layout can do":     offersWhatEachLayoutCanDo,
		"shows a world, and chooses a robot": showsAWorld,
	} {
		t.Run(name, func(t *testing.T) {
			b := first.Another(t)
			test(t, b)
			for _, fault := range b.Faults {
				if !strings.Contains(fault, "WebSocket connection to") {
					t.Error("the page's error: ", fault)
				}
			}
		})
	}
}

func drivesByKeysAndAGamepad(t *testing.T, b *browser.Tab) {
	const name = `<img src=x onerror=alert(1)>`
	address := visit(t, b, newSession(t, "mecanum", append(slow, "robot.name:='"+name+"'")...))
	b.Assert(says("name", name) + " && document.images.length === 0")

	b.Hold(side+" > 0.08", "KeyA")
	b.Key("keyUp", "KeyA")
	b.Await(atRest)

	b.Hold(forward+" > 0.08", "KeyW")
	b.Eval(`dispatchEvent(new Event("blur"))`)
	b.Await(atRest)

	// No test has a real gamepad; this one counts its readings, so as to be seen centred first.
	b.Insist(func() {
		b.Eval(`{ let n = 0; window.tilt = -1; navigator.getGamepads = () => [null, {index: 1, axes: [0, 0, n++ ? tilt : 0]}] }`)
	}, turn+" > 0.2")
	b.Press("Escape")
	b.Await(stopped + " && " + atRest)
	release(b) // with the stick still held

	loaded, _ := b.Eval(`performance.getEntriesByType("resource").map(r => r.name).join(" ")`).(string)
	if n := strings.Count(loaded, "http://"+address+"/"); n == 0 || n != len(strings.Fields(loaded)) {
		t.Errorf("the page loaded %s", loaded)
	}
}

func stopsUnderASecondFinger(t *testing.T, b *browser.Tab) {
	visit(t, b, newSession(t, "mecanum", slow...))
	for _, size := range [][2]int{{1920, 1000}, {1366, 650}, {740, 340}, {320, 520}, {360, 640}} {
		b.Resize(size[0], size[1], size[0] < 1000)
		b.Eval(`document.querySelector("aside").scrollTop = 1e4`)
		b.Await(fmt.Sprintf("innerWidth === %d && document.documentElement.scrollWidth === %[1]d && ", size[0]) + browser.InView("stop", "release", "reset", "move", "turn"))
		b.Assert(`(r => r.width >= 88 && r.height >= 56)(document.getElementById("stop").getBoundingClientRect())`)
	}

	thumb, other, stop := b.At("move", 0.9, 0.5), b.At("turn", 0.1, 0.5), b.At("stop", 0.5, 0.5)
	other.Finger, stop.Finger = 1, 2
	down := false
	b.Insist(func() {
		if down {
			b.Touch("touchEnd")
		}
		b.Touch("touchStart", thumb)
		b.Touch("touchStart", thumb, other)
		down = true
	}, side+" < -0.08 && "+turn+" > 0.2")
	b.Touch("touchEnd", other)
	b.Await("Math.abs(" + turn + ") < 0.02")
	b.Touch("touchStart", thumb, stop)
	b.Touch("touchEnd", stop)
	b.Await(stopped + " && " + atRest)

	// The thumb is still down, and moves, but must be lifted before it drives again.
	release(b)
	thumb.Y -= 10
	b.Touch("touchMove", thumb)
	b.Assert(`document.getElementById("move").style.getPropertyValue("--x") === "0" && ` + atRest)
}

func showsAWallAndResets(t *testing.T, b *browser.Tab) {
	// The wall is at x = 2, north of the door.
	visit(t, b, newSession(t, "mecanum", "initial_pose.x:=1.5", "initial_pose.y:=1.5"))
	b.Await(says("drift", "0 mm"))
	red, blue := pixels(0xb3, 0x26, 0x1e), pixels(0, 0x72, 0xb2)
	b.Await(blue + " > 0")
	withoutTrail, _ := b.Eval(blue).(float64)

	b.Hold(says("alerts", "Touching a wall")+" && "+says("warnings", "drive away from it")+" && "+red+" > 100", "KeyW")
	b.Insist(func() { b.Click("reset") }, ready+" && "+says("all-clear", "none")) // with the key still down
	b.Await(fmt.Sprintf(`%s === 0 && %s < 1.2 * %g && %s < 2 && document.getElementById("alerts").innerText === ""`, red, blue, withoutTrail, number("drift")))
	b.Assert(atRest)
}

func greysOutWithoutItsServer(t *testing.T, b *browser.Tab) {
	address, stop := serve(t, newSession(t, "mecanum", slow...), 0)
	relay := browser.NewRelay(t, address.String())
	b.Visit(relay.Address)
	b.Await(ready)
	grey := `getComputedStyle(document.querySelector("aside")).filter === "grayscale(1)" && ` + says("all-clear", "unknown") +
		` && !/\d\.\d|active|standstill/.test(document.querySelector("aside").innerText)`

	b.Hold(forward+" > 0.08", "KeyW")
	resume := relay.Stall()
	b.Await(grey + " && " + says("reason", "does not answer"))
	b.Key("keyDown", "KeyQ")
	resume()
	b.Await(ready + " && !(" + grey + ")") // with both keys still down
	b.Hold(side+" > 0.08 && Math.hypot("+forward+", "+turn+") < 0.02", "KeyA")
	b.Key("keyUp", "KeyA")

	b.Hold(forward+" > 0.08", "KeyW")
	stop()
	b.Await(grey + " && " + says("reason", "has ended"))

	// A Stop that could not be sent is not forgotten.
	b.Click("stop")
	serve(t, newSession(t, "differential", slow...), uint16(address.Port))
	b.Await(says("name", "differential") + " && " + stopped + " && " + says("alerts", "The server has restarted") + " && " + atRest)
}

func letsOneOfTwoTabsDrive(t *testing.T, b *browser.Tab) {
	second := b.Another(t)
	second.Visit(visit(t, b, newSession(t, "mecanum", slow...)))
	second.Await(ready)

	second.Insist(func() {
		second.Key("keyUp", "KeyS")
		b.Hold(forward+" > 0.08", "KeyW")
		second.Key("keyDown", "KeyS")
	}, says("alerts", "Another tab is driving; let go")+" && "+forward+" > 0.08")
	b.Assert("!" + says("alerts", "Another tab"))
	second.Click("stop")
	b.Await(stopped + " && " + atRest)

	for _, c := range []struct {
		from, to *browser.Tab
		across   float64
		value    string
	}{{second, b, 1, "1.2"}, {b, second, 0, "0.02"}} {
		c.to.Insist(func() { c.from.ClickAt(c.from.At("friction", 0.005+0.99*c.across, 0.5), 1) },
			`document.getElementById("friction").value === "`+c.value+`" && `+says("friction-value", c.value))
	}
}

func keepsKeysAndScrollsOffSliders(t *testing.T, b *browser.Tab) {
	visit(t, b, newSession(t, "mecanum", slow...))
	b.Insist(func() { b.Click("friction") }, says("friction-value", "0.61"))
	unchanged := says("friction-value", "0.61") + ` && document.getElementById("friction").value === "0.61"`
	b.Hold(forward+" > 0.08 && "+turn+" < -0.2", "ArrowUp", "ArrowRight")
	b.Key("keyUp", "ArrowUp")
	b.Key("keyUp", "ArrowRight")
	b.Assert(unchanged)

	b.Click("stop")
	b.Await(stopped)
	release(b)
	b.Press("Escape")
	b.Await(stopped)
	b.Press("Enter")
	b.Press("Space")

	// Whoever reaches a slider by Tab can work it by keys. That this arrives shows that no release went before it.
	b.Insist(func() {
		for range 20 {
			if b.Eval(`document.activeElement.id`) != "load" {
				b.Press("Tab")
			}
		}
		b.Press("ArrowRight")
	}, number("load-value")+" > 0")
	b.Assert(stopped)

	b.Resize(360, 640, true)
	b.Eval(`document.getElementById("friction").scrollIntoView({block: "center"}); window.began = document.querySelector("aside").scrollTop`)
	swipe := func(dx, dy float64) {
		finger := b.At("friction", 0.2, 0.5)
		b.Touch("touchStart", finger)
		for range 8 {
			finger.X, finger.Y = finger.X+dx, finger.Y+dy
			b.Touch("touchMove", finger)
		}
		b.Touch("touchEnd")
	}
	swipe(1, -8)
	b.Await(`document.querySelector("aside").scrollTop > began`)
	b.Await(says("friction-value", "."))
	b.Assert(unchanged)
	b.Insist(func() {
		b.Eval(`document.getElementById("friction").scrollIntoView({block: "center"})`)
		swipe(14, 0)
	}, number("friction-value")+" > 0.9")
}

func showsASkidAndTheMass(t *testing.T, b *browser.Tab) {
	visit(t, b, newSession(t, "mecanum", "map:=''", "floor_friction:=0.02"))
	b.Await(`/^\d+\.\d kg$/.test(document.getElementById("mass").innerText)`)
	b.Insist(func() { b.ClickAt(b.At("mass", 0.1, 0.5), 2) }, `/\d/.test(getSelection().toString())`)
	b.Press("Escape")
	b.Await(stopped)
	b.Insist(func() { b.ClickAt(b.At("alerts", 0.1, 0.5), 2) }, `getSelection().toString().includes("Stopped")`)
	b.Insist(func() { b.ClickAt(b.At("load", 0.5, 0.5), 1) }, number("load-value")+" > 1")
	b.Assert(`getSelection().toString().includes("Stopped")`) // frames have come and gone since
	release(b)

	for _, size := range [][2]int{{1366, 650}, {360, 640}} {
		b.Resize(size[0], size[1], false)
		b.Hold(says("alerts", "A wheel skids")+" && "+browser.InView("mass", "supervisor", "drift", "speed-Yaw"), "KeyW")
		b.Assert(`!/_|~\//.test(document.getElementById("alerts").innerText)`)
	}
}

func offersWhatEachLayoutCanDo(t *testing.T, b *browser.Tab) {
	ahead := `!document.getElementById("speed-Y") && ` + says("move", "drive") + " && " + says("keys", "A D to turn")
	for example, c := range map[string]struct{ offers, moving string }{
		"differential": {ahead + " && !" + says("keys", "like a car"), turn + " > 0.2"},
		"ackermann":    {ahead + " && " + says("keys", "like a car") + " && " + says("turn", "steer"), turn + " < -0.06"},
		"swerve":       {says("keys", "Q E to turn") + " && " + says("move", "move"), side + " > 0.03"},
	} {
		address, stop := serve(t, newSession(t, example, slow...), 0)
		b.Visit(address.String())
		b.Await(ready + ` && document.title.startsWith("` + example + `")`)
		b.Assert(c.offers)
		b.Hold(forward+" < -0.03 && "+c.moving, "KeyS", "KeyA")
		stop()
	}
}

func showsAWorld(t *testing.T, b *browser.Tab) {
	visit(t, b, newWorld(t, `
robots:
  near: {robot: mecanum, pose: {x: -2, y: 0}}
  far: {robot: differential, pose: {x: 2, y: 0}}
obstacles:
  post: {radius: 0.3, path: [[2.8, 0]]}
`))
	b.Await(says("robots", "near") + " && " + says("robots", "far") + " && " + pixels(0x9c, 0x7b, 0xb8) + " > 100")

	// The view holds the world with a margin, and leaves room for the pads. The post is ahead of the second robot.
	chosen := `document.getElementById("robots").value === "far" && !document.getElementById("speed-Y") && ` + ready
	b.Insist(func() { b.ClickAt(b.At("floor", 0.78, 0.385), 1) }, chosen)
	b.Hold(says("alerts", "Touching post"), "KeyW")
	b.Insist(func() { b.Click("reset") }, chosen+" && "+says("all-clear", "none"))

	b.Eval(`document.getElementById("robots").focus()`)
	b.Press("Home")
	b.Await(`document.title.startsWith("near") && ` + ready)
	b.Hold(forward+" < -0.1", "ArrowDown") // the list still has the focus
	b.Assert(`document.getElementById("robots").value === "near"`)
}
