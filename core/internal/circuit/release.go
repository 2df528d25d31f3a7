package circuit

import (
	"github.com/softswitch/softswitch/core/internal/alarm"
	"github.com/softswitch/softswitch/core/internal/compat"
	"github.com/softswitch/softswitch/core/isup"
)

// Release sends a REL and repeats it until RLC comes (2.3.1, 2.10.6).
func (c *Circuit) Release(m isup.Message) {
	c.Owner = nil
	c.cancel(segment)
	c.enter(awaitingReleaseComplete)
	c.request(rel, single, m)
	c.freeBearer()
}

// sendREL adds the congestion level of the moment, also to a repetition (2.12.2).
func (c *Circuit) sendREL(m isup.Message) {
	if level := c.Trunk.node.Level; level > 0 {
		if with := m.With(isup.CongestionLevel, []byte{byte(level)}); with != nil {
			m = with
		}
	}
	c.send(m)
}

func (c *Circuit) releaseWith(cause isup.Cause) {
	c.Release(isup.New(isup.REL, cause.Param(isup.LocationTransit)))
}

func (c *Circuit) receiveREL(m isup.Message) {
	m, rlc := c.screenREL(m)
	if level := m.Param(isup.CongestionLevel); level != nil {
		c.Trunk.relation.congestion.Reported(int(level[0]))
		m = m.Without(isup.CongestionLevel) // it is for the adjacent exchange alone (2.12.1)
	}
	if c.crossed(m) {
		c.lose(DualSeizure)
	}
	owner := c.Owner
	c.Owner = nil
	switch {
	case c.state == owingReleaseComplete:
	case c.state == idle, c.state == awaitingReleaseComplete:
		// After a collision the circuit is free once RLC has gone both ways (2.3.1 e).
		c.completeRelease(rlc)
	case c.state == member:
		c.vacate(Cleared)
		c.send(rlc)
	case c.touched:
		c.enter(owingReleaseComplete)
		c.freeBearer()
		q := c.find(bearerRelease, single)
		q.message = append(q.message[:0], rlc...)
	default:
		c.makeIdle()
		c.send(rlc)
	}
	if owner != nil {
		owner.Released(c, m)
	}
}

// screenREL gives a REL less what is not recognized in it, and the RLC that
// says so (2.10.5.3 b and c).
func (c *Circuit) screenREL(m isup.Message) (screened, rlc isup.Message) {
	v, spare := compat.JudgeValues(m, c.Trunk.Edition)
	if !compat.Recognized(m) {
		v = c.judge(m)
	} else if !spare {
		return m, bare[isup.RLC]
	}
	c.Trunk.node.Counters.Unrecognized++
	if v.Cause == 0 {
		return v.Message, bare[isup.RLC]
	}
	return v.Message, isup.New(isup.RLC, v.Cause.Param(isup.LocationTransit, v.Diagnostic...))
}

func (c *Circuit) receiveRLC() {
	lead := c.leader()
	switch {
	case c.state == awaitingReleaseComplete:
		c.makeIdle()
	case c.cancel(rsc):
		resetAcknowledged([]*Circuit{c})
	case lead.state == incoming, lead.state == outgoing: // 2.10.5.1 c
		c.Trunk.node.Counters.Unexpected++
		lead.lose(Cleared)
		lead.releaseWith(isup.CauseProtocolError)
	}
}

// releaseUnanswered is the expiry of T5 (2.10.6).
func (c *Circuit) releaseUnanswered() {
	c.raise(alarm.ReleaseUnanswered, "no RLC came; the circuit is out of service and RSC is repeated")
	c.reset()
	q := c.find(rsc, single)
	q.alert()
	q.wait()
}

// lose tells the call that the circuit is gone. Only an outgoing attempt that
// has not got far enough is repeated (2.9.1).
func (c *Circuit) lose(why Loss) {
	if c.state != outgoing || c.established || c.heard && why == Reset {
		why = Cleared
	}
	if owner := c.Owner; owner != nil {
		c.Owner = nil
		owner.Lost(c, why)
	}
}

// vacate makes a circuit idle without any message, whatever it was doing.
func (c *Circuit) vacate(why Loss) {
	lead := c.leader()
	whole := append([]*Circuit{lead}, lead.members...)
	lead.lose(why)
	lead.makeIdle()
	c.forgetReleaseComplete()
	for _, other := range whole {
		if other != c {
			other.enter(orphaned)
			c.Trunk.node.orphans = append(c.Trunk.node.orphans, other)
		}
	}
}

func (c *Circuit) makeIdle() {
	if c.requests != nil {
		c.cancel(rel)
		c.cancel(segment)
	}
	if c.alarms != nil {
		c.clear(alarm.ContinuityFailed)
	}
	c.freeBearer()
	for _, m := range c.members {
		m.lead = nil
		m.enter(idle)
	}
	c.members, c.progress = nil, progress{}
	c.enter(idle)
}
