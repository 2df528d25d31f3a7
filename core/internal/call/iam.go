package call

import (
	"encoding/binary"
	"math"
	"slices"

	"github.com/softswitch/softswitch/core/internal/circuit"
	"github.com/softswitch/softswitch/core/internal/compat"
	"github.com/softswitch/softswitch/core/isup"
	"github.com/softswitch/softswitch/core/policy"
)

// changes is what later messages must know of the latest IAM that was made.
type changes struct {
	callingNumber []byte // as the dialplan changed it; empty if it removed it
	category      []byte // as the dialplan changed it
	mediumUsed    []byte // fallback took place here
	delay         []byte // the propagation delay, if it could go no further
}

// editedIAM gives the IAM with the hooks' edits. What they left alone stays
// octet for octet. The result is valid until the next use.
func (c *Call) editedIAM(v *policy.Call) isup.Message {
	s, k := c.setup, c.control
	r := &s.received
	if c.rare != nil { // those of a target that has failed, or had no circuit
		c.rare.changes = changes{}
	}
	if k.scratch = append(k.scratch[:0], v.IAM...); v.IAM == nil {
		k.scratch = append(k.scratch, r.IAM...)
	}
	iam := k.scratch.Set(isup.CategoryField, uint8(v.Category)).Set(isup.MediumField, uint8(v.Medium))
	if v.Category != c.category {
		c.extra().category = []byte{byte(v.Category)}
	}

	preference := c.preference(v)
	if c.required = preference == isup.Required; preference != r.Preference {
		iam.Set(isup.ISUPPreference, uint8(preference))
	}
	if v.Called != r.Called || v.Complete != r.Complete || v.CalledNature != r.CalledNature || s.digits != "" || s.complete {
		number := isup.ParseNumber(iam.Param(isup.CalledNumber))
		number.Digits, number.ST, number.Nature = v.Called+s.digits, v.Complete || s.complete, v.CalledNature
		iam = iam.With(isup.CalledNumber, number.Value())
	}
	if v.Calling != r.Calling || v.CallingNature != r.CallingNature || v.Presentation != r.Presentation {
		iam = c.editCalling(iam, v)
	}
	if !slices.Equal(v.TransitNetworks, r.TransitNetworks) {
		iam = editTransitNetworks(iam, v.TransitNetworks)
	}
	return iam
}

// preference is the most stringent of what the call needs and what the hooks
// say (2.1.1.1 c). In-call modification (2.7) and essential end-to-end signalling
// need ISUP all the way.
func (c *Call) preference(v *policy.Call) isup.Preference {
	if c.setup.received.Preference == isup.Required || alternates(v.Medium) || v.Essential {
		return isup.Required
	}
	return v.Preference
}

func (c *Call) editCalling(iam isup.Message, v *policy.Call) isup.Message {
	if v.Calling == "" {
		c.extra().callingNumber = []byte{}
		return iam.Without(isup.CallingNumber)
	}
	number := isup.ParseNumber(iam.Param(isup.CallingNumber))
	if number.Digits != v.Calling {
		number.Indicators = isup.PlanE164 | isup.NetworkProvided
	}
	number.Digits, number.Nature = v.Calling, v.CallingNature
	number.SetPresentation(v.Presentation)
	c.extra().callingNumber = number.Value()
	return iam.With(isup.CallingNumber, c.rare.callingNumber)
}

// editTransitNetworks repeats the parameter in the order given (2.1.13). A
// network that was received keeps its type and plan.
func editTransitNetworks(iam isup.Message, networks []string) isup.Message {
	values := make([][]byte, len(networks))
	for i, digits := range networks {
		values[i] = isup.TransitNetwork(digits).Value
		for code, value := range iam.Optional() {
			if code == isup.TransitNetworkSelection && isup.ParseTransitNetwork(value) == digits {
				values[i] = value
			}
		}
	}
	return iam.With(isup.TransitNetworkSelection, values...)
}

