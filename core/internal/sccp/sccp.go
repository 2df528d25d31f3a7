// Package sccp is the signalling connection control part, as far as the ISDN
// user part needs it (Q.764 3.3): unit data and class 2 connections, routed on
// point code and subsystem 3. It does no I/O, and one goroutine owns it.
//
// The formats are those of Q.713, checked against Wireshark's dissector. The
// procedures follow Q.714 but are unconfirmed: they have not been checked
// against its text or against another SCCP.
package sccp

import (
	"errors"

	"github.com/softswitch/softswitch/core/internal/mtp"
	"github.com/softswitch/softswitch/core/internal/timer"
)

// The limits.
const (
	// maxUnit is the most data in a UDT: 272 octets less the label, the header and two addresses.
	maxUnit = 252
	// maxData is the most data in one message on a connection, once reassembled.
	maxData = 4096
	// defaultLimit is the default for Config.Limit.
	defaultLimit = 1 << 18

	maxSegment = 255
)

// The errors of requests.
var (
	errSize      = errors.New("the data is empty or too long for SCCP")
	errFull      = errors.New("every SCCP connection is in use")
	errNotActive = errors.New("the SCCP connection is not established")
)

// User is the ISDN user part. Data is valid until the method returns. Any
// method of User or Handler may call back into the SCCP.
type User interface {
	// Unit is the N-UNITDATA indication.
	Unit(origin mtp.PointCode, data []byte)
	// Returned is the N-NOTICE indication: a UDT came back in a UDTS.
	Returned(origin mtp.PointCode, cause uint8, data []byte)
}

// Config is what an SCCP is made of.
type Config struct {
	PointCode mtp.PointCode
	Wheel     *timer.Wheel
	Sender    mtp.Sender
	User      User
	// Timers gives the lengths now in force.
	Timers func() *timer.Values
	// Limit bounds the connection sections; further requests are refused.
	Limit int
	// LastReference is where allocation starts from. One that differs at each
	// start keeps a neighbour's stale connections from matching new ones.
	LastReference Reference
}

// Counters are totals since the start.
type Counters struct {
	Sent, Received [TypeCount]uint64
	Malformed      uint64 // not a message of classes 0 to 2, or too long when reassembled
	Unroutable     uint64 // for a global title or another subsystem
	Unknown        uint64 // for a local reference that is not in use
	Frozen         uint64 // for a frozen local reference
	Unexpected     uint64 // from the wrong point or reference, or in the wrong state
	Full           uint64 // connections not made because of the limit
}

// SCCP is the SCCP of one signalling point.
type SCCP struct {
	Counters Counters

	config     Config
	references references
	buffer     []byte
}

// New makes an SCCP with no connections.
func New(c Config) *SCCP {
	if c.Limit == 0 {
		c.Limit = defaultLimit
	}
	return &SCCP{config: c, references: newReferences(c.LastReference)}
}

// Connections counts the connection sections that hold a local reference.
func (s *SCCP) Connections() int { return len(s.references.live) }

// SendUnit is the N-UNITDATA request, in class 0 with return on error. Units
// with one selection take one link.
func (s *SCCP) SendUnit(to mtp.PointCode, selection uint8, data []byte) error {
	if len(data) == 0 || len(data) > maxUnit {
		return errSize
	}
	s.send(to, selection, Message{Type: UDT, Return: true, Called: At(to), Calling: At(s.config.PointCode), Data: data})
	return nil
}

func (s *SCCP) send(to mtp.PointCode, selection uint8, m Message) {
	b, err := m.Append(s.buffer[:0])
	if err != nil {
		// Only a returned message can fail: its addresses are the sender's.
		s.Counters.Malformed++
		return
	}
	s.buffer = b
	s.Counters.Sent[m.Type]++
	s.config.Sender.Send(mtp.SCCP, to, selection&0x0f, b)
}

// Receive takes the payload of an MTP-TRANSFER indication.
func (s *SCCP) Receive(origin mtp.PointCode, payload []byte) {
	m, err := Parse(payload)
	if err != nil {
		s.Counters.Malformed++
		return
	}
	s.Counters.Received[m.Type]++
	switch m.Type {
	case UDT, UDTS:
		s.receiveUnit(origin, m)
	case CR:
		s.receiveRequest(origin, m)
	default:
		if c := s.references.live[m.Destination]; c != nil {
			c.receive(origin, m)
		} else {
			s.receiveStray(origin, m)
		}
	}
}

func (a Address) ours() bool { return !a.ByTitle && a.Subsystem == Subsystem }

func (s *SCCP) receiveUnit(origin mtp.PointCode, m Message) {
	switch {
	case !m.Called.ours():
		s.Counters.Unroutable++
		if m.Return {
			back := Message{Type: UDTS, Cause: returnUnequipped, Called: m.Calling, Calling: m.Called, Data: m.Data}
			if m.Called.ByTitle {
				back.Cause = returnNoTranslation
			}
			s.send(origin, 0, back)
		}
	case m.Type == UDTS:
		s.config.User.Returned(origin, m.Cause, m.Data)
	default:
		s.config.User.Unit(origin, m.Data)
	}
}

// receiveRequest refuses a CR: only a request embedded in an ISUP message
// belongs to a call (Q.764 3.8).
func (s *SCCP) receiveRequest(origin mtp.PointCode, m Message) {
	r := Request{Reference: m.Source, PointCode: origin, Class: m.Class}
	switch {
	case m.Called.ByTitle:
		s.Counters.Unroutable++
		s.Refuse(r, refusedUnknownAddress)
	case !m.Called.ours():
		s.Counters.Unroutable++
		s.Refuse(r, refusedUnequipped)
	default:
		s.Refuse(r, RefusedByUser)
	}
}

// receiveStray answers what would otherwise leave the sender holding a
// connection that does not exist here.
func (s *SCCP) receiveStray(origin mtp.PointCode, m Message) {
	if s.references.isFrozen(m.Destination, s.config.Wheel.Elapsed()) {
		s.Counters.Frozen++
	} else {
		s.Counters.Unknown++
	}
	switch m.Type {
	case RLSD:
		s.send(origin, uint8(m.Destination), Message{Type: RLC, Destination: m.Source, Source: m.Destination})
	case CC, IT:
		s.sendError(origin, m, errorUnassigned)
	default:
	}
}

func (s *SCCP) sendError(origin mtp.PointCode, about Message, cause uint8) {
	s.send(origin, uint8(about.Destination), Message{Type: ERR, Destination: about.Source, Cause: cause})
}
