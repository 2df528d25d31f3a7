package replay

import (
	"iter"

	"github.com/softswitch/softswitch/core/internal/call"
	"github.com/softswitch/softswitch/core/internal/circuit"
	"github.com/softswitch/softswitch/core/internal/offline"
	"github.com/softswitch/softswitch/core/internal/records"
	"github.com/softswitch/softswitch/core/isup"
)

func (s *session) records(entries iter.Seq2[*records.Entry, error]) error {
	for e, err := range entries {
		switch {
		case err != nil:
			err = s.damage.Note(err)
		case e.FromTrunk == nil && s.From == "":
			s.summary.skip("originated here")
		default:
			err = s.route(recorded(e))
		}
		if err != nil {
			return err
		}
	}
	return nil
}

// recorded makes each trunk fail the call as it did then, so that an overflow is
// not mistaken for a change.
func recorded(e *records.Entry) *past {
	p := &past{id: e.ID, was: destination{Kind: "refused", Cause: e.Cause}}
	p.At = e.SetupAt.Time
	p.Request = offline.Request{
		From: records.Value(e.FromTrunk), CIC: e.FromCIC, Called: e.Called, CalledNature: offline.Coded(e.CalledNature),
		Calling: e.Calling, CallingNature: offline.Coded(records.Value(e.CallingNature)), Presentation: offline.Coded(e.Presentation),
		Category: offline.Coded(e.Category), Medium: offline.Coded(e.Medium),
	}
	switch {
	case e.AnswerAt != nil:
		p.was = destination{Kind: "local"}
	case e.ReleasedBy == string(call.ByCaller): // before a decision, or while a local line rang
		p.was = unknown
	}
	for _, a := range e.Attempts {
		switch a.Outcome {
		case "no_circuit":
			p.Full = append(p.Full, a.Trunk)
		case "unavailable":
			p.Down = append(p.Down, a.Trunk)
		case "congested":
			p.Congested = append(p.Congested, a.Trunk)
		case "released", circuit.Cleared.String():
			p.refuse(a.Trunk, isup.New(isup.REL, isup.Cause(a.Cause).Param(isup.LocationTransit)))
		case circuit.Overloaded.String():
			p.refuse(a.Trunk, isup.New(isup.OLM))
		case "answered", "unanswered":
			delete(p.Refusals, a.Trunk)
		}
		if a.CIC != nil {
			p.was = destination{Kind: "trunk", Trunk: a.Trunk, Called: a.Called}
		}
	}
	if e.ToTrunk != nil && len(e.Attempts) == 0 {
		p.was = destination{Kind: "trunk", Trunk: *e.ToTrunk, Called: e.Called}
	}
	return p
}

func (p *past) refuse(trunk string, with isup.Message) {
	if p.Refusals == nil {
		p.Refusals = map[string]isup.Message{}
	}
	p.Refusals[trunk] = with
}
