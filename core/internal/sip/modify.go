package sip

import (
	"bytes"
	"strconv"
	"time"

	sipgo "github.com/emiago/sipgo/sip"

	"github.com/softswitch/softswitch/core/internal/interwork"
	"github.com/softswitch/softswitch/core/isup"
)

// session is what goes on in a dialog after its set-up.
type session struct {
	modifying *served // the peer's re-INVITE or UPDATE, until it is answered
	asking    bool    // ours is out
	// acknowledgeWith sends an ACK that waits for the other leg's answer.
	acknowledgeWith func(answer []byte)
	unacknowledged  *acceptance

	interval, leastInterval time.Duration
	refresher               bool // we are
	updates                 bool // the peer takes UPDATE
	refresh                 countdown
}

// acceptance is a 200 to an INVITE, which is repeated until its ACK.
type acceptance struct {
	sequence uint32
	offered  bool // so the ACK has the answer
	repeat   countdown
}

// accept answers an INVITE or an UPDATE.
func (l *leg) accept(s *served, sdp []byte, m isup.Message, offered bool) {
	r := s.response(sipgo.StatusOK, l.trunk.abilities()...)
	if l.phase == confirmed {
		l.timeAsCalled(s, r)
	}
	l.trunk.SetBody(r, sdp, m)
	if s.send(r); !s.IsInvite() {
		return
	}
	l.unacknowledged = &acceptance{sequence: s.CSeq().SeqNo, offered: offered}
	l.repeat(&l.unacknowledged.repeat, s.path, r, sipgo.T2, func() {
		if l.stopAccepting(); l.phase == ended {
			l.bye()
		} else {
			l.abort(isup.CauseTimerExpiry)
		}
	})
}

func (l *leg) stopAccepting() {
	if l.unacknowledged != nil {
		l.unacknowledged.repeat.stop()
		l.unacknowledged = nil
	}
}

func (l *leg) acknowledged(ack *sipgo.Request) {
	a := l.unacknowledged
	if a == nil || a.sequence != ack.CSeq().SeqNo {
		return
	}
	l.stopAccepting()
	switch body, _ := l.trunk.ReadBody(ack); { // one that is unreadable has no SDP
	case l.phase == ended:
		l.bye()
	case !a.offered:
	case body.SDP != nil:
		l.takeAnswer(body.SDP)
	case l.remote != nil: // many peers leave out an answer that has not changed
		l.takeAnswer(l.remote)
	default:
		l.abort(isup.CauseProtocolError)
	}
}

// confirm acknowledges a 200 to an INVITE of ours. If that has an offer, the ACK
// waits for the other leg's answer.
func (l *leg) confirm(q *asked, r *sipgo.Response, sdp []byte, offerless bool) {
	l.acknowledgeWith = func(answer []byte) {
		l.acknowledgeWith = nil
		ack := l.numbered(l.trunk.setup, sipgo.ACK, q.request.CSeq().SeqNo)
		l.trunk.SetBody(ack, answer, nil)
		q.acknowledge(tagOf(r.To().Params), ack, l.trunk.path(l.stream))
	}
	if !offerless || sdp == nil {
		l.acknowledgeWith(nil)
	} else if l.other == nil {
		l.acknowledgeWith(interwork.InactiveAnswer(sdp, l.trunk.host, l.origin))
	}
}

// busy reports whether an offer of ours would cross another (RFC 3261 14.1).
func (l *leg) busy() bool {
	return l.phase != confirmed || l.asking || l.modifying != nil || l.unacknowledged != nil || l.acknowledgeWith != nil
}

