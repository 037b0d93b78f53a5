package page

import (
	"crypto/sha256"
	"crypto/subtle"
	"net/http"
	"net/netip"
	"net/url"
	"os"
	"strings"
)

// Access says who may use the page. The zero Access is for this computer's own browser.
type Access struct {
	// Token, if not empty, is what a page must send before it gets any data.
	Token string
	// Remote lets a browser name this computer by any address, or by its host name. It needs a Token.
	Remote bool
}

func (a Access) accepts(token []byte) bool {
	got, want := sha256.Sum256(token), sha256.Sum256([]byte(a.Token))
	return a.Token == "" && !a.Remote || a.Token != "" && subtle.ConstantTimeCompare(got[:], want[:]) == 1
}

// knows reports whether a request's host is a name of this computer that no other site can take.
func (a Access) knows(host string) bool {
	if address, err := netip.ParseAddr(host); err == nil {
		return a.Remote || address.IsLoopback()
	}
	own, err := os.Hostname()
	return host == "localhost" || a.Remote && err == nil && (strings.EqualFold(host, own) || strings.EqualFold(host, own+".local"))
}

// checkOrigin refuses another site's page, also one that reaches this server through
// a host name of its own that it has pointed at this computer.
func (a Access) checkOrigin(next http.Handler) http.Handler {
	refusal := "omnidrive answers only its own page, at 127.0.0.1 or localhost"
	if a.Remote {
		refusal = "omnidrive answers only its own page, at this computer's IP address or host name"
	}
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		host, origin := (&url.URL{Host: r.Host}).Hostname(), r.Header.Get("Origin")
		if !a.knows(host) || origin != "" && origin != "http://"+r.Host {
			http.Error(w, refusal, http.StatusForbidden)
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
