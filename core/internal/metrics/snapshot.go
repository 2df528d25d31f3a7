package metrics

import (
	"github.com/softswitch/softswitch/core/internal/alarm"
	"github.com/softswitch/softswitch/core/internal/circuit"
	"github.com/softswitch/softswitch/core/internal/engine"
	"github.com/softswitch/softswitch/core/internal/exchange"
	"github.com/softswitch/softswitch/core/internal/m3ua"
	"github.com/softswitch/softswitch/core/internal/survey"
	"github.com/softswitch/softswitch/core/internal/timer"
	"github.com/softswitch/softswitch/core/policy"
)

// snapshot is a copy of the loop's counters. Signalling waits for the copying,
// so everything else is done afterwards.
type snapshot struct {
	load     policy.Load
	shed     uint64
	draining bool
	alarms   map[alarm.Name]int
	expiries [timer.Line + 1]uint64
	messages circuit.Counters
	endToEnd endToEndSnapshot
	trunks   []*trunkSnapshot
	links    []m3ua.LinkStatus
}

type trunkSnapshot struct {
	name      string
	stats     circuit.Stats
	census    circuit.Census
	available bool
	reduction int // percent
}

func takeSnapshot(e *engine.Engine) (*snapshot, error) {
	s := &snapshot{alarms: map[alarm.Name]int{}}
	err := e.Do(func(x *exchange.Exchange) {
		s.load, s.shed, s.draining = x.Calls.Load(), x.Calls.Shed, x.Calls.Draining
		s.expiries, s.messages, s.endToEnd = x.Clock.Expiries, x.Circuits.Counters, snapshotEndToEnd(x.EndToEnd)
	})
	if err == nil {
		err = survey.Trunks(e, func(t *circuit.Trunk) {
			s.trunks = append(s.trunks, &trunkSnapshot{t.Name, t.Stats, t.Census(), t.Available(), t.Congestion().Reduction()})
		})
	}
	if err == nil {
		err = survey.Alarms(e, func(some []alarm.Alarm) {
			for _, a := range some {
				s.alarms[a.Name]++
			}
		})
	}
	if err == nil {
		s.links, err = e.Links()
	}
	return s, err
}
