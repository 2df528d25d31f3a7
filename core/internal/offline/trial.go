package offline

import (
	"fmt"
	"time"

	"github.com/softswitch/softswitch/core/internal/call"
	"github.com/softswitch/softswitch/core/internal/decide"
	"github.com/softswitch/softswitch/core/internal/exchange"
	"github.com/softswitch/softswitch/core/internal/mtp"
	"github.com/softswitch/softswitch/core/isup"
	"github.com/softswitch/softswitch/core/policy"
)

const (
	patience = 10 * time.Minute // of virtual time, after which the caller gives up
	maxSteps = 10_000           // hooks asked about one call
)

type address struct {
	neighbour mtp.PointCode
	cic       isup.CIC
}

type signal struct {
	address
	message isup.Message
}

// trial is one call, with its exchange and that exchange's neighbours.
type trial struct {
	script
	plan   *Plan
	x      *exchange.Exchange
	caller address
	result Result

	sent     []signal // by the exchange, and not yet seen
	jobs     []*decide.Job
	offered  *address // of the IAM that waits for its reply
	iams     []isup.Message
	record   *call.Record
	position string // of the latest hook's answer

	brief    bool // the hooks' steps are not described
	refusals map[string]isup.Message
}

// Try puts one call through the exchange. An error is a fault in the request.
func (p *Plan) Try(r Request) (*Result, error) {
	s, err := r.script()
	if err != nil {
		return nil, err
	}
	if r.Time != "" {
		at, err := time.Parse(time.RFC3339, r.Time)
		if err != nil {
			return nil, fmt.Errorf("time: write one such as 2030-12-25T09:30:00Z or 2030-12-25T09:30:00+01:00, not %q", r.Time)
		}
		p.time = at
	}
	t := &trial{script: s, plan: p, result: Result{Tried: []string{}, Hooks: []Step{}, Attempts: []Attempt{}, Errors: []string{}}}
	if _, err := p.newStage(t, &r); err != nil {
		return nil, err
	}
	p.log.take()
	p.trial = t
	defer func() { p.trial = nil }()
	t.place(p.time, r.Load)
	t.finish()
	return &t.result, nil
}

// place makes the call, at a time and a measured load level, and follows it to its outcome.
func (t *trial) place(at time.Time, level int) {
	t.x.Clock.SetNow(at)
	t.setLevel(level)
	t.receive(t.caller, t.iam)
	t.run()
}

func (t *trial) setLevel(measured int) {
	j := &decide.Job{Question: policy.Question{Hook: policy.HookLoadLevel, Load: policy.Load{Level: measured}}, Last: policy.HookLoadLevel}
	if t.plan.hooks.Defines(j.Hook) {
		t.decide(j)
	}
	level := measured
	if j.Answer.Decided {
		level = j.Answer.Level
	}
	t.x.SetLevel(level)
	if level > 0 && !t.plan.hooks.Defines(policy.HookOverload) {
		t.undefined(policy.HookOverload)
	}
}

// run lets each party act in turn, and the clock only when none will.
func (t *trial) run() {
	for end := t.x.Clock.Elapsed() + patience; t.result.Outcome == ""; {
		switch {
		case t.hear():
		case t.record != nil:
			t.result.Outcome = "released"
		case t.x.Clock.Elapsed() >= end, len(t.result.Hooks) > maxSteps:
			t.result.Outcome = "unanswered"
		case len(t.jobs) > 0:
			j := t.jobs[0]
			t.jobs = t.jobs[1:]
			t.decide(j)
			q := j.Question
			if t.x.Decided(j); t.record != nil && q.Hook == policy.HookCrankback {
				t.notePassedBack(&q)
			}
		case len(t.sams) > 0:
			t.receive(t.caller, t.sams[0])
			t.sams = t.sams[1:]
		case t.offered != nil:
			t.reply()
		default:
			t.x.Advance(t.x.Clock.Elapsed() + time.Second)
		}
	}
}

// decide waits for a hook that answers later, while the clock stands still.
func (t *trial) decide(j *decide.Job) {
	done := make(chan struct{})
	runner := decide.Runner{Decider: t, Ran: t.ran, Late: func(*decide.Job) { close(done) }}
	if !runner.Run(j) {
		<-done
	}
}

// Defines notes the hooks that a job passes over.
func (t *trial) Defines(hook policy.Hook) bool {
	if !t.plan.hooks.Defines(hook) {
		t.undefined(hook)
		return false
	}
	return true
}

// Decide passes a question to the plan.
func (t *trial) Decide(q *policy.Question, done func()) bool { return t.plan.hooks.Decide(q, done) }

func (t *trial) receive(from address, m isup.Message) {
	payload, err := m.Append(nil, from.cic)
	if err != nil {
		t.result.Errors = append(t.result.Errors, err.Error())
		return
	}
	t.x.Transfer(mtp.ISUP, from.neighbour, payload)
}

// hear lets a neighbour deal with the next message, if there is one.
func (t *trial) hear() bool {
	if len(t.sent) == 0 {
		return false
	}
	at, m := t.sent[0].address, t.sent[0].message
	t.sent = t.sent[1:]
	switch m.Type() {
	case isup.GRS:
		span := m.Param(isup.RangeAndStatus)[0]
		t.receive(at, isup.New(isup.GRA, isup.RangeAndStatus.Octets(append([]byte{span}, make([]byte, span/8+1)...)...)))
	case isup.RSC, isup.REL:
		t.receive(at, isup.New(isup.RLC))
	case isup.IAM:
		t.offered, t.iams = &at, append(t.iams, m)
	case isup.INR:
		t.receive(at, t.inf)
	case isup.IDR:
		irs := isup.New(isup.IRS, isup.MCIDResponse.Octets(0))
		if number := t.inf.Param(isup.CallingNumber); number != nil {
			irs = isup.New(isup.IRS, isup.MCIDResponse.Octets(1), isup.CallingNumber.Octets(number...))
		}
		t.receive(at, irs)
	default:
	}
	if at == t.caller {
		t.result.heard(m)
	}
	return true
}

func (t *trial) reply() {
	at, m := *t.offered, isup.New(isup.ANM)
	if t.offered = nil; len(t.replies) > 0 {
		m, t.replies = t.replies[0], t.replies[1:]
	} else if refusal := t.refusal(at); refusal != nil {
		m = refusal
	}
	if m.Type() == isup.ANM {
		t.receive(at, isup.New(isup.ACM).Set(isup.BackwardISUP, 1).Set(isup.CalledStatus, 1))
	}
	t.receive(at, m)
}
