package conformance

import (
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/softswitch/softswitch/core/internal/alarm"
	"github.com/softswitch/softswitch/core/internal/bearer"
	"github.com/softswitch/softswitch/core/internal/circuit"
	"github.com/softswitch/softswitch/core/internal/notation"
	"github.com/softswitch/softswitch/core/isup"
	"github.com/softswitch/softswitch/core/policy"
)

const (
	offeredCall  = "given offered call west:1 -> east:1; "
	answeredCall = "given answered call west:1 -> east:1; "
	checkFails   = "gateway scripted; continuity east:1; east < CCR; bearer east:1 < check-tone withheld; gateway automatic; "
	wideCall     = "west > IAM called=1# medium=2x64k; east < IAM; "
)

// situation is a state, the circuits that are in it, and a flow that leads there
// and ends by checking it.
type situation struct {
	name, circuits, flow string
	action               policy.Action // takes the place of the routing
	since1999            bool
}

var situations = []situation{
	{name: "idle", circuits: "east:1", flow: "circuit east:1 idle"},
	{name: "no circuit", circuits: "east:9", flow: "calls 0"},
	{name: "never reset", circuits: "east:1", flow: "start cold; circuit east:1 resetting"},
	{name: "resetting", circuits: "east:1", flow: "reset east:1; east < RSC; circuit east:1 resetting"},
	{name: "group resetting", circuits: "east:1 east:2", flow: "reset east; east < GRS; circuit east resetting"},
	{name: "blocking", circuits: "east:1", flow: "block east:1; east < BLO"},
	{name: "group blocking", circuits: "east:1", flow: "block-hardware east; east < CGB"},
	{name: "unblocking", circuits: "east:1", flow: "unblock east:1; east < UBL"},
	{name: "group unblocking", circuits: "east:1", flow: "unblock east; east < CGU"},
	{name: "blocked", circuits: "east:1", flow: "block east:1; east < BLO; east > BLA; east > CGB type=hardware range=1 status=11; east < CGBA"},
	{name: "querying", circuits: "east:1", flow: "query east; east < CQM"},
	{name: "unequipped", circuits: "east:1", flow: "reset east:1; east < RSC; east > UCIC; circuit east:1 idle unequipped"},
	{name: "faulty and out of reach", circuits: "east:1", flow: "fault east; pause east"},
	{name: "releasing", circuits: "east:1", flow: answeredCall + "west > REL; west < RLC; east < REL; circuit east:1 releasing"},
	{name: "clearing", circuits: "west:1", flow: answeredCall + "gateway scripted; west > REL; east < REL; bearer east:1 < release; " +
		"bearer west:1 < release withheld; gateway automatic; circuit west:1 clearing"},
	{name: "overloaded", circuits: "east:1", flow: offeredCall + "east > OLM; west < REL; circuit east:1 overloaded"},
	{name: "backed off", circuits: "west:1", flow: "level 1; west > IAM; west < OLM; level 0; circuit west:1 backed_off"},
	{name: "checking", circuits: "east:1", flow: checkFails + "circuit east:1 checking"},
	{name: "awaiting recheck", circuits: "east:1", flow: checkFails + "wait T24; east < COT; circuit east:1 awaiting_recheck"},
	{name: "looped", circuits: "east:1", flow: "east > CCR; circuit east:1 looped"},
	{name: "awaiting check", circuits: "east:1", flow: "east > CCR; east > COT check=failed; circuit east:1 awaiting_check"},
	{name: "multirate", circuits: "west:2 east:1 east:2", flow: wideCall + "circuit east:2 multirate", since1999: true},
	{name: "awaiting segment", circuits: "west:1", flow: "west > IAM called=1 segmented=1; circuit west:1 incoming timers=t34"},
	{name: "deciding", circuits: "west:1", flow: "decisions held; west > IAM called=1; call west:1 deciding"},
	{name: "awaiting digits", circuits: "west:1", flow: "west > IAM called=1; call west:1 awaiting_digits", action: policy.MoreDigits()},
	{name: "awaiting information", circuits: "west:1", flow: "west > IAM; west < INR; call west:1 awaiting_information", action: policy.Request(policy.CallingNumber)},
	{name: "awaiting continuity", circuits: "west:1", flow: "west > IAM continuity=1; call west:1 awaiting_continuity", action: policy.AnswerOn(policy.Line{})},
	{name: "announcing", circuits: "west:1", flow: "west > IAM; west < ACM; call west:1 announcing", action: policy.Announce(isup.CauseUserBusy)},
	{name: "ringing here", circuits: "west:1", flow: "west > IAM; callee < IAM; west < ACM; call west:1 awaiting_answer", action: policy.AnswerOn(policy.Line{NoAnswer: true})},
	{name: "calling from here", circuits: "east:1", flow: "originate 1; east < IAM; call caller awaiting_address_complete"},
	{name: "offered", circuits: "west:1 east:1", flow: offeredCall + "call west:1 awaiting_address_complete"},
	{name: "alerting", circuits: "west:1 east:1", flow: "given alerting call west:1 -> east:1; call west:1 awaiting_answer"},
	{name: "answered", circuits: "west:1 east:1", flow: answeredCall + "call west:1 answered"},
	{name: "suspended", circuits: "west:1 east:1", flow: answeredCall + "east > SUS; west < SUS; call west:1 suspended"},
	{name: "held", circuits: "east:1", flow: "originate 1; east < IAM; east > CON holding=1; caller < CON; caller clear; call caller held"},
	{name: "modifying", circuits: "west:1 east:1", flow: "trunk west edition=1988; trunk east edition=1988; west > IAM medium=speech_then_64k; east < IAM; " +
		"east > CON; west < CON; west > CMR service=2; east < CMR; call west:1 modifying"},
}

