// Package exchange joins the procedures into one state machine. Events go in
// through its methods, and effects come out through its options. It has no
// goroutine, lock, socket or clock of its own, so the same code runs in the
// daemon, in the conformance flows and in the simulation.
package exchange

import (
	"time"

	"github.com/softswitch/softswitch/core/internal/alarm"
	"github.com/softswitch/softswitch/core/internal/bearer"
	"github.com/softswitch/softswitch/core/internal/call"
	"github.com/softswitch/softswitch/core/internal/circuit"
	"github.com/softswitch/softswitch/core/internal/decide"
	"github.com/softswitch/softswitch/core/internal/endtoend"
	"github.com/softswitch/softswitch/core/internal/mtp"
	"github.com/softswitch/softswitch/core/internal/settings"
	"github.com/softswitch/softswitch/core/internal/timer"
	"github.com/softswitch/softswitch/core/isup"
	"github.com/softswitch/softswitch/core/policy"
)

// Options is everything outside the exchange.
type Options struct {
	call.Options
	Settings settings.Exchange
	Start    time.Time
	Network  mtp.Sender
	// Plant, if set, gives a trunk's bearer, or nil if it is signalling only.
	Plant func(trunk string) bearer.Plant
	// Alarm, if set, is told when an alarm is raised or cleared.
	Alarm func(a alarm.Alarm, raised bool)
}

// Exchange is an ISUP exchange. It is an mtp.User. Its fields are for reading:
// every event goes through a method.
type Exchange struct {
	Clock    *timer.Wheel
	Alarms   *alarm.Board
	Circuits *circuit.Node
	Calls    *call.Control
	EndToEnd *endtoend.Node
	name     string
}

// New makes an exchange. Its circuits carry nothing until their neighbour is
// reachable and has acknowledged their reset.
func New(o Options) *Exchange {
	if o.Plant == nil {
		o.Plant = func(string) bearer.Plant { return nil }
	}
	if o.Alarm == nil {
		o.Alarm = func(alarm.Alarm, bool) {}
	}
	x := &Exchange{Clock: timer.NewWheel(o.Start)}
	x.Alarms = alarm.NewBoard(x.Clock.Now, o.Alarm)
	x.Circuits = &circuit.Node{Clock: x.Clock, Network: o.Network, Alarms: x.Alarms, Plant: o.Plant}
	x.Calls = call.New(x.Circuits, o.Options)
	x.EndToEnd = endtoend.New(x.Clock, o.Network, &o.Settings)
	x.Circuits.Calls, x.Calls.EndToEnd = x.Calls, x.EndToEnd
	x.Clock.After = x.Calls.Settle
	x.Configure(o.Settings)
	return x
}

// Configure changes the settings. Calls on circuits that stay are untouched.
func (x *Exchange) Configure(s settings.Exchange) {
	x.name = s.Name
	x.Calls.Configure(&s)
	x.EndToEnd.Configure(&s)
	x.Circuits.Configure(&s)
	x.Calls.Settle()
}

// Advance moves the clock to a time since the start, and runs the timers that are due.
func (x *Exchange) Advance(to time.Duration) { x.Clock.Advance(to) }

// Transfer takes a message from the network.
func (x *Exchange) Transfer(service mtp.Service, origin mtp.PointCode, payload []byte) {
	switch service {
	case mtp.ISUP:
		x.Circuits.Receive(origin, payload)
	case mtp.SCCP: // from any signalling point, since the ends of a call need not be neighbours
		x.EndToEnd.SCCP.Receive(origin, payload)
	default:
		x.Circuits.Counters.Foreign++
	}
	x.Calls.Settle()
}

// Pause says that no link reaches a destination.
func (x *Exchange) Pause(destination mtp.PointCode) { x.Circuits.Pause(destination) }

// Resume says that a destination is reachable.
func (x *Exchange) Resume(destination mtp.PointCode) {
	x.Circuits.Resume(destination)
	x.Calls.Settle()
}

// Congested reports signalling congestion towards a destination.
func (x *Exchange) Congested(destination mtp.PointCode) { x.Circuits.Congested(destination) }

// UserUnavailable reports that a destination's user part is out of service.
func (x *Exchange) UserUnavailable(destination mtp.PointCode, service mtp.Service, cause mtp.Unavailability) {
	if service == mtp.ISUP {
		x.Circuits.UserUnavailable(destination, cause)
	}
}

// Decided takes a job that Ask gave out, once a decide.Runner has finished it.
func (x *Exchange) Decided(j *decide.Job) {
	x.Calls.Decided(j)
	x.Calls.Settle()
}

// BearerResult takes the result of a request to a plant.
func (x *Exchange) BearerResult(r bearer.Result) {
	x.Calls.BearerResult(r)
	x.Calls.Settle()
}

// SetLevel sets this exchange's congestion level: 0, 1 or 2.
func (x *Exchange) SetLevel(level int) {
	if x.Circuits.Level != level {
		x.Circuits.Level = level
		x.Alarms.Set(level > 0, alarm.Overload, x.name, "this exchange is congested, and says so in its releases")
	}
}

// Maintain starts a maintenance command on some of a trunk's circuits, or on all for nil.
func (x *Exchange) Maintain(command circuit.Command, trunk string, cics []isup.CIC) error {
	defer x.Calls.Settle()
	return x.Circuits.Maintain(command, trunk, cics)
}

// SetService takes a gateway's circuits out of service, or gives them back.
func (x *Exchange) SetService(circuits []bearer.Endpoint, inService bool) {
	x.Circuits.SetService(circuits, inService)
	x.Calls.Settle()
}

// Originate makes a call from a local line.
func (x *Exchange) Originate(o call.Origination) (policy.CallID, error) {
	defer x.Calls.Settle()
	return x.Calls.Originate(o)
}

// Command makes a local line act.
func (x *Exchange) Command(cmd call.LineCommand) error {
	defer x.Calls.Settle()
	return x.Calls.Command(cmd)
}

// Abort clears a call for maintenance.
func (x *Exchange) Abort(c *call.Call, cause isup.Cause) {
	c.Abort(cause)
	x.Calls.Settle()
}

// SetDraining starts or stops refusing new calls from trunks.
func (x *Exchange) SetDraining(draining bool) {
	x.Calls.Draining = draining
	x.Alarms.Set(draining, alarm.Draining, x.name, "new calls are refused until the drain is cancelled")
}

// Restore takes up a call that the last run saved.
func (x *Exchange) Restore(id policy.CallID, state []byte) error {
	defer x.Calls.Settle()
	return x.Calls.Restore(id, state)
}

// ReleaseFleeting clears the calls that would not go on after a restart.
func (x *Exchange) ReleaseFleeting(cause isup.Cause) {
	x.Calls.ReleaseFleeting(cause)
	x.Calls.Settle()
}

// ReleaseAll clears every call.
func (x *Exchange) ReleaseAll(cause isup.Cause) {
	x.Calls.ReleaseAll(cause)
	x.Calls.Settle()
}
