// Package survey reads the trunks, circuits, calls and alarms of a running
// exchange in short turns of its loop, so that signalling goes on in between
// however many there are. What it reads is therefore not of a single moment.
// A visit runs on the loop, and must be quick.
package survey

import (
	"context"
	"iter"
	"slices"

	"github.com/softswitch/softswitch/core/internal/alarm"
	"github.com/softswitch/softswitch/core/internal/call"
	"github.com/softswitch/softswitch/core/internal/circuit"
	"github.com/softswitch/softswitch/core/internal/exchange"
	"github.com/softswitch/softswitch/core/isup"
)

const (
	aTurn = 1000 // circuits, calls or alarms
	// A census only counts circuits, so a turn may take trunks until it has this many.
	censusTurn = 16_000
)

// Loop is what a survey needs of an engine.
type Loop interface {
	Do(func(*exchange.Exchange)) error
}

// inTurns repeats a turn until it gives false.
func inTurns(l Loop, turn func(*exchange.Exchange) (more bool)) (err error) {
	for more := true; more && err == nil; {
		err = l.Do(func(x *exchange.Exchange) { more = turn(x) })
	}
	return err
}

// TrunkNames gives the trunks' names, in order.
func TrunkNames(l Loop) (names []string, err error) {
	err = l.Do(func(x *exchange.Exchange) {
		for _, t := range x.Circuits.Trunks {
			names = append(names, t.Name)
		}
	})
	return names, err
}

// Trunks visits the trunks in order of name, leaving time for the census of each.
// It passes over one that a reload removes meanwhile.
func Trunks(l Loop, visit func(*circuit.Trunk)) error {
	names, err := TrunkNames(l)
	if err != nil {
		return err
	}
	return inTurns(l, func(x *exchange.Exchange) bool {
		for counted := 0; counted < censusTurn && len(names) > 0; names = names[1:] {
			if t := x.Circuits.Trunk(names[0]); t != nil {
				visit(t)
				counted += len(t.Circuits)
			}
		}
		return len(names) > 0
	})
}

// Circuits visits some of a trunk's circuits in ascending order, or all for nil.
// If the trunk or one of them does not exist, it fails before any visit.
func Circuits(l Loop, trunk string, cics []isup.CIC, visit func(*circuit.Circuit)) (err error) {
	var circuits []*circuit.Circuit
	if stopped := l.Do(func(x *exchange.Exchange) { circuits, err = x.Circuits.Select(trunk, cics) }); stopped != nil {
		return stopped
	}
	for some := range slices.Chunk(circuits, aTurn) {
		err = l.Do(func(*exchange.Exchange) {
			for _, c := range some {
				visit(c)
			}
		})
	}
	return err
}

// Calls visits the calls, newest first, until visit gives false or the context
// ends. It gives the number of calls when it began.
func Calls(ctx context.Context, l Loop, visit func(*exchange.Exchange, *call.Call) bool) (total int, err error) {
	var walk *call.Walk
	err = inTurns(l, func(x *exchange.Exchange) bool {
		if walk == nil {
			walk, total = x.Calls.Walk(), x.Calls.Load().Calls
		}
		more := ctx.Err() == nil
		for n := 0; n < aTurn && more; n++ {
			c := walk.Next()
			more = c != nil && visit(x, c)
		}
		if !more {
			walk.Close()
		}
		return more
	})
	if err == nil {
		err = ctx.Err()
	}
	return total, err
}

// Alarms hands over the raised alarms in no order, a turn's at a time. Take runs
// off the loop, and must not keep the slice.
func Alarms(l Loop, take func([]alarm.Alarm)) error {
	var next func() (alarm.Alarm, bool)
	var stop func()
	if err := l.Do(func(x *exchange.Exchange) { next, stop = iter.Pull(x.Alarms.All()) }); err != nil {
		return err
	}
	defer stop()
	some := make([]alarm.Alarm, 0, aTurn)
	for more := true; more; some = some[:0] {
		err := l.Do(func(*exchange.Exchange) {
			for more && len(some) < aTurn {
				var a alarm.Alarm
				if a, more = next(); more {
					some = append(some, a)
				}
			}
		})
		if err != nil {
			return err
		}
		take(some)
	}
	return nil
}
