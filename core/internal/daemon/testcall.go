package daemon

import (
	"context"
	"encoding/json"
	"fmt"
	"net/http"
	"slices"
	"time"

	"github.com/softswitch/softswitch/core/internal/admin"
	"github.com/softswitch/softswitch/core/internal/call"
	"github.com/softswitch/softswitch/core/internal/engine"
	"github.com/softswitch/softswitch/core/internal/exchange"
	"github.com/softswitch/softswitch/core/isup"
	"github.com/softswitch/softswitch/core/policy"
)

const (
	maxTestCalls = 10_000 // at once; a call between two lines needs no circuit, so nothing else bounds them
	maxUnread    = 256    // messages of a followed call; later ones are counted and dropped
)

// testCalls are the calls made through the API. They belong to the loop.
type testCalls struct {
	byID     map[policy.CallID]*testCall
	starting *testCall // its first message comes before its identifier
	inboxes  inboxes   // of every local line
}

// testCall carries what happens on a calling line to the request that follows it.
type testCall struct {
	id       policy.CallID
	messages chan lineMessage // nil unless followed; closed once the rest is set
	record   call.Record
	dropped  int
}

type lineMessage struct {
	at       time.Time
	fromLine bool
	method   policy.Method // set if it goes end to end
	message  isup.Message
}

func newTestCall(followed bool) *testCall {
	if followed {
		return &testCall{messages: make(chan lineMessage, maxUnread)}
	}
	return &testCall{}
}

func (s *testCalls) watch(o *engine.Options) {
	s.byID, s.inboxes = map[policy.CallID]*testCall{}, inboxes{}
	line, ended := o.Line, o.Ended
	o.Line = func(e call.LineEvent) {
		if s.line(e); line != nil {
			line(e)
		}
	}
	o.Ended = func(r *call.Record) {
		if s.ended(r); ended != nil {
			ended(r)
		}
	}
}

func (s *testCalls) start(x *exchange.Exchange, o call.Origination, t *testCall) error {
	if len(s.byID) >= maxTestCalls {
		return admin.WithStatus(http.StatusTooManyRequests, fmt.Errorf("there are %d test calls already", maxTestCalls))
	}
	if o.CIC != nil && o.Trunk != "" {
		if _, err := x.Circuits.Select(o.Trunk, []isup.CIC{*o.CIC}); err != nil {
			return err
		}
	}
	s.starting = t
	_, err := x.Originate(o)
	s.starting = nil
	return err
}

func (s *testCalls) line(e call.LineEvent) {
	s.inboxes.keep(e)
	if t := s.starting; t != nil {
		t.id, s.byID[e.Call], s.starting = e.Call, t, nil
	}
	if t := s.byID[e.Call]; t != nil && e.Calling && t.messages != nil {
		select {
		case t.messages <- newLineMessage(e):
		default:
			t.dropped++
		}
	}
}

func (s *testCalls) ended(r *call.Record) {
	delete(s.inboxes, r.ID)
	t := s.byID[r.ID]
	if t == nil {
		return
	}
	if delete(s.byID, r.ID); t.messages != nil {
		t.record = *r
		t.record.Attempts = slices.Clone(r.Attempts)
		close(t.messages)
	}
}

// callEvent is a line of the stream that follows a call.
type callEvent struct {
	ID    string    `json:"id"`
	At    time.Time `json:"at"`
	Event string    `json:"event"` // sent, received or ended
	Type  string    `json:"type,omitempty"`
	Text  string    `json:"text,omitempty"`
	// The rest of an end-to-end message. Data is its user-to-user information.
	Method  string `json:"method,omitempty"`
	Data    string `json:"data,omitempty"`
	DataHex string `json:"data_hex,omitempty"`
	*callEnd
}

type callEnd struct {
	Answered   bool          `json:"answered"`
	DurationMS int64         `json:"duration_ms"`
	Cause      isup.Cause    `json:"cause"`
	CauseName  string        `json:"cause_name"`
	ReleasedBy call.Party    `json:"released_by"`
	Attempts   []callAttempt `json:"attempts"`
	Dropped    int           `json:"dropped"`
}

type callAttempt struct {
	Trunk   string    `json:"trunk"`
	CIC     *isup.CIC `json:"cic"`
	Outcome string    `json:"outcome"`
}

func (t *testCall) end() callEvent {
	r := &t.record
	end := &callEnd{!r.AnswerAt.IsZero(), r.Duration.Milliseconds(), r.Cause, r.Cause.String(), r.ReleasedBy, []callAttempt{}, t.dropped}
	for _, a := range r.Attempts {
		attempt := callAttempt{Trunk: a.Trunk, Outcome: a.Outcome}
		if a.Seized {
			attempt.CIC = new(a.CIC)
		}
		end.Attempts = append(end.Attempts, attempt)
	}
	return callEvent{ID: t.id.String(), At: time.Now().UTC(), Event: "ended", callEnd: end}
}

// follow streams a call's progress. If the client goes, the call is cleared, so
// that a killed command leaves no circuit busy.
func (k *control) follow(w http.ResponseWriter, r *http.Request, t *testCall) {
	w.Header().Set("Content-Type", "application/x-ndjson")
	out, connection := json.NewEncoder(w), http.NewResponseController(w)
	for gone := r.Context().Done(); ; {
		var m lineMessage
		var more bool
		select {
		case m, more = <-t.messages:
		case <-gone:
			// If this fails, the exchange has stopped, which has ended the call too.
			_, _ = k.abort(context.WithoutCancel(r.Context()), t.id, isup.CauseNormalUnspecified)
			gone = nil
			continue
		}
		if !more {
			_ = out.Encode(t.end()) // the client has gone
			return
		}
		_, _ = out.Encode(m.event(t.id)), connection.Flush() // a failure ends the context
	}
}
