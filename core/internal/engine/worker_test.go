package engine

import (
	"log/slog"
	"testing"
	"time"

	"github.com/softswitch/softswitch/core/internal/decide"
	"github.com/softswitch/softswitch/core/policy"
)

type deciderFunc func(done func()) (answered bool)

func (deciderFunc) Defines(policy.Hook) bool                      { return true }
func (f deciderFunc) Decide(_ *policy.Question, done func()) bool { return f(done) }

func within[T any](t *testing.T, what string, c <-chan T) T {
	t.Helper()
	select {
	case value := <-c:
		return value
	case <-time.After(30 * time.Second):
		t.Fatalf("waited in vain for %s", what)
		panic("unreachable")
	}
}

func TestAHookAfterAPluginsDoesNotHoldUpThePlugin(t *testing.T) {
	asked, delivered, finished := make(chan func(), 1), make(chan struct{}), make(chan struct{}, 1)
	var hooks decide.Hooks
	hooks[policy.HookPreference] = deciderFunc(func(done func()) bool { asked <- done; return false })
	hooks[policy.HookRoute] = deciderFunc(func(func()) bool { <-delivered; return true })
	decided := newMailbox[*decide.Job](func() { finished <- struct{}{} })
	w := startWorker(&hooks, decided, slog.New(slog.DiscardHandler), func() time.Duration { return 0 })

	j := &decide.Job{Question: policy.Question{Hook: policy.HookPreference}, Last: policy.HookRoute}
	w.give(w.ordinary, j)
	done := within(t, "the question", asked)
	go func() { done(); close(delivered) }()
	within(t, "the decision", finished)
	if w.stop(); j.Hook != policy.HookRoute || !w.idle() {
		t.Errorf("it ended at %v, with %d jobs unfinished", j.Hook, w.unfinished.Load())
	}
}
