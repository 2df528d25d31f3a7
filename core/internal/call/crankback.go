package call

import (
	"github.com/softswitch/softswitch/core/internal/compat"
	"github.com/softswitch/softswitch/core/isup"
	"github.com/softswitch/softswitch/core/policy"
)

// Automatic re-routing is 2.27, in Amendment 3.

// reroutable reports whether a cause is temporary or belongs to the route
// chosen, so that another route may do better (2.27.1).
func reroutable(cause isup.Cause) bool {
	switch cause {
	case isup.CauseNoRouteToTransitNetwork, isup.CauseNoRoute, isup.CauseNoCircuit, isup.CauseNetworkOutOfOrder,
		isup.CauseTemporaryFailure, isup.CauseSwitchingCongestion, isup.CauseCircuitUnavailable, isup.CauseResourceUnavailable,
		isup.CauseBearerUnavailable, isup.CauseServiceUnavailable, isup.CauseBearerNotImplemented:
		return true
	}
	return false
}

// fail is where a call comes that cannot go further. rel is the REL that says so, if any.
func (c *Call) fail(kind policy.FailureKind, cause isup.Cause, rel isup.Message) {
	s, k := c.setup, c.control
	c.abandonAttempt("released", cause)
	// An invocation for which no other route was available passes as received (2.27.2.2 a).
	if _, invoked := s.rel.Rerouting(); !invoked {
		s.rel = rel.Clone()
	}
	s.failure = policy.Failure{Kind: kind, Cause: cause, Counter: s.view.Reroutes, Remaining: len(s.targets) - s.next}
	if s.next > 0 {
		s.failure.Trunk = s.targets[s.next-1].Trunk
	}
	if rerouting, ok := rel.Rerouting(); ok {
		s.failure.Counter, s.failure.Inhibited = max(int(rerouting.Counter), s.view.Reroutes), rerouting.Inhibited
	}
	if k.Defines(policy.HookCrankback) && !s.direct && k.pending < MaxPending {
		c.ask(policy.HookCrankback, policy.HookCrankback, k.Load())
	} else {
		c.crankback(policy.Action{})
	}
}

// crankback carries out the hook's answer, as far as the inhibit indicator and
// the limit allow.
func (c *Call) crankback(action policy.Action) {
	s := c.setup
	f := &s.failure
	// A succeeding exchange that invoked re-routing has counted this attempt.
	received, _ := s.rel.Rerouting()
	invoked := received.Counter > 0 && !received.Inhibited
	count := s.view.Reroutes + 1
	if invoked {
		count = max(count, int(received.Counter))
	}
	verb := action.Verb
	if verb == policy.VerbNone && (invoked || reroutable(f.Cause)) {
		verb = policy.VerbReroute
	}
	possible := verb == policy.VerbDial || verb == policy.VerbReroute && f.Remaining > 0
	if !possible || f.Inhibited || count > c.control.settings.MaxReroutes {
		c.passBack(verb == policy.VerbInhibit)
		return
	}
	s.unspent += count - s.view.Reroutes
	s.view.Reroutes, s.cause = count, f.Cause
	if verb == policy.VerbDial {
		c.dial(action.Targets)
	} else {
		c.hunt()
	}
}

// reject releases a call that was not offered to any trunk. A cause that another
// route may avoid invites the preceding exchange to try one.
func (c *Call) reject(cause isup.Cause) {
	rel := isup.New(isup.REL, cause.Param(c.location()))
	if reroutable(cause) {
		rel = c.invoke(rel, false, isup.ReasonRouting)
	}
	c.clear(rel, ByExchange)
}

// passBack releases the call towards the preceding exchange.
func (c *Call) passBack(inhibit bool) {
	s := c.setup
	f, rel, by := &s.failure, s.rel, ByCalled
	if rel == nil {
		rel, by = isup.New(isup.REL, f.Cause.Param(c.location())), ByExchange
	}
	received, ok := rel.Rerouting()
	switch {
	case ok && inhibit: // 2.27.2.2 c
		received.Inhibited = true
		rel = rel.With(isup.AutomaticRerouting, received.Value())
	case ok: // as received: 2.27.2.2 a to c
	case f.Kind == policy.Destination: // 2.27.5
		rel = c.invoke(rel, inhibit || !s.multihomed, isup.ReasonRouting)
	case f.Kind == policy.NoCircuit:
		rel = c.invoke(rel, inhibit, isup.ReasonTrunkGroup)
	case inhibit || reroutable(f.Cause):
		rel = c.invoke(rel, inhibit, isup.ReasonCause)
	}
	c.clear(rel, by)
}

// invoke adds the parameter to a REL of our own (2.27.2.1 a to c).
func (c *Call) invoke(rel isup.Message, inhibit bool, reason isup.ReroutingReason) isup.Message {
	if c.from == nil || !c.from.Crankback {
		return rel
	}
	count := c.setup.view.Reroutes - c.setup.unspent
	r := isup.Rerouting{Counter: uint8(count), Inhibited: inhibit || count >= c.control.settings.MaxReroutes, Reason: reason}
	if !r.Inhibited {
		r.Counter++
	}
	if with := compat.Instructed(rel, isup.AutomaticRerouting, r.Value()); with != nil {
		return with
	}
	return rel
}
