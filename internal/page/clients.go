package page

import (
	"encoding/json"
	"fmt"
	"slices"
	"time"
)

const (
	// FramePeriod is how often the pages should be shown a frame.
	FramePeriod = 40 * time.Millisecond
	// longestRoundTrip is how old a frame may be when a request that answers it is handled. TCP loses
	// nothing, so after an outage it delivers commands that the user gave long ago.
	longestRoundTrip = 500 * time.Millisecond
	// window is how many frames may be unacknowledged. A slow link gets fewer frames, and no backlog.
	window = 8
	// noticeTime is how long a page is told why its request was refused.
	noticeTime = 4 * time.Second
)

// A Client is one open page.
type Client struct {
	// Robot is the index in the scene of the one that it watches.
	Robot int

	outbox         chan []byte
	hangUp         func()
	hasScene       bool
	unacknowledged []int64 // the frames' Sent
	notice         string
	noticeEnd      time.Time
}

// A Handler acts for the pages.
type Handler interface {
	// Handle carries out a request. The page shows an error to its user.
	Handle(*Client, Request) error
	// Leave is told of a page that has gone.
	Leave(*Client)
	// Frame returns what a page is to show.
	Frame(*Client) *Frame
}

// SetScene has every page start afresh with a scene.
func (s *Server) SetScene(scene Scene) (err error) {
	s.scene, err = json.Marshal(struct {
		Scene   Scene
		Started int64 // by which a page tells a restart
	}{scene, s.started.UnixMicro()})
	for _, c := range s.clients {
		c.hasScene = false
	}
	return err
}

// Poll hands over the requests that wait. It fails if the server has.
func (s *Server) Poll(h Handler) error {
	for range len(s.events) {
		switch e := <-s.events; {
		case e.request != nil:
			s.handle(h, e.client, *e.request)
		case e.left:
			s.clients = slices.DeleteFunc(s.clients, func(c *Client) bool { return c == e.client })
			h.Leave(e.client)
		default:
			s.clients = append(s.clients, e.client)
		}
	}
	select {
	case err := <-s.failed:
		return err
	default:
		return nil
	}
}

func (s *Server) handle(h Handler, c *Client, r Request) {
	c.unacknowledged = slices.DeleteFunc(c.unacknowledged, func(sent int64) bool { return sent <= r.Seen })
	now := time.Since(s.started).Milliseconds()
	r.Late = r.Seen <= 0 || r.Seen > now || r.Seen < now-longestRoundTrip.Milliseconds()
	if err := h.Handle(c, r); err != nil {
		c.notice, c.noticeEnd = err.Error(), time.Now().Add(noticeTime)
	}
}

// Show sends a frame to each page that is ready for one. It never waits.
func (s *Server) Show(h Handler) error {
	for _, c := range s.clients {
		if len(c.unacknowledged) >= window {
			continue
		}
		frame := h.Frame(c)
		if frame.Sent = time.Since(s.started).Milliseconds(); time.Now().Before(c.noticeEnd) {
			frame.Notice = c.notice
		}
		message, err := json.Marshal(frame)
		if err != nil {
			return fmt.Errorf("cannot encode a frame: %w", err)
		}
		if !c.hasScene {
			c.hasScene = true
			c.send(s.scene)
		}
		c.unacknowledged = append(c.unacknowledged, frame.Sent)
		c.send(message)
	}
	return nil
}

func (c *Client) send(message []byte) {
	select {
	case c.outbox <- message:
	default: // it acknowledges frames that it has not read
		c.hangUp()
	}
}
