package timer

import (
	"cmp"
	"flag"
	"os"
	"slices"
	"testing"
	"time"

	"pgregory.net/rapid"
)

func TestMain(m *testing.M) {
	if err := flag.Set("rapid.seed", "764"); err != nil { // the command line may override it
		panic(err)
	}
	os.Exit(m.Run())
}

type ownerFunc func(ID)

func (f ownerFunc) Expired(id ID) { f(id) }

// pending is a running timer in the model, which is a list in order of starting.
type pending struct {
	id  ID
	due time.Duration
}

func TestWheelAgainstAList(t *testing.T) {
	const turn = slots * Tick
	ids := rapid.SampledFrom([]ID{T1, T2, T3, T4, T5, Line})
	lengths := rapid.Custom(func(t *rapid.T) time.Duration {
		return rapid.SampledFrom([]time.Duration{0, turn - Tick, turn, 3 * turn}).Draw(t, "turns") +
			rapid.SampledFrom([]time.Duration{0, 1, Tick - 1, Tick, Tick + 1, 3 * Tick}).Draw(t, "rest")
	})
	rapid.Check(t, func(t *rapid.T) {
		var (
			w        = NewWheel(time.Unix(100, 0))
			timers   [Line + 1]Timer
			model    []pending
			now      time.Duration
			expiries [Line + 1]uint64
			owner    ownerFunc
		)
		forget := func(id ID) { model = slices.DeleteFunc(model, func(p pending) bool { return p.id == id }) }
		stop := func(t *rapid.T) {
			id := ids.Draw(t, "stop")
			w.Stop(&timers[id])
			forget(id)
		}
		start := func(t *rapid.T) {
			id, after := ids.Draw(t, "start"), lengths.Draw(t, "after")
			w.Start(&timers[id], owner, id, after)
			left := w.remaining(&timers[id])
			if left < after || left > after+Tick || left == 0 {
				t.Fatalf("started for %v, has %v left", after, left)
			}
			forget(id)
			model = append(model, pending{id, now + left})
		}
		owner = func(id ID) {
			first := slices.MinFunc(model, func(a, b pending) int { return cmp.Compare(a.due, b.due) })
			if got := (pending{id, w.Elapsed()}); got != first || timers[id].Running() {
				t.Fatalf("%v expired, want %v", got, first)
			}
			now = first.due
			forget(id)
			expiries[id]++
			// An owner may start or stop any timer, even one due in the same tick.
			switch rapid.IntRange(0, 3).Draw(t, "reaction") {
			case 1:
				stop(t)
			case 2:
				start(t)
			}
		}
		t.Repeat(map[string]func(*rapid.T){
			"start": start,
			"stop":  stop,
			"advance": func(t *rapid.T) {
				to := now + lengths.Draw(t, "by")
				w.Advance(to)
				w.Advance(to - time.Second) // time never runs backwards
				now = to
			},
			"": func(t *rapid.T) {
				if w.Running() != len(model) || w.Expiries != expiries || !w.Now().Equal(time.Unix(100, 0).Add(now)) {
					t.Fatalf("%d running at %v, want %v at %v", w.Running(), w.Elapsed(), model, now)
				}
				for _, p := range model {
					if p.due <= now || timers[p.id].ID() != p.id || w.remaining(&timers[p.id]) != p.due-now {
						t.Fatalf("%v at %v has %v left", p, now, w.remaining(&timers[p.id]))
					}
				}
			},
		})
	})
}

func TestTimersAllocateNothing(t *testing.T) {
	w, expired := NewWheel(time.Time{}), 0
	var a, b Timer
	var owner Owner = ownerFunc(func(ID) { expired++ })
	allocations := testing.AllocsPerRun(9, func() {
		w.Start(&a, owner, T1, time.Second)
		w.Start(&b, owner, T5, time.Second)
		w.Stop(&b)
		w.Advance(w.Elapsed() + time.Second)
	})
	if allocations != 0 || expired != 10 {
		t.Errorf("%v allocations, %d expiries", allocations, expired)
	}
}

// BenchmarkRestart restarts one of 100,000 running timers.
func BenchmarkRestart(b *testing.B) {
	const running = 100_000
	b.Run("wheel", func(b *testing.B) {
		w, timers := NewWheel(time.Time{}), make([]Timer, running)
		for i := 0; b.Loop(); i++ {
			w.Start(&timers[i%running], nil, T7, time.Hour+time.Duration(i))
		}
	})
	b.Run("baseline: time.Timer", func(b *testing.B) {
		timers := make([]*time.Timer, running)
		for i := range timers {
			timers[i] = time.AfterFunc(time.Hour, func() {})
			defer timers[i].Stop()
		}
		for i := 0; b.Loop(); i++ {
			timers[i%running].Reset(time.Hour)
		}
	})
}
