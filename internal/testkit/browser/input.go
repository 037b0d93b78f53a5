package browser

import (
	"fmt"
	"strings"
)

// Resize sets the window's size in CSS pixels, and whether it is a touch screen.
func (b *Tab) Resize(width, height int, touch bool) {
	b.t.Helper()
	b.Call("Emulation.setDeviceMetricsOverride", Object{"width": width, "height": height, "deviceScaleFactor": 1, "mobile": touch})
	b.Call("Emulation.setTouchEmulationEnabled", Object{"enabled": touch, "maxTouchPoints": 5})
}

// Visit opens the page that is served at an address.
func (b *Tab) Visit(address string) {
	b.t.Helper()
	b.Call("Page.navigate", Object{"url": "http://" + address})
}

// Key sends the event keyDown or keyUp, for a key by its code, such as KeyW.
func (b *Tab) Key(event, code string) {
	b.t.Helper()
	params := Object{"type": event, "code": code, "key": code}
	// The browser's own actions need these.
	params["windowsVirtualKeyCode"] = map[string]int{
		"Tab": 9, "Enter": 13, "Space": 32, "Home": 36, "ArrowLeft": 37, "ArrowUp": 38, "ArrowRight": 39, "ArrowDown": 40,
	}[code]
	switch code {
	case "Space":
		params["key"], params["text"] = " ", " "
	case "Enter":
		params["text"] = "\r"
	}
	b.Call("Input.dispatchKeyEvent", params)
}

// Press presses a key and lets it go.
func (b *Tab) Press(code string) {
	b.t.Helper()
	b.Key("keyDown", code)
	b.Key("keyUp", code)
}

// Hold presses keys until a JavaScript expression is true, and leaves them down.
func (b *Tab) Hold(expression string, codes ...string) {
	b.t.Helper()
	b.Insist(func() {
		for _, event := range []string{"keyUp", "keyDown"} {
			for _, code := range codes {
				b.Key(event, code)
			}
		}
	}, expression)
}

// A Point is a place in the window, and for a touch the finger's number.
type Point struct {
	X      float64 `json:"x"`
	Y      float64 `json:"y"`
	Finger int     `json:"id"`
}

// At returns a place on an element, by shares of its width and height.
func (b *Tab) At(id string, across, down float64) Point {
	b.t.Helper()
	box, _ := b.Eval(fmt.Sprintf(`document.getElementById(%q).getBoundingClientRect().toJSON()`, id)).(Object)
	number := func(key string) float64 { x, _ := box[key].(float64); return x }
	if number("width") == 0 {
		b.t.Fatalf("#%s is not shown; the page says:\n%s", id, b.text())
	}
	return Point{X: number("x") + across*number("width"), Y: number("y") + down*number("height")}
}

// ClickAt clicks the mouse, once or twice.
func (b *Tab) ClickAt(p Point, count int) {
	b.t.Helper()
	for i := range count {
		for _, event := range []string{"mousePressed", "mouseReleased"} {
			b.Call("Input.dispatchMouseEvent", Object{"type": event, "x": p.X, "y": p.Y, "button": "left", "clickCount": i + 1})
		}
	}
}

// Click clicks the middle of an element, which it first scrolls into view.
func (b *Tab) Click(id string) {
	b.t.Helper()
	b.Eval(fmt.Sprintf(`document.getElementById(%q).scrollIntoView({block: "nearest"})`, id))
	b.ClickAt(b.At(id, 0.5, 0.5), 1)
}

// Touch sends touchStart or touchMove with all the fingers that are down, or touchEnd with those that lift; none is all.
func (b *Tab) Touch(event string, fingers ...Point) {
	b.t.Helper()
	b.Call("Input.dispatchTouchEvent", Object{"type": event, "touchPoints": append([]Point{}, fingers...)})
}

// Says is a JavaScript expression for whether the element with an id shows a text.
func Says(id, text string) string {
	return fmt.Sprintf(`(e => !!e?.checkVisibility() && e.innerText.includes(%q))(document.getElementById(%q))`, text, id)
}

// Number is a JavaScript expression for the figure that the element with an id shows, or NaN.
func Number(id string) string {
	return fmt.Sprintf(`parseFloat(document.getElementById(%q)?.textContent)`, id)
}

// InView is a JavaScript expression for whether elements are wholly in the window, and not covered.
func InView(ids ...string) string {
	return fmt.Sprintf(`%q.split(" ").map(id => document.getElementById(id)).every(e => {
		const r = e.getBoundingClientRect(), top = document.elementFromPoint(r.x + r.width / 2, r.y + r.height / 2);
		return r.width > 0 && r.x >= 0 && r.y >= 0 && r.right <= innerWidth && r.bottom <= innerHeight && (e.contains(top) || top === e.parentElement);
	})`, strings.Join(ids, " "))
}
