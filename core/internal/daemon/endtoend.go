package daemon

import (
	"encoding/hex"
	"fmt"
	"net/http"
	"slices"
	"strings"
	"time"

	"github.com/softswitch/softswitch/core/internal/admin"
	"github.com/softswitch/softswitch/core/internal/call"
	"github.com/softswitch/softswitch/core/internal/exchange"
	"github.com/softswitch/softswitch/core/internal/notation"
	"github.com/softswitch/softswitch/core/isup"
	"github.com/softswitch/softswitch/core/policy"
	"github.com/softswitch/softswitch/core/suggest"
)

const (
	maxInboxes = 10_000 // calls whose lines keep what they receive; further ones keep nothing
	maxInbox   = 32     // messages of one call; the oldest gives way
)

func readMethod(text string) (policy.Method, error) {
	var names []string
	for m := policy.BestMethod; m <= policy.ConnectionOriented; m++ {
		if names = append(names, m.String()); text == "" || text == m.String() {
			return m, nil
		}
	}
	return 0, fmt.Errorf("method: %.40q is not one of %s%s", text, strings.Join(names, ", "), suggest.Hint(text, names))
}

// inboxes keeps the end-to-end messages that local lines have received, for as
// long as their calls last. It belongs to the loop.
type inboxes map[policy.CallID][]lineMessage

func (b inboxes) keep(e call.LineEvent) {
	if e.Method == policy.BestMethod || e.FromLine {
		return
	}
	kept, known := b[e.Call]
	if !known && len(b) >= maxInboxes {
		return
	}
	if len(kept) == maxInbox {
		kept = slices.Delete(kept, 0, 1)
	}
	b[e.Call] = append(kept, newLineMessage(e))
}

func newLineMessage(e call.LineEvent) lineMessage {
	return lineMessage{time.Now().UTC(), e.FromLine, e.Method, slices.Clone(e.Message)}
}

func (m lineMessage) event(id policy.CallID) callEvent {
	e := callEvent{ID: id.String(), At: m.at, Event: "received", Type: m.message.Type().String(), Text: notation.Format(m.message)}
	if m.fromLine {
		e.Event = "sent"
	}
	if m.method != policy.BestMethod {
		data := m.message.Param(isup.UserToUserInformation)
		e.Method, e.Data, e.DataHex = m.method.String(), string(data), hex.EncodeToString(data)
	}
	return e
}

func (k *control) received(w http.ResponseWriter, r *http.Request) error {
	id, err := callID(r)
	if err != nil {
		return err
	}
	var kept []lineMessage
	if err := k.do(func(x *exchange.Exchange) error {
		if !x.Calls.HasLine(id) {
			return admin.WithStatus(http.StatusNotFound, fmt.Errorf("there is no call %v with a local line", id))
		}
		kept = slices.Clone(k.tests.inboxes[id])
		return nil
	}); err != nil {
		return err
	}
	events := []callEvent{}
	for _, m := range kept {
		events = append(events, m.event(id))
	}
	admin.JSON(w, events)
	return nil
}
