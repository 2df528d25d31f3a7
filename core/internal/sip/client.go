package sip

import (
	"errors"
	"time"

	sipgo "github.com/emiago/sipgo/sip"
)

// asked is a request of ours. Its transaction repeats it until something comes back.
type asked struct {
	trunk   *trunk
	request *sipgo.Request
	tx      *sipgo.ClientTx
	path    path
	// then takes each response, and a made-up one if none comes.
	then         func(*sipgo.Response)
	heard, final bool
	failed       bool // its final response was made up
	// acks has the ACK for each final response to an INVITE, by its tag. It is
	// nil while that ACK waits for an answer to carry.
	acks   map[string][]byte
	linger countdown
}

// maxForks is the most final responses that one INVITE may get.
const maxForks = 8

// crowded reports whether only the requests that end something may be made.
func (u *Unit) crowded() bool { return len(u.clients) >= u.maxTransactions }

func (t *trunk) ask(r *sipgo.Request, by path, then func(*sipgo.Response)) *asked {
	u := t.unit
	key, _ := sipgo.ClientTxKeyMake(r) // it has Via and CSeq
	r.SetTransport(by.socket.transport)
	q := &asked{trunk: t, request: r, path: by, then: then, tx: sipgo.NewClientTx(key, r, by, quiet)}
	u.clients[key] = q
	u.open++
	q.tx.OnTerminate(func(_ string, err error) {
		if errors.Is(err, sipgo.ErrTransactionTimeout) {
			u.do(func() { q.fail(sipgo.StatusRequestTimeout) })
		}
	})
	_ = q.tx.Init() // its path never fails
	return q
}

func (q *asked) receive(r *sipgo.Response) {
	invite := q.request.IsInvite()
	if r.IsProvisional() {
		if q.heard = true; invite && !q.final {
			q.tx.Terminate()
			q.then(r)
		}
		return
	}
	tag := tagOf(r.To().Params)
	if ack, repeated := q.acks[tag]; repeated || len(q.acks) >= maxForks {
		if ack != nil {
			q.trunk.path(q.path.stream).write(ack)
		}
		return
	}
	first := q.finish()
	if invite {
		if q.acks == nil {
			q.acks = map[string][]byte{}
		}
		if q.acks[tag] = nil; !r.IsSuccess() {
			q.acknowledge(tag, q.companion(sipgo.ACK, r.To()), q.trunk.path(q.path.stream))
		}
	}
	if first || invite && r.IsSuccess() {
		q.then(r)
	}
}

// finish reports whether the request was still open. An INVITE is remembered
// for a time, since its final response may come again, or late.
func (q *asked) finish() bool {
	if q.final {
		return false
	}
	u := q.trunk.unit
	q.final = true
	u.open--
	q.tx.Terminate()
	if key := q.tx.Key(); q.request.IsInvite() {
		u.after(&q.linger, sipgo.Timer_M, func() { delete(u.clients, key) })
	} else {
		q.linger.stop()
		delete(u.clients, key)
	}
	return true
}

// fail stands in for a final response (RFC 3261 8.1.3.1).
func (q *asked) fail(status int) {
	if q.finish() {
		q.failed = true
		q.then(response(q.request, status))
	}
}

// within fails a request that has no final response after a time.
func (q *asked) within(d time.Duration) {
	if !q.final {
		q.trunk.unit.after(&q.linger, d, func() { q.fail(sipgo.StatusRequestTimeout) })
	}
}

func (q *asked) acknowledge(tag string, ack *sipgo.Request, by path) {
	q.acks[tag], q.path = encode(ack), by
	by.write(q.acks[tag])
}

// companion makes the CANCEL of an INVITE, or the ACK of its failure (RFC 3261 9.1, 17.1.1.3).
func (q *asked) companion(method sipgo.RequestMethod, to *sipgo.ToHeader) *sipgo.Request {
	r := sipgo.NewRequest(method, q.request.Recipient)
	for _, name := range []string{"Via", "Route", "From", "Call-ID"} {
		sipgo.CopyHeaders(name, q.request, r)
	}
	r.AppendHeader(sipgo.HeaderClone(to))
	r.AppendHeader(&sipgo.CSeqHeader{SeqNo: q.request.CSeq().SeqNo, MethodName: method})
	r.AppendHeader(new(sipgo.MaxForwardsHeader(forwards)))
	r.SetBody(nil)
	return r
}

// lost fails the requests that a connection may never have carried.
func (u *Unit) lost(c *stream) {
	var failed []*asked
	for _, q := range u.clients {
		if q.path.stream == c && !q.heard {
			failed = append(failed, q)
		}
	}
	for _, q := range failed {
		q.fail(sipgo.StatusServiceUnavailable)
	}
}
