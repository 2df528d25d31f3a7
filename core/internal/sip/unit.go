// Package sip is the interworking unit behind the SIP trunks. To the exchange it
// is a neighbour that speaks ISUP on virtual channels, and to each peer a user
// agent. One goroutine owns all of its state, so the messages of a call are
// handled in the order in which they came.
package sip

import (
	"bytes"
	"log/slog"
	"math"
	"sync"
	"time"

	sipgo "github.com/emiago/sipgo/sip"
	"golang.org/x/time/rate"

	"github.com/softswitch/softswitch/core/internal/bearer"
	"github.com/softswitch/softswitch/core/internal/mtp"
	"github.com/softswitch/softswitch/core/isup"
	"github.com/softswitch/softswitch/core/policy"
)

// Options joins a unit to its exchange.
type Options struct {
	Log *slog.Logger
	// Post runs a function on the exchange's loop, in order, and does not wait.
	Post func(func(mtp.User))
	// Done takes the result of a bearer request.
	Done func(bearer.Result)
	// HasGateway is called on the loop.
	HasGateway func(trunk string) bool
	// Open gives a connection to its circuit's gateway, if the call still has the circuit.
	Open func(policy.CallID, bearer.Connection)
	// Note keeps a value for the next run, or removes an empty one.
	Note func(key string, value []byte)
}

const (
	// maxArrivals is how many messages may wait for the unit. Then the readers wait.
	maxArrivals = 4096
	// maxBatch is the most that are handled before the exchange is told.
	maxBatch = 64
	// farewell is how long a closing unit waits for the answers to its BYEs.
	farewell = time.Second
)

// Unit runs every SIP trunk of an exchange.
type Unit struct {
	Options

	sockets map[socketKey]*socket // belongs to whoever configures

	// These belong to the exchange's loop.
	staged []func()
	plants map[string]bool

	// Work is bounded at its source, by the channels and the transactions.
	mu         sync.Mutex
	work       []func()
	wake       chan struct{}
	arrivals   chan arrival
	quit, done chan struct{}

	// These belong to the unit's goroutine.
	trunks  map[mtp.PointCode]*trunk
	named   map[string]*trunk
	legs    map[string]*leg // by our tag
	servers map[string]*served
	clients map[string]*asked
	open    int // requests of ours that have no final response
	out     []indication
	closing bool
	noise   *rate.Limiter
	// giveUp is how long a response is repeated, and a CANCEL or an offer waited for: 64 T1.
	giveUp time.Duration
	// maxTransactions bounds those of each direction, which last 32 s over UDP.
	// Beyond it a request gets 503, and a new call cause 42.
	maxTransactions int
}

// indication is a message for the exchange or, without one, a change of health.
type indication struct {
	from    mtp.PointCode
	payload []byte
	up      bool
}

// New starts a unit that has no trunks.
func New(o Options) *Unit {
	u := &Unit{
		Options: o, wake: make(chan struct{}, 1), arrivals: make(chan arrival, maxArrivals),
		quit: make(chan struct{}), done: make(chan struct{}), noise: rate.NewLimiter(1, 10),
		giveUp: sipgo.Timer_H, maxTransactions: 200_000,
		trunks: map[mtp.PointCode]*trunk{}, named: map[string]*trunk{}, legs: map[string]*leg{},
		servers: map[string]*served{}, clients: map[string]*asked{},
	}
	go u.run()
	return u
}

// Send takes a message from the exchange, on its loop. It is held until Flush.
func (u *Unit) Send(to mtp.PointCode, payload []byte) {
	cic, m, err := isup.Parse(bytes.Clone(payload))
	if err != nil {
		return
	}
	u.staged = append(u.staged, func() {
		if t := u.trunks[to]; t != nil {
			t.receive(cic, m)
		}
	})
}

// Flush ends a batch of the exchange's loop.
func (u *Unit) Flush() {
	if len(u.staged) > 0 {
		u.do(u.staged...)
		clear(u.staged)
		u.staged = u.staged[:0]
	}
}

// Close ends the dialogs that are left, and closes the sockets. The exchange's
// loop has stopped.
func (u *Unit) Close() {
	u.do(func() {
		u.closing = true
		for _, t := range u.trunks {
			t.stop()
		}
		u.after(new(countdown), min(farewell, u.giveUp), func() { u.open = math.MinInt32 })
	})
	<-u.done
	close(u.quit)
	for _, s := range u.sockets {
		s.close()
	}
}

func (u *Unit) do(work ...func()) {
	u.mu.Lock()
	u.work = append(u.work, work...)
	u.mu.Unlock()
	select {
	case u.wake <- struct{}{}:
	default:
	}
}

func (u *Unit) run() {
	defer close(u.done)
	var work []func()
	for !u.closing || u.open > 0 {
		select {
		case <-u.wake:
		case a := <-u.arrivals:
			u.arrived(a)
			for n := 1; n < maxBatch && len(u.arrivals) > 0; n++ {
				u.arrived(<-u.arrivals)
			}
		}
		u.mu.Lock()
		work, u.work = u.work, work[:0]
		u.mu.Unlock()
		for _, f := range work {
			f()
		}
		clear(work)
		u.tell()
	}
	for _, s := range u.servers {
		s.tx.Terminate()
	}
	for _, a := range u.clients {
		a.tx.Terminate()
	}
}

func (u *Unit) tell() {
	batch := u.out
	if u.out = nil; len(batch) == 0 {
		return
	}
	u.Post(func(x mtp.User) {
		for _, i := range batch {
			switch {
			case i.payload != nil:
				x.Transfer(mtp.ISUP, i.from, i.payload)
			case i.up:
				x.Resume(i.from)
			default:
				x.Pause(i.from)
			}
		}
	})
}

// warn logs what a peer or a stranger can repeat at will.
func (u *Unit) warn(message string, args ...any) {
	if u.noise.Allow() {
		u.Log.Warn(message, args...)
	}
}

// countdown is a timer that never fires once it has been stopped.
type countdown struct{ timer *time.Timer }

func (c *countdown) stop() {
	if c.timer != nil {
		c.timer.Stop()
		c.timer = nil
	}
}

func (u *Unit) after(c *countdown, d time.Duration, f func()) {
	c.stop()
	var t *time.Timer
	t = time.AfterFunc(d, func() {
		u.do(func() {
			if c.timer == t {
				c.timer = nil
				f()
			}
		})
	})
	c.timer = t
}
