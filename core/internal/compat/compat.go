// Package compat decides what becomes of a message that is not wholly
// recognized: by the sender's compatibility instructions where there are any
// (2.9.5 of 1999), and otherwise by 2.10.5.3 of 1988.
package compat

import (
	"slices"

	"github.com/softswitch/softswitch/core/isup"
)

// Outcome is what to do with a message. A later one outranks an earlier one.
type Outcome uint8

// The outcomes.
const (
	Proceed Outcome = iota
	dropParameter
	Discard
	Release
)

// Verdict is an outcome, and what to tell the sender.
type Verdict struct {
	Outcome Outcome
	Message isup.Message // to proceed with
	// Cause, unless 0, goes back with Diagnostic in a REL, RLC, FRJ or CFN.
	Cause      isup.Cause
	Diagnostic []byte
}

// The instruction bits.
const (
	endNode        = 0x01
	releaseCall    = 0x02
	notify         = 0x04
	discardMessage = 0x08
	bitE           = 0x10
	lastOctet      = 0x80
)

// Recognized reports whether a message's type and parameters are all known.
func Recognized(m isup.Message) bool {
	for code := range m.Optional() {
		if !code.Known() {
			return false
		}
	}
	return m.Type().Known()
}

// Judge gives the verdict on a message. An exchange that can pass it on acts as
// type B, and any other as type A.
func Judge(m isup.Message, from isup.Edition, canPass bool) Verdict {
	if !m.Type().Known() {
		return JudgeType(m, canPass)
	}
	v := Verdict{Message: m}
	worst := Proceed
	var dropped, passed []byte
	for code := range m.Optional() {
		if code.Known() {
			continue
		}
		outcome, tell := judgeParameter(m, code, from, canPass)
		if outcome == Proceed {
			passed = append(passed, byte(code))
			continue
		}
		dropped = append(dropped, byte(code))
		if outcome > worst {
			worst, v.Diagnostic = outcome, nil
		}
		if outcome == worst && tell && len(v.Diagnostic) < 16 {
			v.Diagnostic = append(v.Diagnostic, byte(code))
		}
	}
	v.Message = m.Keep(func(code isup.Code) bool { return !slices.Contains(dropped, byte(code)) })
	if worst > dropParameter {
		v.Outcome = worst
	}
	switch {
	case m.Type() == isup.REL && from == isup.Edition1988 && len(passed)+len(dropped) > 0:
		v.Cause, v.Diagnostic = isup.CauseParameterPassedOn, append(passed, dropped...)[:1]
	case v.Diagnostic == nil:
	case worst == Discard && m.Type() != isup.FAR && m.Type() != isup.REL:
		v.Cause = isup.CauseMessageDiscarded
	default:
		v.Cause = isup.CauseParameterDiscarded
	}
	return v
}

func judgeParameter(m isup.Message, code isup.Code, from isup.Edition, canPass bool) (outcome Outcome, tell bool) {
	bits, instructed := instruction(m.Param(isup.ParameterCompatibility), code)
	switch {
	case !instructed && m.Type() == isup.FAR:
		return Discard, true
	case !instructed && (!canPass || m.Type() == isup.REL && from != isup.Edition1988):
		return dropParameter, true
	case !instructed, canPass && bits&endNode == 0:
		return Proceed, false
	case bits&releaseCall != 0:
		outcome = Release
	case bits&discardMessage != 0:
		outcome = Discard
	case bits&bitE != 0:
		outcome = dropParameter
	case !canPass:
		outcome = [...]Outcome{Release, Discard, dropParameter, Release}[bits>>5&3]
	}
	return outcome, outcome == Release || bits&notify != 0
}

// instruction finds a parameter's first instruction octet.
func instruction(info []byte, code isup.Code) (byte, bool) {
	for len(info) >= 2 {
		if isup.Code(info[0]) == code {
			return info[1], true
		}
		end := 1
		for end < len(info)-1 && info[end]&lastOctet == 0 {
			end++
		}
		info = info[end+1:]
	}
	return 0, false
}

// JudgeType gives the verdict on a message of a type that this exchange, or the
// next, does not have.
func JudgeType(m isup.Message, canPass bool) Verdict {
	v := Verdict{Discard, m, isup.CauseUnrecognizedMessage, []byte{m[0]}}
	// New messages have only an optional part, so that an old exchange can find
	// the instructions. An ANM has that shape.
	shaped, err := isup.ParseBody(append([]byte{byte(isup.ANM)}, m[1:]...))
	if err != nil || shaped.Param(isup.MessageCompatibility) == nil {
		return v
	}
	switch bits := shaped.Param(isup.MessageCompatibility)[0]; {
	case canPass && (bits&endNode == 0 || bits&(releaseCall|discardMessage) == 0):
		return Verdict{Message: m}
	case bits&releaseCall != 0, bits&(discardMessage|bitE) == 0:
		v.Outcome = Release
	case bits&notify == 0:
		v.Cause, v.Diagnostic = 0, nil
	}
	return v
}

// Instructed sets a parameter that older exchanges lack, and tells them to pass
// it on or, failing that, to drop it in silence.
func Instructed(m isup.Message, code isup.Code, value []byte) isup.Message {
	info := m.Param(isup.ParameterCompatibility)
	m = m.With(code, value)
	if _, ok := instruction(info, code); ok {
		return m
	}
	return m.With(isup.ParameterCompatibility, append(slices.Clone(info), byte(code), 0xc0))
}

// Removed gives the message without a parameter and its instructions.
func Removed(m isup.Message, code isup.Code) isup.Message {
	if m.Param(code) == nil {
		return m
	}
	var kept []byte
	info := m.Param(isup.ParameterCompatibility)
	for start, end := 0, 1; end < len(info); end++ {
		if end > start && info[end]&lastOctet != 0 {
			if isup.Code(info[start]) != code {
				kept = append(kept, info[start:end+1]...)
			}
			start = end + 1
		}
	}
	if kept == nil {
		return m.Without(code, isup.ParameterCompatibility)
	}
	return m.Without(code).With(isup.ParameterCompatibility, kept)
}
