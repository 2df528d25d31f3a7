package simulation

import (
	"slices"

	"github.com/softswitch/softswitch/core/internal/call"
	"github.com/softswitch/softswitch/core/internal/mtp"
	"github.com/softswitch/softswitch/core/internal/sccp"
	"github.com/softswitch/softswitch/core/isup"
	"github.com/softswitch/softswitch/core/policy"
)

// signalling writes a call whose parties each send text by a method, which is
// set up with the call or after it.
func signalling(method policy.Method) func(*world, *script) {
	return func(w *world, s *script) {
		s.origination.Method = pick(w, method, policy.BestMethod)
		s.talking = []command{byCaller(50*ms, call.LineEndToEnd, "ping"), byCallee(600*ms, call.LineEndToEnd, "pong")}
		s.talking[0].Method, s.talking[1].Method = method, method
		s.origination.Hold += 5000 * ms // beyond T32
		s.hears, s.tells = []isup.Type{isup.USR}, []isup.Type{isup.USR}
	}
}

// sendSCCP carries a message to any exchange, as transfer points would.
func (n *node) sendSCCP(destination mtp.PointCode, payload []byte) {
	w := n.world
	m, err := sccp.Parse(payload)
	at := slices.IndexFunc(w.nodes, func(to *node) bool { return to.planned.PointCode == destination })
	if err != nil || at < 0 {
		w.fail(place{}, "%s sent % x to the SCCP of %d: %v", n.name(), payload, destination, err)
		return
	}
	if w.tally["SCCP "+m.Type.String()]++; w.chance(w.loss) {
		return
	}
	payload = slices.Clone(payload)
	n.sccpAt = max(n.sccpAt, w.now+ms+w.upTo(w.delay))
	w.after(n.sccpAt-w.now, func() { w.nodes[at].Transfer(mtp.SCCP, n.planned.PointCode, payload) })
}

func (n *node) checkSignalling() {
	inUse, frozen := n.EndToEnd.References()
	switch connections := n.EndToEnd.SCCP.Connections(); {
	case inUse > 0:
		n.world.fail(place{}, "%d call references are left in use at %s", inUse, n.name())
	case frozen > 0:
		n.world.fail(place{}, "%d call references are left frozen at %s", frozen, n.name())
	case connections > 0:
		n.world.fail(place{}, "%d SCCP connections are left at %s", connections, n.name())
	}
}