// fixed routes every call alike, and backs off under load.
type fixed struct {
	onward
	action policy.Action
}

func (fixed) Defines(h policy.Hook) bool { return h == policy.HookRoute || h == policy.HookOverload }

func (f fixed) Decide(q *policy.Question, done func()) bool {
	if q.Hook == policy.HookRoute && f.action.Verb == policy.VerbNone {
		return f.onward.Decide(q, done)
	}
	q.Answer = policy.Answer{Decided: true, Action: f.action, Admission: policy.BackOff}
	return true
}

// meet leads an exchange into a situation, does something to it, and requires it to settle.
func (s situation) meet(edition isup.Edition, disturb func(*node)) error {
	flows, err := Parse(s.name, fmt.Sprintf("flow -: -\ntrunk west gateway=true edition=%v; trunk east gateway=true edition=%[1]v\n%s", edition, s.flow))
	if err != nil {
		return err
	}
	w := newWorld()
	defer w.close()
	n := w.nodes[0]
	n.routing = fixed{onward{n}, s.action}
	if err := flows[0].play(w); err != nil {
		return err
	}
	return flows[0].blame(w, 2, "it does not settle", func() {
		disturb(n)
		n.restore()
		w.finish()
	})
}

// oblige answers as a neighbour with nothing blocked and no call would.
func (n *node) oblige() {
	answers := map[isup.Type]isup.Type{
		isup.REL: isup.RLC, isup.BLO: isup.BLA, isup.UBL: isup.UBA, isup.CGB: isup.CGBA, isup.CGU: isup.CGUA, isup.UPT: isup.UPA,
	}
	for count := 0; len(n.sent) > 0; count++ {
		if count > maxInFlight {
			fail("messages do not stop")
		}
		switch m := n.take(0); {
		case m.Type() == isup.RSC, m.Type() == isup.GRS:
			n.receive(m.address, acknowledgement(m.Message))
		case m.Type() == isup.CQM:
			span := m.Param(isup.RangeAndStatus)[0]
			n.receive(m.address, must(notation.Parse(fmt.Sprintf("CQR range=%d 0x26=0C*%d", span, span+1))))
		case m.Type() == isup.CGB, m.Type() == isup.CGU:
			n.receive(m.address, append(isup.Message{byte(answers[m.Type()])}, m.Message[1:]...))
		case answers[m.Type()] != 0:
			n.receive(m.address, isup.New(answers[m.Type()]))
		}
	}
}

// pass runs the clock until no timer is left, or for longer than any runs.
func (n *node) pass() {
	n.oblige()
	for end := n.world.now + 20*time.Minute; n.x.Clock.Running() > 0 && n.world.now < end; n.oblige() {
		n.world.now += 5 * time.Second
		n.x.Advance(n.world.now)
		n.settle()
	}
}

// restore ends only what lasts by design: answered calls and blocking. Whatever
// else is left must go by itself, without a reset to hide it.
func (n *node) restore() {
	for n.holding = false; len(n.held) > 0; n.settle() {
		n.decide(nil)
	}
	for _, r := range n.withheld {
		n.x.BearerResult(bearer.Result{Request: r, OK: true})
	}
	for _, t := range n.settings.Trunks {
		n.x.Resume(t.PointCode)
	}
	n.settle()
	n.pass()
	for _, c := range slices.Collect(n.x.Calls.All()) {
		if c.Status().State == "answered" {
			n.x.Abort(c, isup.CauseNormalClearing)
		}
	}
	for _, t := range n.settings.Trunks {
		for _, c := range must(n.x.Circuits.Select(t.Name, nil)) {
			n.returnToService(c)
		}
	}
	n.settle()
	n.pass()
	n.errors, n.lines = nil, nil
	for _, a := range n.x.Alarms.List() {
		if a.Name == alarm.InformationMissing || a.Name == alarm.StateMismatch || a.Name == alarm.QueryUnanswered {
			n.say("alarm", string(a.Name), a.Subject) // these wait for the next inquiry
		}
	}
}

