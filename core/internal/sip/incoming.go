package sip

import (
	"crypto/rand"
	"fmt"
	"slices"
	"time"

	sipgo "github.com/emiago/sipgo/sip"

	"github.com/softswitch/softswitch/core/internal/interwork"
	"github.com/softswitch/softswitch/core/isup"
)

const (
	// silenceTime is how long the exchange may say nothing about a new call. It
	// outlasts the exchange's own timers, and ends a call whose IAM was discarded.
	silenceTime = 3 * time.Minute
	// maxBackward is the most progress messages that wait for a PRACK or for the
	// gateway. Later ones are dropped, but never the answer.
	maxBackward  = 8
	notAvailable = 1 // of the calling party address response indicator
)

// incoming is the set-up of a call from the peer (RFC 3398 7).
type incoming struct {
	invite  *served
	repeats int
	taken   bool // by the exchange
	guard   countdown
	waiting []isup.Message

	reliable          bool   // provisional responses are (RFC 3262)
	rseq              uint32 // of the last one
	unconfirmed       bool   // it has had no PRACK
	described         bool   // one of them had our SDP
	repeatProvisional countdown
}

func (l *leg) untaken() bool { return l.fromPeer && !l.taken }

func (t *trunk) invited(s *served) {
	body, err := t.ReadBody(s.Request)
	var iam isup.Message
	if err == nil {
		iam, err = t.IAM(s.Request, body.ISUP)
	}
	if err != nil {
		s.reject(err)
		return
	}
	if !t.intervalFits(s) {
		return
	}
	if isup.Medium(iam.Get(isup.MediumField)).Circuits() > 1 {
		s.reply(sipgo.StatusNotAcceptableHere, interwork.Reason(isup.CauseBearerNotImplemented))
		return
	}
	iam.Set(isup.ForwardSegmented, 0) // no segment follows
	l := &leg{
		trunk: t, fromPeer: true, phase: early, iam: iam, stream: s.path.stream,
		tag: rand.Text(), peerTag: tagOf(s.From().Params), peerSequence: s.CSeq().SeqNo,
	}
	l.dialog = dialog{
		CallID: s.CallID().Value(), Local: s.To().Value() + ";tag=" + l.tag, Remote: s.From().Value(),
		Target: t.remote.String(), Routes: routes(s),
	}
	l.retarget(s.Contact())
	l.invite, l.remote, l.origin, l.updates = s, body.SDP, newOrigin(), allowsUpdate(s)
	// Without an offer, a reliable response would have to make one.
	l.reliable = slices.Contains(tokens(s, "Require"), "100rel") || supports(s, "100rel") && body.SDP != nil
	s.leg, s.tag, t.unit.legs[l.tag] = l, l.tag, l
	t.unit.after(&l.guard, silenceTime, func() { l.abort(isup.CauseTimerExpiry) })
	t.seize(l)
}

// backward takes a message from the exchange before the answer.
func (l *leg) backward(m isup.Message) {
	l.taken = true
	switch status := interwork.Progress(m); {
	case m.Type() == isup.OLM:
		l.abort(isup.CauseSwitchingCongestion)
	case m.Type() == isup.INR: // the IAM had all that is known
		inf := isup.New(isup.INF)
		if m.Has(isup.CallingRequested) {
			inf.Set(isup.CallingResponse, notAvailable)
		}
		if m.Has(isup.CategoryRequested) {
			inf = inf.Set(isup.CategoryResponse, 1).Set(isup.CategoryField, l.iam.Get(isup.CategoryField))
		}
		l.send(inf)
	case status == sipgo.StatusOK, status != 0 && len(l.waiting) < maxBackward:
		l.guard.stop()
		l.waiting = append(l.waiting, m)
		l.respond()
	}
}

// respond sends the responses that are due, in order.
func (l *leg) respond() {
	for len(l.waiting) > 0 && l.phase == early && !l.opening && !l.unconfirmed {
		m := l.waiting[0]
		l.waiting = l.waiting[1:]
		status := interwork.Progress(m)
		cause, _ := m.Cause()
		switch audible := l.gateway || l.other != nil; {
		case status == sipgo.StatusOK:
			l.answer(m)
		case cause != 0 && !audible: // an announcement that the caller could not hear
			l.abort(cause)
		default:
			l.progress(status, m, audible)
		}
	}
}

func (l *leg) progress(status int, m isup.Message, audible bool) {
	var sdp []byte
	switch offerless := l.remote == nil; {
	case l.described:
	case offerless && l.reliable:
		if l.other != nil { // its offer comes only with the answer
			return
		}
		sdp = l.description()
	case !offerless && audible: // ringing tone comes from the far exchange
		sdp = l.local
	}
	r := l.invite.response(status, l.trunk.abilities()...)
	l.trunk.SetBody(r, sdp, m)
	if !l.reliable {
		l.invite.send(r)
		return
	}
	l.rseq++
	l.unconfirmed, l.described = true, l.described || sdp != nil
	r.AppendHeader(sipgo.NewHeader("Require", "100rel"))
	r.AppendHeader(sipgo.NewHeader("RSeq", fmt.Sprint(l.rseq)))
	l.invite.send(r)
	l.repeat(&l.repeatProvisional, l.invite.path, r, sipgo.Timer_H, func() { l.abort(isup.CauseTimerExpiry) })
}

// repeat sends a response again, at intervals that double up to a ceiling, and
// gives up after 64 T1 (RFC 3261 13.3.1.4, RFC 3262 3).
func (l *leg) repeat(c *countdown, by path, r *sipgo.Response, ceiling time.Duration, giveUp func()) {
	var wait func(interval, left time.Duration)
	wait = func(interval, left time.Duration) {
		l.trunk.unit.after(c, min(interval, left), func() {
			if interval >= left {
				giveUp()
				return
			}
			if by.stream != nil {
				by = l.trunk.path(by.stream)
			}
			by.write(encode(r))
			wait(min(2*interval, ceiling), left-interval)
		})
	}
	wait(sipgo.T1, l.trunk.unit.giveUp)
}

func (l *leg) provisionalAcknowledged(s *served) {
	if !l.unconfirmed || !slices.Equal(tokens(s, "RAck"), []string{fmt.Sprint(l.rseq), fmt.Sprint(l.invite.CSeq().SeqNo), "invite"}) {
		s.reply(sipgo.StatusCallTransactionDoesNotExists)
		return
	}
	l.unconfirmed = false
	l.repeatProvisional.stop()
	r := s.response(sipgo.StatusOK)
	switch body, _ := l.trunk.ReadBody(s.Request); { // one that is unreadable has no SDP
	case body.SDP == nil:
	case l.remote == nil:
		l.takeAnswer(body.SDP)
	default: // a further offer, which gets the same answer
		l.trunk.SetBody(r, l.description(), nil)
	}
	s.send(r)
	l.respond()
}

func (l *leg) answer(m isup.Message) {
	l.phase, l.waiting = confirmed, nil
	l.remember()
	l.accept(l.invite, l.description(), m, l.remote == nil)
	l.invite, l.iam = nil, nil
}
