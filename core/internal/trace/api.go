package trace

import (
	"bufio"
	"encoding/json"
	"fmt"
	"net/http"
	"slices"
	"strconv"
	"time"

	"github.com/softswitch/softswitch/core/internal/admin"
	"github.com/softswitch/softswitch/core/policy"
)

// Routes adds the tracer's part of the API.
func (t *Tracer) Routes(handle func(pattern string, h admin.Handler)) {
	handle("GET /api/v1/trace", t.stream)
	handle("GET /api/v1/trace/keep", t.getKeep)
	handle("PUT /api/v1/trace/keep", t.putKeep)
	handle("DELETE /api/v1/trace/keep", t.deleteKeep)
	handle("GET /api/v1/ladders", t.getLadders)
	handle("GET /api/v1/ladders/{call}", t.getLadder)
}

// missedLine is the line of a stream that stands for messages left out.
type missedLine struct {
	Missed uint64 `json:"missed"`
}

// stream sends its header once the trace is on, and then a line for each message.
func (t *Tracer) stream(w http.ResponseWriter, r *http.Request) error {
	query := r.URL.Query()
	for key, values := range query {
		if key != "number" && key != "trunk" || len(values) > 1 {
			return fmt.Errorf("a trace takes one number and one trunk, and not this %q", key)
		}
	}
	s := newSubscription(Filter{Number: query.Get("number"), Trunk: query.Get("trunk")})
	if err := t.subscribe(s); err != nil {
		return err
	}
	defer t.unsubscribe(s)
	w.Header().Set("Content-Type", "application/x-ndjson")
	out := bufio.NewWriterSize(w, 32<<10)
	lines := json.NewEncoder(out)
	var events []event
	var missed uint64
	for last := r.Method == http.MethodHead; ; {
		events, missed = s.take(events)
		for i := range events {
			_ = lines.Encode(t.home.step(&events[i])) // Flush gives the error
		}
		if missed > 0 {
			_ = lines.Encode(missedLine{missed})
		}
		if out.Flush() != nil || http.NewResponseController(w).Flush() != nil || last {
			return nil
		}
		select {
		case <-s.ready:
		case <-r.Context().Done():
			last = true // an exchange that stops has just released its calls
		}
	}
}

func (t *Tracer) getKeep(w http.ResponseWriter, _ *http.Request) error {
	admin.JSON(w, t.keeper.status())
	return nil
}

func (t *Tracer) putKeep(w http.ResponseWriter, r *http.Request) error {
	request := struct {
		Filter
		Duration string `json:"duration"`
	}{Duration: usualKeeping.String()}
	if err := admin.Read(r, &request); err != nil {
		return err
	}
	duration, err := time.ParseDuration(request.Duration)
	if err != nil {
		return fmt.Errorf(`%.40q is not a duration such as "15m"`, request.Duration)
	}
	if err := t.Keep(request.Filter, duration); err != nil {
		return err
	}
	return t.getKeep(w, r)
}

func (t *Tracer) deleteKeep(w http.ResponseWriter, r *http.Request) error {
	t.stopKeeping()
	return t.getKeep(w, r)
}

func (t *Tracer) getLadders(w http.ResponseWriter, _ *http.Request) error {
	admin.List(w, t.keeper.ids(time.Now()))
	return nil
}

type ladderAnswer struct {
	Columns []string `json:"columns"`
	Steps   []step   `json:"steps"`
	Missed  int      `json:"missed"` // messages beyond the bounds of a ladder
}

func (t *Tracer) getLadder(w http.ResponseWriter, r *http.Request) error {
	id, err := strconv.ParseUint(r.PathValue("call"), 36, 64)
	kept, ok := t.keeper.ladder(policy.CallID(id), time.Now())
	if err != nil || !ok {
		return admin.WithStatus(http.StatusNotFound, fmt.Errorf("no ladder is kept for call %q", r.PathValue("call")))
	}
	answer := ladderAnswer{Missed: kept.missed}
	for i := range kept.events {
		s := t.home.step(&kept.events[i])
		answer.Steps = append(answer.Steps, s)
		for _, column := range []string{s.From, s.To} {
			if !slices.Contains(answer.Columns, column) {
				answer.Columns = append(answer.Columns, column)
			}
		}
	}
	admin.JSON(w, answer)
	return nil
}
