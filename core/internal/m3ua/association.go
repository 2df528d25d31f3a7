package m3ua

import (
	"context"
	"errors"
	"fmt"
	"io"
	"sync/atomic"
	"time"

	"github.com/softswitch/softswitch/core/internal/transport"
)

// linger bounds an orderly close. After it the association is aborted.
const linger = time.Second

// association is one connection of a link, and the ASP state on it.
type association struct {
	link    *link
	conn    transport.Conn
	ctx     context.Context // ends when the loop has no more to send
	cancel  context.CancelFunc
	backlog backlog
	ending  atomic.Bool // it has a deadline, which the poller does not report

	// The loop's.
	state      State
	context    []byte        // the routing context that we send, or nil
	dataHeader []byte        // all of a DATA message before the user part's octets
	awaiting   kind          // the acknowledgement that we asked for, or 0
	standby    bool          // another ASP has taken over
	due        time.Duration // when to ask again, or to give up on a candidate
	heard      time.Duration
	beatSent   time.Duration
	beating    bool // a BEAT is out, and nothing has come since
	auditDue   time.Duration
	input
	output

	failure error // why Flush stopped writing
	retired bool  // no longer the link's, and no longer read by the loop
}

func newAssociation(l *link, conn transport.Conn) *association {
	a := &association{link: l, conn: conn, state: Down}
	a.backlog.wake = make(chan struct{}, 1)
	a.ctx, a.cancel = context.WithCancel(l.network.ctx)
	a.setContext(l.context)
	return a
}

// serve runs the socket until the loop retires the association, and closes it.
func (a *association) serve() {
	written := make(chan error)
	go func() { written <- a.write() }()
	<-a.ctx.Done()
	a.endSoon()
	readErr, writeErr := a.discardInput(), <-written
	if writeErr == nil && errors.Is(readErr, io.EOF) {
		a.conn.Close()
	} else {
		a.conn.Abort() // or the kernel would keep the port while it waits for the peer
	}
}

// endSoon makes reading and writing fail if they have not finished.
func (a *association) endSoon() {
	a.ending.Store(true)
	_ = a.conn.SetDeadline(time.Now().Add(linger)) // fails only when already closed
}

func (a *association) received(messages, misframed []byte, err error) {
	if len(messages)+len(misframed) > 0 {
		a.heard, a.beating = a.link.network.now, false
	}
	for rest := messages; len(rest) > 0 && !a.retired; {
		m := first(rest)
		rest = rest[len(m):]
		if code := a.dispatch(m); code != accepted {
			a.refuse(m, code)
		}
	}
	if misframed != nil && !a.retired {
		code := protocolError
		if misframed[0] != version {
			code = invalidVersion
		}
		a.refuse(misframed, code)
	}
	switch {
	case a.retired || err == nil:
	case errors.Is(err, transport.ErrRestarted):
		a.restarted()
	case a.failure != nil:
		a.end(a.failure.Error())
	case errors.Is(err, io.EOF):
		a.end("the peer closed the association")
	default:
		a.end(err.Error())
	}
}

func (a *association) dispatch(m message) errorCode {
	if m[0] != version {
		return invalidVersion
	}
	var p parameters
	if code := p.parse(m); code != accepted {
		return code
	}
	switch k := m.kind(); k {
	case kindDATA:
		return a.onData(&p)
	case kindERR:
		return a.onError(&p)
	case kindNTFY:
		return a.onNotify(&p)
	case kindDUNA, kindDAVA, kindDAUD, kindSCON, kindDUPU, kindDRST:
		return a.onNetworkManagement(k, &p)
	case kindBEAT:
		body := m[headerSize:]
		a.send(kindBEATAck, body, make([]byte, -len(body)&3))
	case kindBEATAck:
	case kindASPUP:
		return a.onUp()
	case kindASPAC:
		return a.onActive(&p)
	case kindASPIA:
		return a.onInactive(&p)
	case kindASPDN:
		a.send(kindASPDNAck)
		a.fallBack(Down, "the peer sent ASPDN")
	case kindASPUPAck, kindASPACAck, kindASPIAAck, kindASPDNAck:
		return a.onAcknowledgement(k)
	default:
		if k>>8 > lastClass {
			return unsupportedClass
		}
		return unsupportedType
	}
	return accepted
}

// refuse answers ERR, quoting the start of the offending message (3.8.1).
func (a *association) refuse(m []byte, code errorCode) {
	l, start := a.link, m[:min(len(m), 40)]
	// The other codes refuse a sound message, for its state or its settings.
	if code != unexpectedMessage && code != invalidContext && code != unsupportedMode {
		l.counters.Malformed++
	}
	if l.mayComplain() {
		l.complain(fmt.Sprintf("refused a message with %v: %x", code, start[:min(len(start), headerSize)]))
	}
	if len(m) >= 4 && message(m).kind() == kindERR {
		return // or two peers could trade errors for ever
	}
	var p parameters
	if code == invalidContext {
		p.parse(m)
	}
	a.send(kindERR, parameter(tagErrorCode, word(uint32(code))),
		parameter(tagRoutingContext, p.contexts[:min(len(p.contexts), 256)]), parameter(tagDiagnostic, start))
}

func (a *association) onError(p *parameters) errorCode {
	if p.code == nil {
		return missingParameter
	}
	a.link.complain(fmt.Sprintf("the peer sent %v", errorCode(be.Uint32(p.code))))
	a.awaiting = 0 // it is the answer, and a better clue than "no answer"
	return accepted
}

// end takes the association from its link. An ERR that is queued still goes.
func (a *association) end(reason string) {
	l := a.link
	a.retire()
	if a != l.current {
		l.dropCandidate(a)
		l.complain(reason)
		return
	}
	a.retrieve()
	l.current, l.since = nil, time.Now()
	l.forgetProhibitions()
	if a.state == Active {
		l.changed(false, reason)
	} else {
		l.complain(reason)
	}
}

// abort ends an association whose peer is not listening.
func (a *association) abort(reason string) {
	a.conn.Abort()
	a.end(reason)
}

// retire has the next Flush close the association.
func (a *association) retire() {
	if a.forget != nil {
		a.forget()
	}
	a.retired, a.forget = true, nil
	a.touch()
}

func (a *association) tick() {
	l, now := a.link, a.link.network.now
	if a.ending.Load() {
		if a.read(); a.retired {
			return
		}
	}
	if l.heartbeat > 0 && now-a.heard >= l.heartbeat {
		// Any message is a sign of life, and twice the interval without one is
		// failure (4.3.4.6). Counting from the BEAT excuses our own delays.
		if !a.beating {
			a.beating, a.beatSent = true, now
			a.send(kindBEAT)
		} else if now-a.beatSent >= l.heartbeat {
			a.abort(fmt.Sprintf("no answer to BEAT in %v", l.heartbeat))
			return
		}
	}
	if l.connects() && now >= a.due {
		a.request()
	}
	a.auditIfDue()
	a.watchBacklog()
}
