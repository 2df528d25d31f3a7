package call

import (
	"cmp"
	"errors"
	"fmt"
	"slices"

	"github.com/softswitch/softswitch/core/internal/decide"
	"github.com/softswitch/softswitch/core/internal/endtoend"
	"github.com/softswitch/softswitch/core/internal/timer"
	"github.com/softswitch/softswitch/core/isup"
	"github.com/softswitch/softswitch/core/policy"
)

// arrival is an end-to-end message.
type arrival struct {
	method  policy.Method
	message isup.Message
}

// passAlong takes a PAM. One that cannot go further is discarded, and changes
// no state or timer (3.2).
func (c *Call) passAlong(from side, pam isup.Message) {
	g, to, counters := c.signalling(), c.legs[from.other()], &c.control.EndToEnd.Counters
	switch open := g != nil && g.ends[from].Open(); {
	case !methodsOn(c.legs[from].circuit.Trunk).Has(policy.PassAlong):
		counters.Undelivered++
	case to.circuit != nil && !open:
		c.passOn(from, pam)
	default:
		m, err := pam.Inner()
		if g = c.needSignalling(); err != nil {
			counters.Malformed++
		} else if open {
			g.ends[from].PassedAlong(m)
		} else {
			counters.Received[policy.PassAlong]++
			g.ends[from].Arrived(policy.PassAlong, m)
		}
	}
}

func (c *Call) passOn(from side, pam isup.Message) {
	if g := c.signalling(); g == nil || g.transit.Has(policy.PassAlong) {
		c.relay(from, pam)
	} else {
		c.control.EndToEnd.Counters.Undelivered++
	}
}

// Arrived gives a message to the dialplan's request, the line, or the rest of the chain.
func (e *end) Arrived(by policy.Method, m isup.Message) {
	c := e.call
	g, to := c.signalling(), c.legs[e.side.other()]
	switch {
	case m.Type() == isup.INF && c.timer.ID() == timer.T33:
		c.learn(m)
	case to.line != nil:
		c.show(e.side, by, m)
		to.line.receiveEndToEnd(by, m)
		if m.Type() == isup.INR && e.Open() {
			e.forward(by, c.complete(e.side, m, to.line.information(m)))
		}
	case to.circuit != nil && g.through:
		c.passOn(e.side, endtoend.Wrap(m))
	case to.circuit != nil: // 3.4
		c.show(e.side, by, m)
		if e.side == calling {
			m = c.withChanges(m)
		}
		g.ends[e.side.other()].forward(by, m)
	case c.setup != nil && len(g.early) < maxEarly:
		g.early = append(g.early, arrival{by, m.Clone()})
	default:
		c.control.EndToEnd.Counters.Undelivered++
	}
}

// forward sends a message by the method that another came by, or else the best.
func (e *end) forward(by policy.Method, m isup.Message) {
	if !e.Methods().Has(by) {
		by = policy.BestMethod
	}
	if e.Send(by, m) != nil {
		e.call.control.EndToEnd.Counters.Undelivered++
		e.Failed()
	}
}

// sendEarlySignalling deals with what waited for the route.
func (c *Call) sendEarlySignalling() {
	g := c.signalling()
	if g == nil {
		return
	}
	early := g.early
	g.early = nil
	for _, a := range early {
		g.ends[calling].Arrived(a.method, a.message)
	}
	if from, to := c.legs[calling].line, c.legs[called].line; from != nil && to != nil && to.Access != policy.Interworking {
		g.ends[called].Drain(from.sendLocally)
	}
	g.ends[called].Flush()
}

// sendLocally gives a message to the other line of a call that stays in the exchange.
func (l *line) sendLocally(by policy.Method, m isup.Message) {
	l.call.needSignalling().ends[l.side].Arrived(cmp.Or(by, policy.PassAlong), m)
}

func (l *line) receiveEndToEnd(by policy.Method, m isup.Message) {
	if see := l.call.control.Line; see != nil {
		see(LineEvent{Call: l.call.id, Calling: l.side == calling, Message: m, Method: by})
	}
}