// passable reports whether unrecognized information can go from one trunk to another.
func passable(from, to *circuit.Trunk) bool {
	return from != nil && !to.Boundary && to.Edition >= from.Edition
}

// screenIAM deals with the unrecognized parameters that the IAM came with, now
// that it is known whether they can go further. It may end the call.
func (c *Call) screenIAM(iam isup.Message, canPass bool) isup.Message {
	s, from := c.setup, c.legs[calling].circuit
	if from == nil || iam == nil || compat.Recognized(iam) {
		return iam
	}
	ours := func(code isup.Code) bool { return !code.Known() && s.received.Param(code) == nil }
	verdict := compat.Judge(iam.Keep(func(code isup.Code) bool { return !ours(code) }), from.Trunk.Edition, canPass)
	if s.told && verdict.Outcome == compat.Proceed {
		verdict.Cause = 0
	}
	s.told = s.told || verdict.Cause != 0
	if verdict.Outcome == compat.Discard && !from.CanBackOff() {
		c.Abort(isup.CauseMessageDiscarded)
		return nil
	}
	kept := from.Obey(verdict)
	if verdict.Outcome == compat.Discard {
		from.Disregard()
		c.end(isup.CauseMessageDiscarded, ByExchange)
	}
	return iam.Keep(func(code isup.Code) bool { return code.Known() || ours(code) || kept.Param(code) != nil })
}

// adaptIAM makes the changes that the outgoing trunk calls for (2.1.1.2 b).
func (c *Call) adaptIAM(iam isup.Message, v *policy.Call, t *circuit.Trunk, medium isup.Medium) isup.Message {
	switch {
	case v.Hops == policy.NoHops:
		iam = compat.Removed(iam, isup.HopCounter)
	case c.from == nil:
		iam = compat.Instructed(iam, isup.HopCounter, []byte{byte(max(v.Hops, 1))})
	case c.setup.received.Hops == policy.NoHops:
		iam = compat.Instructed(iam, isup.HopCounter, []byte{byte(v.Hops - 1)})
	default:
		iam = iam.Set(isup.Hops, uint8(v.Hops-1))
	}
	if t.Satellite {
		iam.Set(isup.Satellites, min(iam.Get(isup.Satellites)+1, 2))
	}
	if medium != v.Medium {
		c.extra().mediumUsed = []byte{byte(medium)}
		iam = iam.Set(isup.MediumField, uint8(medium)).Without(isup.MediumRequirementPrime, isup.UserServiceInformationPrime)
	}
	if c.medium.Circuits() > 1 { // our circuits are contiguous
		iam = compat.Removed(iam, isup.CircuitAssignmentMap)
	}
	if t.Delay > 0 || t.Edition == isup.Edition1988 {
		iam = c.addDelay(iam, t)
	}
	if reroutes := c.setup.view.Reroutes; !t.Crankback {
		iam = compat.Removed(iam, isup.AutomaticRerouting)
	} else if reroutes != c.setup.received.Reroutes {
		iam = compat.Instructed(iam, isup.AutomaticRerouting, isup.Rerouting{Counter: uint8(reroutes)}.Value())
	}
	return iam
}

// addDelay adds the route's propagation delay. Towards an edition without the
// counter, the total so far goes back with the answer.
func (c *Call) addDelay(iam isup.Message, t *circuit.Trunk) isup.Message {
	total, counter := t.Delay.Milliseconds(), iam.Param(isup.PropagationDelay)
	if counter != nil {
		total += int64(binary.BigEndian.Uint16(counter))
	}
	value := binary.BigEndian.AppendUint16(nil, uint16(min(total, math.MaxUint16)))
	switch {
	case t.Edition == isup.Edition1988:
		if counter != nil {
			c.extra().delay = value
		}
	case counter != nil:
		copy(counter, value)
	default:
		iam = compat.Instructed(iam, isup.PropagationDelay, value)
	}
	return iam
}
