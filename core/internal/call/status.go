package call

import (
	"iter"

	"github.com/softswitch/softswitch/core/internal/bearer"
	"github.com/softswitch/softswitch/core/internal/timer"
	"github.com/softswitch/softswitch/core/policy"
)

// Status describes a call in progress.
type Status struct {
	Record
	State          string
	Caller, Callee bearer.Endpoint
	Timers         []timer.Reading
}

// All yields the calls, newest first. They must not be changed meanwhile.
func (k *Control) All() iter.Seq[*Call] {
	return func(yield func(*Call) bool) {
		for c := k.first; c != nil && yield(c); c = c.next {
		}
	}
}

// ID identifies the call.
func (c *Call) ID() policy.CallID { return c.id }

// Status describes the call.
func (c *Call) Status() Status {
	timers := []*timer.Timer{&c.timer}
	if c.rare != nil {
		timers = append(timers, c.rare.timers()...)
	}
	s := Status{
		State: c.stateName(), Caller: c.legs[calling].endpoint(), Callee: c.legs[called].endpoint(),
		Timers: c.control.clock.Read(timers...),
	}
	c.describe(&s.Record, 0)
	return s
}

func (c *Call) stateName() string {
	switch r := c.rare; {
	case r == nil || c.phase != answered:
	case r.suspended != [3]bool{}:
		return "suspended"
	case r.step != unmodified:
		return "modifying"
	}
	return c.phase.String()
}
