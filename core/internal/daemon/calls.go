package daemon

import (
	"cmp"
	"context"
	"fmt"
	"net/http"
	"strconv"
	"strings"
	"time"

	"github.com/softswitch/softswitch/core/internal/admin"
	"github.com/softswitch/softswitch/core/internal/call"
	"github.com/softswitch/softswitch/core/internal/exchange"
	"github.com/softswitch/softswitch/core/internal/survey"
	"github.com/softswitch/softswitch/core/internal/timer"
	"github.com/softswitch/softswitch/core/internal/trace"
	"github.com/softswitch/softswitch/core/isup"
	"github.com/softswitch/softswitch/core/policy"
)

// callStatus has the names of a call record.
type callStatus struct {
	ID         string          `json:"id"`
	State      string          `json:"state"`
	FromTrunk  string          `json:"from_trunk"`
	FromCIC    *isup.CIC       `json:"from_cic"`
	ToTrunk    string          `json:"to_trunk"`
	ToCIC      *isup.CIC       `json:"to_cic"`
	Calling    string          `json:"calling"`
	Called     string          `json:"called"`
	Category   string          `json:"category"`
	Medium     string          `json:"medium"`
	SetupAt    time.Time       `json:"setup_at"`
	AnswerAt   *time.Time      `json:"answer_at"`
	DurationMS int64           `json:"duration_ms"`
	Timers     []timer.Reading `json:"timers"`
}

func describeCall(s *call.Status) callStatus {
	c := callStatus{
		ID: s.ID.String(), State: s.State, FromTrunk: s.FromTrunk, ToTrunk: s.Callee.Trunk, Calling: s.Calling, Called: s.Called,
		Category: s.Category.String(), Medium: s.Medium.String(), SetupAt: s.SetupAt.UTC(),
		DurationMS: s.Duration.Milliseconds(), Timers: s.Timers,
	}
	if c.FromTrunk != "" {
		c.FromCIC = new(s.FromCIC)
	}
	if c.ToTrunk != "" {
		c.ToCIC = new(s.Callee.CIC)
	}
	if !s.AnswerAt.IsZero() {
		c.AnswerAt = new(s.AnswerAt.UTC())
	}
	return c
}

func (k *control) calls(w http.ResponseWriter, r *http.Request) error {
	limit, err := admin.Number(r, "limit", usualLimit, 1, greatestLimit)
	if err != nil {
		return err
	}
	number, err := trace.Digits(r.URL.Query().Get("number"))
	if err != nil {
		return err
	}
	trunk := r.URL.Query().Get("trunk")
	if trunk != "" {
		if err := k.do(func(x *exchange.Exchange) error { _, err := x.Circuits.Select(trunk, nil); return err }); err != nil {
			return admin.WithStatus(http.StatusNotFound, err)
		}
	}
	list := make([]callStatus, 0, limit)
	total, err := survey.Calls(r.Context(), k.Engine, func(_ *exchange.Exchange, c *call.Call) bool {
		s := c.Status()
		if (trunk == "" || trunk == s.FromTrunk || trunk == s.Callee.Trunk) && (strings.HasPrefix(s.Called, number) || strings.HasPrefix(s.Calling, number)) {
			list = append(list, describeCall(&s))
		}
		return len(list) < limit
	})
	if err == nil {
		w.Header().Set(totalHeader, strconv.Itoa(total))
		admin.List(w, list)
	}
	return admin.WithStatus(http.StatusServiceUnavailable, err)
}

func noCall(r *http.Request) error {
	return admin.WithStatus(http.StatusNotFound, fmt.Errorf("there is no call %.40q", r.PathValue("id")))
}

func callID(r *http.Request) (policy.CallID, error) {
	id, err := strconv.ParseUint(r.PathValue("id"), 36, 64)
	if err != nil {
		return 0, noCall(r)
	}
	return policy.CallID(id), nil
}

func (k *control) release(w http.ResponseWriter, r *http.Request) error {
	var request struct {
		Cause coded `json:"cause"`
	}
	if err := admin.Read(r, &request); err != nil {
		return err
	}
	cause, err := readCause(cmp.Or(request.Cause, "16"))
	if err != nil {
		return err
	}
	id, err := callID(r)
	if err != nil {
		return err
	}
	found, err := k.abort(r.Context(), id, cause)
	switch {
	case err != nil:
		return err
	case found == nil:
		return noCall(r)
	}
	admin.JSON(w, found)
	return nil
}

// abort clears a call, and gives its last state, or nil if there is none.
func (k *control) abort(ctx context.Context, id policy.CallID, cause isup.Cause) (found *callStatus, err error) {
	_, err = survey.Calls(ctx, k.Engine, func(x *exchange.Exchange, c *call.Call) bool {
		if c.ID() == id {
			found = new(describeCall(new(c.Status())))
			x.Abort(c, cause)
		}
		return found == nil
	})
	return found, admin.WithStatus(http.StatusServiceUnavailable, err)
}
