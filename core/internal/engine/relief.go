package engine

import (
	"sync"
	"sync/atomic"
	"time"
)

// reliefPeriod is how often the relief looks. It steps in on the second look, so
// a hook holds up signalling for twice this at most.
const reliefPeriod = 2 * time.Millisecond

// relief lets the loop's goroutine step out to run hooks. If it stays out,
// another goroutine becomes the loop. The timer is not set for each absence,
// which would cost more than the hooks.
type relief struct {
	takeOver func()
	steps    atomic.Uint64 // out and back, so it is odd during an absence
	watching atomic.Bool

	mu    sync.Mutex
	timer *time.Timer
	seen  uint64
}

// stepOut gives up the loop's state until stepBack.
func (r *relief) stepOut() (absence uint64) {
	absence = r.steps.Add(1)
	if !r.watching.Load() {
		r.watch()
	}
	return absence
}

// stepBack reports whether the caller is still the loop.
func (r *relief) stepBack(absence uint64) bool { return r.steps.CompareAndSwap(absence, absence+1) }

func (r *relief) watch() {
	r.mu.Lock()
	defer r.mu.Unlock()
	r.watching.Store(true)
	if r.timer == nil {
		r.timer = time.AfterFunc(reliefPeriod, r.look)
	} else {
		r.timer.Reset(reliefPeriod)
	}
}

func (r *relief) look() {
	r.mu.Lock()
	defer r.mu.Unlock()
	// In this order, either stepOut sees that nobody watches, or its step is seen here.
	r.watching.Store(false)
	switch steps := r.steps.Load(); {
	case steps != r.seen:
		r.seen = steps
		r.watching.Store(true)
		r.timer.Reset(reliefPeriod)
	case steps%2 == 1 && r.stepBack(steps):
		go r.takeOver()
	}
}
