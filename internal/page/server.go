package page

import (
	"context"
	"embed"
	"io"
	"io/fs"
	"log"
	"net"
	"net/http"
	"time"

	"github.com/coder/websocket"
	"github.com/coder/websocket/wsjson"
)

//go:embed files
var files embed.FS

const (
	largestRequest = 1024 // bytes
	// peerTimeout is how long a peer may take to send anything, or to accept a frame.
	peerTimeout = 10 * time.Second
	// statusBadToken closes a socket whose token is wrong. The page then asks for it.
	statusBadToken websocket.StatusCode = 4401
)

// A Server serves the page. Its own goroutines only move messages: one other goroutine, the owner's,
// calls its methods and has the [Handler] called.
type Server struct {
	access  Access
	started time.Time
	events  chan event
	http    *http.Server
	cancel  context.CancelFunc
	failed  chan error

	clients []*Client
	scene   []byte // JSON
}

// An event is a request or, without one, a page that joins or leaves.
type event struct {
	client  *Client
	request *Request
	left    bool
}

// Serve serves the page on a listener until [Server.Close].
func Serve(listener net.Listener, access Access) *Server {
	const waitingEvents = 64
	ctx, cancel := context.WithCancel(context.Background())
	s := &Server{access: access, started: time.Now(), events: make(chan event, waitingEvents), cancel: cancel, failed: make(chan error, 1)}
	page, _ := fs.Sub(files, "files") // it fails only for a malformed name
	mux := http.NewServeMux()
	mux.Handle("GET /", http.FileServerFS(page))
	mux.HandleFunc("GET /socket", func(w http.ResponseWriter, r *http.Request) { s.serveSocket(ctx, w, r) })
	s.http = &http.Server{Handler: access.checkOrigin(mux), ReadHeaderTimeout: peerTimeout, IdleTimeout: peerTimeout, ErrorLog: log.New(io.Discard, "", 0)}
	go func() { s.failed <- s.http.Serve(listener) }()
	return s
}

// Close ends the server and its connections.
func (s *Server) Close() {
	s.cancel()
	_ = s.http.Close() // the listener is of no more use either way
}

// serveSocket checks the token, and then passes messages both ways until either side ends.
func (s *Server) serveSocket(serving context.Context, w http.ResponseWriter, r *http.Request) {
	conn, err := websocket.Accept(w, r, nil)
	if err != nil {
		return // Accept has answered
	}
	defer conn.CloseNow()
	conn.SetReadLimit(largestRequest)
	ctx, hangUp := context.WithCancel(serving)
	defer hangUp()

	var token []byte
	if within(ctx, func(ctx context.Context) (err error) { _, token, err = conn.Read(ctx); return err }) != nil {
		return
	}
	if !s.access.accepts(token) {
		_ = conn.Close(statusBadToken, "wrong token") // the peer may be gone
		return
	}

	post := func(e event) {
		select {
		case s.events <- e:
		case <-serving.Done():
		}
	}
	client := &Client{outbox: make(chan []byte, 2*window), hangUp: hangUp}
	post(event{client: client})
	defer post(event{client: client, left: true})
	go func() {
		defer hangUp()
		send(ctx, conn, client.outbox)
	}()
	for {
		request := &Request{}
		if within(ctx, func(ctx context.Context) error { return wsjson.Read(ctx, conn, request) }) != nil {
			return
		}
		post(event{client: client, request: request})
	}
}

// send writes messages until one fails.
func send(ctx context.Context, conn *websocket.Conn, messages <-chan []byte) {
	for {
		select {
		case message := <-messages:
			if within(ctx, func(ctx context.Context) error { return conn.Write(ctx, websocket.MessageText, message) }) != nil {
				return
			}
		case <-ctx.Done():
			return
		}
	}
}

// within gives an exchange with a peer its time limit.
func within(ctx context.Context, exchange func(context.Context) error) error {
	ctx, cancel := context.WithTimeout(ctx, peerTimeout)
	defer cancel()
	return exchange(ctx)
}
