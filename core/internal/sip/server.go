package sip

import (
	"errors"
	"fmt"
	"log/slog"
	"slices"
	"strconv"
	"strings"

	sipgo "github.com/emiago/sipgo/sip"

	"github.com/softswitch/softswitch/core/internal/interwork"
)

const allowed = "INVITE, ACK, CANCEL, BYE, OPTIONS, PRACK, UPDATE, INFO"

// quiet takes sipgo's own log, which says nothing that the unit does not.
var quiet = slog.New(slog.DiscardHandler)

// served is a request of the peer's.
type served struct {
	*sipgo.Request
	trunk   *trunk
	tx      *sipgo.ServerTx
	path    path
	tag     string // ours
	final   bool
	refused bool // so the ACK is the transaction's
	leg     *leg // of an INVITE, until it is answered
}

func response(request *sipgo.Request, status int, headers ...sipgo.Header) *sipgo.Response {
	r := sipgo.NewResponseFromRequest(request, status, interwork.Phrase(status), nil)
	for _, h := range headers {
		r.AppendHeader(h)
	}
	return r
}

// refuse answers a request without a transaction.
func refuse(request *sipgo.Request, to path, status int) {
	if !request.IsAck() && request.Via() != nil {
		to.write(encode(response(request, status)))
	}
}

// tagged gives a response our tag, if we have one, in place of a random one.
func tagged(r *sipgo.Response, tag string) *sipgo.Response {
	if tag != "" {
		r.To().Params.Add("tag", tag)
	}
	return r
}

func (s *served) response(status int, headers ...sipgo.Header) *sipgo.Response {
	return tagged(response(s.Request, status, headers...), s.tag)
}

func (s *served) send(r *sipgo.Response) {
	if s.final {
		return
	}
	if s.final = !r.IsProvisional(); s.final {
		s.leg, s.refused = nil, !r.IsSuccess()
	}
	_ = s.tx.Respond(r) // its path never fails
	// The peer may wait for ever for the outcome of an INVITE (RFC 3261 18.2.2).
	if c := s.path.stream; c != nil && c.ended.Load() && s.IsInvite() {
		s.trunk.path(nil).write(encode(r))
	}
}

func (s *served) reply(status int, headers ...sipgo.Header) { s.send(s.response(status, headers...)) }

// reject answers a request that cannot be mapped, and says why.
func (s *served) reject(err error) {
	refusal := &interwork.Refusal{Status: sipgo.StatusBadRequest}
	errors.As(err, &refusal)
	r := s.response(refusal.Status, sipgo.NewHeader("Warning", "399 softswitch "+strconv.QuoteToASCII(err.Error())))
	if refusal.Status == sipgo.StatusUnsupportedMediaType {
		r.AppendHeader(sipgo.NewHeader("Accept", "application/sdp, multipart/mixed"))
	}
	s.send(r)
}

func (u *Unit) arrived(a arrival) {
	owner := a.path.socket.owner(a.path.far)
	if owner == nil || u.trunks[owner.pointCode] == nil { // a reload came between
		return
	}
	t, m := u.trunks[owner.pointCode], a.message
	whole := m.Via() != nil && m.From() != nil && m.To() != nil && m.CallID() != nil && m.CSeq() != nil
	if whole { // the parser takes all after the first space for the method
		m.CSeq().MethodName = sipgo.RequestMethod(strings.TrimSpace(string(m.CSeq().MethodName)))
	}
	switch m := m.(type) {
	case *sipgo.Request:
		if whole && m.CSeq().MethodName == m.Method {
			t.request(m, a.path)
		} else {
			refuse(m, a.path, sipgo.StatusBadRequest)
		}
	case *sipgo.Response:
		if !whole || m.StatusCode < sipgo.StatusTrying {
			return
		}
		key, _ := sipgo.ClientTxKeyMake(m) // no request has the empty key
		if q := u.clients[key]; q != nil && q.trunk == t {
			q.receive(m)
		}
	}
}

// serverKey names a transaction, as if it had a method. Each trunk has its own.
func (t *trunk) serverKey(r *sipgo.Request, method sipgo.RequestMethod) string {
	branch, _ := r.Via().Params.Get("branch")
	return fmt.Sprint(t.Name, " ", branch, " ", r.CallID().Value(), " ", r.CSeq().SeqNo, " ", method)
}

func (t *trunk) request(r *sipgo.Request, from path) {
	u := t.unit
	l := t.find(r)
	if r.IsAck() {
		if s := u.servers[t.serverKey(r, sipgo.INVITE)]; s != nil && s.refused {
			_ = s.tx.Receive(r) // it takes an ACK
		}
		if l != nil {
			l.acknowledged(r)
		}
		return
	}
	if r.IsCancel() {
		t.cancel(r, from)
		return
	}
	key := t.serverKey(r, r.Method)
	if s := u.servers[key]; s != nil {
		_ = s.tx.Receive(r) // it takes its own method
		return
	}
	if len(u.servers) >= u.maxTransactions && (l == nil || r.Method != sipgo.BYE) || u.closing && l == nil {
		refuse(r, from, sipgo.StatusServiceUnavailable)
		return
	}
	s := &served{Request: r, trunk: t, tx: sipgo.NewServerTx(key, r, from, quiet), path: from}
	u.servers[key] = s
	s.tx.OnTerminate(func(string, error) { u.do(func() { delete(u.servers, key) }) })
	_ = s.tx.Init() // it only starts timers
	if r.IsInvite() {
		s.reply(sipgo.StatusTrying)
	}
	t.dispatch(s, l)
}

func (t *trunk) dispatch(s *served, l *leg) {
	unsupported := slices.DeleteFunc(tokens(s, "Require"), func(tag string) bool {
		return tag == "100rel" || tag == "timer" && t.SessionExpires > 0
	})
	switch {
	case !slices.Contains(strings.Split(allowed, ", "), string(s.Method)):
		s.reply(sipgo.StatusMethodNotAllowed, sipgo.NewHeader("Allow", allowed))
	case len(unsupported) > 0:
		s.reply(sipgo.StatusBadExtension, sipgo.NewHeader("Unsupported", strings.Join(unsupported, ", ")))
	case l != nil:
		l.request(s)
	case tagOf(s.To().Params) != "", !s.IsInvite() && s.Method != sipgo.OPTIONS:
		s.reply(sipgo.StatusCallTransactionDoesNotExists)
	case s.IsInvite():
		t.invited(s)
	default:
		s.reply(sipgo.StatusOK, t.abilities()...)
	}
}

// cancel ends a call that has no final response. A re-INVITE runs its course.
// A CANCEL gets no transaction, since sipgo never ends one of that method: a
// repeat finds the same INVITE, and so gets the same answer.
func (t *trunk) cancel(r *sipgo.Request, from path) {
	invite := t.unit.servers[t.serverKey(r, sipgo.INVITE)]
	if invite == nil {
		refuse(r, from, sipgo.StatusCallTransactionDoesNotExists)
		return
	}
	from.write(encode(tagged(response(r, sipgo.StatusOK), invite.tag)))
	if l := invite.leg; l != nil {
		l.hungUp(r)
	}
}
