package conformance

import (
	"maps"
	"slices"
	"strconv"
	"strings"

	"github.com/softswitch/softswitch/core/internal/circuit"
	"github.com/softswitch/softswitch/core/internal/mtp"
	"github.com/softswitch/softswitch/core/internal/notation"
	"github.com/softswitch/softswitch/core/isup"
	"github.com/softswitch/softswitch/core/suggest"
)

type handler func(n *node, args []string)

// Declarations may come before the start. An event needs everything before it
// to have been named. Observations name what has happened, or describe state.
var (
	declarations = map[string]handler{
		"exchange": (*node).declareExchange, "set": (*node).set, "trunk": (*node).declareTrunk, "remove": (*node).removeTrunk,
		"decisions": (*node).decisionMode, "gateway": (*node).gatewayMode, "links": (*node).linkMode, "start": (*node).start,
	}
	events = map[string]handler{
		"configure": func(n *node, args []string) { arguments(args, 0); n.x.Configure(n.sorted()) },
		"restart":   func(n *node, args []string) { arguments(args, 0); n.boot() },
		"deliver":   func(n *node, args []string) { arguments(args, 0); n.world.deliver() },
		"pause":     func(n *node, args []string) { n.x.Pause(n.pointCode(arguments(args, 1)[0])) },
		"resume":    func(n *node, args []string) { n.x.Resume(n.pointCode(arguments(args, 1)[0])) },
		"congested": func(n *node, args []string) { n.x.Congested(n.pointCode(arguments(args, 1)[0])) },
		"level":     func(n *node, args []string) { n.x.SetLevel(choice(arguments(args, 1)[0], "0", "1", "2")) },
		"draining":  func(n *node, args []string) { n.x.Calls.Draining = choice(arguments(args, 1)[0], "off", "on") == 1 },
		"backlog":   func(n *node, args []string) { n.x.Calls.Backlog = number(arguments(args, 1)[0]) },
		"unavailable": func(n *node, args []string) {
			cause := choice(arguments(args, 2)[1], "unknown", "unequipped", "inaccessible")
			n.x.UserUnavailable(n.pointCode(args[0]), mtp.ISUP, mtp.Unavailability(cause))
		},
		"recover": (*node).recover, "release": (*node).release, "originate": (*node).originate, "decide": (*node).decide,
	}
	observations = map[string]handler{
		"wait": (*node).wait, "bearer": (*node).bearer, "error": (*node).expectError, "record": (*node).checkRecord,
		"alarm": (*node).checkAlarm, "cleared": (*node).checkCleared, "circuit": (*node).checkCircuit, "call": (*node).checkCall,
		"calls": (*node).checkCalls, "timers": (*node).checkTimers, "counted": (*node).checkCounters,
		"end-to-end": (*node).checkSignalling,
	}
	commands = []circuit.Command{
		circuit.Block, circuit.Unblock, circuit.BlockHardware, circuit.UnblockHardware, circuit.ResetCircuits,
		circuit.Query, circuit.CheckContinuity, circuit.Fault, circuit.Repaired,
	}
)

func (w *world) do(s step) {
	n := w.nodes[0]
	if name, ok := strings.CutSuffix(s.words[0], ":"); ok && len(s.words) > 1 {
		i := slices.IndexFunc(w.nodes, func(n *node) bool { return n.settings.Name == name })
		if i < 0 {
			fail("there is no exchange %s", name)
		}
		n, s.words = w.nodes[i], s.words[1:]
	}
	switch s.words[0] {
	case "dialplan":
		n.loadDialplan(s.words[1:], s.block)
	case "file":
		w.write(arguments(s.words[1:], 1)[0], s.block)
	default:
		if s.block != "" {
			fail("only dialplan and file take lines that start with |")
		}
		n.do(s.words)
	}
}

func (n *node) do(words []string) {
	w, verb, args := n.world, words[0], words[1:]
	if declare := declarations[verb]; declare != nil {
		declare(n, args)
		return
	}
	if !w.started {
		w.start(false)
	}
	event := func(noted bool) {
		w.quiet(true)
		w.happened()
		if noted {
			n.note("%s", strings.Join(words, " "))
		}
	}
	switch {
	case observations[verb] != nil:
		observations[verb](n, args)
	case isLine(verb) && len(args) > 1 && args[0] == "<":
		n.expectOnLine(verb, args[1:])
	case len(args) > 1 && args[0] == "<":
		n.expect(verb, args[1:])
	case isLine(verb):
		event(true)
		n.commandLine(verb, args)
	case len(args) > 1 && args[0] == ">":
		event(false)
		n.inject(verb, args[1:])
	case events[verb] != nil:
		event(true)
		events[verb](n, args)
	case slices.Contains(commands, circuit.Command(verb)):
		event(true)
		trunk, cics := circuits(arguments(args, 1)[0])
		check(n.x.Maintain(circuit.Command(verb), trunk, cics))
	case verb == "given", verb == "clear", verb == "complete":
		n.shorthand(verb, args)
	case verb == "refused":
		n.refused(args)
	default:
		known := slices.Concat(slices.Sorted(maps.Keys(declarations)), slices.Sorted(maps.Keys(events)), slices.Sorted(maps.Keys(observations)))
		fail("%q is not a statement%s", verb, suggest.Hint(verb, known))
	}
	w.settle()
}

