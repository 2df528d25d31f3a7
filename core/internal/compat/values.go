package compat

import "github.com/softswitch/softswitch/core/isup"

// JudgeValues gives the verdict on a message in which a value has no meaning
// (2.10.5.3 c), and reports whether there is one. The later editions' rules for
// values are unconfirmed, so those pass in silence.
func JudgeValues(m isup.Message, from isup.Edition) (v Verdict, spare bool) {
	if from != isup.Edition1988 {
		return v, false
	}
	switch code := spareValue(m); {
	case code == 0:
		return v, false
	case m.Type() == isup.FAR:
		return Verdict{Discard, m, isup.CauseParameterDiscarded, []byte{byte(code)}}, true
	default:
		return Verdict{Proceed, m, isup.CauseParameterPassedOn, []byte{byte(code)}}, true
	}
}

// spareValue gives a parameter whose value has no meaning, or 0.
func spareValue(m isup.Message) isup.Code {
	switch m.Type() {
	case isup.IAM:
		category := isup.Category(m.Get(isup.CategoryField))
		switch {
		case m.Get(isup.ContinuityCheck) == 3:
			return isup.NatureOfConnection
		case m.Get(isup.ISUPPreference) == 3:
			return isup.ForwardIndicators
		case category > isup.CategoryMobileVisited && category < 0xe0:
			return isup.CallingCategory
		}
	case isup.ACM, isup.CON:
		if m.Get(isup.Charge) == 3 || m.Get(isup.CalledStatus) == 3 || m.Get(isup.CalledCategory) == 3 {
			return isup.BackwardIndicators
		}
	case isup.CPG:
		if event := m.Get(isup.Event); event == 0 || event > 6 {
			return isup.EventInformation
		}
	case isup.FAR:
		if m.Param(isup.FacilityIndicator)[0] != userToUserService {
			return isup.FacilityIndicator
		}
		for code, value := range m.Optional() { // 2.10.5.3 c ii
			if len(value) < code.MinLength() || code == isup.UserToUserIndicators && spareService(value) {
				return code
			}
		}
	case isup.REL:
		cause, _ := m.Cause()
		if _, named := isup.Causes.Name(cause); !named {
			return isup.CauseIndicators
		}
		if level := m.Param(isup.CongestionLevel); level != nil && level[0] != 1 && level[0] != 2 { // 2.10.5.3 c ii
			return isup.CongestionLevel
		}
	}
	return 0
}

const userToUserService = 2

// spareService reports whether user-to-user indicators have a spare code for one
// of the three services: 1 in a request, or 3 in a response, which sets bit A.
func spareService(indicators []byte) bool {
	if len(indicators) == 0 {
		return true
	}
	octet := indicators[0]
	spare := 1 | octet&1<<1
	return octet>>1&3 == spare || octet>>3&3 == spare || octet>>5&3 == spare
}
