package wire

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"runtime/debug"

	"github.com/softswitch/softswitch/core/policy"
	"github.com/softswitch/softswitch/plugins/internal/pb"
)

// Responder is the plugin's side of a request.
type Responder struct {
	Decide func(context.Context, *policy.Question) error
	Lookup func(context.Context, policy.Table) (policy.Table, error) // may be nil
}

// Respond always gives a reply that can be sent.
func (p Responder) Respond(ctx context.Context, r *pb.Request) *pb.Reply {
	reply, err := p.respond(ctx, r)
	if err == nil && Size(reply) > maxItem {
		err = fmt.Errorf("an answer has at most %d MiB", maxItem>>20)
	}
	if err != nil {
		reply = errorReply(err)
	}
	reply.Id = r.Id
	return reply
}

func (p Responder) respond(ctx context.Context, r *pb.Request) (_ *pb.Reply, err error) {
	defer Recover(&err)
	if r.Capability == Lookup {
		return p.lookup(ctx, r)
	}
	q, err := decodeQuestion(r)
	if err != nil {
		return nil, err
	}
	// A second copy, so that even a write into the call's table shows as an edit.
	asked, err := decodeCall(r.Call)
	if err != nil {
		return nil, err
	}
	if err := p.Decide(ctx, q); err != nil {
		return nil, err
	}
	return encodeAnswer(&asked, q)
}

func (p Responder) lookup(ctx context.Context, r *pb.Request) (*pb.Reply, error) {
	if p.Lookup == nil {
		return nil, errors.New("the plugin does not declare lookup")
	}
	table, err := decodeTable(r.Lookup)
	if err != nil {
		return nil, err
	}
	if table, err = p.Lookup(ctx, table); err != nil {
		return nil, err
	}
	m, err := encodeTable(table)
	return &pb.Reply{Result: &pb.Reply_Lookup{Lookup: m}}, err
}

// Recover, when deferred, turns a panic into an error and logs its stack.
func Recover(err *error) {
	if cause := recover(); cause != nil {
		*err = fmt.Errorf("panic: %v", cause)
		slog.Error("a request panicked", "cause", cause, "stack", string(debug.Stack()))
	}
}
