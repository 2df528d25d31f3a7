package wire

import (
	"fmt"
	"slices"
	"time"

	"github.com/softswitch/softswitch/core/isup"
	"github.com/softswitch/softswitch/core/policy"
	"github.com/softswitch/softswitch/plugins/internal/pb"
)

var hooks = policy.Hooks()

// EncodeQuestion makes a request that shares no memory with the question.
func EncodeQuestion(q *policy.Question) (r *pb.Request, err error) {
	r = &pb.Request{Capability: q.Hook.String()}
	if l := &q.Load; q.Hook == policy.HookLoadLevel || q.Hook == policy.HookOverload {
		r.Load = &pb.Load{
			Level: int32(l.Level), QueueDelayNs: int64(l.QueueDelay), Pending: int32(l.Pending), Calls: int32(l.Calls),
			Trunk: text(l.Trunk), Reduction: int32(l.Reduction),
		}
	}
	if f := &q.Failure; q.Hook == policy.HookCrankback {
		r.Failure = &pb.Failure{
			Kind: pb.Failure_Kind(f.Kind), Cause: uint32(f.Cause), Trunk: text(f.Trunk), Counter: int32(f.Counter),
			Inhibited: f.Inhibited, Remaining: int32(f.Remaining),
		}
	}
	if e := &q.EndToEnd; q.Hook == policy.HookEndToEnd {
		r.EndToEnd = &pb.EndToEnd{
			Method: pb.EndToEnd_Method(e.Method), Forward: e.Forward, Message: slices.Clone(e.Message), Data: slices.Clone(e.Data),
		}
	}
	if q.Hook == policy.HookLoadLevel {
		return r, nil
	}
	c := &q.Call
	r.Call = &pb.Call{
		Id: uint64(c.ID), Trunk: text(c.Trunk), Cic: uint32(c.CIC), Reroutes: int32(c.Reroutes),
		Called: text(c.Called), Complete: c.Complete, CalledNature: uint32(c.CalledNature),
		Calling: text(c.Calling), CallingNature: uint32(c.CallingNature), Presentation: uint32(c.Presentation),
		Category: uint32(c.Category), Medium: uint32(c.Medium), Preference: uint32(c.Preference),
		TransitNetworks: texts(c.TransitNetworks), Hops: int32(c.Hops), Iam: slices.Clone(c.IAM),
		EndToEndEssential: c.Essential,
	}
	if len(c.Vars) > 0 {
		r.Call.Vars, err = encodeTable(c.Vars)
	}
	return r, err
}

// decodeQuestion reads a request for a hook. The call's IAM is the request's.
func decodeQuestion(r *pb.Request) (*policy.Question, error) {
	hook := slices.IndexFunc(hooks, func(h policy.Hook) bool { return h.String() == r.GetCapability() })
	if hook < 0 {
		return nil, fmt.Errorf("%q is not a hook", r.GetCapability())
	}
	q := &policy.Question{Hook: hooks[hook]}
	if l := r.Load; l != nil {
		q.Load = policy.Load{
			Level: int(l.Level), QueueDelay: time.Duration(l.QueueDelayNs), Pending: int(l.Pending), Calls: int(l.Calls),
			Trunk: l.Trunk, Reduction: int(l.Reduction),
		}
	}
	if f := r.Failure; f != nil {
		q.Failure = policy.Failure{
			Kind: policy.FailureKind(f.Kind), Cause: isup.Cause(f.Cause), Trunk: f.Trunk, Counter: int(f.Counter),
			Inhibited: f.Inhibited, Remaining: int(f.Remaining),
		}
	}
	if e := r.EndToEnd; e != nil {
		q.EndToEnd = policy.EndToEnd{Method: policy.Method(e.Method), Forward: e.Forward, Message: e.Message, Data: e.Data}
	}
	var err error
	q.Call, err = decodeCall(r.Call)
	return q, err
}

// decodeCall gives a call with a table and a list of networks of its own.
func decodeCall(c *pb.Call) (policy.Call, error) {
	if c == nil {
		return policy.Call{}, nil
	}
	vars, err := decodeTable(c.Vars)
	return policy.Call{
		ID: policy.CallID(c.Id), Trunk: c.Trunk, CIC: isup.CIC(c.Cic), Reroutes: int(c.Reroutes),
		Called: c.Called, Complete: c.Complete, CalledNature: isup.Nature(c.CalledNature),
		Calling: c.Calling, CallingNature: isup.Nature(c.CallingNature), Presentation: isup.Presentation(c.Presentation),
		Category: isup.Category(c.Category), Medium: isup.Medium(c.Medium), Preference: isup.Preference(c.Preference),
		TransitNetworks: slices.Clone(c.TransitNetworks), Hops: int(c.Hops), IAM: c.Iam, Vars: vars,
		Essential: c.EndToEndEssential,
	}, err
}

// EncodeLookup makes the request for a lookup.
func EncodeLookup(t policy.Table) (*pb.Request, error) {
	table, err := encodeTable(t)
	return &pb.Request{Capability: Lookup, Lookup: table}, err
}
