//go:build linux

package main

import (
	"fmt"
	"math"
	"time"
)

const sideA, sideB = 0, 1

// The called number is 55500 plus the pair, and five digits that name the
// A circuit. The calling number is 2 and nine digits that count the run's calls.
const (
	calledBase  = 555_00_00000
	pairStride  = 1_00000
	callingBase = 2_000_000_000
	serialLimit = 1_000_000_000
)

const never = time.Duration(math.MaxInt64)

// A legState is the state of a call's A circuit.
type legState uint8

const (
	cleared legState = iota
	awaitingACM
	awaitingANM
	answered
	awaitingRLC
)

// A call is one A circuit and the latest call on it. The call completes when A has
// seen ACM, ANM and RLC, and B has seen IAM and REL, each after its cause.
type call struct {
	pair            *pair
	cic             int
	called, calling uint64
	due             time.Duration // when the IAM was meant to be sent
	deadline        time.Duration // for the set-up or release in progress
	state           legState
	blocked         uint8 // by the exchange; one bit per reason
	seized          bool  // absent from the pair's idle queue
	open            bool  // neither completed nor failed yet
	background      bool  // one of the -held calls
	upAtB           bool  // between IAM and REL at B
}

// parked reports whether this is a background call that waits for the run's end.
func (c *call) parked() bool { return c.open && c.background && c.state == answered }

// A pair is a calling exchange, A, and a called exchange, B.
type pair struct {
	*generator
	index     int
	a, b      *link
	calls     [cicCount]call  // by A circuit
	atB       [cicCount]*call // by B circuit
	rejecting [cicCount]bool  // B circuits that await RLC
	idle      queue[*call]    // longest idle first
}

func newPair(g *generator, index int) *pair {
	p := &pair{generator: g, index: index, a: g.cfg.newLink(index, sideA), b: g.cfg.newLink(index, sideB)}
	p.a.onISUP, p.b.onISUP = caller{p}.receive, callee{p}.receive
	for cic := range p.calls {
		p.calls[cic] = call{pair: p, cic: cic}
		if p.equipped(cic) {
			p.idle.push(&p.calls[cic])
		}
	}
	return p
}

func (p *pair) equipped(cic int) bool { return cic >= p.cfg.firstCIC && cic <= p.cfg.lastCIC }

// seize returns an idle, unblocked A circuit, or nil.
func (p *pair) seize() *call {
	for range p.idle.len {
		c := p.idle.pop()
		if c.blocked == 0 {
			return c
		}
		p.idle.push(c)
	}
	return nil
}

func (c *call) start(due time.Duration, background bool) {
	p := c.pair
	p.serial = (p.serial + 1) % serialLimit
	c.calling = callingBase + p.serial
	c.called = calledBase + uint64(p.index*pairStride+c.cic) + p.serial%(pairStride/cicCount)*cicCount
	c.due, c.deadline = due, p.now+p.cfg.timeout
	c.state, c.seized, c.open, c.background = awaitingACM, true, true, background
	p.busy++
	var buf [48]byte
	p.a.sendISUP(c.cic, appendIAM(buf[:0], c.called, c.calling))
}

func (c *call) release(cause byte) {
	p := c.pair
	if c.parked() {
		p.busy++
	}
	c.state, c.deadline = awaitingRLC, p.now+p.cfg.timeout
	p.a.sendREL(c.cic, cause)
}

// close takes an open call out of the window.
func (c *call) close() {
	if !c.parked() {
		c.pair.busy--
	}
	c.open = false
}

// fail records the call's first fault.
func (c *call) fail(reason string) {
	if c.open {
		c.close()
		c.pair.countFailure(reason, c.background)
	}
}

// abandon fails the call and releases it from A.
func (c *call) abandon(reason string) {
	c.fail(reason)
	if c.state != cleared && c.state != awaitingRLC {
		c.release(causeUnspecified)
	}
}

// finishIfClear completes the call and frees its circuit once both legs are gone.
func (c *call) finishIfClear() {
	if !c.seized || c.state != cleared || c.upAtB {
		return
	}
	if c.open {
		c.close()
		if !c.background {
			c.pair.completed++
		}
	}
	c.seized = false
	c.pair.idle.push(c)
}

var causeNames = func() (names [128]string) {
	for cause := range names {
		names[cause] = fmt.Sprint("cause_", cause)
	}
	return names
}()

// A caller is the A side of a pair.
type caller struct{ *pair }

