// Package engine runs one exchange in real time. It has the goroutines, sockets
// and clock that the procedures do without: one loop owns the exchange and its
// links, and one worker runs the hooks, unless they are so quick that the loop
// steps out to do it.
package engine

import (
	"errors"
	"log/slog"
	"sync"
	"sync/atomic"
	"time"

	"github.com/softswitch/softswitch/core/internal/alarm"
	"github.com/softswitch/softswitch/core/internal/bearer"
	"github.com/softswitch/softswitch/core/internal/call"
	"github.com/softswitch/softswitch/core/internal/circuit"
	"github.com/softswitch/softswitch/core/internal/config"
	"github.com/softswitch/softswitch/core/internal/decide"
	"github.com/softswitch/softswitch/core/internal/exchange"
	"github.com/softswitch/softswitch/core/internal/journal"
	"github.com/softswitch/softswitch/core/internal/m3ua"
	"github.com/softswitch/softswitch/core/internal/mtp"
	"github.com/softswitch/softswitch/core/internal/sip"
	"github.com/softswitch/softswitch/core/isup"
	"github.com/softswitch/softswitch/core/policy"
	"github.com/softswitch/softswitch/plugins/host"
)

// Options is what an engine needs beside its configuration. All but Log may be nil.
type Options struct {
	Log *slog.Logger
	// Plant gives a trunk's bearer. The plant posts its results with done, from any goroutine.
	Plant func(trunk string, done func(bearer.Result)) bearer.Plant
	// Tap, Line and Ended are called on the loop, and must not wait.
	Tap   Tap
	Line  func(call.LineEvent)
	Ended func(*call.Record)
	// Records takes the call records. With it, the engine keeps a journal in the data folder.
	Records Records
}

// Tap sees a message to or from a neighbour. The payload is valid until it returns.
type Tap func(sent bool, neighbour mtp.PointCode, service mtp.Service, payload []byte)

// ErrStopped is the error of an engine that has been closed.
var ErrStopped = errors.New("the exchange has stopped")

// Engine is a running exchange. Its methods may be called from any goroutine.
type Engine struct {
	log     *slog.Logger
	started time.Time
	worker  *worker
	sip     *sip.Unit
	trunks  trunkBoard
	// inherited is the notes of the last run.
	inherited map[string][]byte
	plugins   atomic.Pointer[[]*host.Plugin]

	relief   relief
	commands *mailbox[func()]
	decided  *mailbox[*decide.Job]
	stopped  chan struct{}

	// changing is held for a reload and for closing.
	changing sync.Mutex
	config   *config.Config
	plan     *plan
	retiring []*host.Plugin // of earlier plans

	// These belong to the loop.
	exchange     *exchange.Exchange
	user         user
	network      *m3ua.Network
	journal      *journal.Journal // nil without Options.Records
	records      Records
	tap          Tap
	watching     *watching
	hooks        *decide.Hooks
	asked, spare []*decide.Job // not yet given out; memory for the next such
	// spareProcessor says that other goroutines can run while the loop keeps its thread.
	spareProcessor bool
	load           loadMeter
	ready          map[*circuit.Trunk]bool
	// linksDue is when new links should be up, or 0 once that has been checked.
	linksDue time.Duration
	saving   *call.Walk // the journal's pass over the calls
	stopping bool
}

