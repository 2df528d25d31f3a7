package call

import (
	"errors"
	"fmt"
	"time"

	"github.com/softswitch/softswitch/core/internal/endtoend"
	"github.com/softswitch/softswitch/core/internal/settings"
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
