package call

import (
	"github.com/softswitch/softswitch/core/internal/circuit"
	"github.com/softswitch/softswitch/core/internal/endtoend"
	"github.com/softswitch/softswitch/core/internal/settings"
	"github.com/softswitch/softswitch/core/internal/timer"
	"github.com/softswitch/softswitch/core/isup"
	"github.com/softswitch/softswitch/core/policy"
)

// causeNoSignalling releases a call whose essential signalling cannot be had.
const causeNoSignalling = isup.CauseServiceNotImplemented

// signalling is a call's end-to-end signalling (section 3). It goes through, or
// has an end towards each circuit. A plain transit call has none.
type signalling struct {
	ends      [2]end
	transit   endtoend.Transit
	through   bool
	essential bool
	expired   bool          // a timer that supervises the set-up
	method    policy.Method // that the caller asked for
	early     []arrival     // came before the route was known
	watcher   *watcher
}

// end is an endpoint, on the side of the call that it faces.
type end struct {
	endtoend.End
	call *Call
	side side
}

func (c *Call) signalling() *signalling {
	if c.rare == nil {
		return nil
	}
	return c.rare.signalling
}

func (c *Call) needSignalling() *signalling {
	r := c.extra()
	if r.signalling == nil {
		r.signalling = &signalling{}
		for s := range r.signalling.ends {
			e := &r.signalling.ends[s]
			e.call, e.side = c, side(s)
			e.Attach(c.control.EndToEnd, e, e.side == calling)
		}
	}
	return r.signalling
}

// methodsOn gives what can cross a trunk. A line, which has none, can use all.
func methodsOn(t *circuit.Trunk) settings.Methods {
	switch {
	case t == nil:
		return settings.AllMethods
	case t.Profile != settings.ISUP:
		return 0
	}
	return t.Methods
}

// roleOn gives this exchange's part in a call that goes out on a trunk. Signalling
// that starts here, or has already ended here, can only be chained.
func (c *Call) roleOn(t *circuit.Trunk) settings.Role {
	if g := c.signalling(); c.from == nil || g != nil && g.ends[calling].Open() {
		return settings.Chain
	}
	return max(c.from.EndToEnd, t.EndToEnd)
}

// methodsTo gives the methods that an IAM would offer on a trunk.
func (c *Call) methodsTo(t *circuit.Trunk) settings.Methods {
	received := methodsOn(c.from)
	if c.from != nil {
		received &= endtoend.Forward.Offered(c.setup.received.IAM)
	}
	if received != 0 && c.roleOn(t) == settings.Chain {
		return methodsOn(t)
	}
	return received & methodsOn(t)
}

// lacksEssential reports whether a trunk cannot give the signalling that the call must have.
func (c *Call) lacksEssential(t *circuit.Trunk, v *policy.Call) bool {
	if !v.Essential {
		return false
	}
	if g := c.signalling(); g != nil && g.method != policy.BestMethod {
		return !c.methodsTo(t).Has(g.method)
	}
	return c.methodsTo(t) == 0
}

// offerSignalling gives the IAM of an attempt, once its circuit is seized.
func (c *Call) offerSignalling(iam isup.Message, t *circuit.Trunk, v *policy.Call) isup.Message {
	if c.rare != nil && c.rare.callingNumber != nil { // the origin would give away the number that was changed
		iam.Set(isup.ForwardInformation, 0)
	}
	role, both := c.roleOn(t), methodsOn(c.from)&methodsOn(t)
	if c.signalling() == nil && role == settings.Transparent && both == settings.AllMethods && !v.Essential {
		return iam
	}
	g := c.needSignalling()
	if g.essential, g.through = v.Essential, role != settings.Chain; g.through {
		g.transit.Route(c.control.EndToEnd, both, role == settings.Relay)
		return g.transit.Pass(true, iam)
	}
	methods := c.methodsTo(t)
	if c.watch(v); c.from != nil {
		g.method = endtoend.Requested(c.setup.received.IAM)
		c.endSignalling(methodsOn(c.from))
		iam = iam.Without(isup.CallReference, isup.ConnectionRequest)
	}
	return g.ends[called].Offer(iam, methods, g.method)
}

// restoreSignalling keeps a restored transit call to what its trunks allow. The
// ends of a chain are not saved, so that lets signalling through.
func (c *Call) restoreSignalling() {
	if c.from == nil || c.to == nil {
		return
	}
	both, relay := methodsOn(c.from)&methodsOn(c.to), c.roleOn(c.to) == settings.Relay
	if both != settings.AllMethods || relay {
		g := c.needSignalling()
		g.through = true
		g.transit.Route(c.control.EndToEnd, both, relay)
	}
}

// endSignalling makes this exchange the far end for the calling side.
func (c *Call) endSignalling(methods settings.Methods) *end {
	g, iam := c.needSignalling(), c.setup.received.IAM
	e := &g.ends[calling]
	if !e.Open() {
		if g.transit.Took(iam.Param(isup.ConnectionRequest)) {
			iam = iam.Without(isup.ConnectionRequest)
		}
		g.transit.Close(true)
		g.through = false
		e.Accept(iam, methods)
	}
	return e
}

