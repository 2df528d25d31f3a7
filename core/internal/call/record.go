package call

import (
	"time"

	"github.com/softswitch/softswitch/core/internal/circuit"
	"github.com/softswitch/softswitch/core/isup"
	"github.com/softswitch/softswitch/core/policy"
)

// Party is who released a call.
type Party string

// The parties. The caller and the called party stand for everything on their side.
const (
	ByCaller   Party = "calling"
	ByCalled   Party = "called"
	ByExchange Party = "exchange"
)

// Attempt is one try of a trunk.
type Attempt struct {
	Trunk  string
	CIC    isup.CIC
	Seized bool   // an IAM went out, on CIC
	Called string // the number in it
	// Outcome is answered, unanswered, released, a circuit.Loss, or why the trunk
	// was skipped: no_circuit, unavailable, congested, medium, isup_required,
	// end_to_end or unknown_trunk.
	Outcome string
	Cause   isup.Cause
}

// history is what a call keeps for its record.
type history struct {
	id                policy.CallID
	from, to          *circuit.Trunk // nil for a line
	calling, called   string         // as received
	sent              string         // the called number of the present attempt
	failed            []Attempt
	setupAt, answerAt time.Duration
	fromCIC, toCIC    isup.CIC

	calledNature, callingNature isup.Nature
	presentation                isup.Presentation
	category                    isup.Category
	medium                      isup.Medium
	wasAnswered                 bool
}

// Record describes a call. The numbers are those received.
type Record struct {
	ID policy.CallID
	// A trunk is empty, and its CIC means nothing, for a line or where no circuit was seized.
	FromTrunk, ToTrunk          string
	FromCIC, ToCIC              isup.CIC
	Calling, Called             string
	CallingNature, CalledNature isup.Nature
	Presentation                isup.Presentation
	Category                    isup.Category
	Medium                      isup.Medium
	SetupAt, AnswerAt           time.Time // AnswerAt is zero if unanswered
	ReleaseAt                   time.Time
	Duration                    time.Duration // charged time, which delayed release stops (2.6)
	Cause                       isup.Cause
	ReleasedBy                  Party
	Attempts                    []Attempt
}

func (c *Call) account(cause isup.Cause, by Party) {
	if c.from != nil {
		c.from.Stats.In.Causes[cause]++
	}
	if c.to != nil {
		c.to.Stats.Out.Causes[cause]++
	}
	if k := c.control; k.Ended != nil {
		c.describe(&k.record, cause)
		k.record.ReleaseAt, k.record.ReleasedBy = k.clock.Now(), by
		k.Ended(&k.record)
	}
}

func (c *Call) describe(r *Record, cause isup.Cause) {
	clock := c.control.clock
	now, elapsed := clock.Now(), clock.Elapsed()
	*r = Record{
		ID: c.id, Calling: c.calling, Called: c.called, CallingNature: c.callingNature, CalledNature: c.calledNature,
		Presentation: c.presentation, Category: c.category, Medium: c.medium, Cause: cause,
		SetupAt: now.Add(c.setupAt - elapsed), Attempts: append(r.Attempts[:0], c.failed...),
	}
	outcome := "unanswered"
	if c.wasAnswered {
		outcome, r.AnswerAt, r.Duration = "answered", now.Add(c.answerAt-elapsed), elapsed-c.answerAt
		if c.rare != nil && c.rare.stoppedAt != 0 {
			r.Duration = c.rare.stoppedAt - c.answerAt
		}
		r.Duration = max(0, r.Duration) // the clock may have been set back across a restart
	}
	if c.from != nil {
		r.FromTrunk, r.FromCIC = c.from.Name, c.fromCIC
	}
	if c.to != nil {
		r.Attempts = append(r.Attempts, Attempt{c.to.Name, c.toCIC, true, c.sent, outcome, cause})
	}
	for i := range r.Attempts {
		if a := &r.Attempts[i]; a.Seized {
			r.ToTrunk, r.ToCIC = a.Trunk, a.CIC
		}
	}
}
