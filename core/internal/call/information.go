package call

import (
	"fmt"

	"github.com/softswitch/softswitch/core/internal/alarm"
	"github.com/softswitch/softswitch/core/internal/timer"
	"github.com/softswitch/softswitch/core/isup"
	"github.com/softswitch/softswitch/core/policy"
)

// inquiry is the one INR that may be outstanding towards a side (2.1.6.2).
type inquiry struct {
	call *Call
	side side
	t33  timer.Timer
	// forRoute says that the dialplan asked. Otherwise the INF is for the other side.
	forRoute bool
	// onBehalf is the other side's INR, which is answered when this one is.
	onBehalf isup.Message
}

// The values of the calling party address response indicator.
const (
	notAvailable = 1
	included     = 3
)

// request asks the preceding exchange for what the dialplan needs.
func (c *Call) request(what policy.Information) {
	s := c.setup
	if s.requested[what] {
		c.misrouted(fmt.Errorf("request(%q) was made twice: note in call.vars that it was, since the answer may be empty", what))
		return
	}
	s.requested[what] = true
	if what == policy.Identification && c.legs[calling].has(isup.IDR) {
		c.enter(awaitingInformation, timer.T39, calling)
		c.send(calling, isup.New(isup.IDR, isup.MCIDRequest.Octets(1), isup.MessageCompatibility.Octets(0x90)))
		return
	}
	inr := isup.New(isup.INR)
	switch what {
	case policy.CallingCategory:
		inr.Set(isup.CategoryRequested, 1)
	case policy.Identification:
		inr.Set(isup.MaliciousRequested, 1).Set(isup.CallingRequested, 1)
	default:
		inr.Set(isup.CallingRequested, 1)
	}
	if what == policy.CallingNumber && c.requestEndToEnd(inr) {
		return
	}
	c.enter(awaitingInformation, 0, calling)
	c.inquire(calling, inr).forRoute = true
}

func (c *Call) inquire(of side, inr isup.Message) *inquiry {
	q := &c.extra().inquiries[of]
	q.call, q.side = c, of
	c.start(&q.t33, q, timer.T33, of)
	c.send(of, inr)
	return q
}

// Expired is T33 (2.10.7).
func (q *inquiry) Expired(timer.ID) {
	c := q.call
	if silent := c.legs[q.side].circuit; silent != nil {
		c.control.node.Alarms.Raise(alarm.InformationMissing, silent.Trunk.Name, "an INR got no INF")
	}
	c.Expired(timer.T33)
}

// informationRequested answers an INR from what is known here, or asks further on.
func (c *Call) informationRequested(from side, inr isup.Message) bool {
	to := from.other()
	known := !inr.Has(isup.HoldingRequested) && !inr.Has(isup.ChargeRequested) && !inr.Has(isup.MaliciousRequested) &&
		inr.Param(isup.CallReference) == nil && from == called && (!inr.Has(isup.CallingRequested) || c.callingNumber() != nil)
	if known || !c.legs[to].present() {
		c.send(from, c.complete(from, inr, isup.New(isup.INF)))
		return true
	}
	q := &c.extra().inquiries[to]
	if q.onBehalf = inr.Clone(); !q.t33.Running() {
		c.inquire(to, inr)
	}
	return true
}

// callingNumber gives the number as the called side may have it: nil if it is not
// known here, and empty if the dialplan removed it.
func (c *Call) callingNumber() []byte {
	if c.rare != nil && c.rare.callingNumber != nil {
		return c.rare.callingNumber
	}
	if c.setup != nil && c.setup.received.Calling != "" {
		return c.setup.received.IAM.Param(isup.CallingNumber)
	}
	return nil
}

