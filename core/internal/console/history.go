package console

import (
	"net/http"
	"sync"
	"time"

	"github.com/softswitch/softswitch/core/internal/admin"
	"github.com/softswitch/softswitch/core/internal/engine"
	"github.com/softswitch/softswitch/core/internal/exchange"
)

const (
	keptSeconds = 3900 // an hour's chart, and the time over which its first point is averaged
	mostSamples = 240  // in one answer, beside the newest
)

// sample is the totals since the start.
type sample struct {
	At       time.Time `json:"at"`
	Attempts uint64    `json:"attempts"`
	Answers  uint64    `json:"answers"`
}

// history keeps a sample for each second, so that a page has a past to show as
// soon as it opens. The newest sample replaces the oldest.
type history struct {
	mutex sync.Mutex
	ring  [keptSeconds + 1]sample
	taken int
}

func (h *history) follow(e *engine.Engine) (stop func()) {
	done := make(chan struct{})
	var sampler sync.WaitGroup
	sampler.Go(func() {
		ticker := time.NewTicker(time.Second)
		defer ticker.Stop()
		for {
			var s sample
			if e.Do(func(x *exchange.Exchange) { s = sampleOf(x) }) != nil {
				return
			}
			h.add(s)
			select {
			case <-ticker.C:
			case <-done:
				return
			}
		}
	})
	return func() {
		close(done)
		sampler.Wait()
	}
}

func sampleOf(x *exchange.Exchange) sample {
	return sample{time.Now().UTC().Truncate(time.Millisecond), x.Calls.Attempts, x.Calls.Answers}
}

func (h *history) add(s sample) {
	h.mutex.Lock()
	defer h.mutex.Unlock()
	h.ring[h.taken%len(h.ring)] = s
	h.taken++
}

// last gives the samples of the last seconds, oldest first. Totals can be thinned
// without losing a call. The same ones are chosen each time, so a chart keeps its shape.
func (h *history) last(seconds int) (samples []sample) {
	h.mutex.Lock()
	defer h.mutex.Unlock()
	every, newest := seconds/mostSamples+1, h.taken-1
	for i := max(0, newest-seconds); i <= newest; i++ {
		if i%every == 0 || i == newest {
			samples = append(samples, h.ring[i%len(h.ring)])
		}
	}
	return samples
}

func (h *history) serve(w http.ResponseWriter, r *http.Request) error {
	seconds, err := admin.Number(r, "seconds", 120, 1, keptSeconds)
	if err == nil {
		admin.List(w, h.last(seconds))
	}
	return err
}
