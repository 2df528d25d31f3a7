package engine

import (
	"context"
	"log/slog"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"github.com/softswitch/softswitch/core/internal/decide"
	"github.com/softswitch/softswitch/core/policy"
	"golang.org/x/time/rate"
)

// handBack is how long finished decisions may wait for the rest of their batch.
const handBack = 250 * time.Microsecond

// worker runs the hooks, one at a time, off the loop.
type worker struct {
	urgent, ordinary *mailbox[*decide.Job]
	decided          *mailbox[*decide.Job]
	unfinished       atomic.Int64 // jobs whose hooks are yet to run, or running
	runner           atomic.Pointer[decide.Runner]
	wake, quit, done chan struct{}
	elapsed          func() time.Duration

	log        *slog.Logger
	logLimit   *rate.Limiter
	suppressed atomic.Uint64

	hooks [policy.HookEndToEnd + 1]hookMeter

	mu    sync.Mutex
	meter workMeter
}

// workMeter is what the worker has done since it was last read.
type workMeter struct {
	jobs int
	busy time.Duration
	wait least
}

func startWorker(hooks *decide.Hooks, decided *mailbox[*decide.Job], log *slog.Logger, elapsed func() time.Duration) *worker {
	w := &worker{
		decided: decided, elapsed: elapsed, log: log, logLimit: rate.NewLimiter(10, 50),
		wake: make(chan struct{}, 1), quit: make(chan struct{}), done: make(chan struct{}),
	}
	wake := func() {
		select {
		case w.wake <- struct{}{}:
		default:
		}
	}
	w.urgent, w.ordinary = newMailbox[*decide.Job](wake), newMailbox[*decide.Job](wake)
	w.use(hooks)
	go w.run()
	return w
}

// use sets the hooks for the decisions that start from now on.
func (w *worker) use(hooks *decide.Hooks) {
	w.runner.Store(&decide.Runner{Decider: hooks, Ran: w.ran, Late: func(j *decide.Job) { w.decided.put(j) }, Again: w.again})
}

// isOrdinary says that a job may wait behind others: it is for a new call without priority.
func isOrdinary(j *decide.Job) bool { return j.Last == policy.HookRoute && !j.Call.Category.Priority() }

// again takes back a job that a plugin has answered. A slow hook that comes next
// must not hold up the plugin's other answers, nor escape the measure of load.
func (w *worker) again(j *decide.Job) {
	queue := w.urgent
	if j.Asked = w.elapsed(); isOrdinary(j) {
		queue = w.ordinary
	}
	w.give(queue, j)
}

func (w *worker) give(queue *mailbox[*decide.Job], jobs ...*decide.Job) {
	w.unfinished.Add(int64(len(jobs)))
	queue.put(jobs...)
}

func (w *worker) idle() bool { return w.unfinished.Load() == 0 }

func (w *worker) stop() {
	close(w.quit)
	<-w.done
}

func (w *worker) run() {
	defer close(w.done)
	var batch, urgent, finished []*decide.Job
	for {
		select {
		case <-w.wake:
		case <-w.quit:
			return
		}
		batch = w.ordinary.take(batch)
		for rest := batch; len(rest) > 0 || w.urgent.filled.Load(); {
			select {
			case <-w.quit:
				return
			default:
			}
			urgent = w.urgent.take(urgent)
			for _, j := range urgent {
				if j.Began = w.elapsed(); w.runner.Load().Run(j) {
					w.decided.put(j)
				}
				w.unfinished.Add(-1)
			}
			rest, finished = w.runSome(rest, finished[:0], handBack)
			if len(finished) > 0 {
				w.decided.put(finished...)
			}
		}
	}
}

// runSome runs ordinary jobs until their time is up. Finished may share their memory.
func (w *worker) runSome(jobs, finished []*decide.Job, limit time.Duration) (rest, _ []*decide.Job) {
	if len(jobs) == 0 {
		return nil, finished
	}
	runner, start := w.runner.Load(), w.elapsed()
	wait, busy, n := start-jobs[0].Asked, time.Duration(0), 0
	for ; n < len(jobs) && busy < limit; n++ {
		j := jobs[n]
		if j.Began = start + busy; runner.Run(j) {
			finished, busy = append(finished, j), j.Began-start // its last hook has read the clock
		} else {
			busy = w.elapsed() - start
		}
	}
	w.unfinished.Add(int64(-n))
	w.mu.Lock()
	w.meter.jobs, w.meter.busy = w.meter.jobs+n, w.meter.busy+busy
	w.meter.wait.note(wait)
	w.mu.Unlock()
	return jobs[n:], finished
}

func (w *worker) read() (m workMeter) {
	w.mu.Lock()
	defer w.mu.Unlock()
	m, w.meter = w.meter, m
	return m
}

func (w *worker) ran(j *decide.Job) {
	now := w.elapsed()
	w.hooks[j.Hook].note(now - j.Began)
	j.Began = now
	if j.Err != nil {
		w.hooks[j.Hook].errors.Add(1)
		w.complain("hook failed", "hook", j.Hook.String(), "call", j.Call.ID.String(), "error", j.Err.Error())
	}
}

func (w *worker) misrouted(id policy.CallID, err error) {
	w.hooks[policy.HookRoute].errors.Add(1)
	w.complain("decision not carried out", "call", id.String(), "error", err.Error())
}

// complain logs at a bounded rate, since a broken hook fails for every call.
func (w *worker) complain(message string, pairs ...string) {
	if !w.logLimit.Allow() {
		w.suppressed.Add(1)
		return
	}
	var attrs []slog.Attr
	for pair := range slices.Chunk(pairs, 2) {
		attrs = append(attrs, slog.String(pair[0], pair[1]))
	}
	if n := w.suppressed.Swap(0); n > 0 {
		attrs = append(attrs, slog.Uint64("suppressed", n))
	}
	w.log.LogAttrs(context.Background(), slog.LevelError, message, attrs...)
}