func userInformation(text []byte) isup.Message {
	return isup.New(isup.USR, isup.UserToUserInformation.Octets(text...))
}

// originateSignalling notes what a calling line asks for.
func (c *Call) originateSignalling(o *Origination) {
	g := c.needSignalling()
	g.method, c.setup.view.Essential = o.Method, o.Essential
	var m isup.Message
	if len(o.EndToEnd) > 0 {
		m = userInformation(o.EndToEnd)
	} else if o.Method == policy.BestMethod {
		return
	}
	g.ends[called].forward(o.Method, m)
}

// signal carries out a line's end-to-end command.
func (l *line) signal(cmd LineCommand) error {
	c := l.call
	e := &c.needSignalling().ends[l.side.other()]
	var m isup.Message
	switch {
	case cmd.Method > policy.ConnectionOriented:
		return errors.New("there is no such method")
	case cmd.Verb == LineDisconnect:
		if !e.Disconnect() {
			return errors.New("it has no SCCP connection")
		}
		return nil
	case cmd.Verb == LineConnect && cmd.Method == policy.BestMethod:
		cmd.Method = policy.ConnectionOriented
	case cmd.Verb == LineConnect:
	case cmd.Text == "":
		return errors.New("there is no text to send")
	default:
		m = userInformation([]byte(cmd.Text))
	}
	switch other := c.legs[e.side]; {
	case other.line != nil && other.line.Access != policy.Interworking:
		if m != nil {
			l.sendLocally(cmd.Method, m)
		}
		return nil
	case !e.Open() && (c.setup == nil || other.present()):
		return errors.New("its route has no end-to-end method")
	}
	return e.Send(cmd.Method, m)
}

// watcher shows what arrives to the end_to_end hook, in order. It may outlive its call.
type watcher struct {
	call    *Call
	view    policy.Call
	job     decide.Job
	waiting []policy.EndToEnd
}

// Waiting is true, since the hook sees even what came just before the release.
func (*watcher) Waiting() bool { return true }

// watch keeps the call as the hooks left it, for the end_to_end hook.
func (c *Call) watch(v *policy.Call) {
	if !c.control.Defines(policy.HookEndToEnd) {
		return
	}
	g := c.signalling()
	if g.watcher == nil {
		g.watcher = &watcher{call: c}
	}
	w := g.watcher
	w.view = *v
	w.view.ID, w.view.IAM = c.id, v.IAM.Clone()
}

func (c *Call) show(from side, by policy.Method, m isup.Message) {
	k, w := c.control, c.signalling().watcher
	switch {
	case w == nil:
	case len(w.waiting) >= endtoend.MaxWaiting || k.pending >= MaxPending:
		c.report(fmt.Errorf("%v is behind, and did not see a message", policy.HookEndToEnd))
	default:
		m = m.Clone()
		w.waiting = append(w.waiting, policy.EndToEnd{Method: by, Forward: from == calling, Message: m, Data: m.Param(isup.UserToUserInformation)})
		if len(w.waiting) == 1 {
			w.ask(k)
		}
	}
}

func (w *watcher) ask(k *Control) {
	j := &w.job
	j.Hook, j.Last, j.Call, j.EndToEnd, j.Asker = policy.HookEndToEnd, policy.HookEndToEnd, w.view, w.waiting[0], w
	k.pending++
	k.Ask(j)
}

func (w *watcher) decided(k *Control) {
	j := &w.job
	k.pending--
	w.view.Vars, w.view.Essential = j.Call.Vars, j.Call.Essential
	if c := w.call; c != nil {
		if c.signalling().essential = j.Call.Essential; j.Answer.Decided {
			c.Abort(j.Answer.Action.Cause)
		}
	}
	if w.waiting = slices.Delete(w.waiting, 0, 1); len(w.waiting) > 0 {
		w.ask(k)
	}
}
