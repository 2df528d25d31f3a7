package simulation

import (
	"maps"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/softswitch/softswitch/core/internal/alarm"
	"github.com/softswitch/softswitch/core/internal/bearer"
	"github.com/softswitch/softswitch/core/internal/circuit"
	"github.com/softswitch/softswitch/core/isup"
	"github.com/softswitch/softswitch/core/policy"
)

// longEnough outlasts any chain of the procedures' timers.
const longEnough = 20 * time.Minute

// windDown stops the faults and checks the network twice: as maintenance left it,
// and again with all blocking lifted.
func (w *world) windDown() {
	w.weather, w.troubled = calm, false
	for _, n := range w.nodes {
		for i := range n.planned.Trunks {
			n.planned.Trunks[i].Audit = 0
		}
		w.restore(n)
	}
	w.pass(longEnough)
	if w.Faults {
		for _, l := range w.links {
			for _, n := range l.ends {
				w.maintain(n, l, circuit.Query, nil)
			}
		}
		w.pass(longEnough)
	}
	w.eachCircuit(w.checkAgreement)

	w.eachCircuit(w.liftBlocking)
	w.pass(time.Minute)
	w.eachCircuit(w.checkFree)
	// A call each way shows that the trunk works, and its INF clears the alarm of a missing one.
	for _, l := range w.links {
		for _, n := range l.ends {
			s := w.basicScript("proving call", []*node{n, l.other(n)})
			s.asks(policy.CallingCategory) // which goes link by link
			s.origination.OnRequest = false
			w.place(s)
			w.pass(10 * time.Second)
		}
	}
	w.eachCircuit(w.checkFree)
	for _, n := range w.nodes {
		n.checkSignalling()
		n.checkNothingLeft()
		n.checkRecords()
	}
	w.checkPlant()
	w.checkScripts()
	if w.Faults {
		w.checkResets()
	}
}

// checkResets requires that blocking outlives a reset from either end, with no
// audit to repair it. It comes last, since a reset hides what the others look for.
func (w *world) checkResets() {
	for side := range 2 {
		for _, l := range w.links {
			for _, n := range l.ends {
				w.maintain(n, l, circuit.Block, w.someCircuits(l))
				w.maintain(n, l, circuit.BlockHardware, w.someCircuits(l))
			}
		}
		w.pass(time.Second)
		for _, l := range w.links {
			w.maintain(l.ends[side], l, circuit.ResetCircuits, w.someCircuits(l))
		}
		w.pass(time.Second)
		w.eachCircuit(w.checkAgreement)
	}
}

// eachCircuit visits both ends of every circuit.
func (w *world) eachCircuit(visit func(n *node, at place)) {
	for _, l := range w.links {
		for _, cic := range l.circuits {
			for _, n := range l.ends {
				if w.failure == nil {
					visit(n, place{l, cic})
				}
			}
		}
	}
}

func (n *node) status(at place) circuit.Status {
	return n.Circuits.Circuit(bearer.Endpoint{Trunk: at.link.other(n).name(), CIC: at.cic}).Status()
}

func (w *world) checkAgreement(n *node, at place) {
	here, there := n.status(at), at.link.other(n).status(at)
	switch {
	case here.State != "idle" || here.Unequipped || len(here.Awaiting)+len(here.Timers) > 0:
		w.fail(at, "a circuit is stuck at %s: %+v", n.name(), here)
	case here.LocalMaintenance != there.RemoteMaintenance || here.LocalHardware != there.RemoteHardware:
		w.fail(at, "the ends disagree: %s has %+v, and its neighbour %+v", n.name(), here, there)
	}
}

// liftBlocking undoes only what this end did: the far end must follow by itself.
func (w *world) liftBlocking(n *node, at place) {
	s, cics := n.status(at), []isup.CIC{at.cic}
	if s.LocalMaintenance {
		w.maintain(n, at.link, circuit.Unblock, cics)
	}
	if s.LocalHardware {
		w.maintain(n, at.link, circuit.UnblockHardware, cics)
	}
	if s.TransmissionFault {
		w.maintain(n, at.link, circuit.Repaired, cics)
	}
}

func (w *world) checkFree(n *node, at place) {
	if s := n.status(at); !s.Free {
		w.fail(at, "a circuit is not free at %s: %+v", n.name(), s)
	}
}

func (n *node) checkNothingLeft() {
	w := n.world
	for c := range n.Calls.All() {
		s := c.Status()
		w.fail(place{n.linkTo(s.FromTrunk), s.FromCIC}, "a call is left at %s: %+v", n.name(), s)
	}
	for _, a := range n.Alarms.List() {
		if a.Name != alarm.NoBearer || w.plant != nil { // that one lasts as long as the configuration
			w.fail(n.subject(a), "an alarm is left at %s: %s %s: %s", n.name(), a.Name, a.Subject, a.Detail)
		}
	}
	if timers, load := n.Clock.Running(), n.Calls.Load(); timers+load.Pending+load.Calls != 0 {
		w.fail(place{}, "%d timers, %d decisions and %d calls are left at %s", timers, load.Pending, load.Calls, n.name())
	}
}

func (n *node) checkRecords() {
	for _, id := range slices.Sorted(maps.Keys(n.records)) {
		if n.records[id] == 0 {
			n.world.fail(place{}, "%s wrote no record of call %v", n.name(), id)
		}
	}
}

func (w *world) checkPlant() {
	if w.plant == nil {
		return
	}
	for _, h := range w.plant.Held() {
		w.fail(place{w.node(h.Exchange).linkTo(h.Trunk), h.CIC}, "a bearer is left at %v after %v", h.End, h.By)
	}
}

// subject gives the circuit of an alarm, if it has one.
func (n *node) subject(a alarm.Alarm) place {
	trunk, number, _ := strings.Cut(a.Subject, ":")
	cic, err := strconv.ParseUint(number, 10, 12)
	if err != nil {
		return place{}
	}
	return place{n.linkTo(trunk), isup.CIC(cic)}
}
