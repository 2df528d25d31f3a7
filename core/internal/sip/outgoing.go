package sip

import (
	"crypto/rand"
	"fmt"
	"slices"

	sipgo "github.com/emiago/sipgo/sip"

	"github.com/softswitch/softswitch/core/internal/interwork"
	"github.com/softswitch/softswitch/core/isup"
)

// maxIntervalRetries bounds the INVITEs that follow a 422.
const maxIntervalRetries = 2

// outgoing is the set-up of a call to the peer (RFC 3398 8).
type outgoing struct {
	complete, awaitingCOT bool
	addressComplete       bool // an ACM has gone back
	t10, t11              countdown
	calling               *asked
	retries               int
	cancelled             bool
	peerRSeq              map[string]uint32 // by early dialog
}

// offered takes an IAM.
func (t *trunk) offered(cic isup.CIC, iam isup.Message) {
	l := &leg{trunk: t, cic: cic, iam: iam, tag: rand.Text()}
	t.channels[cic].leg = l
	l.awaitingCOT, l.origin, l.interval = iam.Has(isup.ContinuityCheck), newOrigin(), t.SessionExpires
	l.anonymous = interwork.Withheld(iam)
	if t.unit.crowded() {
		l.abort(isup.CauseSwitchingCongestion)
		return
	}
	l.dialled(isup.ParseNumber(iam.Param(isup.CalledNumber)).ST)
}

// forward takes a message from the exchange before the answer. Digits that come
// after the INVITE are of no use.
func (l *leg) forward(m isup.Message) {
	switch {
	case m.Type() == isup.COT && m.Has(isup.Continuous):
		l.awaitingCOT = false
		l.place()
	case m.Type() == isup.SAM && !l.complete:
		called := isup.ParseNumber(l.iam.Param(isup.CalledNumber))
		digits, st := isup.ParseSubsequent(m.Param(isup.SubsequentNumber))
		called.Digits, called.ST = called.Digits+digits, st
		if l.iam = l.iam.With(isup.CalledNumber, called.Value()); l.iam == nil {
			l.abort(isup.CauseInvalidNumberFormat)
			return
		}
		l.dialled(st)
	}
}

// dialled follows each address message. Without ST, the number is complete when T10 expires.
func (l *leg) dialled(st bool) {
	t := l.trunk
	t.unit.after(&l.t11, t.t11, l.slow)
	complete := func() {
		l.t10.stop()
		l.complete = true
		l.place()
	}
	if st {
		complete()
	} else {
		t.unit.after(&l.t10, t.t10, complete)
	}
}

// slow sends an ACM before the caller's T7 expires. That ends crankback, so a
// peer that has said nothing at all is given up instead.
func (l *leg) slow() {
	switch {
	case l.phase == collecting:
		l.trunk.unit.after(&l.t11, sipgo.T1, l.slow)
	case !l.calling.heard:
		l.abort(isup.CauseTemporaryFailure)
	default:
		l.report(sipgo.StatusSessionInProgress, interwork.Body{})
	}
}

// place sends the INVITE once nothing is left to wait for.
func (l *leg) place() {
	if l.phase != collecting || !l.complete || l.awaitingCOT || !l.joined || l.opening {
		return
	}
	if l.other == nil {
		l.description()
	}
	l.phase, l.CallID = early, rand.Text()
	l.trunk.unit.legs[l.tag] = l
	l.sendInvite()
}

func (l *leg) sendInvite() {
	t := l.trunk
	r, err := t.Invite(l.iam, t.local, t.remote, l.local)
	if err != nil {
		l.abort(isup.CauseInvalidNumberFormat)
		return
	}
	r.From().Params.Add("tag", l.tag)
	l.Sequence++
	l.Local, l.Target = r.From().Value(), r.Recipient.String()
	r.PrependHeader(t.via())
	r.AppendHeader(new(sipgo.CallIDHeader(l.CallID)))
	r.AppendHeader(&sipgo.CSeqHeader{SeqNo: l.Sequence, MethodName: sipgo.INVITE})
	l.introduce(r, "")
	var q *asked
	q = l.ask(r, func(r *sipgo.Response) { l.responded(q, r) })
	l.calling = q
}

