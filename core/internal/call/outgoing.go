package call

import (
	"fmt"

	"github.com/softswitch/softswitch/core/internal/circuit"
	"github.com/softswitch/softswitch/core/internal/settings"
	"github.com/softswitch/softswitch/core/internal/timer"
	"github.com/softswitch/softswitch/core/isup"
	"github.com/softswitch/softswitch/core/policy"
)

// maxRepeats bounds the automatic repeat attempts of one call.
const maxRepeats = 4

func (c *Call) dial(targets []policy.Target) {
	s := c.setup
	s.targets, s.next, s.cause = c.byPreference(targets), 0, 0
	c.hunt()
}

// fields gives the call as a target's attempt sends it.
func (s *setup) fields(target *policy.Target) *policy.Call {
	if target.Call != nil {
		return target.Call
	}
	return &s.view
}

// current gives the call as the present attempt sends it, to a trunk or a line.
func (s *setup) current() *policy.Call {
	if s.next == 0 {
		return &s.view
	}
	return s.fields(&s.targets[s.next-1])
}

// hunt offers the call to the targets that are left, in order.
func (c *Call) hunt() {
	s, k := c.setup, c.control
	for s.next < len(s.targets) {
		target := &s.targets[s.next]
		t, admitted := k.node.Trunk(target.Trunk), s.admitted
		s.admitted = false
		if t != nil && !admitted && t.Congestion().Reduction() > 0 && !s.fields(target).Category.Priority() {
			if k.Defines(policy.HookOverload) {
				load := k.Load()
				load.Trunk, load.Reduction = t.Name, t.Congestion().Reduction()
				c.ask(policy.HookOverload, policy.HookOverload, load)
				return
			}
			if !t.Congestion().Admit() {
				c.holdBack()
				continue
			}
		}
		if s.next++; t == nil {
			c.report(fmt.Errorf("there is no trunk %q", target.Trunk))
			c.skip(target.Trunk, "unknown_trunk", isup.CauseNoRoute)
		} else if c.attempt(t, nil) {
			return
		}
	}
	c.fail(policy.NoCircuit, s.cause, nil)
}

// directionDecided takes the overload hook's word on a congested direction (2.11, 2.12).
func (c *Call) directionDecided(answer policy.Answer) {
	s := c.setup
	switch t := c.control.node.Trunk(s.targets[s.next].Trunk); {
	case t == nil, answer.Decided && answer.Admission == policy.Accept, !answer.Decided && t.Congestion().Admit():
		s.admitted = true
	case answer.Admission == policy.BackOff:
		c.holdBack()
		c.turnAway(policy.BackOff)
		return
	default:
		c.holdBack()
	}
	c.hunt()
}

// holdBack passes over the next target, whose direction is congested.
func (c *Call) holdBack() {
	s := c.setup
	c.skip(s.targets[s.next].Trunk, "congested", isup.CauseSwitchingCongestion)
	s.next++
}

// skip notes a target that got no IAM. Of the causes, one that may pass is the
// more use to the caller.
func (c *Call) skip(trunk, outcome string, cause isup.Cause) {
	c.failed = append(c.failed, Attempt{Trunk: trunk, Outcome: outcome, Cause: cause})
	if s := c.setup; s.cause == 0 || cause == isup.CauseNoCircuit || cause == isup.CauseSwitchingCongestion {
		s.cause = cause
	}
}

