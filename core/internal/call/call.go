// Package call is call control. A call joins two legs, each a circuit or a local
// line, and both speak ISUP messages: the originating, transit and destination
// exchanges of Q.764 are one procedure with different legs. It does no I/O.
// Clause numbers are those of Q.764 (1988) unless marked 1999.
package call

import (
	"time"

	"github.com/softswitch/softswitch/core/internal/bearer"
	"github.com/softswitch/softswitch/core/internal/circuit"
	"github.com/softswitch/softswitch/core/internal/timer"
	"github.com/softswitch/softswitch/core/isup"
)

// side is one of a call's two legs.
type side uint8

const (
	calling side = iota
	called
)

func (s side) other() side { return 1 - s }

// leg has a circuit, a line, or nothing yet.
type leg struct {
	circuit *circuit.Circuit
	line    *line
}

func (l leg) present() bool { return l.circuit != nil || l.line != nil }

func (l leg) endpoint() bearer.Endpoint {
	if l.circuit == nil {
		return bearer.Endpoint{}
	}
	return l.circuit.Endpoint()
}

// has reports whether a type of message can be sent on the leg.
func (l leg) has(t isup.Type) bool { return l.circuit == nil || t.In(l.circuit.Trunk.Edition) }

type phase uint8

const (
	ended phase = iota
	deciding
	awaitingDigits
	awaitingInformation
	awaitingContinuity
	awaitingAddressComplete
	announcing
	awaitingAnswer
	answered
	held // by delayed release
)

func (p phase) String() string {
	return [...]string{"ended", "deciding", "awaiting_digits", "awaiting_information", "awaiting_continuity",
		"awaiting_address_complete", "announcing", "awaiting_answer", "answered", "held"}[p]
}

// Call is a call in progress.
type Call struct {
	control        *Control
	previous, next *Call
	legs           [2]leg
	timer          timer.Timer // belongs to the phase, and stops with it
	setup          *setup      // until the address is complete (2.3.4)
	rare           *rare
	history
	phase phase

	owesCOT      bool // the outgoing IAM promised one
	connected    bool // the bearer has been asked to connect this attempt
	echoReserved bool // an incoming half echo control device (2.8.2.2)
	isupAllWay   bool
	required     bool // ISDN-UP is required all the way
}

// rare is the state of the procedures that most calls never use.
type rare struct {
	t8          timer.Timer
	inquiries   [2]inquiry     // by the side that is asked
	suspensions [3]timer.Timer // by the calling user, the called user and the network
	suspended   [3]bool
	modification
	fallbackEcho
	changes
	answer     isup.Message // waits for the bearer
	stoppedAt  time.Duration
	announced  isup.Cause
	signalling *signalling
}

func (c *Call) extra() *rare {
	if c.rare == nil {
		c.rare = &rare{}
	}
	return c.rare
}

func (c *Call) sideOf(of *circuit.Circuit) side {
	if c.legs[calling].circuit == of {
		return calling
	}
	return called
}

// enter moves to a phase, under a timer unless id is 0.
func (c *Call) enter(p phase, id timer.ID, on side) {
	if c.phase = p; id == 0 {
		c.control.clock.Stop(&c.timer)
	} else {
		c.start(&c.timer, c, id, on)
	}
}

// start starts a timer with the length that a leg's trunk gives it.
func (c *Call) start(t *timer.Timer, owner timer.Owner, id timer.ID, on side) {
	values := c.control.timers
	if circuit := c.legs[on].circuit; circuit != nil {
		values = circuit.Trunk.Timers
	}
	c.control.clock.Start(t, owner, id, values[id])
}

// Expired takes the call's timers. Most release it (2.10.8.3).
func (c *Call) Expired(id timer.ID) {
	if g := c.signalling(); g != nil {
		g.expired = c.phase < answered && id != timer.T39
	}
	switch id {
	case timer.T39:
		c.decide(c.setup.hook)
	case timer.T7, timer.Announcement:
		c.Abort(isup.CauseNormalUnspecified)
	case timer.T9:
		c.Abort(isup.CauseNoAnswer)
	case timer.T35:
		c.Abort(isup.CauseInvalidNumberFormat)
	case timer.T6, timer.DelayedRelease:
		c.Abort(isup.CauseNormalClearing)
	case timer.T8, timer.Decision:
		c.Abort(isup.CauseTemporaryFailure)
	case timer.Bearer:
		c.Abort(isup.CauseResourceUnavailable)
	default: // T2, T38 and in-call modification
		c.Abort(isup.CauseTimerExpiry)
	}
}

func (c *Call) send(to side, m isup.Message) {
	if l := c.legs[to]; l.circuit != nil {
		if g := c.signalling(); g != nil && g.ends[to].Open() && m != nil {
			l.circuit.Send(g.ends[to].Outgoing(m))
			g.ends[to].Flush()
			return
		}
		l.circuit.Send(m)
	} else if l.line != nil {
		l.line.deliver(m)
	}
}
