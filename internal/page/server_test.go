package page

import (
	"context"
	"net"
	"net/http"
	"net/http/httptest"
	"os"
	"testing"
	"time"

	"github.com/coder/websocket"
	"github.com/coder/websocket/wsjson"
)

const secret = "0123456789abcdef"

func TestOnlyThisComputersOwnPageIsServed(t *testing.T) {
	own, _ := os.Hostname()
	for _, c := range []struct {
		host, origin  string
		local, remote bool // whether each kind of server answers
	}{
		{"127.0.0.1:80", "", true, true},
		{"[::1]:80", "", true, true},
		{"localhost:8080", "http://localhost:8080", true, true},
		{"192.0.2.7:8800", "http://192.0.2.7:8800", false, true},
		{own + ".local:8800", "", false, true},
		{"other.example:8080", "", false, false},
		{"localhost.other.example", "http://localhost.other.example", false, false},
		{"localhost:8080", "http://other.example", false, false},
		{"localhost:8080", "http://localhost:9090", false, false},
		{"localhost:8080", "null", false, false},
	} {
		for access, want := range map[Access]bool{{}: c.local, {Token: secret, Remote: true}: c.remote} {
			request, response := httptest.NewRequest(http.MethodGet, "/", nil), httptest.NewRecorder()
			if request.Host = c.host; c.origin != "" {
				request.Header.Set("Origin", c.origin)
			}
			if access.checkOrigin(http.NotFoundHandler()).ServeHTTP(response, request); (response.Code != http.StatusForbidden) != want {
				t.Errorf("%+v with %+v: status %d", c, access, response.Code)
			}
		}
	}
}

// A recorder is a Handler that notes what it is asked.
type recorder struct {
	requests     []Request
	frames, left int
}

func (r *recorder) Handle(_ *Client, request Request) error {
	r.requests = append(r.requests, request)
	return nil
}
func (r *recorder) Leave(*Client)        { r.left++ }
func (r *recorder) Frame(*Client) *Frame { r.frames++; return &Frame{} }

// A rig is a server and one socket to it.
type rig struct {
	*testing.T
	recorder
	ctx    context.Context
	server *Server
	conn   *websocket.Conn
}

func connect(t *testing.T, access Access, token string) *rig {
	t.Helper()
	ctx, cancel := context.WithTimeout(t.Context(), time.Minute)
	t.Cleanup(cancel)
	r := &rig{T: t, ctx: ctx}
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	r.must(err)
	r.server = Serve(listener, access)
	t.Cleanup(r.server.Close)
	r.must(r.server.SetScene(Scene{}))
	r.conn, _, err = websocket.Dial(ctx, "ws://"+listener.Addr().String()+"/socket", nil)
	r.must(err)
	r.must(r.conn.Write(ctx, websocket.MessageText, []byte(token)))
	return r
}

func (r *rig) must(err error) {
	r.Helper()
	if err != nil {
		r.Fatal(err)
	}
}

func (r *rig) pollUntil(done func() bool) {
	r.Helper()
	poll := time.NewTicker(time.Millisecond)
	defer poll.Stop()
	for ; !done(); <-poll.C {
		r.must(r.ctx.Err())
		r.must(r.server.Poll(&r.recorder))
	}
}

func (r *rig) ask(request Request) Request {
	r.Helper()
	n := len(r.requests)
	r.must(wsjson.Write(r.ctx, r.conn, request))
	r.pollUntil(func() bool { return len(r.requests) > n })
	return r.requests[n]
}

func TestAWrongTokenGetsNothing(t *testing.T) {
	for _, c := range []struct {
		access Access
		token  string
	}{{Access{Token: secret}, ""}, {Access{Token: secret, Remote: true}, secret + "0"}, {Access{Token: secret}, `{"stop":false}`}, {Access{Remote: true}, ""}} {
		r := connect(t, c.access, c.token)
		if _, data, err := r.conn.Read(r.ctx); websocket.CloseStatus(err) != statusBadToken || len(r.server.events) > 0 {
			t.Errorf("%+v: it got %q and %v", c, data, err)
		}
	}
}

func TestAPageThatDoesNotKeepUpGetsNoBacklog(t *testing.T) {
	r := connect(t, Access{Token: secret}, secret)
	r.ask(Request{})
	for range 3 * window {
		r.must(r.server.Show(&r.recorder))
	}
	if r.frames != window {
		t.Fatalf("%d frames were sent without an acknowledgement", r.frames)
	}
	var frame Frame
	for range 1 + window {
		r.must(wsjson.Read(r.ctx, r.conn, &frame))
	}
	r.ask(Request{Seen: frame.Sent})
	if r.must(r.server.Show(&r.recorder)); r.frames != window+1 {
		t.Errorf("after an acknowledgement, %d frames have been sent", r.frames)
	}
}

func TestARequestThatAnswersAnOldFrameIsLate(t *testing.T) {
	for seen, late := range map[int64]bool{0: true, 59_000: true, 60_000: false, 200_000: true} {
		s, got := &Server{started: time.Now().Add(-time.Minute)}, &recorder{}
		if s.handle(got, &Client{}, Request{Seen: seen}); got.requests[0].Late != late {
			t.Errorf("a minute after the start, a request that has seen %d ms is %+v", seen, got.requests[0])
		}
	}
}

func TestAPageThatSendsNonsenseIsDropped(t *testing.T) {
	for _, nonsense := range []string{"{", `{"drive":[1e999,0,0]}`, `{"drive":"NaN"}`, `"` + string(make([]byte, 2*largestRequest))} {
		r := connect(t, Access{}, "")
		r.must(r.conn.Write(r.ctx, websocket.MessageText, []byte(nonsense)))
		r.conn.CloseRead(r.ctx)
		if r.pollUntil(func() bool { return r.left == 1 }); len(r.requests) > 0 {
			t.Errorf("%.20q became %+v", nonsense, r.requests)
		}
	}
}
