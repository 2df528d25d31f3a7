package m3ua

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"net/netip"
	"slices"
	"sync/atomic"
	"time"

	"github.com/softswitch/softswitch/core/internal/mtp"
	"github.com/softswitch/softswitch/core/internal/transport"
)

const (
	// A listening link keeps this many connections that have not sent ASPUP,
	// for this long. One more displaces the oldest.
	maxCandidates    = 8
	candidateTimeout = 30 * time.Second
	// complaintInterval keeps a faulty peer from filling the log.
	complaintInterval = 10 * time.Second
)

// link is a configured way to some point codes. It outlives its associations.
type link struct {
	// Fixed once started, and read by every goroutine.
	network          *Network
	name             string
	kind             transport.Kind
	local            transport.Addresses
	remote           []string
	allow            []netip.Prefix
	context, mode    []byte // parameter values; nil if not configured
	heartbeat, audit time.Duration
	listener         transport.Listener
	ctx              context.Context // ends dialling and accepting
	cancel           context.CancelFunc

	abandoned atomic.Uint64 // DATA left in backlogs, counted by the writers

	// The loop's.
	log         *slog.Logger
	routes      []*route
	origins     [(mtp.MaxPointCode + 1) / 64]uint64 // a bit for each of routes
	current     *association
	candidates  []*association
	connections uint64
	counters    Counters
	since       time.Time
	lastError   string
	quietUntil  time.Duration
}

func (n *Network) newLink(c Config) (*link, error) {
	if err := c.Check(); err != nil {
		return nil, err
	}
	switch {
	case n.ctx.Err() != nil:
		return nil, errors.New("the network is closed")
	case slices.ContainsFunc(n.links, func(l *link) bool { return l.name == c.Name }):
		return nil, errors.New("there is already a link of this name")
	}
	local, err := c.local()
	if err != nil {
		return nil, err
	}
	l := &link{
		network: n, name: c.Name, kind: c.kind(), local: local,
		remote: slices.Clone(c.Connect), allow: slices.Clone(c.Allow),
		mode: trafficModes[c.TrafficMode], heartbeat: c.Heartbeat, audit: c.Audit,
		log: n.options.Log.With("link", c.Name), since: time.Now(),
	}
	if c.RoutingContext != nil {
		l.context = word(*c.RoutingContext)
	}
	for _, code := range c.Reaches {
		l.origins[code/64] |= 1 << (code % 64)
	}
	return l, l.kind.Check()
}

func (l *link) connects() bool { return len(l.remote) > 0 }
func (l *link) active() bool   { return l.current != nil && l.current.state == Active }

func (l *link) reaches(code uint32) bool {
	return code <= mtp.MaxPointCode && l.origins[code/64]&(1<<(code%64)) != 0
}

func (l *link) start() error {
	run := l.dial
	if !l.connects() {
		listener, err := l.kind.Listen(l.local, overSCTP)
		if err != nil {
			return err
		}
		l.listener, l.local, run = listener, listener.Local(), l.accept
	}
	l.ctx, l.cancel = context.WithCancel(l.network.ctx)
	l.network.goroutines.Go(run)
	return nil
}

// stop leaves the routes to the caller.
func (l *link) stop() {
	l.cancel()
	if l.listener != nil {
		l.listener.Close()
	}
	for _, a := range l.candidates {
		a.retire()
	}
	if a := l.current; a != nil {
		a.takeLeave()
		a.retire()
	}
	l.current, l.candidates = nil, nil
}

func (l *link) opened(a *association) {
	a.heard, a.due = l.network.now, l.network.now+candidateTimeout
	var err error
	switch a.forget, err = l.network.poller.Watch(a.conn, a.read); {
	case err != nil:
		a.end(err.Error())
	case l.ctx.Err() != nil:
		a.retire()
	case l.connects():
		l.adopt(a)
		a.request()
	default:
		// Only ASPUP displaces the current association, so that a port scan or
		// a health check costs no calls.
		if len(l.candidates) == maxCandidates {
			l.candidates[0].abort("too many connections have not sent ASPUP")
		}
		l.candidates = append(l.candidates, a)
	}
}

// adopt makes an association the link's own.
func (l *link) adopt(a *association) {
	l.dropCandidate(a)
	if l.current != nil {
		l.current.abort("the peer connected anew")
	}
	if l.ctx.Err() != nil { // removed by the user part, on hearing of that
		a.retire()
		return
	}
	l.counters.Reconnects = l.connections
	l.connections++
	l.current, l.since = a, time.Now()
}

func (l *link) dropCandidate(a *association) {
	l.candidates = slices.DeleteFunc(l.candidates, func(c *association) bool { return c == a })
}

// changed tells everyone that the link became active, or ceased to be.
func (l *link) changed(up bool, reason string) {
	if up {
		l.quietUntil = 0
		l.log.Info("link up", "remote", l.current.conn.Remote().String())
	} else {
		l.lastError = reason
		l.log.Warn("link down", "reason", reason)
	}
	l.network.reroute(l.routes)
	if notify := l.network.options.LinkChanged; notify != nil {
		notify(l.name, up, reason)
	}
}

func (l *link) complain(problem string) {
	l.lastError = problem
	if l.mayComplain() {
		l.quietUntil = l.network.now + complaintInterval
		l.log.Warn("link problem", "problem", problem)
	}
}

func (l *link) mayComplain() bool { return l.network.now >= l.quietUntil }

func (l *link) tick() {
	for len(l.candidates) > 0 && l.network.now >= l.candidates[0].due {
		a := l.candidates[0]
		a.abort(fmt.Sprintf("%s sent no ASPUP in %v", a.conn.Remote(), candidateTimeout))
	}
	if a := l.current; a != nil {
		a.tick()
	}
}