func (n *node) returnToService(c *circuit.Circuit) {
	s := c.Status()
	for _, cure := range []struct {
		needed  bool
		command circuit.Command
	}{
		{s.LocalMaintenance, circuit.Unblock}, {s.LocalHardware, circuit.UnblockHardware},
		{s.TransmissionFault, circuit.Repaired}, {s.Unequipped, circuit.ResetCircuits},
	} {
		if cure.needed {
			check(n.x.Maintain(cure.command, s.Trunk, []isup.CIC{s.CIC}))
		}
	}
	if s.RemoteMaintenance {
		n.inject(c.String(), []string{"UBL"})
	}
	if s.RemoteHardware {
		n.inject(c.String(), strings.Fields("CGU type=hardware range=1 status=10"))
	}
}

// everyMessage has each of the 256 types, and a second form of those whose
// parameters choose between procedures.
func everyMessage(t testing.TB) (all []isup.Message) {
	lines := []string{
		"IAM called=1# category=test continuity=1", "IAM medium=2x64k", "COT check=failed", "SUS by=network", "ACM back_segmented=1",
		"GRS range=3", "GRA range=3 status=0100", "CQM range=3", "CQR range=3 states=incoming,unequipped,idle+local_hardware,idle",
		"CGB range=3 status=1111", "CGB type=hardware range=3 status=1111", "CGU range=3 status=1111", "CMC service=2",
		"CGBA type=hardware range=3 status=1111", "CGUA range=3 status=1111", "INR ask_calling=1 ask_holding=1", "INF unsolicited=1",
		"0xF0 message_compatibility=83", "0xF0 message_compatibility=80", "CPG 0xF4=01 compatibility=F483", "REL cause=34 congestion=2",
	}
	for code := range 256 {
		lines = append(lines, isup.Type(code).String())
	}
	for _, line := range lines {
		m, err := notation.Parse(line)
		if err != nil {
			t.Fatal(err)
		}
		all = append(all, m)
	}
	return all
}

var editions = []isup.Edition{isup.Edition1988, isup.Edition1999}

func TestEveryStateMeetsEveryMessage(t *testing.T) {
	var known, unknown []isup.Message
	for _, m := range everyMessage(t) {
		if m.Type().Known() || len(m) > 1 {
			known = append(known, m)
		} else {
			unknown = append(unknown, m)
		}
	}
	for _, s := range situations {
		for _, edition := range editions {
			if s.since1999 && edition == isup.Edition1988 {
				continue
			}
			t.Run(fmt.Sprint(s.name, " ", edition), func(t *testing.T) {
				for at := range strings.FieldsSeq(s.circuits) {
					for _, m := range known {
						if err := s.meet(edition, func(n *node) { n.receive(n.address(at), m) }); err != nil {
							t.Fatal(err)
						}
					}
					// A bare unknown type changes no state, so one exchange can meet them all.
					err := s.meet(edition, func(n *node) {
						for _, m := range unknown {
							n.receive(n.address(at), m)
						}
					})
					if err != nil {
						t.Fatal(err)
					}
				}
			})
		}
	}
}

// FuzzExchangeSettles reads its input as events. Each is an octet that gives the
// trunk, the circuit and a pause, then a length and a message.
func FuzzExchangeSettles(f *testing.F) {
	messages := slices.DeleteFunc(everyMessage(f), func(m isup.Message) bool { return len(m) == 1 && !m.Type().Known() })
	for i := range messages {
		var events []byte
		for j := range 8 {
			m := messages[(i+j*j*7)%len(messages)]
			events = append(append(events, byte(2+j%4), byte(len(m))), m...)
		}
		f.Add(uint8(i), i%2 == 0, events)
	}
	f.Fuzz(func(t *testing.T, which uint8, old bool, events []byte) {
		s, edition := situations[int(which)%len(situations)], isup.Edition1999
		if old && !s.since1999 {
			edition = isup.Edition1988
		}
		err := s.meet(edition, func(n *node) {
			for len(events) >= 2 {
				head, end := events[0], min(2+int(events[1]), len(events))
				n.world.now += time.Duration(head>>4) * time.Second
				n.x.Advance(n.world.now)
				n.inject(fmt.Sprintf("%s:%d", []string{"west", "east"}[head&1], head>>1&7), []string{"octets", fmt.Sprintf("%X", events[2:end])})
				events = events[end:]
			}
		})
		if err != nil {
			t.Fatal(err)
		}
	})
}
