package sccp

import (
	"github.com/softswitch/softswitch/core/internal/mtp"
	"github.com/softswitch/softswitch/core/internal/timer"
)

// Handler is the user of one connection. It hears nothing after Disconnected,
// or after it has called Release.
type Handler interface {
	// Confirmed is the N-CONNECT confirmation.
	Confirmed(c *Connection)
	// Data is the N-DATA indication. The data is valid until it returns.
	Data(c *Connection, data []byte)
	// Disconnected is the N-DISCONNECT indication.
	Disconnected(c *Connection, why Reason)
}

type state uint8

const (
	closed           state = iota
	awaitingConfirm        // our request is out
	awaitingResponse       // theirs waits for the coupled section
	abandoned              // released before the far end was known
	active
	awaitingComplete // RLSD is out
)

// Connection is one connection section.
type Connection struct {
	sccp          *SCCP
	handler       Handler
	coupled       *Connection
	state         state
	cause         ReleaseCause
	local, remote Reference
	peer          mtp.PointCode
	partial       []byte
	// guard ends the present state; repeat sends IT or RLSD.
	guard, repeat timer.Timer
}

// Established reports whether data can be sent.
func (c *Connection) Established() bool { return c.state == active }

// Send is the N-DATA request. Long data goes in several DT1.
func (c *Connection) Send(data []byte) error {
	switch {
	case c.state != active:
		return errNotActive
	case len(data) == 0 || len(data) > maxData:
		return errSize
	}
	for len(data) > 0 {
		n := min(len(data), maxSegment)
		c.sendActive(Message{Type: DT1, Data: data[:n], More: n < len(data)})
		data = data[n:]
	}
	return nil
}

// Release is the N-DISCONNECT request, in any state and any number of times.
// It also ends a coupled section, and refuses a request not yet confirmed.
func (c *Connection) Release(cause ReleaseCause) {
	c.handler = nil
	c.fail(cause)
}

// end starts the release of this section alone.
func (c *Connection) end(why Reason) {
	switch c.state {
	case awaitingConfirm:
		c.state, c.cause = abandoned, ReleaseCause(why.Cause)
	case awaitingResponse:
		cause := refusedUnqualified
		// The causes that a user gives have the same codes in both messages.
		if why.Refused || why.Normal() {
			cause = RefusalCause(why.Cause)
		}
		c.send(Message{Type: CREF, Cause: uint8(cause)})
		c.close()
	case active:
		c.cause = ReleaseCause(why.Cause)
		c.sendReleased()
	case closed, abandoned, awaitingComplete:
	}
}

// tell passes the end of this section to whatever is on its other side, once.
func (c *Connection) tell(why Reason) {
	handler, coupled := c.handler, c.coupled
	c.handler, c.coupled = nil, nil
	if coupled != nil {
		coupled.coupled = nil
		coupled.end(why)
	}
	if handler != nil {
		handler.Disconnected(c, why)
	}
}

func (c *Connection) fail(cause ReleaseCause) {
	c.end(released(cause))
	c.tell(released(cause))
}

func (c *Connection) drop(why Reason) {
	c.close()
	c.tell(why)
}

func (c *Connection) close() {
	wheel := c.sccp.config.Wheel
	wheel.Stop(&c.guard)
	wheel.Stop(&c.repeat)
	c.state, c.partial = closed, nil
	c.sccp.references.freeze(c.local, wheel.Elapsed()+c.sccp.config.Timers()[timer.SCCPFreeze])
}

func (c *Connection) confirm() {
	c.activate()
	c.send(Message{Type: CC, Class: 2})
}

func (c *Connection) activate() {
	c.state = active
	c.start(&c.guard, timer.SCCPReceiveIdle)
	c.start(&c.repeat, timer.SCCPSendIdle)
}

func (c *Connection) sendReleased() {
	if c.state != awaitingComplete {
		c.state, c.partial = awaitingComplete, nil
		c.start(&c.guard, timer.SCCPAbandon)
	}
	c.start(&c.repeat, timer.SCCPRelease)
	c.send(Message{Type: RLSD, Cause: uint8(c.cause)})
}

func (c *Connection) sendActive(m Message) {
	c.start(&c.repeat, timer.SCCPSendIdle)
	c.send(m)
}

