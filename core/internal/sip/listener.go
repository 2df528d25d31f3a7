package sip

import (
	"crypto/tls"
	"errors"
	"net"
	"slices"
	"time"
)

// maxConnections is the most that the peers may have open to one socket, and
// maxStrangers the most for everybody else.
const maxConnections, maxStrangers = 1024, 16

// strangerTime is how long a stranger has to be refused.
var strangerTime = 5 * time.Second

func (s *socket) accept() {
	for {
		conn, err := s.listener.Accept()
		if errors.Is(err, net.ErrClosed) {
			return
		}
		if err != nil {
			s.unit.warn("a SIP connection could not be accepted", "error", err)
			time.Sleep(100 * time.Millisecond)
			continue
		}
		c := newStream(s, addressOf(conn.RemoteAddr()))
		if !s.admit(c) {
			_ = conn.Close()
			continue
		}
		if c.stranger { // closing the socket also ends a handshake or a write
			time.AfterFunc(strangerTime, func() { _ = conn.Close() })
		}
		if config := (*s.trunks.Load())[0].tls; config != nil {
			go c.run(tls.Server(conn, config))
		} else {
			go c.run(conn)
		}
	}
}

// admit takes a connection that has come in, if there is room for its kind.
func (s *socket) admit(c *stream) bool {
	s.mu.Lock()
	defer s.mu.Unlock()
	room := maxConnections
	if c.stranger = !s.wants(c); c.stranger {
		room = maxStrangers
	}
	for other := range s.streams {
		if other.stranger == c.stranger {
			room--
		}
	}
	if room <= 0 || s.closed {
		return false
	}
	s.streams[c] = true
	return true
}

// adopt takes a connection of our own. If its trunk has gone meanwhile, it
// carries what waits, such as a BYE, and ends.
func (s *socket) adopt(c *stream) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.streams[c] = true; !s.wants(c) {
		c.close()
	}
}

// wants reports whether a connection leads to a trunk's peer. It needs the lock.
func (s *socket) wants(c *stream) bool {
	t := s.owner(c.far)
	return t != nil && !s.closed && (c.dialler == "" || c.dialler == t.Name && slices.Contains(t.addresses, c.far))
}

// prune closes the connections that lead to no peer any more.
func (s *socket) prune() {
	s.mu.Lock()
	defer s.mu.Unlock()
	for c := range s.streams {
		if !s.wants(c) {
			c.close()
		}
	}
}
