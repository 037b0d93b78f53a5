package cockpit

import (
	"errors"
	"fmt"
	"io/fs"
	"net"
	"net/netip"
	"strings"
	"unicode"

	"omnidrive/internal/page"
	"omnidrive/internal/ros/param"
	"omnidrive/internal/text"
)

const (
	shortestToken, longestToken = 16, 256
	makeToken                   = "make one with: (umask 077; head -c 24 /dev/urandom | basenc --base64url > cockpit.token)"
)

// listen opens the port, if the settings protect it.
func (s *settings) listen(p *param.Set) (net.Listener, page.Access, error) {
	if s.address == "localhost" {
		s.address = "127.0.0.1"
	}
	address, err := netip.ParseAddr(s.address)
	if err != nil {
		return nil, page.Access{}, p.Errorf("address", "it is no IP address; give one of this computer's, or 0.0.0.0 for all")
	}
	access := page.Access{Remote: !address.IsLoopback()}
	if access.Token, err = s.readToken(p); err != nil {
		return nil, access, err
	}
	if access.Remote && access.Token == "" {
		return nil, access, p.Errorf("address", "other computers could reach the page there, so it needs token_file; %s", makeToken)
	}
	network := "tcp6"
	if address = address.Unmap(); address.Is4() {
		network = "tcp4"
	}
	listener, err := net.Listen(network, netip.AddrPortFrom(address, uint16(s.port)).String())
	if err != nil {
		return nil, access, fmt.Errorf("%w; set port to another, or to 0 for any free one, and address to one of this computer's", err)
	}
	return listener, access, nil
}

// readToken returns the token, or "" without one. Its errors go to /rosout, so they quote no
// setting: a user may have given the secret itself in place of its file.
func (s *settings) readToken(p *param.Set) (string, error) {
	for _, given := range p.Given() {
		if given.Name == "token" {
			return "", errors.New("token: there is no such parameter, since any node could read it; put the secret in a file, and give its path as token_file")
		}
	}
	if s.tokenFile == "" {
		return "", nil
	}
	data, err := text.ReadFile(s.tokenFile, 4*longestToken)
	token := strings.TrimSpace(string(data))
	switch {
	case errors.Is(err, fs.ErrNotExist):
		return "", errors.New("token_file: there is no such file; " + makeToken)
	case err != nil:
		return "", errors.New("token_file: it is no small file that this user can read; " + makeToken)
	case len(token) < shortestToken || len(token) > longestToken || strings.ContainsFunc(token, func(r rune) bool { return r <= ' ' || r >= unicode.MaxASCII }):
		return "", fmt.Errorf("token_file: it must hold one word of %d to %d ASCII characters; %s", shortestToken, longestToken, makeToken)
	}
	return token, nil
}

func (s *settings) announcement(listener net.Listener, access page.Access) string {
	line := "the page is at http://" + listener.Addr().String() + "/"
	if access.Token != "" {
		line += " and asks for the token"
	}
	if s.allowDriving {
		return line + "; it can drive the robot"
	}
	return line + "; it watches and stops the robot, and drives it only with allow_driving"
}