// send keeps a section's messages on one link, and so in order.
func (c *Connection) send(m Message) {
	m.Destination, m.Source = c.remote, c.local
	c.sccp.send(c.peer, uint8(c.local), m)
}

func (c *Connection) start(t *timer.Timer, id timer.ID) {
	c.sccp.config.Wheel.Start(t, c, id, c.sccp.config.Timers()[id])
}

// Expired is for the wheel.
func (c *Connection) Expired(id timer.ID) {
	switch id {
	case timer.SCCPConnect:
		c.drop(refused(refusedTimeout))
	case timer.SCCPSendIdle:
		c.sendActive(Message{Type: IT, Class: 2})
	case timer.SCCPReceiveIdle:
		c.fail(inactivity)
	case timer.SCCPRelease:
		c.sendReleased()
	default:
		c.close()
	}
}

func (c *Connection) receive(origin mtp.PointCode, m Message) {
	switch {
	case c.state == awaitingConfirm || c.state == abandoned:
		c.receivePending(origin, m)
	case c.state == awaitingResponse:
		// Nobody has been told this reference.
		c.sccp.receiveStray(origin, m)
	case origin != c.peer:
		c.reject(origin, m, errorPointCode)
	case (m.Type == RLSD || m.Type == RLC || m.Type == CC) && m.Source != c.remote:
		c.reject(origin, m, errorSource)
	case m.Type == RLSD:
		c.send(Message{Type: RLC})
		c.drop(released(ReleaseCause(m.Cause)))
	case c.state == active:
		c.receiveActive(m)
	case m.Type == RLC || m.Type == ERR:
		c.close()
	}
}

// reject leaves the connection alone: the message belongs to another, whose
// end is told if it waits for an answer.
func (c *Connection) reject(origin mtp.PointCode, m Message, cause uint8) {
	c.sccp.Counters.Unexpected++
	if m.Type == RLSD || m.Type == CC {
		c.sccp.sendError(origin, m, cause)
	}
}

// receivePending takes an answer from any point, since an embedded request
// goes wherever its call is routed.
func (c *Connection) receivePending(origin mtp.PointCode, m Message) {
	switch m.Type {
	case CC:
		c.peer, c.remote = origin, m.Source
		c.confirmed(m)
	case CREF:
		c.drop(refused(RefusalCause(m.Cause)))
	case RLSD:
		// The CC was lost.
		c.peer, c.remote = origin, m.Source
		c.send(Message{Type: RLC})
		c.drop(refused(refusedUnqualified))
	default:
		c.sccp.Counters.Unexpected++
	}
}

func (c *Connection) confirmed(m Message) {
	switch {
	case c.state == abandoned:
		c.sendReleased()
	case m.Class != 2:
		// A class can only be negotiated down.
		c.sccp.Counters.Unexpected++
		c.cause = inconsistentData
		c.sendReleased()
		c.tell(refused(refusedUnqualified))
	default:
		c.activate()
		if c.coupled != nil {
			c.coupled.confirm()
		} else if c.handler != nil {
			c.handler.Confirmed(c)
		}
		if len(m.Data) > 0 && c.state == active {
			c.receiveData(m)
		}
	}
}

func (c *Connection) receiveActive(m Message) {
	c.start(&c.guard, timer.SCCPReceiveIdle)
	switch m.Type {
	case DT1:
		c.receiveData(m)
	case IT:
		if m.Source != c.remote || m.Class != 2 {
			c.sccp.Counters.Unexpected++
			c.fail(inconsistentData)
		}
	case ERR:
		// The far end has no such connection, so there is nothing to release there.
		c.drop(released(inconsistentData))
	default:
		c.sccp.Counters.Unexpected++
	}
}

func (c *Connection) receiveData(m Message) {
	switch {
	case c.coupled != nil:
		c.coupled.sendActive(Message{Type: DT1, More: m.More, Data: m.Data})
	case len(c.partial)+len(m.Data) > maxData:
		c.sccp.Counters.Malformed++
		c.fail(procedureError)
	case m.More:
		c.partial = append(c.partial, m.Data...)
	case c.handler != nil:
		whole := m.Data
		if c.partial != nil {
			whole, c.partial = append(c.partial, whole...), nil
		}
		c.handler.Data(c, whole)
	}
}