// complete adds to an INF what an INR asked for and is known here. What the
// dialplan changed takes the place of what the calling side says.
func (c *Call) complete(asker side, inr, inf isup.Message) isup.Message {
	category, changed := []byte{byte(c.category)}, c.rare != nil && c.rare.category != nil
	if changed {
		category = c.rare.category
	}
	owed := inr.Has(isup.CategoryRequested) && !inf.Has(isup.CategoryResponse)
	if asker == called && (owed || changed && inf.Param(isup.CallingCategory) != nil) {
		inf = inf.With(isup.CallingCategory, category).Set(isup.CategoryResponse, 1)
	}
	number := c.callingNumber()
	switch {
	case asker == calling || number == nil || !inr.Has(isup.CallingRequested) && inf.Param(isup.CallingNumber) == nil:
	case len(number) == 0:
		inf = inf.Without(isup.CallingNumber).Set(isup.CallingResponse, notAvailable)
	default:
		inf = inf.With(isup.CallingNumber, number).Set(isup.CallingResponse, included)
	}
	if inr.Has(isup.CallingRequested) && !inf.Has(isup.CallingResponse) {
		inf.Set(isup.CallingResponse, notAvailable)
	}
	return inf
}

func (c *Call) informationReceived(from side, inf isup.Message) bool {
	if inf.Has(isup.Unsolicited) { // 2.1.6.3
		if c.isupAllWay {
			c.relay(from, c.complete(from.other(), isup.New(isup.INR), inf))
		}
		return true
	}
	if c.rare == nil || !c.rare.inquiries[from].t33.Running() {
		return false
	}
	q := &c.rare.inquiries[from]
	c.control.clock.Stop(&q.t33)
	if l := c.legs[from]; l.circuit != nil {
		c.control.node.Alarms.Clear(alarm.InformationMissing, l.circuit.Trunk.Name)
	}
	inr, forRoute := q.onBehalf, q.forRoute
	q.onBehalf, q.forRoute = nil, false
	if inr != nil {
		c.send(from.other(), c.complete(from.other(), inr, inf))
	}
	if forRoute {
		c.learn(inf)
	}
	return true
}

// abandonInquiries deals with the requests that involve a called leg that has gone.
func (c *Call) abandonInquiries() {
	c.rare.inquiries[calling].onBehalf = nil
	q := &c.rare.inquiries[called]
	c.control.clock.Stop(&q.t33)
	if q.onBehalf != nil {
		c.send(calling, c.complete(calling, q.onBehalf, isup.New(isup.INF)))
		q.onBehalf = nil
	}
}

// learn adds an answer to the call, as if the IAM had had it, and routes again.
func (c *Call) learn(m isup.Message) {
	s := c.setup
	value := m.Param(isup.CallingNumber)
	if number := isup.ParseNumber(value); number.Digits != "" && len(number.Digits) <= isup.MaxDigits {
		for _, v := range []*policy.Call{&s.received, &s.view} {
			v.Calling, v.CallingNature, v.Presentation = number.Digits, number.Nature, number.Presentation()
			if iam := v.IAM.With(isup.CallingNumber, value); iam != nil {
				v.IAM = iam
			}
		}
		c.calling, c.callingNature, c.presentation = number.Digits, number.Nature, number.Presentation()
	}
	if category := m.Param(isup.CallingCategory); category != nil {
		c.category = isup.Category(category[0])
		s.view.Category = c.category
	}
	c.decide(s.hook)
}

// identification takes an IDR or an IRS, for malicious call identification.
func (c *Call) identification(from side, m isup.Message) bool {
	switch request := m.Type() == isup.IDR; {
	case request != (from == called):
		return false
	case !request && c.timer.ID() == timer.T39:
		c.learn(m)
	case !request:
		c.relay(from, c.withChanges(m))
	case c.legs[calling].has(isup.IDR):
		c.relay(from, m)
	default: // the preceding exchange cannot be asked
		c.send(called, identity(c.callingNumber()))
	}
	return true
}

// withChanges keeps a forward message from showing what the dialplan changed.
func (c *Call) withChanges(m isup.Message) isup.Message {
	switch r := c.rare; {
	case r == nil:
	case m.Type() == isup.IRS && r.callingNumber != nil:
		return identity(r.callingNumber)
	case m.Type() == isup.INF && (r.callingNumber != nil || r.category != nil):
		return c.complete(called, isup.New(isup.INR), m.Clone())
	}
	return m
}

func identity(number []byte) isup.Message {
	if len(number) == 0 {
		return isup.New(isup.IRS, isup.MCIDResponse.Octets(0))
	}
	return isup.New(isup.IRS, isup.MCIDResponse.Octets(1), isup.CallingNumber.Octets(number...))
}
