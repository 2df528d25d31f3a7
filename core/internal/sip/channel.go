package sip

import (
	"slices"

	"github.com/softswitch/softswitch/core/isup"
)

// maxRepeats bounds the channels that one call from the peer is offered on.
const maxRepeats = 4

// trunk is the far end of a SIP trunk's channels.
type trunk struct {
	*setup
	unit     *Unit
	channels []channel // by CIC
	dialled  *stream
	health
}

type channel struct {
	leg       *leg
	releasing bool  // our REL waits for its RLC
	blocked   uint8 // by the exchange
}

// The bits of a circuit state indicator (Q.763 3.14).
const (
	stateTransient = 0x00
	stateIncoming  = 0x04
	stateOutgoing  = 0x08
	stateIdle      = 0x0c
	blockedByHand  = 0x02
	blockedByFault = 0x20
)

func (t *trunk) send(cic isup.CIC, m isup.Message) {
	if payload, err := m.Append(nil, cic); err == nil {
		t.unit.out = append(t.unit.out, indication{from: t.pointCode, payload: payload})
	}
}

// path gives the way to the peer: a dialog's own connection while that lasts.
// Requests go nowhere else, whatever Contact and Record-Route say.
func (t *trunk) path(known *stream) path {
	if t.socket.udp != nil {
		return path{socket: t.socket, far: t.addresses[0]}
	}
	if known == nil || known.ended.Load() {
		if t.dialled == nil || t.dialled.ended.Load() || !slices.Contains(t.addresses, t.dialled.far) {
			t.dialled = dial(t.setup)
		}
		known = t.dialled
	}
	return path{t.socket, known.far, known}
}

// stop clears the trunk's calls on both sides.
func (t *trunk) stop() {
	t.health.stop()
	for i := range t.channels {
		if l := t.channels[i].leg; l != nil {
			l.abort(isup.CauseTemporaryFailure)
		}
	}
	t.dialled = nil
}

// seize offers a call from the peer. The exchange hunts from the other end.
func (t *trunk) seize(l *leg) {
	if l.repeats++; l.repeats <= maxRepeats {
		for _, cic := range slices.Backward(t.circuits) {
			if c := &t.channels[cic]; *c == (channel{}) {
				c.leg, l.cic = l, cic
				t.send(cic, l.iam)
				return
			}
		}
	}
	l.abort(isup.CauseNoCircuit)
}

// vacate makes a channel idle, and gives the leg that had it, or nil.
func (t *trunk) vacate(cic isup.CIC) *leg {
	c := &t.channels[cic]
	l := c.leg
	c.leg, c.releasing = nil, false
	return l
}

// evict takes channels from their calls. One that the exchange has not taken up
// is offered again (Q.764 2.9.1), once the answer has gone.
func (t *trunk) evict(cic isup.CIC, answer isup.Message, channels ...isup.CIC) {
	var evicted []*leg
	for _, each := range channels {
		if l := t.vacate(each); l != nil {
			evicted = append(evicted, l)
		}
	}
	t.send(cic, answer)
	for _, l := range evicted {
		if l.untaken() {
			t.seize(l)
		} else {
			l.abort(isup.CauseTemporaryFailure)
		}
	}
}

func (t *trunk) receive(cic isup.CIC, m isup.Message) {
	c := &t.channels[cic]
	switch m.Type() {
	case isup.IAM:
		if c.releasing { // our REL is on its way, and will end this call
			return
		}
		loser := t.vacate(cic)
		if t.offered(cic, m); loser != nil && loser.untaken() { // a dual seizure
			t.seize(loser)
		} else if loser != nil {
			loser.abort(isup.CauseTemporaryFailure)
		}
	case isup.REL:
		l := c.leg
		c.leg = nil
		if t.send(cic, isup.New(isup.RLC)); l != nil {
			l.hangUp(m)
		}
	case isup.RLC:
		c.releasing = false
	case isup.UCIC:
		t.evict(cic, nil, cic)
	case isup.RSC:
		c.blocked = 0
		t.evict(cic, isup.New(isup.RLC), cic)
	case isup.BLO:
		t.send(cic, isup.New(isup.BLA))
		t.block(cic)
	case isup.UBL:
		c.blocked &^= blockedByHand
		t.send(cic, isup.New(isup.UBA))
	case isup.GRS, isup.CGB, isup.CGU, isup.CQM:
		t.receiveGroup(cic, m)
	case isup.UPT:
		t.send(cic, isup.New(isup.UPA))
	default:
		if c.leg != nil {
			c.leg.receive(m)
		}
	}
}

// block moves a call that the blocking has crossed (Q.764 2.9.2.1).
func (t *trunk) block(cic isup.CIC) {
	c := &t.channels[cic]
	c.blocked |= blockedByHand
	if l := c.leg; l != nil && l.untaken() {
		l.release(released(isup.CauseTemporaryFailure))
		t.seize(l)
	}
}

func (t *trunk) receiveGroup(first isup.CIC, m isup.Message) {
	value := m.Param(isup.RangeAndStatus)
	span, status := value[0], value[1:]
	var group []isup.CIC
	for n := range min(int(span)+1, len(t.channels)-int(first)) {
		if len(status) == 0 || n/8 < len(status) && status[n/8]>>(n%8)&1 != 0 {
			group = append(group, first+isup.CIC(n))
		}
	}
	echo := []isup.Param{isup.SupervisionType.Octets(m.Get(isup.Supervision)), isup.RangeAndStatus.Octets(value...)}
	bit := map[bool]uint8{false: blockedByHand, true: blockedByFault}[m.Has(isup.Supervision)]
	switch m.Type() {
	case isup.GRS:
		for _, cic := range group {
			t.channels[cic].blocked = 0
		}
		t.evict(first, isup.New(isup.GRA, isup.RangeAndStatus.Octets(append([]byte{span}, make([]byte, span/8+1)...)...)), group...)
	case isup.CGU:
		for _, cic := range group {
			t.channels[cic].blocked &^= bit
		}
		t.send(first, isup.New(isup.CGUA, echo...))
	case isup.CGB:
		for _, cic := range group {
			t.channels[cic].blocked |= bit
		}
		if bit == blockedByFault {
			t.evict(first, isup.New(isup.CGBA, echo...), group...)
			return
		}
		t.send(first, isup.New(isup.CGBA, echo...))
		for _, cic := range group {
			t.block(cic)
		}
	default:
		states := make([]byte, int(span)+1)
		for n, cic := range group {
			states[n] = t.channels[cic].state()
		}
		t.send(first, isup.New(isup.CQR, isup.RangeAndStatus.Octets(span), isup.CircuitState.Octets(states...)))
	}
}

// state is as the unit sees it, so a call from the peer is outgoing.
func (c *channel) state() byte {
	switch {
	case c.releasing, c.leg != nil && c.leg.untaken():
		return stateTransient
	case c.leg == nil:
		return stateIdle | c.blocked
	case c.leg.fromPeer:
		return stateOutgoing | c.blocked
	}
	return stateIncoming | c.blocked
}
