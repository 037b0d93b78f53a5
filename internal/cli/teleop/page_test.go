package teleop

import (
	"fmt"
	"strings"
	"testing"
)

// speed is the page's own figure for forward (0), left (1) or turn (2).
func speed(axis int) string {
	return fmt.Sprintf(`parseFloat(document.querySelectorAll("#speeds output")[%d]?.textContent)`, axis)
}

var atRest = fmt.Sprintf("Math.hypot(%s, %s, %s) === 0", speed(0), speed(1), speed(2))

func (b *tab) key(event, code string) {
	b.t.Helper()
	b.call("Input.dispatchKeyEvent", object{"type": event, "code": code})
}

// touch puts a finger on an element, at a share of its width.
func (b *tab) touch(id string, across float64) {
	b.t.Helper()
	point := b.eval(fmt.Sprintf(`(r => ({x: r.x + %g * r.width, y: r.y + r.height / 2}))(document.getElementById(%q).getBoundingClientRect())`, across, id))
	b.call("Input.dispatchTouchEvent", object{"type": "touchStart", "touchPoints": []any{point}})
}

func TestThePageDrivesTheRobot(t *testing.T) {
	const name = `<img src=x onerror=alert(1)>`
	b := openTab(t)
	// Slow enough never to reach a wall, however long a step of the test takes.
	address, stop := serve(t, newSession(t, "mecanum", "robot.name:='"+name+"'", "max_speed:=0.1", "max_yaw_rate:=0.3"))
	b.call("Page.navigate", object{"url": "http://" + address})
	b.await(atRest)
	if got := b.eval(`document.querySelector("h1").textContent + document.images.length`); got != name+"0" {
		t.Errorf("the name and the number of images are %q", got)
	}

	b.key("keyDown", "KeyA")
	b.await(speed(1) + " > 0.08")
	b.key("keyUp", "KeyA")
	b.await(atRest)

	b.key("keyDown", "KeyW")
	b.await(speed(0) + " > 0.08")
	b.eval(`dispatchEvent(new Event("blur"))`)
	b.await(atRest)

	// No test has a real gamepad; this one counts its readings, so as to be seen centred first.
	b.eval(`{ let n = 0; window.tilt = -1; navigator.getGamepads = () => [null, {index: 1, axes: [0, 0, n++ ? tilt : 0]}] }`)
	b.await(speed(2) + " > 0.2")
	b.eval(`tilt = 0`)
	b.await(atRest)

	b.eval(`{ const s = document.getElementById("load"); s.focus(); s.value = 12; s.dispatchEvent(new Event("input")) }`)
	b.await(`document.getElementById("load-value").textContent === "12.0 kg"`)
	b.key("keyDown", "Escape")
	b.await(`!document.getElementById("latched").hidden`)
	b.eval(`document.getElementById("release").click()`)
	b.await(`document.getElementById("latched").hidden`)

	b.call("Emulation.setDeviceMetricsOverride", object{"width": 360, "height": 740, "deviceScaleFactor": 1, "mobile": true})
	b.call("Emulation.setTouchEmulationEnabled", object{"enabled": true})
	b.await(`document.documentElement.scrollWidth === 360 && document.getElementById("floor").width === 360`)
	b.touch("move", 0.9)
	b.await(speed(1) + " < -0.08")
	b.call("Input.dispatchTouchEvent", object{"type": "touchEnd", "touchPoints": []any{}})
	b.await(atRest)

	loaded, _ := b.eval(`performance.getEntriesByType("resource").map(r => r.name).join(" ")`).(string)
	if n := strings.Count(loaded, "http://"+address+"/"); n == 0 || n != len(strings.Fields(loaded)) || len(b.faults) > 0 {
		t.Errorf("the page loaded %s, with the errors %q", loaded, b.faults)
	}
	stop()
	b.await(`!document.getElementById("offline").hidden`)
}

func TestThePageSteersACarAndSwerve(t *testing.T) {
	b := openTab(t)
	for example, moving := range map[string]string{
		"ackermann": speed(0) + " < -0.03 && " + speed(2) + ` < -0.06 && !document.getElementById("car").hidden`,
		"swerve":    speed(0) + " < -0.03 && " + speed(1) + ` > 0.03 && document.getElementById("car").hidden`,
	} {
		address, stop := serve(t, newSession(t, example, "max_speed:=0.1"))
		b.call("Page.navigate", object{"url": "http://" + address})
		b.await(atRest + ` && document.title.startsWith("` + example + `")`)
		b.key("keyDown", "KeyS")
		b.key("keyDown", "KeyA")
		b.await(moving)
		if len(b.faults) > 0 {
			t.Errorf("%s: the page's errors are %q", example, b.faults)
		}
		b.call("Page.navigate", object{"url": "about:blank"})
		stop()
	}
}
