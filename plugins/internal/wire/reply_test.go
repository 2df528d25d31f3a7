package wire

import (
	"math"
	"reflect"
	"strings"
	"testing"

	"google.golang.org/protobuf/proto"

	"github.com/softswitch/softswitch/core/isup"
	"github.com/softswitch/softswitch/core/policy"
	"github.com/softswitch/softswitch/plugins/internal/pb"
)

func action(a *pb.Action) *pb.Reply { return &pb.Reply{Result: &pb.Reply_Action{Action: a}} }

func withVar(v *pb.Value) *pb.Reply {
	return &pb.Reply{Edit: &pb.Edit{Vars: &pb.Table{Entries: []*pb.Table_Entry{{Value: v}}}}}
}

// nonsense is what only a plugin without the SDK can send, by the error that it draws.
var nonsense = map[string]*pb.Reply{
	"gave no action":        {},
	"not of the kind":       {Result: &pb.Reply_Level{Level: 1}},
	"verb cannot be 257":    action(&pb.Action{Verb: 257}),
	"cause cannot be 272":   action(&pb.Action{Verb: pb.Action_VERB_REJECT, Cause: 272}),
	"not the name of a":     action(&pb.Action{Verb: pb.Action_VERB_DIAL, Targets: []*pb.Target{{}}}),
	"answer needs a line":   action(&pb.Action{Verb: pb.Action_VERB_ANSWER}),
	"code cannot be 510":    {Edit: &pb.Edit{Parameters: []*pb.Parameter{{Code: 510}}}},
	"through its field":     {Edit: &pb.Edit{Parameters: []*pb.Parameter{{Code: uint32(isup.CalledNumber)}}}},
	"must be finite":        withVar(&pb.Value{Kind: &pb.Value_Number{Number: math.NaN()}}),
	"a value must be text":  withVar(&pb.Value{}),
	"values and 64 KB of t": withVar(&pb.Value{Kind: &pb.Value_Text{Text: make([]byte, maxText+1)}}),
}

func TestNonsenseIsRefused(t *testing.T) {
	for want, reply := range nonsense {
		if err := DecodeAnswer(reply, &policy.Question{Hook: policy.HookRoute}); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: %v", want, err)
		}
	}
}

func TestTheProtocolHasEveryFieldOfTheDecisionTypes(t *testing.T) {
	for ours, theirs := range map[reflect.Type]proto.Message{
		reflect.TypeFor[policy.Call](): &pb.Call{}, reflect.TypeFor[policy.Action](): &pb.Action{}, reflect.TypeFor[policy.Line](): &pb.Line{},
		reflect.TypeFor[policy.Load](): &pb.Load{}, reflect.TypeFor[policy.Failure](): &pb.Failure{}, reflect.TypeFor[policy.Target](): &pb.Target{},
	} {
		if n := theirs.ProtoReflect().Descriptor().Fields().Len(); n != ours.NumField() {
			t.Errorf("%v has %d fields, and plugin.proto has %d for it", ours, ours.NumField(), n)
		}
	}
}

func FuzzReply(f *testing.F) {
	for _, reply := range nonsense {
		if data, err := proto.Marshal(reply); err == nil && len(data) < 1000 {
			f.Add(data, uint8(policy.HookRoute))
		}
	}
	f.Fuzz(func(t *testing.T, data []byte, hook uint8) {
		var reply pb.Reply
		if proto.Unmarshal(data, &reply) != nil {
			return
		}
		asked := policy.Question{Hook: hooks[int(hook)%len(hooks)], Call: policy.NewCall(isup.New(isup.IAM))}
		q := asked
		if err := DecodeAnswer(&reply, &q); err == nil && q.Check() != nil || err != nil && !reflect.DeepEqual(q, asked) {
			t.Errorf("%+v, %v", q, err)
		}
		if table, err := DecodeLookup(&reply); err == nil {
			if _, err := encodeTable(table); err != nil {
				t.Error(err)
			}
		}
	})
}
