package replay

import (
	"fmt"
	"io"
	"slices"
	"time"

	"github.com/softswitch/softswitch/core/internal/capture"
	"github.com/softswitch/softswitch/core/internal/mtp"
	"github.com/softswitch/softswitch/core/isup"
)

const (
	maxHeld     = 200_000         // calls that wait for their outcome; beyond it the oldest goes as it is
	longestWait = 3 * time.Minute // for that outcome, in the capture's time
	maxUnpaired = 1000            // incoming calls with which an outgoing IAM is compared
	tailDigits  = 6               // a dialplan edits the start of a number and leaves its end
)

// end is one circuit, as the side that sent the IAM sees it.
type end struct {
	from, to mtp.PointCode
	cic      isup.CIC
}

// captured is an incoming call.
type captured struct {
	past
	in, out end
	over    bool // nothing more can change where it went
}

// pairing follows the calls of a capture. Nothing in ISUP ties an outgoing IAM to
// the incoming one, so they are paired by their numbers.
type pairing struct {
	*session
	trunks   map[end]string // by neighbour and CIC
	incoming map[end]*captured
	outgoing map[end]*captured
	held     []*captured // oldest first
	unpaired []*captured
	onward   bool // the capture has outgoing legs, so a call without one ended here
}

func (s *session) capture(from io.Reader, name string) error {
	reader, err := capture.NewReader(from)
	if err != nil {
		return fmt.Errorf("%s: %w", name, err)
	}
	p := &pairing{session: s, trunks: map[end]string{}, incoming: map[end]*captured{}, outgoing: map[end]*captured{}}
	for _, t := range s.Config.Exchange.Trunks {
		for _, cic := range t.Circuits {
			p.trunks[end{from: t.PointCode, cic: cic}] = t.Name
		}
	}
	var damage error
	for m, err := range reader.Messages() {
		if err != nil {
			damage = fmt.Errorf("%s: %w", name, err)
			break
		}
		p.see(m)
		if err := p.release(m.Time.Add(-longestWait), maxHeld); err != nil {
			return err
		}
	}
	for _, note := range reader.Notes() {
		s.Warn(name + ": " + note)
	}
	if err := p.release(time.Time{}, 0); err != nil {
		return err
	}
	return damage
}

// release routes the calls from before a time, and the oldest beyond a number.
func (p *pairing) release(before time.Time, most int) error {
	for len(p.held) > most || len(p.held) > 0 && p.held[0].At.Before(before) {
		c := p.held[0]
		p.held[0], p.held = nil, p.held[1:]
		if p.settle(c); !p.onward {
			c.was = unknown
		}
		if err := p.route(&c.past); err != nil {
			return err
		}
	}
	return nil
}

func (p *pairing) settle(c *captured) {
	if c == nil || c.over {
		return
	}
	c.over = true
	p.unpair(c)
	if p.incoming[c.in] == c {
		delete(p.incoming, c.in)
	}
	if p.outgoing[c.out] == c {
		delete(p.outgoing, c.out)
	}
}

func (p *pairing) unpair(c *captured) {
	if i := slices.Index(p.unpaired, c); i >= 0 {
		p.unpaired = slices.Delete(p.unpaired, i, i+1)
	}
}

func (p *pairing) await(c *captured) {
	p.unpaired = append(p.unpaired[max(0, len(p.unpaired)+1-maxUnpaired):], c)
}

func (p *pairing) see(raw capture.Message) {
	cic, m, err := isup.Parse(raw.Payload)
	if err != nil {
		if len(raw.Payload) > 2 && isup.Type(raw.Payload[2]) == isup.IAM {
			p.summary.skip("with a malformed IAM")
		}
		return
	}
	forward, backward := end{raw.OPC, raw.DPC, cic}, end{raw.DPC, raw.OPC, cic}
	switch own := p.Config.Exchange.PointCode; {
	case m.Type() == isup.IAM && raw.OPC == own:
		p.sent(forward, m)
	case m.Type() == isup.IAM:
		p.offered(raw, forward, m)
	case p.incoming[forward] != nil:
		p.fromCaller(p.incoming[forward], m)
	case p.incoming[backward] != nil:
		p.toCaller(p.incoming[backward], m)
	case p.outgoing[forward] != nil && m.Type() == isup.SAM:
		digits, _ := isup.ParseSubsequent(m.Param(isup.SubsequentNumber))
		p.outgoing[forward].was.Called += digits
	case p.outgoing[backward] != nil && (m.Type() == isup.REL || m.Type() == isup.OLM):
		c := p.outgoing[backward]
		delete(p.outgoing, backward)
		// A congestion level in the REL would outlast this call.
		c.refuse(c.was.Trunk, m.Keep(func(code isup.Code) bool { return code == isup.AutomaticRerouting }))
		p.await(c)
	}
}