func (l *leg) responded(q *asked, r *sipgo.Response) {
	body, err := l.trunk.ReadBody(r)
	switch {
	case r.IsSuccess():
		l.answered(q, r, body)
	case l.phase == ended:
		l.cancel()
	case r.IsProvisional():
		if err != nil {
			l.trunk.unit.warn("the body of a SIP response was ignored", "trunk", l.trunk.Name, "error", err)
		}
		l.proceeding(q, r, body)
	case l.raiseInterval(r) && l.retries < maxIntervalRetries:
		l.retries++
		l.sendInvite()
	default:
		rel := l.trunk.Release(r, body.ISUP)
		l.release(rel)
		l.end(rel)
		l.forget()
	}
}

func (l *leg) proceeding(q *asked, r *sipgo.Response, body interwork.Body) {
	if r.StatusCode == sipgo.StatusTrying {
		return
	}
	tag := tagOf(r.To().Params)
	if rseq := number(r, "RSeq"); rseq != 0 && slices.Contains(tokens(r, "Require"), "100rel") {
		last, known := l.peerRSeq[tag]
		// A repeat, one out of order, or one too many. The peer repeats what gets no PRACK.
		if known && rseq != last+1 || !known && len(l.peerRSeq) >= maxForks || l.trunk.unit.crowded() {
			return
		}
		if l.peerRSeq == nil {
			l.peerRSeq = map[string]uint32{}
		}
		l.peerRSeq[tag] = rseq
		d := l.answeredBy(r)
		prack := d.next(l.trunk.setup, sipgo.PRACK)
		prack.AppendHeader(sipgo.NewHeader("RAck", fmt.Sprintf("%d %d INVITE", rseq, q.request.CSeq().SeqNo)))
		l.Sequence = d.Sequence
		l.ask(prack, func(*sipgo.Response) {})
	}
	l.follow(tag)
	if l.local == nil { // without our offer it is no answer
		body.SDP = nil
	}
	if body.SDP != nil {
		l.takeAnswer(body.SDP)
	}
	l.report(r.StatusCode, body)
}

// follow takes requests from another fork, which numbers them afresh.
func (l *leg) follow(tag string) {
	if tag != l.peerTag {
		l.peerTag, l.peerSequence = tag, 0
	}
}

func (l *leg) report(status int, body interwork.Body) {
	m := l.trunk.Backward(status, body.SDP != nil, l.addressComplete, body.ISUP)
	m.Set(isup.BackwardSegmented, 0) // no segment follows
	l.t11.stop()
	l.addressComplete = true
	l.send(m)
}

func (l *leg) answered(q *asked, r *sipgo.Response, body interwork.Body) {
	t, d := l.trunk, l.answeredBy(r)
	if l.phase != early || q != l.calling { // too late, a second fork, or an INVITE that a 422 ended
		ack := d.numbered(t.setup, sipgo.ACK, q.request.CSeq().SeqNo)
		if l.local == nil && body.SDP != nil {
			t.SetBody(ack, interwork.InactiveAnswer(body.SDP, t.host, l.origin), nil)
		}
		q.acknowledge(tagOf(r.To().Params), ack, t.path(nil))
		rel := l.rel
		if rel == nil {
			rel = released(isup.CauseNormalClearing)
		}
		t.bye(&d, nil, rel, func() {})
		return
	}
	l.follow(tagOf(r.To().Params))
	l.phase, l.dialog, l.updates = confirmed, d, allowsUpdate(r)
	l.iam, l.calling, l.peerRSeq = nil, nil, nil
	l.remember()
	l.timeAsCaller(r)
	l.confirm(q, r, body.SDP, l.local == nil)
	switch {
	case body.SDP != nil:
		l.takeAnswer(body.SDP)
	case l.remote == nil:
		l.abort(isup.CauseProtocolError)
	}
	l.report(r.StatusCode, body)
}

// cancel withdraws the INVITE, which it may only after a response (RFC 3261 9.1).
func (l *leg) cancel() {
	q := l.calling
	if q == nil || q.final || !q.heard || l.cancelled {
		return
	}
	l.cancelled = true
	r := q.companion(sipgo.CANCEL, q.request.To())
	r.AppendHeader(reason(l.rel))
	l.trunk.ask(r, l.trunk.path(q.path.stream), func(*sipgo.Response) {})
	q.within(l.trunk.unit.giveUp)
}
