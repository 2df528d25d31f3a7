package engine

import (
	"runtime"
	"time"

	"github.com/softswitch/softswitch/core/internal/decide"
	"github.com/softswitch/softswitch/core/internal/timer"
)

// loop takes events in batches, and writes to each link once a batch. If the
// relief steps in, it returns and another goroutine goes on.
func (e *Engine) loop() {
	var jobs []*decide.Job
	var commands []func()
	var alone bool // the last turn was for the links only, so the next may well be
	for e.flush(); !e.stopping; e.flush() {
		// What came during a turn has waited for up to its length.
		ended := e.elapsed()
		e.load.lag.note(ended - e.exchange.Clock.Elapsed())
		e.network.Wait(timer.Tick-ended%timer.Tick, alone && e.spareProcessor && e.worker.idle())
		now := time.Now()
		e.exchange.Advance(now.Sub(e.started))

		// Releases and maintenance go before the new calls that decisions let out.
		input := e.network.Handle()
		commands = e.commands.take(commands)
		for _, command := range commands {
			command()
		}
		jobs = e.decided.take(jobs)
		e.takeDecisions(jobs)
		alone = input && len(commands)+len(jobs) == 0
		if e.quickToDecide() && !e.decideInPlace() {
			return
		}
		if e.exchange.Clock.Elapsed() >= e.load.due {
			e.sample(now)
		}
	}
	close(e.stopped)
}

// flush lets out the effects of the events so far.
func (e *Engine) flush() {
	e.handOver()
	if e.journal != nil { // before the messages that depend on it
		e.journal.Commit()
	}
	e.network.Flush()
	e.sip.Flush()
	if e.watching != nil {
		e.watching.Flush()
	}
}

// sample is what the loop does ten times a second. Now is when the turn began.
func (e *Engine) sample(now time.Time) {
	e.exchange.Clock.SetNow(now.Round(0)) // records follow the wall clock when it is set
	e.spareProcessor = runtime.GOMAXPROCS(0) > 1
	e.trunks.publish()
	e.measureLoad()
	e.findSilentLinks()
	if e.journal != nil {
		e.journal.Tick()
	}
	for _, t := range e.exchange.Circuits.Trunks {
		if !e.ready[t] && t.Ready() {
			e.ready[t] = true
			e.log.Info("trunk ready", "trunk", t.Name, "circuits", len(t.Circuits))
		}
	}
}