// Start loads the dialplan, opens the links and starts the loop.
func Start(c *config.Config, o Options) (*Engine, error) {
	e := &Engine{
		log: o.Log, started: time.Now(), config: c, tap: o.Tap,
		stopped: make(chan struct{}), ready: map[*circuit.Trunk]bool{},
	}
	e.relief.takeOver = e.loop
	var err error
	e.network, err = m3ua.New(m3ua.Options{
		PointCode: c.Exchange.PointCode, Network: c.Exchange.Network, User: &e.user, Log: e.log,
		LinkChanged: func(name string, up bool, reason string) { e.exchange.Alarms.Set(!up, alarm.LinkDown, name, reason) },
	})
	if err != nil {
		return nil, err
	}
	e.commands, e.decided = newMailbox[func()](e.network.Wake), newMailbox[*decide.Job](e.network.Wake)
	if e.plan, err = e.loadPlan(c); err != nil {
		e.network.Close()
		return nil, err
	}
	e.sip = e.newSIP()
	sipTrunks, err := e.sip.Prepare(c)
	if err != nil {
		e.network.Close()
		e.sip.Close()
		e.plan.close()
		return nil, err
	}
	e.hooks = &e.plan.hooks
	e.worker = startWorker(e.hooks, e.decided, e.log, e.elapsed)
	options := exchange.Options{
		Options: call.Options{
			Defines: func(h policy.Hook) bool { return e.hooks.Defines(h) },
			Ask:     e.ask, Failed: e.worker.misrouted, Line: o.Line, Ended: o.Ended,
		},
		Settings: c.Exchange, Start: e.started, Network: (*wire)(e), Plant: e.plants(o.Plant), Alarm: e.logAlarm,
	}
	sipTrunks.Apply(func() { e.exchange = exchange.New(options) })
	e.trunks.configure(e.exchange.Circuits.Trunks)
	e.usePlugins(e.plan.plugins)
	e.user = user{e.exchange, e}
	if o.Records != nil {
		err = e.openJournal(c, o.Records)
	}
	if err == nil {
		err = e.changeLinks(nil, c.Links)
	}
	if err != nil {
		return nil, errors.Join(err, e.release())
	}
	e.log.Info("exchange started", "name", c.Exchange.Name, "point_code", int(c.Exchange.PointCode),
		"links", len(c.Links), "trunks", len(c.Exchange.Trunks))
	e.sip.EndInherited(e.Notes(sip.NotePrefix))
	go e.loop()
	return e, nil
}

func (e *Engine) plants(plant func(string, func(bearer.Result)) bearer.Plant) func(string) bearer.Plant {
	return func(trunk string) bearer.Plant {
		if own := e.sip.Plant(trunk); own != nil || plant == nil {
			return own
		}
		return plant(trunk, e.bearerDone)
	}
}

func (e *Engine) bearerDone(r bearer.Result) { e.commands.put(func() { e.exchange.BearerResult(r) }) }

func (e *Engine) elapsed() time.Duration { return time.Since(e.started) }

func (e *Engine) logAlarm(a alarm.Alarm, raised bool) {
	if raised {
		e.log.Warn("alarm raised", "alarm", string(a.Name), "subject", a.Subject, "detail", a.Detail)
	} else {
		e.log.Info("alarm cleared", "alarm", string(a.Name), "subject", a.Subject)
	}
}

// Do runs a function on the loop and waits for it. Signalling waits meanwhile,
// so it must be quick.
func (e *Engine) Do(f func(*exchange.Exchange)) error {
	done := make(chan struct{})
	e.commands.put(func() {
		defer close(done)
		f(e.exchange)
	})
	select {
	case <-done:
		return nil
	case <-e.stopped:
	}
	select {
	case <-done:
		return nil
	default:
		return ErrStopped
	}
}

// Post is Do without the wait. It keeps its order with a plant's results.
func (e *Engine) Post(f func(*exchange.Exchange)) { e.commands.put(func() { f(e.exchange) }) }

// Links describes the links.
func (e *Engine) Links() (links []m3ua.LinkStatus, err error) {
	err = e.Do(func(*exchange.Exchange) { links = e.network.Links() })
	return links, err
}

// Close releases the calls that the journal does not keep for the next run, takes
// leave of the neighbours and stops.
func (e *Engine) Close() error {
	e.changing.Lock()
	defer e.changing.Unlock()
	err := e.Do(func(x *exchange.Exchange) {
		if e.journal != nil {
			x.ReleaseFleeting(isup.CauseTemporaryFailure)
		} else {
			x.ReleaseAll(isup.CauseTemporaryFailure)
		}
		e.stopping = true
	})
	if err != nil {
		return nil // it was closed before
	}
	<-e.stopped
	err = e.release()
	e.log.Info("exchange stopped")
	return err
}

func (e *Engine) release() error {
	e.network.Close()
	e.sip.Close()
	e.worker.stop()
	e.plan.close()
	closePlugins(e.retiring)
	return e.closeJournal()
}
