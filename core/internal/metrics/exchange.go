package metrics

import (
	"github.com/softswitch/softswitch/core/internal/timer"
)

var (
	info          = define(gauge, "build_info", "Always 1", "version")
	calls         = define(gauge, "calls", "Calls in progress")
	draining      = define(gauge, "draining", "1 while new calls are refused for maintenance")
	level         = define(gauge, "congestion_level", "This exchange's congestion level: 0, 1 or 2")
	queueDelay    = define(gauge, "queue_delay_seconds", "How long a new call waits for the loop and the dialplan")
	pending       = define(gauge, "pending_decisions", "Decisions asked for and not yet made")
	shed          = define(counter, "calls_shed_total", "Calls refused for load without asking the dialplan")
	alarms        = define(gauge, "alarms", "Subjects for which an alarm stands; absent when there is none", "alarm")
	timerExpiries = define(counter, "timer_expiries_total", "Timers that ran out", "timer")
)

func (s scrape) exchange(x *snapshot) {
	s.put(calls, float64(x.load.Calls))
	s.flag(draining, x.draining)
	s.put(level, float64(x.load.Level))
	s.put(queueDelay, x.load.QueueDelay.Seconds())
	s.put(pending, float64(x.load.Pending))
	s.count(shed, x.shed)
	s.endToEnd(&x.endToEnd)
	for name, n := range x.alarms {
		s.put(alarms, float64(n), string(name))
	}
	for id := timer.T1; id <= timer.Line; id++ {
		s.count(timerExpiries, x.expiries[id], id.String())
	}
}
