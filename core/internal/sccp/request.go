package sccp

import (
	"errors"

	"github.com/softswitch/softswitch/core/internal/mtp"
	"github.com/softswitch/softswitch/core/internal/timer"
)

// Request is a connection request, as the REPLY element gives it and the
// REQUEST type 2 element takes it (Q.764 3.9).
type Request struct {
	Reference Reference
	PointCode mtp.PointCode
	Class     uint8
	Credit    uint8
}

var errRequest = errors.New("a connection request has 5 to 7 octets and asks for class 2 or 3")

// ParseRequest reads the value of ISUP's connection request parameter. Without
// a class it asks for class 2 (Q.764 3.3.4.2).
func ParseRequest(b []byte) (Request, error) {
	if len(b) < 5 || len(b) > 7 {
		return Request{}, errRequest
	}
	r := Request{Reference: readReference(b), PointCode: readPointCode(b[3:]), Class: 2}
	if len(b) > 5 {
		r.Class = b[5] & 0x0f
	}
	if len(b) > 6 {
		r.Credit = b[6]
	}
	if r.Class != 2 && r.Class != 3 {
		return Request{}, errRequest
	}
	return r, nil
}

// Bytes gives the value of ISUP's connection request parameter, in the full
// form, which every edition reads.
func (r Request) Bytes() []byte {
	return append(r.Reference.append(make([]byte, 0, 7)), byte(r.PointCode), byte(r.PointCode>>8), r.Class, r.Credit)
}

// Open is REQUEST type 1 with its REPLY: the request is for the caller to
// embed. The handler then hears Confirmed or Disconnected.
func (s *SCCP) Open(h Handler) (*Connection, Request, error) {
	if !s.hasRoom(1) {
		return nil, Request{}, errFull
	}
	c := s.newConnection(h, awaitingConfirm)
	c.start(&c.guard, timer.SCCPConnect)
	return c, Request{Reference: c.local, PointCode: s.config.PointCode, Class: 2}, nil
}

// Accept is REQUEST type 2 with the N-CONNECT response. It sends CC, in class 2
// whatever was asked, and the connection is established: Confirmed is not
// called. On an error it has sent CREF (Q.764 3.8.2).
func (s *SCCP) Accept(r Request, h Handler) (*Connection, error) {
	if !s.hasRoom(1) {
		s.Refuse(r, refusedNoResource)
		return nil, errFull
	}
	c := s.incoming(r, h)
	c.confirm()
	return c, nil
}

// Refuse is REQUEST type 2 with the refusal indicator. It sends CREF.
func (s *SCCP) Refuse(r Request, cause RefusalCause) {
	s.send(r.PointCode, uint8(r.Reference), Message{Type: CREF, Destination: r.Reference, Cause: uint8(cause)})
}

// Couple is REQUEST type 2 with the reply request, and its REPLY: the request
// for the next section. The two sections then relay confirmation, refusal, data
// and release by themselves (Q.764 3.3.4.3). The connection is the incoming
// section: the caller may forget it, or Release it to end both. On an error it
// has sent CREF.
func (s *SCCP) Couple(r Request) (*Connection, Request, error) {
	if !s.hasRoom(2) {
		s.Refuse(r, refusedNoResource)
		return nil, Request{}, errFull
	}
	in := s.incoming(r, nil)
	out, next, err := s.Open(nil)
	in.coupled, out.coupled = out, in
	return in, next, err
}

func (s *SCCP) incoming(r Request, h Handler) *Connection {
	c := s.newConnection(h, awaitingResponse)
	c.peer, c.remote = r.PointCode, r.Reference
	return c
}

func (s *SCCP) hasRoom(sections int) bool {
	if s.Connections()+sections > s.config.Limit {
		s.Counters.Full++
		return false
	}
	return true
}

func (s *SCCP) newConnection(h Handler, first state) *Connection {
	c := &Connection{sccp: s, handler: h, state: first}
	c.local = s.references.allocate(c, s.config.Wheel.Elapsed())
	return c
}