// terminateSignalling makes a called line the endpoint. It reports false if the
// call cannot have what is essential.
func (c *Call) terminateSignalling(l *policy.Line) bool {
	v, methods := &c.setup.view, methodsOn(c.from)
	if c.signalling() == nil && !v.Essential && endtoend.Forward.Offered(c.setup.received.IAM) == 0 && !c.control.Defines(policy.HookEndToEnd) {
		return true
	}
	g := c.needSignalling()
	g.essential = v.Essential
	c.watch(v)
	if l.Access == policy.Interworking {
		methods = 0
	}
	if c.from == nil {
		return methods != 0 || !v.Essential
	}
	e := c.endSignalling(methods)
	if methods == 0 {
		e.Withdraw()
	}
	return !v.Essential || e.Send(policy.BestMethod, nil) == nil
}

// screen takes what a message from a circuit says of end-to-end
// signalling, and gives what is left for call control.
func (g *signalling) screen(c *Call, from side, m isup.Message) isup.Message {
	setUp := from == called && c.phase == awaitingAddressComplete && (m.Type() == isup.ACM || m.Type() == isup.CON)
	e := &g.ends[from]
	switch {
	case !m.Type().Known():
	case g.through && c.legs[called].present():
		m = g.transit.Pass(from == calling, m)
		if setUp && g.essential && endtoend.Backward.Offered(m) == 0 {
			e.Failed()
		}
	case e.Open():
		if m = e.Incoming(m); !setUp {
			break
		}
		if back := &g.ends[calling]; e.Methods() == 0 && back.Open() {
			back.Withdraw()
		}
		if g.essential && e.Send(policy.BestMethod, nil) != nil {
			e.Failed()
		}
	}
	return m
}

// receiveSignalling is receive for a call that has end-to-end signalling.
func (c *Call) receiveSignalling(g *signalling, from side, m isup.Message) bool {
	e := &g.ends[from]
	carrier := e.Open() && endtoend.Requested(m) != policy.BestMethod
	expected := true
	switch m = g.screen(c, from, m); {
	case carrier && bare(m, isup.INR): // 3.7.1.2
		c.send(from, isup.New(isup.INF))
	case carrier && m.Type() == isup.INF && m.Has(isup.Unsolicited) && bare(m.Clone().Set(isup.Unsolicited, 0), isup.INF):
	default:
		expected = c.receive(from, m)
	}
	e.Flush()
	return expected
}

// bare reports whether a message is of a type, and says nothing.
func bare(m isup.Message, t isup.Type) bool { return string(m) == string(isup.New(t)) }

// Signal sends a message on the circuit. An INR waits for the answer to an
// earlier one (2.1.6.2), and T33 releases the call if it gets none (3.7.3).
func (e *end) Signal(m isup.Message) bool {
	c := e.call
	switch {
	case m.Type() != isup.INR:
		c.send(e.side, m)
	case c.rare.inquiries[e.side].t33.Running():
		return false
	default:
		c.inquire(e.side, m)
	}
	return true
}

// Failed acts once the present procedure is over.
func (e *end) Failed() {
	k := e.call.control
	k.later = append(k.later, event{call: e.call, signalling: true})
}

// signallingFailed releases the call if it cannot do without (3.4, 3.7.2, 3.8.2).
// A request for the dialplan is made again, link by link.
func (c *Call) signallingFailed() {
	switch {
	case c.timer.ID() == timer.T33:
		c.enter(awaitingInformation, 0, calling)
		if q := &c.rare.inquiries[calling]; q.t33.Running() {
			q.forRoute = true
		} else {
			c.inquire(calling, isup.New(isup.INR).Set(isup.CallingRequested, 1)).forRoute = true
		}
	case c.signalling().essential:
		c.Abort(causeNoSignalling)
	}
}

// Disconnected releases the other connection of a chain.
func (e *end) Disconnected() { e.call.signalling().ends[e.side.other()].Disconnect() }

// requestEndToEnd asks the origin for the calling number if the indicator says
// that it has information, and some method reaches it (2.1.1.3, 3.5).
func (c *Call) requestEndToEnd(inr isup.Message) bool {
	iam := c.setup.received.IAM
	methods := methodsOn(c.from) & endtoend.Forward.Offered(iam)
	if c.from == nil || !iam.Has(isup.ForwardInformation) || methods == 0 {
		return false
	}
	c.enter(awaitingInformation, timer.T33, calling)
	if c.needSignalling(); methods.Has(policy.PassAlong) { // which leaves open whether the call ends here
		c.control.EndToEnd.Counters.Sent[policy.PassAlong]++
		c.send(calling, endtoend.Wrap(inr))
		return true
	}
	return c.endSignalling(methods).Send(policy.BestMethod, inr) == nil
}

// refuseConnection refuses the IAM's request if the call gets no further (3.8.3).
func (c *Call) refuseConnection() {
	if c.setup == nil || c.from == nil || c.to != nil {
		return
	}
	request, g := c.setup.received.IAM.Param(isup.ConnectionRequest), c.signalling()
	if request != nil && (g == nil || !g.ends[calling].Open() && !g.transit.Took(request)) {
		c.control.EndToEnd.Refuse(request)
	}
}

// closeSignalling releases the signalling with the call. The expiry of a set-up
// timer reaches the SCCP as a failure (2.10.8.5).
func (c *Call) closeSignalling(by Party) {
	if by != ByCalled { // or the exchange that released it has answered the request
		c.refuseConnection()
	}
	g := c.signalling()
	if g == nil {
		return
	}
	for s := range g.ends {
		g.ends[s].Close(g.expired)
		g.ends[s].Drain(func(policy.Method, isup.Message) { c.control.EndToEnd.Counters.Undelivered++ })
	}
	if g.transit.Close(g.expired); g.watcher != nil {
		g.watcher.call = nil
	}
}
