// Package m3ua carries user part messages over M3UA (RFC 4666), as an
// application server process towards a gateway or point to point.
//
// One goroutine, the loop, owns a Network and calls all of its methods. In
// each turn it calls Wait, Handle and Flush. It reads and writes the sockets
// itself; other goroutines dial, accept, and wait for a peer that is slow.
package m3ua

import (
	"context"
	"fmt"
	"log/slog"
	"slices"
	"sync"
	"time"

	"github.com/softswitch/softswitch/core/internal/mtp"
	"github.com/softswitch/softswitch/core/internal/transport"
)

const (
	tickInterval = 100 * time.Millisecond
	// maxNews bounds what waits for the loop. When it is full, accepting waits.
	maxNews = 256
)

// Network is the set of links of one signalling point.
type Network struct {
	options      Options
	links        []*link
	destinations [mtp.MaxPointCode + 1]*destination
	diverting    []*destination // those with a selection that waits to change link
	dirty        []*association // those with work for Flush
	unroutable   uint64

	clock func() time.Duration // since New
	now   time.Duration        // as of the latest Handle

	tickDue time.Duration
	buffer  []byte // every read goes here

	poller     *transport.Poller
	news       chan func() // from the other goroutines, to be run on the loop
	ctx        context.Context
	cancel     context.CancelFunc
	goroutines sync.WaitGroup
}

var _ mtp.Sender = (*Network)(nil)

// New makes a Network with no links. Close it when done.
func New(options Options) (*Network, error) {
	if options.Log == nil {
		options.Log = slog.New(slog.DiscardHandler)
	}
	poller, err := transport.NewPoller()
	if err != nil {
		return nil, err
	}
	epoch := time.Now()
	n := &Network{
		options: options, clock: func() time.Duration { return time.Since(epoch) },
		buffer: make([]byte, batchSize), poller: poller, news: make(chan func(), maxNews),
	}
	n.ctx, n.cancel = context.WithCancel(context.Background())
	return n, nil
}

// Add starts a link. It binds a listener at once, and dials in the background.
func (n *Network) Add(config Config) error {
	l, err := n.newLink(config)
	if err == nil {
		err = l.start()
	}
	if err != nil {
		return fmt.Errorf("link.%s: %w", config.Name, err)
	}
	n.links = append(n.links, l)
	n.addRoutes(l)
	return nil
}

// Remove stops a link, if there is one of that name, and frees its listening
// port. The peer gets what was queued, and our leave, after the next Flush.
func (n *Network) Remove(name string) {
	i := slices.IndexFunc(n.links, func(l *link) bool { return l.name == name })
	if i < 0 {
		return
	}
	l := n.links[i]
	n.links = slices.Concat(n.links[:i], n.links[i+1:]) // a copy: a callback may be inside a range over it
	wasActive := l.active()
	l.stop()
	n.removeRoutes(l)
	if wasActive {
		l.changed(false, "the link was removed")
	} else {
		n.reroute(l.routes)
	}
}

// Wait returns when there is work for Handle, after a Wake, or when the time is
// up. Hold is as for transport.Poller.
func (n *Network) Wait(limit time.Duration, hold bool) {
	n.poller.Wait(min(limit, n.tickDue-n.now), hold)
}

// Wake ends the present Wait, or else the next. Any goroutine may call it.
func (n *Network) Wake() { n.poller.Wake() }

// Handle reads once from each association that Wait found ready, runs the
// procedures and calls the user part. It says whether there was input.
func (n *Network) Handle() (input bool) {
	n.now = n.clock()
	for range len(n.news) {
		(<-n.news)()
	}
	input = n.poller.Dispatch()
	if n.now >= n.tickDue {
		n.tick()
	}
	return input
}

// Flush writes what was queued since the last time. It does not wait, and
// does not call the user part: what it finds out is left for Handle.
func (n *Network) Flush() {
	for _, a := range n.dirty {
		a.flush()
	}
	clear(n.dirty)
	n.dirty = n.dirty[:0]
}

// Unroutable counts the messages given to Send for a point code that no link
// is configured to reach. Every other drop is counted on a link.
func (n *Network) Unroutable() uint64 { return n.unroutable }

// Close sends what is queued, takes leave of the peers, and returns when every
// goroutine has ended: after about a second if a peer is silent. It does not
// call the user part.
func (n *Network) Close() {
	for _, d := range n.diverting {
		for i := range d.slots {
			d.slots[i].release()
		}
	}
	for _, l := range n.links {
		l.stop()
	}
	n.Flush()
	n.links, n.diverting = nil, nil
	clear(n.destinations[:])
	n.cancel()
	n.goroutines.Wait()
	n.poller.Close()
}

// post has the loop run a function. It fails if the context ends while the queue is full.
func (n *Network) post(ctx context.Context, f func()) bool {
	select {
	case n.news <- f:
	default:
		select {
		case n.news <- f:
		case <-ctx.Done():
			return false
		}
	}
	n.Wake()
	return true
}

func (n *Network) tick() {
	n.tickDue = n.now + tickInterval
	for _, l := range n.links {
		l.tick()
	}
	n.diverting = slices.DeleteFunc(n.diverting, func(d *destination) bool {
		d.diverting = !d.settle(n.now)
		return !d.diverting
	})
}
