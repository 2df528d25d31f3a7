package call

import (
	"github.com/softswitch/softswitch/core/internal/bearer"
	"github.com/softswitch/softswitch/core/internal/timer"
	"github.com/softswitch/softswitch/core/isup"
	"github.com/softswitch/softswitch/core/policy"
)

// terminate ends the route here, on a line or an announcement. Neither starts
// until every circuit so far has passed its check (2.1.1.3).
func (c *Call) terminate(action policy.Action) {
	s := c.setup
	if c.awaitingPreviousCheck() {
		s.parked = action
		c.enter(awaitingContinuity, 0, calling)
		return
	}
	iam := c.screenIAM(c.editedIAM(&s.view), false)
	switch {
	case c.phase == ended:
	case iam == nil:
		c.misrouted(isup.ErrTooLong)
	case action.Verb == policy.VerbAnnounce:
		c.announce(action.Cause)
	case c.required && action.Line.Access == policy.Interworking:
		c.Abort(isup.CauseInterworking)
	case !c.terminateSignalling(action.Line):
		c.Abort(causeNoSignalling)
	default:
		c.echoReserved = iam.Has(isup.OutgoingEcho)
		s.targets, s.next, s.multihomed = nil, 0, action.Line.Multihomed
		c.attachLine(called, *action.Line)
		c.enter(awaitingAddressComplete, timer.T7, called)
		c.send(called, iam.Clone())
		c.sendEarly()
	}
}

// announce plays a tone or announcement (2.2.4). A data call cannot hear one.
func (c *Call) announce(cause isup.Cause) {
	if !voice(c.medium) {
		c.Abort(cause)
		return
	}
	c.refuseConnection()
	c.dropSetup()
	c.play(cause)
	c.enter(announcing, timer.Announcement, calling)
	c.send(calling, isup.New(isup.ACM, cause.Param(c.location())).Set(isup.Charge, noCharge).Set(isup.BackwardISUP, 1).Set(isup.InBand, 1))
}

// play connects the tone for a cause, which becomes that of the call's record.
func (c *Call) play(cause isup.Cause) {
	if c.from != nil {
		c.from.NeedBearer("an announcement")
	}
	c.extra().announced = cause
	c.do(bearer.Request{Op: bearer.Play, Cause: cause})
}

// The values of the charge indicator.
const (
	noCharge = 1
	charge   = 2
)
