package call

import (
	"cmp"
	"errors"
	"fmt"
	"strings"
	"time"

	"github.com/softswitch/softswitch/core/internal/bearer"
	"github.com/softswitch/softswitch/core/internal/endtoend"
	"github.com/softswitch/softswitch/core/internal/settings"
	"github.com/softswitch/softswitch/core/internal/timer"
	"github.com/softswitch/softswitch/core/isup"
	"github.com/softswitch/softswitch/core/policy"
)

// Origination is a call that a local line makes.
type Origination struct {
	Called       string
	Overlap      bool // more digits may follow, so there is no ST
	CalledNature isup.Nature
	Calling      string
	OnRequest    bool // the calling number is left out of the IAM (2.1.3)
	Presentation isup.Presentation
	Category     isup.Category
	Medium       isup.Medium
	Preference   isup.Preference
	Analogue     bool
	Subaddress   []byte
	UserInfo     []byte
	Networks     []string      // transit networks, in order
	Hold         time.Duration // from answer until it clears; 0 waits for a command
	// Method, if it is an SCCP one, is asked for in the IAM. EndToEnd is sent by
	// it as soon as that is possible. Essential releases the call without it.
	Method    policy.Method
	EndToEnd  []byte
	Essential bool
	// Trunk, if set, takes the place of the dialplan. CIC then chooses a circuit,
	// which may be blocked for maintenance if the category is "test".
	Trunk string
	CIC   *isup.CIC
}

// NewOrigination gives an ordinary speech call.
func NewOrigination(called string) Origination {
	return Origination{Called: called, CalledNature: isup.NatureNational, Category: isup.CategoryOrdinary, Preference: isup.NotRequired}
}

// The limits of what a line may send.
const (
	maxUserInfo   = 129
	maxSubaddress = 21
)

// Originate makes a call from a local line (2.1.1.1).
func (k *Control) Originate(o Origination) (policy.CallID, error) {
	fields := policy.Call{
		Called: o.Called, CalledNature: o.CalledNature, Calling: o.Calling, Presentation: o.Presentation,
		Preference: o.Preference, TransitNetworks: o.Networks,
	}
	switch err := fields.Check(); {
	case err != nil:
		return 0, err
	case o.Medium.Circuits() == 0:
		return 0, fmt.Errorf("%v is not a medium", o.Medium)
	case len(o.UserInfo) > maxUserInfo || len(o.Subaddress) > maxSubaddress:
		return 0, fmt.Errorf("user information has at most %d octets, and a subaddress %d", maxUserInfo, maxSubaddress)
	case len(o.EndToEnd) > maxUserInfo:
		return 0, fmt.Errorf("end-to-end information has at most %d octets", maxUserInfo)
	case o.Method > policy.ConnectionOriented:
		return 0, errors.New("there is no such end-to-end method")
	case o.CIC != nil && (o.Trunk == "" || o.Category != isup.CategoryTest || o.Medium.Circuits() > 1):
		return 0, errors.New("only a test call of one circuit, on a given trunk, may choose its circuit")
	}
	if o.Trunk != "" {
		if _, err := k.node.Select(o.Trunk, nil); err != nil {
			return 0, err
		}
	}
	var number []byte
	if o.Calling != "" {
		n := isup.Number{Digits: o.Calling, Nature: isup.NatureNational, Indicators: isup.PlanE164 | isup.NetworkProvided}
		n.SetPresentation(o.Presentation)
		number = n.Value()
	}
	iam := k.originalIAM(&o, number)
	c := k.begin(leg{}, iam)
	id := c.id
	l := c.attachLine(calling, policy.Line{Hold: o.Hold})
	if l.number, c.calling = number, o.Calling; o.Analogue {
		l.Access = policy.Analogue
	}
	l.observe(iam, true)
	c.originateSignalling(&o)
	if o.Trunk == "" {
		c.admit()
	} else {
		c.setup.direct, c.setup.testCIC = true, o.CIC
		c.dial([]policy.Target{{Trunk: o.Trunk}})
	}
	return id, nil
}

func (k *Control) originalIAM(o *Origination, callingNumber []byte) isup.Message {
	called := isup.Number{Digits: o.Called, ST: !o.Overlap, Nature: o.CalledNature, Indicators: isup.PlanE164}
	iam := isup.New(isup.IAM, isup.CalledNumber.Octets(called.Value()...)).
		Set(isup.CategoryField, uint8(o.Category)).Set(isup.MediumField, uint8(o.Medium)).
		Set(isup.ForwardISUP, 1).Set(isup.ISUPPreference, uint8(o.Preference))
	if callingNumber != nil && !o.OnRequest {
		iam = iam.Add(isup.CallingNumber.Octets(callingNumber...))
	} else if callingNumber != nil {
		iam.Set(isup.ForwardInformation, 1)
	}
	endtoend.Forward.Set(iam, settings.AllMethods)
	if !o.Analogue {
		iam = iam.Set(isup.ForwardISDNAccess, 1).Add(bearerCapability(o.Medium)...)
	}
	if len(o.Subaddress) > 0 {
		iam = iam.Add(subaddress(o.Subaddress))
	}
	if len(o.UserInfo) > 0 {
		iam = iam.Add(isup.UserToUserInformation.Octets(o.UserInfo...))
	}
	if o.Preference == isup.NotRequired && len(o.Subaddress)+len(o.UserInfo) > 0 { // only ISUP carries them (2.1.1.1 c)
		iam.Set(isup.ISUPPreference, uint8(isup.Preferred))
	}
	for _, network := range o.Networks {
		iam = iam.Add(isup.TransitNetwork(network))
	}
	if k.settings.Hops > 0 {
		iam = iam.Set(isup.Hops, uint8(k.settings.Hops))
	}
	return iam
}

// bearerCapability codes a medium as the user service information of Q.931.
func bearerCapability(m isup.Medium) []isup.Param {
	usi := isup.UserServiceInformation
	switch {
	case m == isup.Medium64kPreferred:
		return []isup.Param{
			usi.Octets(0x80, 0x90, 0xa3), isup.UserServiceInformationPrime.Octets(0x91, 0x90),
			isup.MediumRequirementPrime.Octets(byte(isup.MediumSpeech)),
		}
	case m == isup.MediumAudio:
		return []isup.Param{usi.Octets(0x90, 0x90, 0xa3)}
	case voice(m):
		return []isup.Param{usi.Octets(0x80, 0x90, 0xa3)}
	case m.Circuits() > 1:
		return []isup.Param{usi.Octets(0x88, 0x98, 0x80|byte(m.Circuits()))}
	}
	return []isup.Param{usi.Octets(0x88, 0x90)}
}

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
		l.emit(isup.New(isup.USR, isup.UserToUserInformation.Octets([]byte(cmd.Text)...)))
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
