package teleop

import (
	"context"
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"
)

// serve runs a session on a free port until the test ends, and returns its address.
func serve(t *testing.T, s *Session) (address string, stop func()) {
	t.Helper()
	listener, err := Listen(0)
	if err != nil {
		t.Fatal(err)
	}
	ctx, cancel := context.WithCancel(t.Context())
	done := make(chan error)
	go func() { done <- s.Serve(ctx, listener) }()
	t.Cleanup(func() {
		if err := <-done; err != nil {
			t.Error(err)
		}
	})
	return listener.Addr().String(), cancel
}

func TestOnlyThisComputersOwnPageIsServed(t *testing.T) {
	s := newSession(t, "omni3")
	if address, _ := serve(t, s); !strings.HasPrefix(address, "127.0.0.1:") {
		t.Errorf("it listens on %s", address)
	}
	for _, c := range []struct {
		host, origin, path string
		want               int
	}{
		{"127.0.0.1:80", "", "/", http.StatusOK},
		{"localhost:8080", "http://localhost:8080", "/map.png", http.StatusOK},
		{"localhost:8080", "", "/../session.go", http.StatusTemporaryRedirect},
		{"other.example:8080", "", "/", http.StatusForbidden},
		{"localhost.other.example", "http://localhost.other.example", "/socket", http.StatusForbidden},
		{"localhost:8080", "http://other.example", "/socket", http.StatusForbidden},
		{"localhost:8080", "http://localhost:9090", "/socket", http.StatusForbidden},
		{"localhost:8080", "null", "/socket", http.StatusForbidden},
	} {
		request, response := httptest.NewRequest(http.MethodGet, c.path, nil), httptest.NewRecorder()
		if request.Host = c.host; c.origin != "" {
			request.Header.Set("Origin", c.origin)
		}
		if s.Handler().ServeHTTP(response, request); response.Code != c.want {
			t.Errorf("%+v: status %d", c, response.Code)
		}
	}
}