func (p *pairing) offered(raw capture.Message, at end, iam isup.Message) {
	p.settle(p.incoming[at])
	trunk, own := p.trunks[end{from: at.from, cic: at.cic}], p.Config.Exchange.PointCode
	switch {
	case p.From != "":
	case at.to != own:
		p.summary.skip(fmt.Sprintf("to point code %d, not this exchange's %d; --from TRUNK takes them all", at.to, own))
		return
	case trunk == "":
		p.summary.skip(fmt.Sprintf("from point code %d on a circuit of no trunk; --from TRUNK takes them all", at.from))
		return
	}
	c := &captured{in: at, past: past{id: fmt.Sprint("frame ", raw.Frame), was: unknown}}
	c.At, c.From, c.CIC = raw.Time, trunk, new(int(at.cic))
	c.Called, c.Calling = numbers(iam)
	c.IAM = iam.Clone().Set(isup.ContinuityCheck, 0) // no COT will follow
	p.incoming[at], p.held = c, append(p.held, c)
	p.await(c)
}

func numbers(iam isup.Message) (called, calling string) {
	return isup.ParseNumber(iam.Param(isup.CalledNumber)).Digits, isup.ParseNumber(iam.Param(isup.CallingNumber)).Digits
}

func (p *pairing) fromCaller(c *captured, m isup.Message) {
	const maxSAMs = 64
	switch kind := m.Type(); {
	case kind == isup.SAM && len(c.SAMs) < maxSAMs:
		digits, _ := isup.ParseSubsequent(m.Param(isup.SubsequentNumber))
		c.Called, c.SAMs = c.Called+digits, append(c.SAMs, m)
	case kind == isup.INF:
		c.INF = m
	case kind == isup.REL, kind == isup.RSC:
		p.settle(c)
	}
}

func (p *pairing) toCaller(c *captured, m isup.Message) {
	cause, _ := m.Cause()
	var was destination
	switch kind := m.Type(); {
	case kind == isup.REL, kind == isup.ACM && cause != 0:
		was = destination{Kind: "refused", Cause: int(cause)}
	case kind == isup.ACM, kind == isup.CON, kind == isup.ANM:
		was = destination{Kind: "local"}
	default:
		return
	}
	if c.was == unknown && c.in.to == p.Config.Exchange.PointCode {
		c.was = was
	}
	p.settle(c)
}

// sent pairs an outgoing IAM with the oldest of the waiting calls that are most like it.
func (p *pairing) sent(at end, iam isup.Message) {
	delete(p.outgoing, at)
	called, calling := numbers(iam)
	var best *captured
	most := 0
	for _, c := range p.unpaired {
		likeness := 2*alike(c.Called, called) + alike(c.Calling, calling)
		if likeness > most && c.in.to == at.from {
			best, most = c, likeness
		}
	}
	if best == nil {
		return
	}
	trunk := p.trunks[end{from: at.to, cic: at.cic}]
	if trunk == "" {
		trunk = fmt.Sprint("point code ", int(at.to))
	}
	p.unpair(best)
	delete(best.Refusals, trunk)
	best.out, best.was = at, destination{Kind: "trunk", Trunk: trunk, Called: called}
	p.outgoing[at], p.onward = best, true
}

// alike gives 2 for the same number, 1 for the same ending, and otherwise 0.
func alike(a, b string) int {
	switch n := min(len(a), len(b), tailDigits); {
	case n == 0:
	case a == b:
		return 2
	case a[len(a)-n:] == b[len(b)-n:]:
		return 1
	}
	return 0
}