// attempt offers the call to the current target. It reports false if the next
// one is to be tried.
func (c *Call) attempt(t *circuit.Trunk, avoid *circuit.Circuit) bool {
	s := c.setup
	v := s.current()
	medium, carried := mediumOn(t, v)
	switch {
	case !carried:
		c.skip(t.Name, "medium", isup.CauseBearerNotImplemented)
		return false
	case t.Profile == settings.SIP && (v.Preference == isup.Required || s.received.Preference == isup.Required):
		c.skip(t.Name, "isup_required", isup.CauseInterworking)
		return false
	case c.lacksEssential(t, v):
		c.skip(t.Name, "end_to_end", causeNoSignalling)
		return false
	case !t.Available():
		c.skip(t.Name, "unavailable", isup.CauseNoCircuit)
		return false
	case c.from != nil && v.Hops != policy.NoHops && v.Hops <= 1:
		c.Abort(isup.CauseExchangeRoutingError)
		return true
	}
	iam := c.screenIAM(c.editedIAM(v), passable(c.from, t))
	if c.phase == ended {
		return true
	}
	iam = c.adaptIAM(iam, v, t, medium)
	if len(iam) == 0 || len(iam) > isup.MaxLength {
		if first, _ := t.Fit(iam); first == nil {
			c.misrouted(fmt.Errorf("the IAM for trunk %s: %w", t.Name, isup.ErrTooLong))
			return true
		}
	}
	var out *circuit.Circuit
	if s.testCIC != nil {
		out = t.SeizeForTest(c, *s.testCIC)
	} else {
		out = t.Seize(c, medium, avoid)
	}
	if out == nil {
		c.skip(t.Name, "no_circuit", isup.CauseNoCircuit)
		return false
	}
	c.legs[called] = leg{circuit: out}
	c.to, c.toCIC, c.sent = t, out.CIC, v.Called+s.digits
	s.rel, s.unspent = nil, 0
	t.Stats.Out.Attempts++

	c.forwardEcho(iam, medium)
	c.askContinuity(iam)
	out.SendIAM(c.offerSignalling(iam, t, v))
	c.enter(awaitingAddressComplete, timer.T7, called)
	c.connectEarly()
	c.sendEarly()
	return true
}

// sendEarly passes on what came after the IAM, before there was a way forward.
func (c *Call) sendEarly() {
	for _, m := range c.setup.early {
		if c.phase != ended {
			c.relay(calling, m)
		}
	}
	if c.phase != ended {
		c.sendEarlySignalling()
	}
}

// mediumOn gives the medium of a call on a trunk. Where the network behind it
// cannot do fallback, that takes place here (2.5.2.2.2 of 1999).
func mediumOn(t *circuit.Trunk, v *policy.Call) (medium isup.Medium, carried bool) {
	medium = v.Medium
	if medium == isup.Medium64kPreferred && (!t.Fallback || !t.Carries(medium)) {
		medium = fallbackMedium(v.IAM)
	}
	return medium, medium.Circuits() > 0 && t.Carries(medium)
}

func fallbackMedium(iam isup.Message) isup.Medium {
	if prime := iam.Param(isup.MediumRequirementPrime); prime != nil && isup.Medium(prime[0]) == isup.MediumAudio {
		return isup.MediumAudio
	}
	return isup.MediumSpeech
}

// Lost notes that a circuit has gone, and acts on it once the procedure is over.
func (c *Call) Lost(lost *circuit.Circuit, why circuit.Loss) {
	s := c.sideOf(lost)
	c.legs[s] = leg{}
	c.control.later = append(c.control.later, event{call: c, side: s, circuit: lost, loss: why})
}

// lost makes an automatic repeat attempt where 2.9.1 calls for one.
func (c *Call) lost(on side, lost *circuit.Circuit, why circuit.Loss) {
	if on == calling || c.phase != awaitingAddressComplete || !c.legs[calling].present() {
		c.Abort(isup.CauseTemporaryFailure)
		return
	}
	s, cause := c.setup, isup.CauseTemporaryFailure
	if why == circuit.Overloaded {
		cause = isup.CauseSwitchingCongestion
	}
	c.abandonAttempt(why.String(), cause)
	s.cause = cause
	s.repeats++
	switch {
	case why == circuit.Cleared:
		c.fail(policy.Released, cause, nil)
	case why == circuit.Unequipped && s.repeats > 1, s.testCIC != nil: // 2.13
		c.fail(policy.NoCircuit, cause, nil)
	case why == circuit.Overloaded, s.repeats > maxRepeats, !c.attempt(lost.Trunk, lost):
		c.hunt()
	}
}

// abandonAttempt forgets the called leg, so that another can take its place.
func (c *Call) abandonAttempt(outcome string, cause isup.Cause) {
	if c.to != nil {
		c.failed = append(c.failed, Attempt{c.to.Name, c.toCIC, true, c.sent, outcome, cause})
		c.to.Stats.Out.Causes[cause]++
	}
	c.to, c.owesCOT, c.connected, c.echoReserved = nil, false, false, false
	if r := c.rare; r != nil {
		r.answer, r.fallbackEcho = nil, fallbackEcho{}
		c.abandonInquiries()
		if r.signalling != nil {
			r.signalling.ends[called].Close(false)
		}
	}
}
