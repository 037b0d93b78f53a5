package teleop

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

type object = map[string]any

// A tab is a page of headless Chromium, driven over its DevTools protocol.
type tab struct {
	t       *testing.T
	conn    *websocket.Conn
	session string
	id      int
	faults  []string // exceptions, and what the browser logged as an error
}

func openTab(t *testing.T) *tab {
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

	b := &tab{t: t}
	var address []string
	b.until("Chromium to listen", func() bool {
		data, _ := os.ReadFile(filepath.Join(profile, "DevToolsActivePort"))
		address = strings.Fields(string(data))
		return len(address) == 2
	})
	if b.conn, _, err = websocket.Dial(t.Context(), "ws://127.0.0.1:"+address[0]+address[1], nil); err != nil {
		t.Fatal(err)
	}
	b.conn.SetReadLimit(-1)
	target := b.call("Target.createTarget", object{"url": "about:blank"})
	b.session, _ = b.call("Target.attachToTarget", object{"targetId": target["targetId"], "flatten": true})["sessionId"].(string)
	b.call("Runtime.enable", nil)
	b.call("Log.enable", nil)
	b.call("Emulation.setFocusEmulationEnabled", object{"enabled": true})
	return b
}

func (b *tab) call(method string, params object) object {
	b.t.Helper()
	ctx, cancel := context.WithTimeout(b.t.Context(), longWait)
	defer cancel()
	b.id++
	command := object{"id": b.id, "method": method, "params": params}
	if b.session != "" {
		command["sessionId"] = b.session
	}
	for err := wsjson.Write(ctx, b.conn, command); ; {
		var reply struct {
			ID            int
			Method        string
			Params, Error json.RawMessage
			Result        object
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
			b.faults = append(b.faults, string(reply.Params))
		}
	}
}

// eval returns the value of a JavaScript expression.
func (b *tab) eval(expression string) any {
	b.t.Helper()
	result, _ := b.call("Runtime.evaluate", object{"expression": expression, "returnByValue": true})["result"].(object)
	return result["value"]
}

func (b *tab) until(what string, done func() bool) {
	b.t.Helper()
	poll := time.NewTicker(20 * time.Millisecond)
	defer poll.Stop()
	for deadline := time.Now().Add(longWait); !done(); <-poll.C {
		if time.Now().After(deadline) {
			b.t.Fatalf("waited in vain for %s; the page's errors: %q", what, b.faults)
		}
	}
}

// await waits for a JavaScript expression to be true.
func (b *tab) await(expression string) {
	b.t.Helper()
	b.until(expression, func() bool { return b.eval(expression) == true })
}
