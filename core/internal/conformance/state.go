package conformance

import (
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/softswitch/softswitch/core/internal/alarm"
	"github.com/softswitch/softswitch/core/internal/bearer"
	"github.com/softswitch/softswitch/core/internal/call"
	"github.com/softswitch/softswitch/core/internal/circuit"
	"github.com/softswitch/softswitch/core/internal/timer"
)

// fact names something that may be left at the end, once the flow has described it.
func (n *node) fact(words ...string) string { return n.settings.Name + ": " + strings.Join(words, " ") }

func (n *node) say(words ...string) { n.world.said[n.fact(words...)] = true }

func (n *node) raised(args []string) bool {
	arguments(args, 2)
	return slices.ContainsFunc(n.x.Alarms.List(), func(a alarm.Alarm) bool { return string(a.Name) == args[0] && a.Subject == args[1] })
}

func (n *node) checkAlarm(args []string) {
	if !n.raised(args) {
		fail("it is not raised")
	}
	n.say("alarm", args[0], args[1])
}

func (n *node) checkCleared(args []string) {
	if n.raised(args) {
		fail("it is still raised")
	}
	if !slices.ContainsFunc(n.world.ladder, func(line string) bool { return strings.HasSuffix(line, " cleared "+args[0]+" "+args[1]) }) {
		fail("it was never raised")
	}
}

// conditions gives a circuit's state, and everything that keeps it out of service.
func conditions(s circuit.Status) []string {
	words := []string{s.State}
	for name, holds := range map[string]bool{
		"local_maintenance": s.LocalMaintenance, "local_hardware": s.LocalHardware, "remote_maintenance": s.RemoteMaintenance,
		"remote_hardware": s.RemoteHardware, "unequipped": s.Unequipped, "transmission_fault": s.TransmissionFault,
	} {
		if holds {
			words = append(words, name)
		}
	}
	slices.Sort(words[1:])
	return words
}

func timerNames(readings []timer.Reading) string {
	var names []string
	for _, r := range readings {
		names = append(names, r.Name)
	}
	return strings.Join(names, ",")
}

func (n *node) checkCircuit(args []string) {
	which, rest := first(args)
	first(rest)
	keyed := func(word string) bool { return strings.Contains(word, "=") }
	want := slices.DeleteFunc(slices.Clone(rest), keyed)
	slices.Sort(want[min(1, len(want)):])
	for _, c := range must(n.x.Circuits.Select(circuits(which))) {
		s := c.Status()
		if !slices.Equal(conditions(s), want) {
			fail("%v is %s", c, strings.Join(conditions(s), " "))
		}
		compare(slices.DeleteFunc(slices.Clone(rest), func(word string) bool { return !keyed(word) }), map[string]string{
			"free": strconv.FormatBool(s.Free), "awaiting": strings.Join(s.Awaiting, ","), "timers": timerNames(s.Timers),
			"neighbour": strings.ReplaceAll(s.Neighbour, " ", "+"), "continuity": s.Continuity,
		})
		n.say("circuit", c.String())
	}
}

// call finds a call by one of its circuits or lines.
func (n *node) call(end string) *call.Call {
	for c := range n.x.Calls.All() {
		if s := c.Status(); s.Caller.String() == end || s.Callee.String() == end || isLine(end) && n.line(end).call == s.ID {
			return c
		}
	}
	fail("there is no call on %s", end)
	return nil
}

func (n *node) checkCall(args []string) {
	end, rest := first(args)
	state, rest := first(rest)
	s := n.call(end).Status()
	if s.State != state {
		fail("it is %s", s.State)
	}
	actual := recordWords(&s.Record)
	actual["timers"] = timerNames(s.Timers)
	compare(rest, actual)
	n.say("call", s.ID.String())
	n.say("circuit", s.Caller.String())
	n.say("circuit", s.Callee.String())
}

func recordWords(r *call.Record) map[string]string {
	var attempts []string
	for _, a := range r.Attempts {
		at := a.Trunk
		if a.Seized {
			at = bearer.Endpoint{Trunk: a.Trunk, CIC: a.CIC}.String()
		}
		attempts = append(attempts, at+"/"+a.Outcome)
	}
	return map[string]string{
		"from": bearer.Endpoint{Trunk: r.FromTrunk, CIC: r.FromCIC}.String(), "to": bearer.Endpoint{Trunk: r.ToTrunk, CIC: r.ToCIC}.String(),
		"calling": r.Calling, "called": r.Called, "category": r.Category.String(), "medium": r.Medium.String(),
		"answered": strconv.FormatBool(!r.AnswerAt.IsZero()), "duration": r.Duration.String(),
		"cause": strconv.Itoa(int(r.Cause)), "by": string(r.ReleasedBy), "attempts": strings.Join(attempts, ","),
	}
}

// checkRecord takes the latest record that has not been checked.
func (n *node) checkRecord(args []string) {
	last := len(n.records) - 1
	if last < 0 {
		fail("no record is left")
	}
	compare(args, recordWords(&n.records[last]))
	n.records = n.records[:last]
}

func (n *node) checkCalls(args []string) {
	if count := n.x.Calls.Load().Calls; count != number(arguments(args, 1)[0]) {
		fail("there are %d", count)
	}
}

func (n *node) checkTimers(args []string) {
	if count := n.x.Clock.Running(); count != number(arguments(args, 1)[0]) {
		fail("%d are running", count)
	}
	n.say("timers")
}

func (n *node) checkCounters(args []string) {
	c := &n.x.Circuits.Counters
	compareCounts(args, map[string]uint64{
		"malformed": c.Malformed, "foreign": c.Foreign, "unequipped": c.Unequipped, "unexpected": c.Unexpected,
		"unrecognized": c.Unrecognized, "dual_seizures": c.DualSeizures, "shed": n.x.Calls.Shed,
	})
}

// finish fails for whatever is left that the flow's last lines do not describe.
func (w *world) finish() {
	if !w.started {
		fail("nothing happens in this flow")
	}
	w.quiet(false)
	var left []string
	for _, n := range w.nodes {
		leave := func(detail string, words ...string) {
			if !w.said[n.fact(words...)] {
				left = append(left, strings.TrimSpace(n.fact(words...)+" "+detail))
			}
		}
		for c := range n.x.Calls.All() {
			s := c.Status()
			leave(fmt.Sprintf("%v -> %v %s", s.Caller, s.Callee, s.State), "call", s.ID.String())
		}
		for _, t := range n.x.Circuits.Trunks {
			for _, c := range must(n.x.Circuits.Select(t.Name, nil)) {
				if s := c.Status(); !s.Free && (t.Available() || !slices.Equal(conditions(s), []string{"idle"})) {
					leave(strings.Join(conditions(s), " ")+" free=false", "circuit", c.String())
				}
			}
		}
		for _, a := range n.x.Alarms.List() {
			leave("", "alarm", string(a.Name), a.Subject)
		}
		if count := n.x.Clock.Running(); count > 0 {
			leave(strconv.Itoa(count), "timers")
		}
		if count := n.x.Calls.Load().Pending; count > 0 {
			leave(strconv.Itoa(count), "decisions")
		}
	}
	if len(left) > 0 {
		fail("these are left: %s", strings.Join(left, "; "))
	}
}
