package m3ua

import (
	"context"
	"errors"
	"fmt"
	"math/rand/v2"
	"net"
	"net/netip"
	"slices"
	"time"

	"github.com/softswitch/softswitch/core/internal/transport"
)

const (
	dialTimeout  = 10 * time.Second
	firstBackOff = 100 * time.Millisecond
	maxBackOff   = 5 * time.Second
)

// backOff spaces attempts ever wider. The jitter keeps the links of a gateway
// that restarts from all coming back at once.
type backOff struct{ delay time.Duration }

func (b *backOff) next() time.Duration {
	b.delay = min(max(2*b.delay, firstBackOff), maxBackOff)
	return b.delay - rand.N(b.delay/4)
}

func (b *backOff) wait(ctx context.Context) {
	select {
	case <-time.After(b.next()):
	case <-ctx.Done():
	}
}

// dial keeps a connecting link connected.
func (l *link) dial() {
	var pause backOff
	for ; l.ctx.Err() == nil; pause.wait(l.ctx) {
		ctx, cancel := context.WithTimeout(l.ctx, dialTimeout)
		conn, err := l.kind.Dial(ctx, l.local, l.remote, overSCTP)
		cancel()
		if err != nil {
			l.report(err, 0)
			continue
		}
		began := time.Now()
		if a := l.open(conn); a != nil {
			a.serve()
		}
		// A peer that accepts and then hangs up is no reason to hurry.
		if time.Since(began) > maxBackOff {
			pause = backOff{}
		}
	}
}

// accept serves a listening link.
func (l *link) accept() {
	var pause backOff
	for {
		conn, err := l.listener.Accept()
		if errors.Is(err, net.ErrClosed) {
			return
		}
		if err != nil { // out of descriptors, for one
			l.report(err, 0)
			pause.wait(l.ctx)
			continue
		}
		pause = backOff{}
		if from := conn.Remote()[0]; !l.allows(from.Addr()) {
			l.turnAway(conn, fmt.Errorf("refused a connection from %s: allow does not list its network", from))
		} else if a := l.open(conn); a != nil {
			l.network.goroutines.Go(a.serve)
		}
	}
}

func (l *link) allows(from netip.Addr) bool {
	if len(l.allow) == 0 {
		return from.IsLoopback()
	}
	return slices.ContainsFunc(l.allow, func(p netip.Prefix) bool { return p.Contains(from.WithZone("")) })
}

// open announces a connection to the loop. It gives nil if there is nothing to serve.
func (l *link) open(conn transport.Conn) *association {
	if conn.Streams() == 1 {
		l.turnAway(conn, fmt.Errorf("%s grants one SCTP stream, and DATA may not use stream 0: let it take two or more", conn.Remote()))
		return nil
	}
	a := newAssociation(l, conn)
	if !l.network.post(l.ctx, func() { l.opened(a) }) {
		a.cancel()
		conn.Abort()
		return nil
	}
	return a
}

func (l *link) turnAway(conn transport.Conn, why error) {
	conn.Abort()
	l.report(why, 1)
}

// report waits until the loop has seen the error, so that a flood of refused
// connections takes one place in the queue.
func (l *link) report(err error, refused uint64) {
	seen := make(chan struct{})
	note := func() {
		l.counters.Refused += refused
		l.complain(err.Error())
		close(seen)
	}
	if l.ctx.Err() == nil && l.network.post(l.ctx, note) {
		select {
		case <-seen:
		case <-l.ctx.Done():
		}
	}
}
