package engine

import (
	"time"

	"github.com/softswitch/softswitch/core/internal/call"
	"github.com/softswitch/softswitch/core/internal/decide"
	"github.com/softswitch/softswitch/core/policy"
)

// The exchange measures its load by the shortest wait in each sample. A burst
// or a stall of the machine leaves that small; only a standing queue raises it.
const (
	samplePeriod = 100 * time.Millisecond

	level1Delay, level1Over  = 50 * time.Millisecond, 20 * time.Millisecond
	level2Delay, level2Over  = time.Second, 500 * time.Millisecond
	riseSamples, fallSamples = 3, 10

	// A new call may join a queue of this much work: while all is well, and at level 1 or 2.
	calmWait, busyWait       = 2 * time.Second, 150 * time.Millisecond
	calmBacklog, busyBacklog = 4096, 16 // but never less than so many decisions
)

// least is the smallest of some durations.
type least struct {
	value time.Duration
	seen  bool
}

func (l *least) note(d time.Duration) {
	if !l.seen || d < l.value {
		l.value, l.seen = max(d, 0), true
	}
}

// loadMeter turns queue delay into a congestion level, with hysteresis.
type loadMeter struct {
	due time.Duration
	lag least // the length of a turn of the loop

	level        int
	above, below int // samples in a row that call for a change
	jobs, busy   float64
	inPlace      int // decisions that fit in maxInPlace

	job    decide.Job // for the load_level hook
	asking bool
}

func (m *loadMeter) step(delay time.Duration) {
	rise := m.level == 0 && delay >= level1Delay || m.level == 1 && delay >= level2Delay
	fall := m.level == 1 && delay < level1Over || m.level == 2 && delay < level2Over
	m.above, m.below = run(m.above, rise), run(m.below, fall)
	switch {
	case m.above >= riseSamples:
		m.level, m.above = m.level+1, 0
	case m.below >= fallSamples, fall && m.level == 2: // level 2 admits nothing, so it must not linger
		m.level, m.below = m.level-1, 0
	}
}

func run(length int, goesOn bool) int {
	if goesOn {
		return length + 1
	}
	return 0
}

// backlog gives the number of decisions that the dialplan makes in the time that
// a new call may wait.
func (m *loadMeter) backlog(work workMeter) int {
	if work.jobs > 0 {
		m.jobs, m.busy = m.jobs*0.8+float64(work.jobs), m.busy*0.8+work.busy.Seconds()
	}
	wait, floor := calmWait, calmBacklog
	if m.level > 0 {
		wait, floor = busyWait, busyBacklog
	}
	return max(floor, m.within(wait))
}

// within gives the number of decisions that the dialplan has lately made in so much time.
func (m *loadMeter) within(d time.Duration) int {
	return int(min(d.Seconds()*m.jobs/max(m.busy, 1e-9), call.MaxPending/2))
}

func (e *Engine) measureLoad() {
	m, calls, work := &e.load, e.exchange.Calls, e.worker.read()
	m.due = e.exchange.Clock.Elapsed() + samplePeriod
	calls.QueueDelay, m.lag = m.lag.value+work.wait.value, least{}
	m.step(calls.QueueDelay)
	calls.Backlog, m.inPlace = m.backlog(work), m.within(maxInPlace)
	switch {
	case !e.hooks.Defines(policy.HookLoadLevel):
		e.exchange.SetLevel(m.level)
	case !m.asking:
		m.asking = true
		m.job.Hook, m.job.Last, m.job.Load = policy.HookLoadLevel, policy.HookLoadLevel, calls.Load()
		m.job.Load.Level = m.level
		e.worker.give(e.worker.urgent, &m.job)
	}
}

func (e *Engine) levelDecided() {
	m := &e.load
	if m.asking = false; m.job.Answer.Decided {
		e.exchange.SetLevel(m.job.Answer.Level)
	} else {
		e.exchange.SetLevel(m.level)
	}
}
