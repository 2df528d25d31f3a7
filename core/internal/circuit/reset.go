package circuit

import (
	"fmt"
	"iter"
	"slices"

	"github.com/softswitch/softswitch/core/internal/alarm"
	"github.com/softswitch/softswitch/core/isup"
)

func (c *Circuit) reset() { reset([]*Circuit{c}) }

// reset resets circuits at both ends (2.10.3). They carry nothing until the
// acknowledgement, which also brings the neighbour's blocking back.
func reset(circuits []*Circuit) {
	for _, c := range circuits {
		c.set(resetting, true)
		c.set(unknown|remotelyBlocked, false)
		c.equipped()
		c.vacate(Reset)
	}
	for label, g := range runs(circuits) {
		if g.span == 0 {
			label.request(rsc, single, nil)
		} else {
			label.request(grs, g, nil)
		}
	}
}

// runs parts circuits into groups of consecutive ones, since every code in the
// range of a GRS must be a circuit (2.10.3.2).
func runs(circuits []*Circuit) iter.Seq2[*Circuit, group] {
	return func(yield func(*Circuit, group) bool) {
		for rest := circuits; len(rest) > 0; {
			n := 1
			for n < min(len(rest), maxGroup) && rest[n] == rest[0].above(n) {
				n++
			}
			if !yield(rest[0], group{span: uint8(n - 1), status: 1<<n - 1}) {
				return
			}
			rest = rest[n:]
		}
	}
}

func (r *relation) resetUnknown() {
	for _, t := range r.trunks {
		reset(where(t.circuits, func(c *Circuit) bool { return c.is(unknown) }))
		t.auditRestored()
	}
}

// resetAcknowledged returns circuits to service. The reset has made the
// neighbour forget our blocking, so that is sent again.
func resetAcknowledged(circuits []*Circuit) {
	for _, c := range circuits {
		// Each reset clears the far end once more, so the last one counts.
		if !slices.ContainsFunc(c.awaited(), func(q *request) bool { return q.kind == rsc || q.kind == grs }) {
			c.set(resetting, false)
			c.clear(alarm.ReleaseUnanswered)
		}
	}
	restate(circuits, locallyBlocked)
}

// takeReset is what RSC and GRS both do to a circuit. A reset of our own still
// waits for its acknowledgement (2.10.3.1 f, 2.10.3.2 e).
func (c *Circuit) takeReset() {
	c.equipped()
	c.set(remotelyBlocked, false)
	c.vacate(Reset)
}

func (c *Circuit) receiveRSC() {
	c.takeReset()
	restate([]*Circuit{c}, locallyBlocked) // before the RLC (2.10.3.1 c)
	c.completeRelease(bare[isup.RLC])
}

// receiveGRS resets a range. One with a code that is no circuit is answered under
// the option of 2.13, where UCIC tells the neighbour later, and is otherwise
// discarded (2.10.3.3 iii).
func (c *Circuit) receiveGRS(m isup.Message) {
	r, span := c.Trunk.relation, m.Param(isup.RangeAndStatus)[0]
	what := fmt.Sprintf("a GRS for %d to %d", c.CIC, int(c.CIC)+int(span))
	if span == 0 || span >= maxGroup {
		r.noteUnknown(what + " was discarded, since a group has 2 to 32 circuits")
		return
	}
	var circuits []*Circuit
	for n := range int(span) + 1 {
		switch each := c.above(n); {
		case each != nil:
			circuits = append(circuits, each)
		case r.sendsUCIC():
			r.noteUnknown(fmt.Sprintf("%s was answered, although no trunk has circuit %d", what, int(c.CIC)+n))
		default:
			r.noteUnknown(fmt.Sprintf("%s was discarded, since no trunk has circuit %d and ucic is off", what, int(c.CIC)+n))
			return
		}
	}
	value := make([]byte, 2+span/8)
	value[0] = span
	for _, each := range circuits {
		if each.takeReset(); each.is(localMaintenance) {
			n := each.CIC - c.CIC
			value[1+n/8] |= 1 << (n % 8)
		}
	}
	restate(circuits, localHardware)
	c.send(isup.New(isup.GRA, isup.RangeAndStatus.Octets(value...)))
}

// receiveGRA discards what answers no GRS of ours (2.10.3.3 ii). That covers iii
// too, since a GRS ends when one of its circuits goes.
func (c *Circuit) receiveGRA(m isup.Message) {
	value := m.Param(isup.RangeAndStatus)
	span, status := value[0], value[1:]
	q := c.find(grs, group{span: span})
	if q == nil || len(status) < int(span)/8+1 {
		return
	}
	circuits := slices.Collect(q.circuits())
	q.end()
	for _, each := range circuits {
		// A BLO on another link may have overtaken the GRA, so nothing is lifted.
		if n := each.CIC - c.CIC; status[n/8]>>(n%8)&1 != 0 {
			each.set(remoteMaintenance, true)
		}
	}
	resetAcknowledged(circuits)
}
