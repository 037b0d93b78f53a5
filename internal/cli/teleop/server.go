package teleop

import (
	"context"
	"embed"
	"errors"
	"fmt"
	"io/fs"
	"net"
	"net/http"
	"net/url"
	"slices"
	"strconv"
	"time"

	"github.com/coder/websocket"
	"github.com/coder/websocket/wsjson"
)

//go:embed page
var files embed.FS

const (
	largestRequest = 1024 // bytes
	// peerTimeout is how long a peer may take to send its headers or accept a frame.
	peerTimeout = 5 * time.Second
)

// Listen listens on the loopback address alone. Port 0 is any free one.
func Listen(port uint16) (net.Listener, error) {
	listener, err := net.Listen("tcp", net.JoinHostPort("127.0.0.1", strconv.Itoa(int(port))))
	if err != nil {
		return nil, fmt.Errorf("%w; give another port with --port, or leave it out for any free one", err)
	}
	return listener, nil
}

// Serve runs the session and serves its page until the context ends.
func (s *Session) Serve(ctx context.Context, listener net.Listener) error {
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	server := &http.Server{
		Handler: s.Handler(), ReadHeaderTimeout: peerTimeout,
		BaseContext: func(net.Listener) context.Context { return ctx },
	}
	served := make(chan error, 1)
	go func() {
		served <- server.Serve(listener)
		cancel()
	}()
	err := errors.Join(s.Run(ctx), server.Close())
	if serveErr := <-served; !errors.Is(serveErr, http.ErrServerClosed) {
		err = errors.Join(err, serveErr)
	}
	return err
}

// Handler serves the page, the map and the socket, to this computer's own pages only.
func (s *Session) Handler() http.Handler {
	page, _ := fs.Sub(files, "page") // it fails only for a malformed name
	mux := http.NewServeMux()
	mux.Handle("GET /", http.FileServerFS(page))
	mux.HandleFunc("GET /socket", s.serveSocket)
	mux.HandleFunc("GET /map.png", func(w http.ResponseWriter, r *http.Request) {
		if s.floor == nil {
			http.NotFound(w, r)
			return
		}
		_, _ = w.Write(s.floor) // a browser that has gone needs no answer
	})
	return checkOrigin(mux)
}

// checkOrigin refuses another site's page, also one that reaches this server through
// a host name of its own that it has pointed at the loopback address.
func checkOrigin(next http.Handler) http.Handler {
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		host, origin := (&url.URL{Host: r.Host}).Hostname(), r.Header.Get("Origin")
		if !slices.Contains([]string{"127.0.0.1", "localhost", "::1"}, host) || origin != "" && origin != "http://"+r.Host {
			http.Error(w, "omnidrive teleop answers only its own page, at 127.0.0.1 or localhost", http.StatusForbidden)
			return
		}
		h := w.Header()
		h.Set("Content-Security-Policy", "default-src 'self'; img-src 'self' data:; base-uri 'none'; form-action 'none'; frame-ancestors 'none'")
		h.Set("Cross-Origin-Resource-Policy", "same-origin")
		h.Set("X-Content-Type-Options", "nosniff")
		h.Set("Cache-Control", "no-store")
		next.ServeHTTP(w, r)
	})
}

// serveSocket sends the scene and then frames, and takes requests.
func (s *Session) serveSocket(w http.ResponseWriter, r *http.Request) {
	conn, err := websocket.Accept(w, r, nil)
	if err != nil {
		return // Accept has answered
	}
	defer conn.CloseNow()
	conn.SetReadLimit(largestRequest)
	ctx, cancel := context.WithCancel(r.Context())
	defer cancel()

	page := &client{frames: make(chan []byte, 1)}
	err = s.do(func() error { s.join(page); return nil })
	go func() {
		defer cancel()
		send(ctx, conn, s.scene, page.frames)
	}()
	for err == nil {
		var req request
		if err = wsjson.Read(ctx, conn, &req); err == nil {
			err = s.do(func() error { return s.handle(page, req) })
		}
	}
	_ = s.do(func() error { s.leave(page); return nil }) // it fails only if there is no robot left to stop
	_ = conn.Close(websocket.StatusPolicyViolation, fmt.Sprintf("%.100s", err))
}

// send writes the first message and then each of the rest, until one fails.
func send(ctx context.Context, conn *websocket.Conn, first []byte, rest <-chan []byte) {
	for message := first; ; {
		limited, cancel := context.WithTimeout(ctx, peerTimeout)
		err := conn.Write(limited, websocket.MessageText, message)
		if cancel(); err != nil {
			return
		}
		select {
		case message = <-rest:
		case <-ctx.Done():
			return
		}
	}
}