// refused runs "refused STATEMENT because TEXT".
func (n *node) refused(args []string) {
	at := slices.Index(args, "because")
	if at < 1 || at == len(args)-1 {
		fail(`write "refused COMMAND because TEXT"`)
	}
	n.world.quiet(true)
	defer func() {
		switch caught := recover().(type) {
		case nil:
			fail("it was not refused")
		case failure:
			if !strings.Contains(string(caught), strings.Join(args[at+1:], " ")) {
				panic(caught)
			}
		default:
			panic(caught)
		}
	}()
	n.do(args[:at])
}

// shorthand stands for the messages of an ordinary transit call.
func (n *node) shorthand(verb string, args []string) {
	lines := []string{
		"IN > IAM called=5551234# calling=212", "OUT < IAM called=5551234#", "OUT > ACM called_status=1", "IN < ACM", "OUT > ANM", "IN < ANM",
		"IN > REL cause=16", "IN < RLC", "OUT < REL cause=16", "OUT > RLC",
	}
	switch verb {
	case "given":
		lines, args = lines[:2+2*choice(arguments(args, 5)[0], "offered", "alerting", "answered")], args[1:]
	case "clear":
		lines = lines[6:]
	}
	if arguments(args, 4)[0] != "call" || args[2] != "->" {
		fail(`write "call west:1 -> east:1"`)
	}
	replacer := strings.NewReplacer("IN", args[1], "OUT", args[3])
	for _, line := range lines {
		n.do(strings.Fields(replacer.Replace(line)))
	}
}

func (n *node) pointCode(name string) mtp.PointCode {
	if t := n.trunk(name); t != nil {
		return t.PointCode
	}
	for _, other := range n.world.nodes {
		if other.settings.Name == name {
			return other.settings.PointCode
		}
	}
	pc, err := mtp.ParsePointCode(name)
	if err != nil {
		fail("%q is neither a trunk nor a point code", name)
	}
	return pc
}

// address reads "east:2". "east" is the circuit last named, or at first the lowest.
func (n *node) address(text string) address {
	name, cic, given := strings.Cut(text, ":")
	if cic == "sccp" {
		return address{n.pointCode(name), sccpCIC}
	}
	if given {
		n.current[name] = isup.CIC(must(strconv.ParseUint(cic, 10, 12)))
	} else if _, named := n.current[name]; !named && n.trunk(name) != nil {
		n.current[name] = n.trunk(name).Circuits[0]
	}
	return address{n.pointCode(name), n.current[name]}
}

func (n *node) inject(from string, words []string) {
	a := n.address(from)
	if a.cic == sccpCIC {
		n.receiveSCCP(a.pointCode, writeSCCP(a.pointCode, n.settings.PointCode, words))
		return
	}
	if words[0] != "octets" {
		n.receive(a, must(notation.Parse(strings.Join(words, " "))))
		return
	}
	n.note("%s > %s", from, strings.Join(words, " "))
	n.transfer(a.pointCode, append([]byte{byte(a.cic), byte(a.cic >> 8)}, octets(strings.Join(words[1:], ""))...))
}

// expect names the next message on a circuit. The network keeps no order
// between circuits, so neither does a flow.
func (n *node) expect(to string, words []string) {
	a, lost := n.address(to), words[len(words)-1] == "lost"
	if lost {
		words = words[:len(words)-1]
	}
	i := slices.IndexFunc(n.sent, func(m message) bool { return m.address == a })
	if i < 0 {
		fail("nothing was sent on %s", n.name(a))
	}
	m := n.take(i)
	if m.sccp != nil {
		matchSCCP(m.sccp, words)
	} else if err := notation.Match(m.Message, strings.Join(words, " ")); err != nil {
		fail("%s was sent: %v", n.show(m), err)
	}
	if n.joined(m) && !lost {
		n.carry(m)
	}
}

// release runs "release west:1 CAUSE" or "release all CAUSE".
func (n *node) release(args []string) {
	cause := must(isup.Causes.Parse(arguments(args, 2)[1]))
	if args[0] == "all" {
		n.x.ReleaseAll(cause)
	} else {
		n.x.Abort(n.call(args[0]), cause)
	}
}
