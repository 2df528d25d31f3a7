package circuit

import (
	"github.com/softswitch/softswitch/core/internal/compat"
	"github.com/softswitch/softswitch/core/internal/mtp"
	"github.com/softswitch/softswitch/core/isup"
)

// Receive takes an ISUP message from the network.
func (n *Node) Receive(origin mtp.PointCode, payload []byte) {
	r := n.neighbour(origin)
	if r == nil {
		n.Counters.Foreign++
		return
	}
	cic, m, err := isup.Parse(payload)
	if err != nil {
		n.Counters.Malformed++
		return
	}
	n.Counters.Received[m[0]]++
	if r.userUnavailable {
		r.userAvailable()
	}
	c := r.circuit(int(cic))
	if c == nil {
		r.receiveUnequipped(cic, m)
		return
	}
	c.receive(m)
	n.resetOrphans()
}

func (c *Circuit) receive(m isup.Message) {
	if c.requests != nil && c.awaitSegment(m) {
		return
	}
	if c.fromLoser(m.Type()) {
		if m.Type() == isup.REL {
			c.sendBare(isup.RLC)
		}
		return
	}
	switch t := m.Type(); t {
	case isup.IAM:
		c.receiveIAM(m)
	case isup.REL:
		c.receiveREL(m)
	case isup.RLC:
		c.receiveRLC()
	case isup.RSC:
		c.receiveRSC()
	case isup.GRS:
		c.receiveGRS(m)
	case isup.GRA:
		c.receiveGRA(m)
	case isup.BLO, isup.UBL:
		c.receiveBlocking(t == isup.BLO)
	case isup.BLA, isup.UBA:
		c.receiveAcknowledgement(t == isup.BLA)
	case isup.CGB, isup.CGU:
		c.receiveGroupBlocking(m)
	case isup.CGBA, isup.CGUA:
		c.receiveGroupAcknowledgement(m)
	case isup.CQM:
		c.Trunk.relation.answerQuery(c.CIC, m)
	case isup.CQR:
		c.receiveCQR(m)
	case isup.CCR:
		c.receiveCCR()
	case isup.COT:
		c.receiveCOT(m)
	case isup.LPA:
		if c.state != rechecking && (c.state != outgoing || !c.checking) {
			c.unexpected()
		}
	case isup.OLM:
		c.receiveOLM()
	case isup.UCIC:
		c.receiveUCIC()
	case isup.UPT:
		c.sendBare(isup.UPA)
	case isup.UPA, isup.CFN: // never answered, and no call is disturbed (2.10.5.2)
	case isup.SGM: // late or unannounced (2.9.5.1 of 1999)
		if c.state == idle {
			c.unexpected()
		}
	default:
		if c.Owner == nil || !c.holdSegment(m) {
			c.deliver(m)
		}
	}
}

// deliver gives a message to the call.
func (c *Circuit) deliver(m isup.Message) {
	if c.Owner == nil && m.Type().Known() {
		c.unexpected()
		return
	}
	if m = c.Screen(m); m == nil || c.Owner == nil {
		return
	}
	before := c.progress
	if c.state == outgoing {
		c.noteBackward(m.Type())
	}
	if !c.Owner.Received(c, m) {
		c.progress = before
		c.unexpected()
	}
}

// Screen deals with what a message has that is not recognized (2.10.5.3). It
// gives what is left to act on, or nil.
func (c *Circuit) Screen(m isup.Message) isup.Message {
	if !compat.Recognized(m) {
		m = c.Obey(c.judge(m))
	}
	if v, spare := compat.JudgeValues(m, c.Trunk.Edition); spare {
		return c.Obey(v)
	}
	return m
}

func (c *Circuit) judge(m isup.Message) compat.Verdict {
	return compat.Judge(m, c.Trunk.Edition, c.Owner != nil && c.Owner.PassesOn(c))
}

// Obey carries out a verdict. It gives the message to act on, or nil.
func (c *Circuit) Obey(v compat.Verdict) isup.Message {
	c.Trunk.node.Counters.Unrecognized++
	cause := v.Cause.Param(isup.LocationTransit, v.Diagnostic...)
	switch {
	case v.Outcome == compat.Release && c.Owner != nil:
		c.Owner.Abort(v.Cause, v.Diagnostic...)
	case v.Cause == 0, v.Message.Type() == isup.FRJ:
	case v.Message.Type() == isup.FAR && v.Outcome == compat.Discard:
		c.send(isup.New(isup.FRJ, isup.FacilityIndicator.Octets(v.Message.Param(isup.FacilityIndicator)...), cause))
	default:
		c.send(isup.New(isup.CFN, cause))
	}
	if v.Outcome != compat.Proceed {
		return nil
	}
	return v.Message
}

// unexpected deals with a message in the wrong phase (2.10.5.1 d). A circuit
// that is being released or reset is already on its way to idle.
func (c *Circuit) unexpected() {
	c.Trunk.node.Counters.Unexpected++
	lead := c.leader()
	switch {
	case c.is(unknown | resetting | unequipped):
	case c.state == idle:
		c.reset()
	case (lead.state == incoming || lead.state == outgoing) && !lead.established:
		c.vacate(Unreasonable)
		c.reset()
	}
}
