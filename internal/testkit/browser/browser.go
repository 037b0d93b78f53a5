// Package browser lets a test use a page in headless Chromium, as a person would.
package browser

import (
	"context"
	"encoding/json"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/coder/websocket"
	"github.com/coder/websocket/wsjson"
)

// longWait is far more than anything takes, even on a loaded machine.
const longWait = time.Minute

// An Object is one of JSON.
type Object = map[string]any

// A Tab is a page of headless Chromium, driven over its DevTools protocol.
type Tab struct {
	t       *testing.T
	conn    *websocket.Conn
	session string
	id      int
	address string // of the browser's own socket

	// Faults are exceptions, and what the browser logged as an error.
	Faults []string
}

// Open starts a browser, which lasts as long as the test.
func Open(t *testing.T) *Tab {
	t.Helper()
	program, err := exec.LookPath("chromium")
	if err != nil && os.Getenv("CI") != "true" {
		t.Skip("the page is not tested: chromium is not on PATH")
	}
	profile := t.TempDir()
	args := []string{
		"--headless", "--disable-gpu", "--disable-quic", "--no-first-run", "--disable-background-networking",
		"--disable-component-update", "--disable-sync", "--host-resolver-rules=MAP * ~NOTFOUND , EXCLUDE 127.0.0.1",
		"--remote-debugging-port=0", "--user-data-dir=" + profile,
	}
	if os.Geteuid() == 0 {
		args = append(args, "--no-sandbox")
	}
	browser := exec.Command(program, append(args, "about:blank")...)
	browser.SysProcAttr = &syscall.SysProcAttr{Setpgid: true}
	browser.Stderr = &strings.Builder{} // so that Wait lasts until its children have gone too
	if err := browser.Start(); err != nil {
		t.Fatal("starting chromium: ", err)
	}
	t.Cleanup(func() {
		_ = syscall.Kill(-browser.Process.Pid, syscall.SIGKILL)
		_ = browser.Wait()
	})

	b := &Tab{t: t}
	var address []string
	b.Until("Chromium to listen", func() bool {
		data, _ := os.ReadFile(filepath.Join(profile, "DevToolsActivePort"))
		address = strings.Fields(string(data))
		return len(address) == 2
	})
	b.address = "ws://127.0.0.1:" + address[0] + address[1]
	return b.Another(t)
}

// Another opens a tab in a window of its own, until the test ends.
func (b *Tab) Another(t *testing.T) *Tab {
	t.Helper()
	conn, _, err := websocket.Dial(t.Context(), b.address, nil)
	if err != nil {
		t.Fatal(err)
	}
	conn.SetReadLimit(-1)
	t.Cleanup(func() { _ = conn.CloseNow() })
	b = &Tab{t: t, conn: conn, address: b.address}
	context := b.Call("Target.createBrowserContext", Object{"disposeOnDetach": true})["browserContextId"]
	target := b.Call("Target.createTarget", Object{"url": "about:blank", "browserContextId": context})
	b.session, _ = b.Call("Target.attachToTarget", Object{"targetId": target["targetId"], "flatten": true})["sessionId"].(string)
	b.Call("Runtime.enable", nil)
	b.Call("Log.enable", nil)
	b.Call("Emulation.setFocusEmulationEnabled", Object{"enabled": true})
	b.Resize(1366, 650, false)
	return b
}

// Call calls a method of the protocol, and returns its result.
func (b *Tab) Call(method string, params Object) Object {
	b.t.Helper()
	ctx, cancel := context.WithTimeout(b.t.Context(), longWait)
	defer cancel()
	b.id++
	command := Object{"id": b.id, "method": method, "params": params}
	if b.session != "" {
		command["sessionId"] = b.session
	}
	for err := wsjson.Write(ctx, b.conn, command); ; {
		var reply struct {
			ID            int
			Method        string
			Params, Error json.RawMessage
			Result        Object
		}
		if err == nil {
			err = wsjson.Read(ctx, b.conn, &reply)
		}
		switch {
		case err != nil || reply.Error != nil:
			b.t.Fatalf("%s: %v %s", method, err, reply.Error)
		case reply.ID == b.id:
			return reply.Result
		case reply.Method == "Runtime.exceptionThrown", reply.Method == "Log.entryAdded" && strings.Contains(string(reply.Params), `"level":"error"`):
			b.Faults = append(b.Faults, string(reply.Params))
		}
	}
}

// Eval returns the value of a JavaScript expression.
func (b *Tab) Eval(expression string) any {
	b.t.Helper()
	result, _ := b.Call("Runtime.evaluate", Object{"expression": expression, "returnByValue": true})["result"].(Object)
	return result["value"]
}

// Until waits for a condition.
func (b *Tab) Until(what string, done func() bool) {
	b.t.Helper()
	poll := time.NewTicker(20 * time.Millisecond)
	defer poll.Stop()
	for deadline := time.Now().Add(longWait); !done(); <-poll.C {
		if time.Now().After(deadline) {
			b.t.Fatalf("waited in vain for %s; the page's errors are %q, and it says:\n%s", what, b.Faults, b.text())
		}
	}
}

// Await waits for a JavaScript expression to be true.
func (b *Tab) Await(expression string) {
	b.t.Helper()
	b.Until(expression, func() bool { return b.Eval(expression) == true })
}

func (b *Tab) text() any {
	if b.conn == nil {
		return ""
	}
	return b.Eval("document.body.innerText")
}

// Assert fails the test unless a JavaScript expression is true now.
func (b *Tab) Assert(expression string) {
	b.t.Helper()
	if b.Eval(expression) != true {
		b.t.Fatalf("it is not so that %s; the page says:\n%s", expression, b.text())
	}
}

// Insist repeats an action, if need be, until a JavaScript expression is true. On a busy computer the page
// greys out at times, and then rightly lets go of its controls and ignores its buttons.
func (b *Tab) Insist(act func(), expression string) {
	b.t.Helper()
	var next time.Time
	b.Until(expression, func() bool {
		if time.Now().After(next) {
			act()
			next = time.Now().Add(3 * time.Second)
		}
		return b.Eval(expression) == true
	})
}