func (a caller) receive(isup []byte) {
	cic, body := splitCIC(isup)
	c := &a.calls[cic]
	switch kind := body[0]; {
	case !a.equipped(cic):
		a.countStray(a.a, body)
	case kind == msgACM && c.state == awaitingACM && c.upAtB:
		c.state = awaitingANM
	case kind == msgANM && c.state == awaitingANM:
		a.onAnswer(c)
	case kind == msgRLC && c.state == awaitingRLC:
		c.state = cleared
		c.finishIfClear()
	case kind == msgREL:
		a.a.sendISUP(cic, bodyRLC)
		if c.state == cleared {
			a.countStray(a.a, body)
		}
		c.fail(causeNames[releaseCause(body)])
		if c.state != awaitingRLC {
			c.state = cleared
			c.finishIfClear()
		}
	case supervise(a.a, a, cic, body):
		a.lastSupervision = a.now
	case c.state == cleared:
		a.countStray(a.a, body)
	case kind != msgCPG:
		c.abandon("out_of_order")
	}
}

func (a caller) onAnswer(c *call) {
	c.state, c.deadline = answered, never
	switch {
	case c.background:
		a.busy--
	case a.cfg.hold == 0:
		c.release(causeNormal)
	default:
		a.holding.push(heldCall{c, c.calling, a.now + a.cfg.hold})
	}
}

func (a caller) reset(cic int) {
	c := &a.calls[cic]
	c.fail("reset")
	c.state = cleared
	c.finishIfClear()
}

func (a caller) setBlocked(cic int, reason byte, blocked bool) {
	a.calls[cic].blocked &^= 1 << reason
	if blocked {
		a.calls[cic].blocked |= 1 << reason
	}
}

// A callee is the B side of a pair.
type callee struct{ *pair }

func (b callee) receive(isup []byte) {
	cic, body := splitCIC(isup)
	switch kind := body[0]; {
	case !b.equipped(cic):
		b.countStray(b.b, body)
	case kind == msgIAM && b.atB[cic] == nil:
		b.onIAM(cic, body)
	case kind == msgREL:
		b.onREL(cic, body)
	case kind == msgRLC && b.rejecting[cic]:
		b.rejecting[cic] = false
	case supervise(b.b, b, cic, body):
		b.lastSupervision = b.now
	default:
		b.countStray(b.b, body)
	}
}

func (b callee) onIAM(cic int, body []byte) {
	m, wellFormed := parseIAM(body)
	c := b.awaiting(m.called)
	switch {
	case c == nil:
		b.countStray(b.b, body)
	case !wellFormed:
		c.fail("iam_malformed")
	case c.pair != b.pair:
		c.fail("misrouted")
	case m.calling != c.calling || m.category != categoryOrdinary || m.medium != mediumSpeech:
		c.fail("iam_altered")
	default:
		c.upAtB, b.atB[cic] = true, c
		b.b.sendISUP(cic, bodyACM)
		b.b.sendISUP(cic, bodyANM)
		if !c.background {
			b.countIAM(m, b.now-c.due)
		}
		return
	}
	b.rejecting[cic] = true
	b.b.sendREL(cic, causeUnallocated)
}

// awaiting finds the call to this number whose IAM has not reached B yet.
func (g *generator) awaiting(called uint64) *call {
	index := (called - calledBase) / pairStride
	if index >= uint64(len(g.pairs)) {
		return nil
	}
	c := &g.pairs[index].calls[called%pairStride%cicCount]
	if c.called != called || c.upAtB || (c.open && c.state != awaitingACM) || c.state == cleared {
		return nil
	}
	return c
}

func (b callee) onREL(cic int, body []byte) {
	b.b.sendISUP(cic, bodyRLC)
	switch c, cause := b.atB[cic], releaseCause(body); {
	case c == nil:
		b.countStray(b.b, body)
		return
	case c.state != awaitingRLC && c.state != cleared:
		c.abandon(causeNames[cause])
	case cause != causeNormal:
		c.fail("cause_altered")
	}
	b.detach(cic)
}

func (b callee) detach(cic int) {
	c := b.atB[cic]
	c.upAtB, b.atB[cic] = false, nil
	c.finishIfClear()
}

func (b callee) reset(cic int) {
	b.rejecting[cic] = false
	if c := b.atB[cic]; c != nil {
		c.abandon("reset")
		b.detach(cic)
	}
}

// setBlocked has nothing to do, as B places no calls.
func (callee) setBlocked(int, byte, bool) {}
