package sip

import (
	"slices"

	sipgo "github.com/emiago/sipgo/sip"

	"github.com/softswitch/softswitch/core/internal/interwork"
	"github.com/softswitch/softswitch/core/isup"
)

type phase uint8

const (
	collecting phase = iota // digits, continuity and SDP, before our INVITE
	early
	confirmed
	ended // the channel has gone; the dialog may still be ending
)

// leg is one call on a trunk: a channel and a dialog.
type leg struct {
	trunk    *trunk
	cic      isup.CIC
	fromPeer bool
	phase    phase
	iam      isup.Message
	rel      isup.Message // that ended it

	dialog
	tag, peerTag string
	peerSequence uint32
	stream       *stream
	noted        bool

	incoming
	outgoing
	media
	session
}

// find gives the leg of a request within a dialog, or nil.
func (t *trunk) find(r *sipgo.Request) *leg {
	l := t.unit.legs[tagOf(r.To().Params)]
	if l == nil || l.trunk != t || l.CallID != r.CallID().Value() || l.peerTag != tagOf(r.From().Params) {
		return nil
	}
	return l
}

func (l *leg) send(m isup.Message) {
	if l.trunk.channels[l.cic].leg == l {
		l.trunk.send(l.cic, m)
	}
}

func (l *leg) ask(r *sipgo.Request, then func(*sipgo.Response)) *asked {
	return l.trunk.ask(r, l.trunk.path(l.stream), then)
}

// midCall reports whether an INFO may carry a message across a SIP-I trunk.
func midCall(m isup.Message) bool {
	return slices.Contains([]isup.Type{isup.SUS, isup.RES, isup.CPG, isup.USR}, m.Type()) && len(m) <= isup.MaxLength
}

// receive takes a message of the call from the exchange.
func (l *leg) receive(m isup.Message) {
	switch {
	case l.phase == confirmed:
		if l.trunk.ISUP && midCall(m) && !l.trunk.unit.crowded() {
			r := l.next(l.trunk.setup, sipgo.INFO)
			l.trunk.SetBody(r, nil, m)
			l.ask(r, func(*sipgo.Response) {})
		}
	case l.fromPeer:
		l.backward(m)
	default:
		l.forward(m)
	}
}

// request takes a request within the dialog.
func (l *leg) request(s *served) {
	if s.CSeq().SeqNo < l.peerSequence {
		s.reply(sipgo.StatusInternalServerError)
		return
	}
	l.peerSequence = s.CSeq().SeqNo
	switch {
	case s.Method == sipgo.BYE:
		s.reply(sipgo.StatusOK)
		l.hungUp(s.Request)
	case l.phase == ended:
		s.reply(sipgo.StatusCallTransactionDoesNotExists)
	case s.Method == sipgo.PRACK:
		l.provisionalAcknowledged(s)
	case s.Method == sipgo.OPTIONS:
		s.reply(sipgo.StatusOK, l.trunk.abilities()...)
	case s.Method == sipgo.INFO:
		body, err := l.trunk.ReadBody(s.Request)
		if err != nil {
			s.reject(err)
			return
		}
		if s.reply(sipgo.StatusOK); l.phase == confirmed && midCall(body.ISUP) {
			l.send(body.ISUP)
		}
	default:
		l.modify(s)
	}
}

// release gives the channel back.
func (l *leg) release(rel isup.Message) {
	if c := &l.trunk.channels[l.cic]; c.leg == l {
		l.send(rel)
		c.leg, c.releasing = nil, true
	}
}

// abort ends the call on both sides.
func (l *leg) abort(cause isup.Cause) {
	rel := released(cause)
	l.release(rel)
	l.hangUp(rel)
}

// end stops all that the call was waiting for, and gives the phase that it was in.
func (l *leg) end(rel isup.Message) phase {
	was := l.phase
	l.phase, l.rel = ended, rel
	for _, c := range []*countdown{&l.guard, &l.repeatProvisional, &l.t10, &l.t11, &l.refresh} {
		c.stop()
	}
	if l.modifying != nil {
		l.modifying.reply(sipgo.StatusRequestTerminated)
	}
	if l.acknowledgeWith != nil {
		l.acknowledgeWith(interwork.InactiveAnswer(l.remote, l.trunk.host, l.origin))
	}
	l.part()
	return was
}

// hungUp takes the peer's BYE or CANCEL.
func (l *leg) hungUp(r *sipgo.Request) {
	body, _ := l.trunk.ReadBody(r) // the call ends whatever the body is
	if l.phase != ended {
		rel := l.trunk.Release(r, body.ISUP)
		l.release(rel)
		switch was := l.end(rel); {
		case was == early && l.fromPeer:
			l.invite.reply(sipgo.StatusRequestTerminated)
		case was == early:
			l.cancel()
		}
	}
	l.forget()
}

// hangUp ends the dialog of a call that has lost its channel.
func (l *leg) hangUp(rel isup.Message) {
	if l.phase == ended {
		return
	}
	switch was := l.end(rel); {
	case was == confirmed:
		// The called side sends no BYE before the ACK (RFC 3261 15).
		if l.unacknowledged == nil || l.trunk.unit.closing {
			l.bye()
		}
		return
	case was == early && l.fromPeer:
		r := l.invite.response(interwork.Status(causeOf(rel)), reason(rel))
		l.trunk.SetBody(r, nil, rel)
		l.invite.send(r)
	case was == early:
		l.cancel()
	}
	l.forget()
}

func (l *leg) bye() {
	l.stopAccepting()
	l.trunk.bye(&l.dialog, l.stream, l.rel, l.forget)
}

func (l *leg) forget() {
	u := l.trunk.unit
	l.stopAccepting()
	if delete(u.legs, l.tag); l.noted {
		l.noted = false
		u.Note(NotePrefix+l.tag, nil)
	}
}
