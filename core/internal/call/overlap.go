package call

import (
	"github.com/softswitch/softswitch/core/internal/timer"
	"github.com/softswitch/softswitch/core/isup"
)

// awaitDigits waits for a SAM under T35 (2.1.2.2).
func (c *Call) awaitDigits() {
	switch s := c.setup; {
	case s.digits != "" || s.complete: // they came while the dialplan was thinking
		c.decide(s.hook)
	case s.view.Complete:
		c.Abort(isup.CauseInvalidNumberFormat)
	default:
		c.enter(awaitingDigits, timer.T35, calling)
	}
}

// subsequentAddress takes a SAM. One that crosses the ACM is of no more use.
func (c *Call) subsequentAddress(m isup.Message) bool {
	s := c.setup
	if s == nil {
		// As unexpected, it would reset a circuit whose CON still waits for the bearer.
		return c.rare != nil && c.rare.answer != nil
	}
	digits, st := isup.ParseSubsequent(m.Param(isup.SubsequentNumber))
	if s.complete || s.view.Complete || digits == "" && !st {
		return true
	}
	if max(len(c.called), len(s.view.Called)+len(s.digits))+len(digits) > isup.MaxDigits {
		c.Abort(isup.CauseInvalidNumberFormat)
		return true
	}
	c.called += digits
	s.digits, s.complete = s.digits+digits, st
	switch {
	case c.phase == awaitingDigits:
		c.decide(s.hook)
	case c.phase == awaitingAddressComplete && !s.current().Complete: // a target may have set ST
		c.sent += digits
		c.enter(awaitingAddressComplete, timer.T7, called)
		c.relay(calling, m)
	}
	return true
}
