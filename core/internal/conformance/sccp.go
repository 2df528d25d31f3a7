package conformance

import (
	"slices"
	"strconv"
	"strings"

	"github.com/softswitch/softswitch/core/internal/mtp"
	"github.com/softswitch/softswitch/core/internal/notation"
	"github.com/softswitch/softswitch/core/internal/sccp"
	"github.com/softswitch/softswitch/core/internal/settings"
	"github.com/softswitch/softswitch/core/isup"
	"github.com/softswitch/softswitch/core/policy"
)

// sccpCIC stands in an address for a signalling point's SCCP. No circuit has it.
const sccpCIC = isup.MaxCIC + 1

func method(name string) policy.Method {
	return policy.Method(choice(name, "best", "pass-along", "connectionless", "connection-oriented"))
}

func toMethod(to *policy.Method) func(string) { return func(name string) { *to = method(name) } }

func methods(list string) (s settings.Methods) {
	for name := range strings.SplitSeq(list, ",") {
		if name != "none" {
			s = s.With(method(name))
		}
	}
	return s
}

// describeSCCP gives a message with the ISUP message that is its data.
func describeSCCP(payload []byte) string {
	text := sccp.Describe(payload)
	if m, err := sccp.Parse(payload); err == nil {
		if inner, err := isup.ParseBody(m.Data); err == nil {
			text += " " + notation.Format(inner)
		}
	}
	return text
}

// partSCCP parts "RLSD cause=0" or "DT1 USR uui=01" into its own words and its data's.
func partSCCP(words []string) (kind string, own []string, data string) {
	kind, own = first(words)
	if at := slices.IndexFunc(own, func(word string) bool { return !strings.Contains(word, "=") }); at >= 0 {
		own, data = own[:at], strings.Join(own[at:], " ")
	}
	return kind, own, data
}

func matchSCCP(payload []byte, words []string) {
	m := must(sccp.Parse(payload))
	kind, own, data := partSCCP(words)
	has := strings.Fields(m.String())
	for _, word := range append(own, kind) {
		if !slices.Contains(has, word) {
			fail("%s was sent: it does not have %s", describeSCCP(payload), word)
		}
	}
	if data != "" {
		if err := notation.Match(must(isup.ParseBody(m.Data)), data); err != nil {
			fail("%s was sent: %v", describeSCCP(payload), err)
		}
	}
}

// writeSCCP makes the message that a flow gives an exchange.
func writeSCCP(from, to mtp.PointCode, words []string) []byte {
	if words[0] == "octets" {
		return octets(strings.Join(words[1:], ""))
	}
	kind, own, data := partSCCP(words)
	m := sccp.Message{Class: 2}
	for m.Type.String() != kind {
		if m.Type++; m.Type == sccp.TypeCount {
			fail("%q is not an SCCP message", kind)
		}
	}
	if m.Type == sccp.UDT || m.Type == sccp.UDTS || m.Type == sccp.CR {
		m.Called, m.Calling = sccp.At(to), sccp.At(from)
	}
	if m.Type == sccp.UDT {
		m.Class, m.Return = 0, true
	}
	if data != "" {
		m.Data = must(notation.Parse(data))
	}
	keys{
		"dlr":       func(v string) { m.Destination = sccp.Reference(number(v)) },
		"slr":       func(v string) { m.Source = sccp.Reference(number(v)) },
		"class":     func(v string) { m.Class = uint8(number(v)) },
		"cause":     func(v string) { m.Cause = uint8(number(v)) },
		"subsystem": func(v string) { m.Called.Subsystem = uint8(number(v)) },
		"data":      func(v string) { m.Data = octets(v) },
	}.apply(own)
	return must(m.Append(nil))
}

func (n *node) sendSCCP(to mtp.PointCode, payload []byte) {
	if _, err := sccp.Parse(payload); err != nil {
		fail("%X was sent to the SCCP of %d: %v", payload, to, err)
	}
	if n.world.tapSCCP != nil {
		n.world.tapSCCP(payload)
	}
	n.sent = append(n.sent, message{address: address{to, sccpCIC}, sccp: slices.Clone(payload)})
	n.note("%s", n.show(n.sent[len(n.sent)-1]))
}

func (n *node) receiveSCCP(from mtp.PointCode, payload []byte) {
	n.note("%s > %s", n.name(address{from, sccpCIC}), describeSCCP(payload))
	n.x.Transfer(mtp.SCCP, from, payload)
	clear(payload) // the network reuses its buffer
	n.settle()
}

// checkSignalling runs "end-to-end references=1 frozen=0 ...".
func (n *node) checkSignalling(args []string) {
	e := n.x.EndToEnd
	c, s := &e.Counters, &e.SCCP.Counters
	inUse, frozen := e.References()
	compareCounts(args, map[string]uint64{
		"references": uint64(inUse), "frozen": uint64(frozen), "connections": uint64(e.SCCP.Connections()),
		"relayed": c.Relayed, "undelivered": c.Undelivered, "malformed": c.Malformed + s.Malformed,
		"for_unknown": c.Unknown + s.Unknown, "for_frozen": c.Frozen + s.Frozen, "unroutable": s.Unroutable,
	})
	if frozen > 0 && n.x.Clock.Running() == 1 && slices.Contains(args, "frozen="+strconv.Itoa(frozen)) {
		n.say("timers") // T31
	}
}
