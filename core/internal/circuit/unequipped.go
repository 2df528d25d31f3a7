package circuit

import (
	"fmt"
	"slices"
	"time"

	"github.com/softswitch/softswitch/core/internal/alarm"
	"github.com/softswitch/softswitch/core/internal/timer"
	"github.com/softswitch/softswitch/core/isup"
)

// unknownCircuitAlarm is how long the alarm outlasts the latest such message.
const unknownCircuitAlarm = 5 * time.Minute

// receiveUnequipped answers a message for a circuit that we do not have (2.13).
func (r *relation) receiveUnequipped(cic isup.CIC, m isup.Message) {
	r.node.Counters.Unequipped++
	r.noteUnknown(fmt.Sprintf("it sent %v for circuit %d, which no trunk has", m.Type(), cic))
	switch m.Type() {
	case isup.CQM: // the answer has a state for such circuits
		r.answerQuery(cic, m)
	case isup.IAM, isup.CCR, isup.RSC, isup.BLO, isup.UBL, isup.GRS, isup.CGB, isup.CGU:
		if r.sendsUCIC() {
			r.send(cic, bare[isup.UCIC])
		}
	}
}

// sendsUCIC reports whether the option of 2.13 is in force. A code that is no
// circuit belongs to no trunk, so every trunk to the neighbour must have it.
func (r *relation) sendsUCIC() bool {
	return !slices.ContainsFunc(r.trunks, func(t *Trunk) bool { return !t.UCIC })
}

func (r *relation) noteUnknown(detail string) {
	r.node.Alarms.Raise(alarm.UnknownCircuit, r.subject, detail)
	r.node.Clock.Start(&r.strayCircuit, r, timer.Forget, unknownCircuitAlarm)
}

func (c *Circuit) receiveUCIC() {
	lead := c.leader()
	if c.requests == nil && c.state != rechecking && (lead.state != outgoing || lead.heard) {
		c.Trunk.node.Counters.Unexpected++ // it answers nothing, and a reset would only draw another
		return
	}
	c.markUnequipped()
}

// markUnequipped takes a circuit out of service. The neighbour has not acted
// for the other circuits of its group messages, so those are asked for again.
func (c *Circuit) markUnequipped() {
	c.vacate(Unequipped)
	again := c.groupBlocking()
	others := c.leaveRequests()
	c.set(unequipped, true)
	c.set(resetting|unblocking|remotelyBlocked, false)
	if c.is(freeing) { // the bearer answers, whatever the neighbour lacks
		c.request(bearerRelease, single, nil)
	}
	c.clear(alarm.ReleaseUnanswered)
	c.clear(alarm.StateMismatch)
	c.raise(alarm.UnequippedCircuit, "the neighbour does not have this circuit; reset it once it does")
	slices.SortFunc(others, func(a, b *Circuit) int { return int(a.CIC) - int(b.CIC) })
	reset(where(slices.Compact(others), func(other *Circuit) bool { return other.is(resetting) }))
	reannounce(again)
}

// groupBlocking copies the CGB and CGU requests that have a circuit as their label.
func (c *Circuit) groupBlocking() (copies []request) {
	for q := c.requests; q != nil; q = q.next {
		if q.kind == cgb || q.kind == cgu {
			copies = append(copies, request{circuit: c, kind: q.kind, group: q.group})
		}
	}
	return copies
}

// reannounce sends requests whose label has gone again, for the circuits that are left.
func reannounce(requests []request) {
	for i := range requests {
		q := &requests[i]
		var rest []*Circuit
		for c := range q.circuits() {
			if c.is(unequipped) { // no acknowledgement will come
				c.set(unblocking, false)
			} else {
				rest = append(rest, c)
			}
		}
		announce(rest, q.kind == cgb, q.hardware, true)
	}
}

// equipped notes that the neighbour has the circuit after all.
func (c *Circuit) equipped() {
	if c.is(unequipped) {
		c.set(unequipped, false)
		c.clear(alarm.UnequippedCircuit)
	}
}