// modify takes a re-INVITE or an UPDATE.
func (l *leg) modify(s *served) {
	body, err := l.trunk.ReadBody(s.Request)
	if err != nil {
		s.reject(err)
		return
	}
	if !l.trunk.intervalFits(s) {
		return
	}
	if a := l.unacknowledged; a != nil && !a.offered && s.IsInvite() { // so the 200 arrived, and its ACK is lost
		l.stopAccepting()
	}
	settled := l.phase == confirmed || !s.IsInvite() && l.local != nil && l.remote != nil
	switch offer := body.SDP; {
	case offer == nil && !s.IsInvite():
		l.modified(s, nil, false)
	case l.asking, l.acknowledgeWith != nil, !settled && !l.fromPeer:
		s.reply(sipgo.StatusRequestPending)
	case !settled, l.modifying != nil, l.unacknowledged != nil && l.unacknowledged.offered:
		s.reply(sipgo.StatusInternalServerError, sipgo.NewHeader("Retry-After", strconv.Itoa(int(spread(0, 10*time.Second).Seconds()))))
	case offer != nil && bytes.Equal(offer, l.remote): // only a refresh
		l.modified(s, l.local, false)
	case l.other != nil:
		l.relay(s, offer)
	case offer == nil:
		if l.gateway { // an offer says all that we can do, which lets the peer end a hold
			l.revise(interwork.WithDirection(l.local, interwork.SendRecv))
		}
		l.modified(s, l.local, true)
	case l.gateway:
		l.modifying = s
		l.open(offer, func(local []byte, cause isup.Cause) {
			if l.modifying = nil; cause != 0 { // the session stays as it was
				s.reply(sipgo.StatusNotAcceptableHere)
				return
			}
			l.remote = offer
			l.revise(local)
			l.modified(s, l.local, false)
		})
	default:
		l.remote = offer
		l.revise(interwork.InactiveAnswer(offer, l.trunk.host, l.origin))
		l.modified(s, l.local, false)
	}
}

func (l *leg) modified(s *served, sdp []byte, offered bool) {
	l.moved(s.Contact())
	l.accept(s, sdp, nil, offered)
}

// moved takes a new target (RFC 3261 12.2), which the next run needs too.
func (l *leg) moved(contact *sipgo.ContactHeader) {
	if l.retarget(contact) && l.noted {
		l.remember()
	}
}

// relay passes an offer, or the request for one, to the other SIP leg.
func (l *leg) relay(s *served, offer []byte) {
	other := l.other
	if other.busy() {
		s.reply(sipgo.StatusRequestPending)
		return
	}
	before := other.local
	var passed []byte
	if offer != nil {
		other.pass(offer)
		passed = other.local
	}
	l.modifying = s
	other.offer(sipgo.INVITE, passed, func(status int, sdp []byte) {
		switch l.modifying = nil; {
		case l.phase == ended:
		case sdp != nil:
			if other.remote = sdp; offer != nil {
				l.remote = offer
			}
			l.pass(sdp)
			l.modified(s, l.local, offer == nil)
		case status == sipgo.StatusRequestPending:
			other.local = before
			s.reply(status)
		default:
			other.local = before
			s.reply(sipgo.StatusNotAcceptableHere)
		}
	})
}

// offer sends a re-INVITE or an UPDATE. Then gets the final status, with the SDP
// of a success. A peer that has lost the dialog ends the call (RFC 3261 12.2.1.2).
func (l *leg) offer(method sipgo.RequestMethod, sdp []byte, then func(status int, sdp []byte)) {
	r := l.next(l.trunk.setup, method)
	l.introduce(r, map[bool]string{true: "uac", false: "uas"}[l.refresher])
	l.trunk.SetBody(r, sdp, nil)
	l.asking = true
	var q *asked
	over := false
	q = l.ask(r, func(r *sipgo.Response) {
		// A 200 that comes after we gave up needs its ACK. Within a dialog nothing forks.
		if r.IsProvisional() || over && !q.failed {
			return
		}
		var body interwork.Body
		if r.IsSuccess() {
			body, _ = l.trunk.ReadBody(r) // one that is unreadable has no SDP
			l.moved(r.Contact())
			if method == sipgo.INVITE {
				l.confirm(q, r, body.SDP, sdp == nil)
			}
		}
		if over {
			return
		}
		over, l.asking = true, false
		switch {
		case l.phase == ended:
		case r.IsSuccess():
			l.timeAsCaller(r)
		case r.StatusCode == sipgo.StatusRequestTimeout, r.StatusCode == sipgo.StatusCallTransactionDoesNotExists, q.failed:
			l.abort(interwork.Cause(r.StatusCode))
		default:
			l.raiseInterval(r)
		}
		then(r.StatusCode, body.SDP)
	})
	q.within(l.trunk.unit.giveUp)
}
