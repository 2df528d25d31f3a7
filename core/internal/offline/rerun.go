package offline

import (
	"fmt"
	"slices"
	"time"

	"github.com/softswitch/softswitch/core/isup"
)

// maxStages bounds the exchanges that are kept, one for each set of trunks out of use.
const maxStages = 32

// Past is a call that has taken place, and what it met.
type Past struct {
	Request
	At time.Time
	// IAM, if set, is sent in place of the request's, with these SAMs. INF may be nil.
	IAM, INF isup.Message
	SAMs     []isup.Message
	// Refusals is what a trunk says to an IAM. The other trunks answer.
	Refusals map[string]isup.Message
}

// Fate is what becomes of a call, in brief.
type Fate struct {
	Trunk, Called string // of the last IAM, if any
	Answered      bool
	Cause         isup.Cause
	Errors        []string
}

// Rerun is Try for many calls: it is much quicker, and explains nothing.
func (p *Plan) Rerun(c *Past) (Fate, error) {
	s, err := c.script()
	if err != nil {
		return Fate{}, err
	}
	if c.IAM != nil {
		s.iam, s.sams = c.IAM, c.SAMs
	}
	if c.INF != nil {
		s.inf = c.INF
	}
	t := &trial{script: s, plan: p, brief: true, refusals: c.Refusals}
	key, err := p.enter(t, &c.Request)
	if err != nil {
		return Fate{}, err
	}
	began := t.x.Clock.Elapsed()
	p.trial = t
	defer func() { p.trial = nil }()
	t.place(c.At, 0)

	outcome := t.result.Outcome
	fate := Fate{Answered: outcome == "answered", Cause: isup.Cause(t.result.CauseCode), Errors: t.result.Errors}
	if t.record == nil {
		t.receive(t.caller, isup.New(isup.REL, isup.CauseNormalClearing.Param(isup.LocationTransit)))
	}
	for t.hear() {
	}
	// Backing off leaves a timer on a circuit, and congestion wears off with time.
	spoilt := t.record == nil || outcome == "backed_off" || len(c.Congested) > 0 && t.x.Clock.Elapsed() != began
	if t.record != nil {
		for _, a := range t.record.Attempts {
			if a.Seized {
				fate.Trunk, fate.Called = a.Trunk, a.Called
				spoilt = spoilt || c.Refusals[a.Trunk] != nil && c.Refusals[a.Trunk].Type() != isup.REL
			}
		}
	}
	if spoilt {
		delete(p.stages, key)
	}
	return fate, nil
}

// enter gives a trial an exchange that is in the request's situation.
func (p *Plan) enter(t *trial, r *Request) (key string, err error) {
	if len(r.Full)+len(r.Down)+len(r.Congested) > 0 {
		key = fmt.Sprint(r.From, r.Full, r.Down, r.Congested)
		if r.CIC != nil && slices.Contains(r.Full, r.From) {
			key += fmt.Sprint(*r.CIC)
		}
	}
	if s := p.stages[key]; s != nil {
		s.trial, t.x = t, s.x
		return key, t.findCaller(r)
	}
	s, err := p.newStage(t, r)
	if err != nil {
		return key, err
	}
	if p.stages == nil || len(p.stages) >= maxStages {
		p.stages = map[string]*stage{}
	}
	p.stages[key] = s
	return key, nil
}

// refusal gives what the trunk of a circuit says to an IAM, or nil if it answers.
func (t *trial) refusal(at address) isup.Message {
	for name, m := range t.refusals {
		if trunk := t.x.Circuits.Trunk(name); trunk != nil && trunk.PointCode == at.neighbour {
			if _, found := slices.BinarySearch(trunk.Circuits, at.cic); found {
				return m
			}
		}
	}
	return nil
}
