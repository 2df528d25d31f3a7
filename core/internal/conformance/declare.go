package conformance

import (
	"cmp"
	"slices"
	"strings"

	"github.com/softswitch/softswitch/core/internal/mtp"
	"github.com/softswitch/softswitch/core/internal/settings"
	"github.com/softswitch/softswitch/core/internal/timer"
	"github.com/softswitch/softswitch/core/isup"
)

func (n *node) declareExchange(args []string) {
	if n.world.started {
		fail("exchanges are declared before the first event")
	}
	name, rest := first(args)
	n.world.add(name).set(rest)
}

func (n *node) start(args []string) {
	if n.world.started {
		fail("the exchanges have started")
	}
	n.world.start(choice(arguments(args, 1)[0], "warm", "cold") == 1)
}

func (n *node) linkMode(args []string) {
	n.world.free = choice(arguments(args, 1)[0], "named", "free") == 1
}

func (n *node) set(args []string) {
	s := &n.settings
	k := keys{
		"point_code":  func(v string) { s.PointCode = must(mtp.ParsePointCode(v)) },
		"controlling": toFlag(&s.Controlling), "max_reroutes": toNumber(&s.MaxReroutes), "hop_counter": toNumber(&s.Hops),
		"network": func(v string) {
			s.Network = mtp.Network(choice(v, "international", "international-spare", "national", "national-spare"))
		},
	}
	for id := timer.T1; id < timer.Count; id++ {
		k[id.String()] = toDuration(&s.Timers[id])
	}
	k.apply(args)
}

func (n *node) trunk(name string) *settings.Trunk {
	i := slices.IndexFunc(n.settings.Trunks, func(t settings.Trunk) bool { return t.Name == name })
	if i < 0 {
		return nil
	}
	return &n.settings.Trunks[i]
}

func (n *node) declareTrunk(args []string) {
	name, rest := first(args)
	if n.trunk(name) == nil {
		n.settings.Trunks = append(n.settings.Trunks, settings.NewTrunk(name))
		n.trunk(name).Circuits = circuitList("1-4")
	}
	t := n.trunk(name)
	keys{
		"point_code": func(v string) { t.PointCode = must(mtp.ParsePointCode(v)) },
		"circuits":   func(v string) { t.Circuits = circuitList(v) },
		"hunt":       func(v string) { t.Hunt = settings.Hunt(choice(v, "ascending", "descending", "most-idle")) },
		"edition": func(v string) {
			t.Edition = []isup.Edition{isup.Edition1988, isup.Edition1999}[choice(v, "1988", "1999")]
		},
		"profile": func(v string) { t.Profile = settings.Profile(choice(v, "isup", "sip", "sip-i")) },
		"gateway": func(v string) { n.gateways[name] = choice(v, "false", "true") == 1 },
		"media": func(v string) {
			t.Media = nil
			for medium := range strings.SplitSeq(v, ",") {
				t.Media = append(t.Media, must(isup.Media.Parse(medium)))
			}
		},
		"end_to_end_methods": func(v string) { t.Methods = methods(v) },
		"end_to_end":         func(v string) { t.EndToEnd = settings.Role(choice(v, "transparent", "relay", "chain")) },
		"continuity":         toNumber(&t.Continuity), "echo_control": toFlag(&t.EchoControl), "satellite": toFlag(&t.Satellite),
		"fallback": toFlag(&t.Fallback), "crankback": toFlag(&t.Crankback), "ucic": toFlag(&t.UCIC), "lpa": toFlag(&t.LPA),
		"international": toFlag(&t.International), "boundary": toFlag(&t.Boundary),
		"delay": toDuration(&t.Delay), "audit": toDuration(&t.Audit), "clear_after": toDuration(&t.ClearAfter),
	}.apply(rest)
	if t.PointCode == 0 {
		fail("a new trunk needs a point_code")
	}
}

func (n *node) removeTrunk(args []string) {
	if arguments(args, 2)[0] != "trunk" || n.trunk(args[1]) == nil {
		fail(`write "remove trunk NAME", of a trunk that is declared`)
	}
	n.settings.Trunks = slices.DeleteFunc(n.settings.Trunks, func(t settings.Trunk) bool { return t.Name == args[1] })
}

// sorted gives the settings as the configuration would.
func (n *node) sorted() settings.Exchange {
	s := n.settings
	s.Trunks = slices.SortedFunc(slices.Values(s.Trunks), func(a, b settings.Trunk) int { return cmp.Compare(a.Name, b.Name) })
	return s
}
