package wire

import (
	"errors"
	"fmt"
	"time"

	"github.com/softswitch/softswitch/core/isup"
	"github.com/softswitch/softswitch/core/policy"
	"github.com/softswitch/softswitch/plugins/internal/pb"
)

// maxError is the most characters of a plugin's error that are kept.
const maxError = 500

// errorReply is the reply that carries an error.
func errorReply(err error) *pb.Reply {
	return &pb.Reply{Result: &pb.Reply_Error{Error: text(fmt.Sprintf("%.*s", maxError, err.Error()))}}
}

// Shorten cuts an error that may quote a plugin to a length fit for a log.
func Shorten(err error) error {
	if err == nil || len(err.Error()) <= maxError {
		return err
	}
	return fmt.Errorf("%.*s (cut short)", maxError, err.Error())
}

func failure(m *pb.Reply) error {
	if failed, ok := m.GetResult().(*pb.Reply_Error); ok {
		return errors.New(failed.Error)
	}
	return nil
}

// encodeAnswer makes the reply to a question whose call was at first as asked.
func encodeAnswer(asked *policy.Call, q *policy.Question) (m *pb.Reply, err error) {
	m = &pb.Reply{}
	if m.Edit, err = encodeEdit(asked, &q.Call); err != nil {
		return nil, err
	}
	switch a := &q.Answer; {
	case !a.Decided:
	case q.Hook == policy.HookLoadLevel:
		m.Result = &pb.Reply_Level{Level: int64(a.Level)}
	case q.Hook == policy.HookOverload:
		m.Result = &pb.Reply_Admission{Admission: pb.Admission(a.Admission)}
	case q.Hook == policy.HookPreference:
		m.Result = &pb.Reply_Preference{Preference: uint32(a.Preference)}
	default:
		action, err := encodeAction(&q.Call, &a.Action)
		m.Result = &pb.Reply_Action{Action: action}
		return m, err
	}
	return m, nil
}

func encodeAction(call *policy.Call, a *policy.Action) (m *pb.Action, err error) {
	m = &pb.Action{Verb: pb.Action_Verb(a.Verb), Cause: uint32(a.Cause), Information: pb.Action_Information(a.Information)}
	for _, t := range a.Targets {
		target := &pb.Target{Trunk: text(t.Trunk)}
		if t.Call != nil {
			if target.Edit, err = encodeEdit(call, t.Call); err != nil {
				return nil, err
			}
		}
		m.Targets = append(m.Targets, target)
	}
	if l := a.Line; l != nil {
		m.Line = &pb.Line{
			DelayNs: int64(l.Delay), AfterNs: int64(l.After), HoldNs: int64(l.Hold), Access: pb.Line_Access(l.Access),
			Auto: l.Auto, Busy: l.Busy, NoAnswer: l.NoAnswer, Free: l.Free, Holding: l.Holding, NoModify: l.NoModify,
			Multihomed: l.Multihomed, Subaddress: l.Subaddress,
		}
	}
	return m, nil
}

// DecodeAnswer sets a question's answer and edits its call. After an error the
// question is as it was.
func DecodeAnswer(m *pb.Reply, q *policy.Question) error {
	if err := failure(m); err != nil {
		return err
	}
	var r reader
	next, fits := *q, true
	r.edit(&next.Call, m.GetEdit())
	next.Answer = policy.Answer{Decided: m.GetResult() != nil}
	switch result := m.GetResult().(type) {
	case *pb.Reply_Level:
		fits, next.Answer.Level = q.Hook == policy.HookLoadLevel, r.integer("level", result.Level)
	case *pb.Reply_Admission:
		fits, next.Answer.Admission = q.Hook == policy.HookOverload, octet[policy.Admission](&r, "admission", result.Admission)
	case *pb.Reply_Preference:
		fits, next.Answer.Preference = q.Hook == policy.HookPreference, octet[isup.Preference](&r, "preference", result.Preference)
	case *pb.Reply_Action:
		fits, next.Answer.Action = q.Hook >= policy.HookTransitNetwork, r.action(&next.Call, result.Action)
	case *pb.Reply_Lookup:
		fits = false
	}
	if !fits {
		r.fail(fmt.Errorf("it is not of the kind that %v takes", q.Hook))
	}
	if r.fail(next.Check()); r.err != nil {
		return fmt.Errorf("invalid answer: %w", r.err)
	}
	*q = next
	return nil
}

// maxTrunkName is in octets: a name has 64 characters.
const maxTrunkName = 256

func (r *reader) action(call *policy.Call, m *pb.Action) policy.Action {
	a := policy.Action{
		Verb: octet[policy.Verb](r, "verb", m.GetVerb()), Cause: octet[isup.Cause](r, "cause", m.GetCause()),
		Information: octet[policy.Information](r, "information", m.GetInformation()),
	}
	if n := len(m.GetTargets()); n > policy.MaxTargets {
		r.fail(fmt.Errorf("dial takes 1 to %d targets, not %d", policy.MaxTargets, n))
		return a
	}
	for _, t := range m.GetTargets() {
		target := policy.Target{Trunk: t.GetTrunk()}
		if target.Trunk == "" || len(target.Trunk) > maxTrunkName {
			r.fail(fmt.Errorf("%.80q is not the name of a trunk", target.Trunk))
		}
		if t.GetEdit() != nil {
			target.Call = new(*call)
			r.edit(target.Call, t.Edit)
		}
		a.Targets = append(a.Targets, target)
	}
	if l := m.GetLine(); l != nil && a.Verb == policy.VerbAnswer {
		a.Line = &policy.Line{
			Delay: time.Duration(l.DelayNs), After: time.Duration(l.AfterNs), Hold: time.Duration(l.HoldNs),
			Access: octet[policy.Access](r, "access", l.Access), Auto: l.Auto, Busy: l.Busy, NoAnswer: l.NoAnswer,
			Free: l.Free, Holding: l.Holding, NoModify: l.NoModify, Multihomed: l.Multihomed, Subaddress: l.Subaddress,
		}
	}
	return a
}

// DecodeLookup reads the reply to a lookup.
func DecodeLookup(m *pb.Reply) (policy.Table, error) {
	if err := failure(m); err != nil {
		return nil, err
	}
	if m.GetResult() != nil && m.GetLookup() == nil {
		return nil, errors.New("invalid answer: lookup takes a table")
	}
	table, err := decodeTable(m.GetLookup())
	if err != nil {
		return nil, fmt.Errorf("invalid answer: %w", err)
	}
	return table, nil
}
