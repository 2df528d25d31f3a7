package call

import (
	"cmp"
	"fmt"
	"strings"

	"github.com/softswitch/softswitch/core/internal/bearer"
	"github.com/softswitch/softswitch/core/internal/timer"
	"github.com/softswitch/softswitch/core/isup"
	"github.com/softswitch/softswitch/core/policy"
)

// LineVerb is something that a subscriber does.
type LineVerb string

// The verbs.
const (
	LineDigits   LineVerb = "digits" // Text, with a closing "#" for ST
	LineAlert    LineVerb = "alert"
	LineProgress LineVerb = "progress" // the called user provides tones
	LineAnswer   LineVerb = "answer"
	LineClear    LineVerb = "clear" // Cause, or 16
	LineSuspend  LineVerb = "suspend"
	LineResume   LineVerb = "resume"
	LineOnHook   LineVerb = "on-hook" // an analogue called party: network suspend
	LineOffHook  LineVerb = "off-hook"
	LineModify   LineVerb = "modify" // to the other service
	LineHold     LineVerb = "hold"
	LineRetrieve LineVerb = "retrieve"
	LineTransfer LineVerb = "transfer"  // forward transfer
	LineUserInfo LineVerb = "user-info" // Text
	LineCharge   LineVerb = "charge"    // Text is the national body of a CRG
	LineInform   LineVerb = "inform"    // the calling number, unsolicited
	LineAnnounce LineVerb = "announce"  // Cause: the called side fails the call with a tone

	LineEndToEnd   LineVerb = "end-to-end" // Text goes to the other end by Method
	LineConnect    LineVerb = "connect"    // sets up the signalling connection of an SCCP Method
	LineDisconnect LineVerb = "disconnect" // releases the SCCP connection, and leaves the call
)

// LineCommand tells a call's line what to do.
type LineCommand struct {
	Call   policy.CallID
	Called bool // the called line, where the call has two
	Verb   LineVerb
	Text   string
	Cause  isup.Cause
	Method policy.Method
}

// HasLine reports whether a call is in progress and has, or has had, a local line.
func (k *Control) HasLine(id policy.CallID) bool { return k.lines[id] != nil }

// Command makes a line act.
func (k *Control) Command(cmd LineCommand) error {
	c := k.lines[cmd.Call]
	if c == nil {
		return fmt.Errorf("there is no call %v with a local line", cmd.Call)
	}
	l := c.legs[calling].line
	if l == nil || cmd.Called {
		l = c.legs[called].line
	}
	switch {
	case l == nil:
		return fmt.Errorf("call %v does not end on a local line", cmd.Call)
	case len(cmd.Text) > maxUserInfo:
		return fmt.Errorf("a line sends at most %d octets at a time", maxUserInfo)
	case cmd.Cause > 127:
		return fmt.Errorf("a cause is 1 to 127, not %d", cmd.Cause)
	case cmd.Verb == LineEndToEnd, cmd.Verb == LineConnect, cmd.Verb == LineDisconnect:
		if err := l.signal(cmd); err != nil {
			return fmt.Errorf("call %v cannot %q: %w", cmd.Call, cmd.Verb, err)
		}
		return nil
	case cmd.Verb == LineDigits:
		if err := isup.CheckDigits(strings.TrimSuffix(cmd.Text, "#")); err != nil {
			return err
		}
	}
	if !l.act(cmd) {
		return fmt.Errorf("call %v is %v, and its line cannot %q now", cmd.Call, c.stateName(), cmd.Verb)
	}
	return nil
}

// The notifications of call hold. Their values are those that Wireshark decodes.
const (
	remoteHold      = 0xf9
	remoteRetrieval = 0xfa
)

// act reports whether the line could do as it was told.
func (l *line) act(cmd LineCommand) bool {
	c := l.call
	talking, offered := c.phase == answered, l.side == called && !l.answered && l.timer.ID() != timer.Announcement
	suspended := c.rare != nil && c.rare.suspended[l.side]
	switch verb := cmd.Verb; {
	case verb == LineClear:
		l.hangUp(cmp.Or(cmd.Cause, isup.CauseNormalClearing))
	case verb == LineDigits && l.side == calling && c.setup != nil:
		digits, st := strings.CutSuffix(cmd.Text, "#")
		l.emit(isup.New(isup.SAM, isup.Subsequent(digits, st)))
	case verb == LineAlert && offered:
		l.reach()
	case verb == LineAnswer && offered:
		l.answer()
	case verb == LineProgress && offered:
		l.provideTones()
	case verb == LineAnnounce && offered:
		l.announce(cmp.Or(cmd.Cause, isup.CauseNormalUnspecified))
	case verb == LineSuspend && talking && !suspended:
		l.emit(isup.New(isup.SUS))
	case verb == LineResume && talking && suspended:
		l.emit(isup.New(isup.RES))
	case verb == LineOnHook && talking && l.side == called && !l.onHook:
		l.onHook = true
		l.emit(isup.New(isup.SUS).Set(isup.NetworkInitiated, 1))
	case verb == LineOffHook && talking && l.onHook:
		l.onHook = false
		l.emit(isup.New(isup.RES).Set(isup.NetworkInitiated, 1))
	case verb == LineModify && talking:
		l.emit(isup.New(isup.CMR).Set(isup.Service, c.otherService()))
	case verb == LineHold && talking:
		l.emit(isup.New(isup.CPG, isup.GenericNotification.Octets(remoteHold)).Set(isup.Event, eventProgress))
	case verb == LineRetrieve && talking:
		l.emit(isup.New(isup.CPG, isup.GenericNotification.Octets(remoteRetrieval)).Set(isup.Event, eventProgress))
	case verb == LineTransfer && l.side == calling && c.phase >= awaitingAnswer:
		l.emit(isup.New(isup.FOT))
	case verb == LineUserInfo && c.phase >= awaitingAnswer && cmd.Text != "":
		l.emit(userInformation([]byte(cmd.Text)))
	case verb == LineCharge && c.phase >= awaitingAddressComplete:
		l.emit(append(isup.New(isup.CRG), cmd.Text...))
	case verb == LineInform && l.number != nil && c.phase >= awaitingAddressComplete:
		l.emit(isup.New(isup.INF, isup.CallingNumber.Octets(l.number...)).Set(isup.CallingResponse, included).Set(isup.Unsolicited, 1))
	default:
		return false
	}
	return true
}

// provideTones lets the caller hear the called side's own tones (2.1.4.5).
func (l *line) provideTones() {
	if !l.addressComplete {
		l.sendAddressComplete(isup.ACM)
	}
	l.call.do(bearer.Request{Op: bearer.ConnectBackward})
	l.emit(isup.New(isup.CPG).Set(isup.Event, eventProgress).Set(isup.InBand, 1))
}

// announce fails the call with a tone, whose cause goes in the ACM unless that
// has been sent (2.2.4). A data call cannot hear one.
func (l *line) announce(cause isup.Cause) {
	c := l.call
	if !voice(c.medium) {
		l.release(cause)
		return
	}
	m := isup.New(isup.CPG).Set(isup.Event, eventInBand)
	if !l.addressComplete {
		m = l.completeAddress(isup.ACM).Set(isup.Charge, noCharge)
	}
	l.stop()
	c.play(cause)
	c.start(&l.timer, c, timer.Announcement, calling)
	l.emit(m.Set(isup.InBand, 1).Add(cause.Param(isup.LocationUser)))
}
