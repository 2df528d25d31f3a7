package engine

import (
	"log/slog"
	"testing"
	"time"

	"github.com/softswitch/softswitch/core/internal/decide"
	"github.com/softswitch/softswitch/core/policy"
)

// slowHooks spends a set time in each hook, on a clock that counts its readings.
type slowHooks struct {
	now      time.Duration
	readings int
}

func (h *slowHooks) elapsed() time.Duration   { h.readings++; return h.now }
func (h *slowHooks) Defines(policy.Hook) bool { return true }

func (h *slowHooks) Decide(q *policy.Question, _ func()) bool {
	if q.Hook == policy.HookRoute { // which fails, for want of an action
		h.now += time.Second
	} else {
		h.now += time.Millisecond
	}
	return true
}

func TestEachHookIsChargedItsOwnTimeForOneReadingOfTheClock(t *testing.T) {
	clock := &slowHooks{now: time.Hour}
	w := startWorker(&decide.Hooks{policy.HookPreference: clock, policy.HookRoute: clock}, nil, slog.New(slog.DiscardHandler), clock.elapsed)
	defer w.stop()
	j := &decide.Job{Question: policy.Question{Hook: policy.HookPreference}, Last: policy.HookRoute}
	w.runSome([]*decide.Job{j}, nil, handBack)

	stats := (&Engine{worker: w}).HookStats()
	if s := stats[policy.HookPreference]; s.Runs != 1 || s.Errors != 0 || s.Time != time.Millisecond ||
		s.Within[100*time.Microsecond] != 0 || s.Within[time.Millisecond] != 1 || s.Within[500*time.Millisecond] != 1 {
		t.Errorf("%+v", s)
	}
	if s := stats[policy.HookRoute]; s.Runs != 1 || s.Errors != 1 || s.Time != time.Second || s.Within[500*time.Millisecond] != 0 {
		t.Errorf("%+v", s)
	}
	if busy := w.read().busy; clock.readings != 3 || busy != time.Second+time.Millisecond {
		t.Errorf("%d readings for a batch of two hooks, which was busy for %v", clock.readings, busy)
	}
}
