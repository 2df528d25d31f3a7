package engine

import (
	"time"

	"github.com/softswitch/softswitch/core/internal/decide"
)

const (
	// maxInPlace is the most work in hooks that the loop's goroutine does in one turn.
	// The worker would add a wake-up each way, and move every call between caches.
	maxInPlace = time.Millisecond
	// maxAsked is the most decisions held back from a worker that will get them,
	// so that it starts before a long batch ends.
	maxAsked = 32
)

// ask queues a decision. Priority calls, and calls that are already under way,
// go before new ones.
func (e *Engine) ask(j *decide.Job) {
	j.Asked = e.exchange.Clock.Elapsed()
	if isOrdinary(j) {
		if e.asked = append(e.asked, j); len(e.asked) >= maxAsked && !e.quickToDecide() {
			e.handOver()
		}
		return
	}
	e.trunks.publishIfRead()
	e.worker.give(e.worker.urgent, j)
}

// handOver gives the worker the decisions that have been asked for.
func (e *Engine) handOver() {
	if len(e.asked) > 0 {
		e.trunks.publishIfRead()
		e.worker.give(e.worker.ordinary, e.asked...)
		e.asked = e.asked[:0]
	}
}

// quickToDecide says whether the decisions asked for are best made in place.
// They must not overtake those that the worker has.
func (e *Engine) quickToDecide() bool {
	return len(e.asked) > 0 && len(e.asked) <= e.load.inPlace && e.worker.idle()
}

// decideInPlace does the worker's work on the loop's goroutine, and reports
// whether that is still the loop.
func (e *Engine) decideInPlace() bool {
	e.trunks.publishIfRead()
	w, jobs := e.worker, e.asked
	e.asked, e.spare = e.spare, nil
	w.unfinished.Add(int64(len(jobs)))

	absence := e.relief.stepOut()
	rest, finished := w.runSome(jobs, jobs[:0], maxInPlace)
	if len(rest) > 0 {
		w.ordinary.put(rest...)
	}
	if !e.relief.stepBack(absence) {
		e.decided.put(finished...)
		return false
	}
	e.takeDecisions(finished)
	e.spare = jobs[:0]
	return true
}

func (e *Engine) takeDecisions(jobs []*decide.Job) {
	for _, j := range jobs {
		if j == &e.load.job {
			e.levelDecided()
		} else {
			e.exchange.Decided(j)
		}
	}
}
