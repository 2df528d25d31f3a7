package call

import (
	"cmp"

	"github.com/softswitch/softswitch/core/internal/bearer"
	"github.com/softswitch/softswitch/core/internal/circuit"
	"github.com/softswitch/softswitch/core/internal/compat"
	"github.com/softswitch/softswitch/core/internal/mtp"
	"github.com/softswitch/softswitch/core/internal/timer"
	"github.com/softswitch/softswitch/core/isup"
	"github.com/softswitch/softswitch/core/policy"
)

func (c *Call) location() isup.Location {
	switch {
	case c.from == nil:
		return isup.LocationLocalNetwork
	case c.legs[called].line != nil:
		return isup.LocationRemoteNetwork
	case c.control.settings.Network <= mtp.InternationalSpare:
		return isup.LocationInternational
	}
	return isup.LocationTransit
}

// Abort releases the call both ways (2.3.3).
func (c *Call) Abort(cause isup.Cause, diagnostic ...byte) {
	c.clear(isup.New(isup.REL, cause.Param(c.location(), diagnostic...)), ByExchange)
}

// ReleaseAll clears every call.
func (k *Control) ReleaseAll(cause isup.Cause) {
	for k.first != nil {
		k.first.Abort(cause)
	}
}

// Released takes a REL from one of the call's circuits.
func (c *Call) Released(from *circuit.Circuit, rel isup.Message) { c.released(c.sideOf(from), rel) }

func (c *Call) released(from side, rel isup.Message) {
	kind := policy.Released
	if l := c.legs[from].line; l != nil {
		l.stop()
		kind = policy.Destination
	}
	c.legs[from] = leg{}
	switch {
	case from == calling:
		c.clear(rel, ByCaller)
	case c.phase != awaitingAddressComplete:
		c.clear(rel, ByCalled)
	default:
		c.fail(kind, causeOf(rel), rel)
	}
}

// causeOf reads a cause that is missing or 0 as "normal, unspecified".
func causeOf(rel isup.Message) isup.Cause {
	cause, _ := rel.Cause()
	return cmp.Or(cause, isup.CauseNormalUnspecified)
}

// clear sends a REL on the legs that are left, and ends the call. The circuits
// see the release through by themselves.
func (c *Call) clear(rel isup.Message, by Party) {
	for s, l := range c.legs {
		switch {
		case l.line != nil: // 2.27.4
			l.line.deliver(compat.Removed(rel, isup.AutomaticRerouting))
		case l.circuit == nil:
		case side(s) == calling && l.circuit.Trunk.Crankback:
			l.circuit.Release(rel)
		default: // 2.27.3
			l.circuit.Release(compat.Removed(rel, isup.AutomaticRerouting))
		}
	}
	c.end(causeOf(rel), by)
}

func (c *Call) end(cause isup.Cause, by Party) {
	k := c.control
	c.enter(ended, 0, calling)
	if r := c.rare; r != nil {
		for _, t := range r.timers() {
			k.clock.Stop(t)
		}
		cause = cmp.Or(r.announced, cause)
	}
	for _, l := range c.legs {
		if l.line != nil {
			l.line.stop()
		}
	}
	c.legs = [2]leg{}
	c.closeSignalling(by)
	c.dropSetup()
	c.account(cause, by)
	k.remove(c)
}

func (r *rare) timers() []*timer.Timer {
	return []*timer.Timer{
		&r.t8, &r.inquiries[0].t33, &r.inquiries[1].t33, &r.suspensions[0], &r.suspensions[1], &r.suspensions[2], &r.guard,
	}
}

// delayRelease takes a DRS (2.6). The exchange of the party who cleared splits
// the path, stops charging, and releases when its timer matures.
func (c *Call) delayRelease(from side, m isup.Message) bool {
	if c.phase != answered {
		return false
	}
	if c.legs[from].line != nil {
		c.extra().stoppedAt = c.control.clock.Elapsed()
		c.do(bearer.Request{Op: bearer.Split})
		c.enter(held, timer.DelayedRelease, from.other())
		c.Save()
	}
	c.send(from.other(), m)
	return true
}
