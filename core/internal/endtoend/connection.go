package endtoend

import (
	"github.com/softswitch/softswitch/core/internal/sccp"
	"github.com/softswitch/softswitch/core/isup"
	"github.com/softswitch/softswitch/core/policy"
)

func releaseCause(failure bool) sccp.ReleaseCause {
	if failure {
		return sccp.EndUserFailure
	}
	return sccp.EndUserOriginated
}

func (n *Node) parseRequest(value []byte) (sccp.Request, bool) {
	r, err := sccp.ParseRequest(value)
	if err != nil {
		n.Counters.Malformed++
	}
	return r, err == nil
}

// Refuse refuses an embedded connection request (3.8.2).
func (n *Node) Refuse(request []byte) {
	if r, ok := n.parseRequest(request); ok {
		n.SCCP.Refuse(r, sccp.RefusedByUser)
	}
}

func (e *End) connected() bool  { return e.connection != nil && e.connection.Established() }
func (e *End) connecting() bool { return e.connection != nil && !e.connection.Established() }

// connect gives a request to embed, or nil (3.8.1, 1 and 2).
func (e *End) connect() []byte {
	connection, r, err := e.node.SCCP.Open(e)
	if err != nil {
		return nil
	}
	e.connection = connection
	return r.Bytes()
}

// requestReceived confirms an embedded request (3.8.1, 7 to 10). Of two that
// cross, the calling side's stands.
func (e *End) requestReceived(request []byte) {
	if !e.methods.Has(policy.ConnectionOriented) || e.connection != nil && !e.upstream {
		e.node.Refuse(request)
		return
	}
	r, ok := e.node.parseRequest(request)
	if !ok {
		return
	}
	e.release(false)
	var err error
	if e.connection, err = e.node.SCCP.Accept(r, e); err != nil {
		e.withdraw(policy.ConnectionOriented)
	}
}

func (e *End) release(failure bool) {
	if e.connection != nil {
		e.connection.Release(releaseCause(failure))
		e.connection = nil
	}
}

// Disconnect releases the SCCP connection by itself (3.3.4.4), and reports
// whether there was one.
func (e *End) Disconnect() bool {
	had := e.connection != nil
	e.release(false)
	return had
}

// Confirmed is the N-CONNECT confirmation.
func (e *End) Confirmed(*sccp.Connection) { e.Flush() }

// Data is the N-DATA indication (3.8.5).
func (e *End) Data(_ *sccp.Connection, data []byte) {
	if m, err := isup.ParseBody(data); err == nil {
		e.arrived(policy.ConnectionOriented, m)
	} else {
		e.node.Counters.Malformed++
	}
}

// Disconnected is the N-DISCONNECT indication. A refusal ahead of the ACM settles
// nothing: the call may be about to fail with a better cause, or be re-routed.
func (e *End) Disconnected(_ *sccp.Connection, why sccp.Reason) {
	e.connection = nil
	switch {
	case why.Normal():
		e.owner.Disconnected()
	case !why.Refused:
		if !e.upstream { // a destination still takes the new request that follows re-routing
			e.withdraw(policy.ConnectionOriented)
		}
		e.owner.Failed()
		e.owner.Disconnected()
	case e.upstream || e.complete:
		e.withdraw(policy.ConnectionOriented)
	}
	e.Flush()
}

// couple gives the request for the next section, or nil (3.8.1, 4 and 5).
func (t *Transit) couple(request []byte) []byte {
	r, ok := t.node.parseRequest(request)
	if !ok {
		return nil
	}
	coupled, next, err := t.node.SCCP.Couple(r)
	if err != nil {
		return nil
	}
	t.coupled = coupled
	return next.Bytes()
}

// uncouple refuses a request that has had no answer. Without a failure, a
// connection that is set up is for its ends to release.
func (t *Transit) uncouple(failure bool) {
	if t.coupled != nil && (failure || !t.coupled.Established()) {
		t.coupled.Release(releaseCause(failure))
	}
	t.coupled = nil
}
