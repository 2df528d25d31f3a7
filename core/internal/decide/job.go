// Package decide runs the hooks of one decision in their order. It is the only
// place where the core meets a policy.Decider.
package decide

import (
	"time"

	"github.com/softswitch/softswitch/core/policy"
)

// Asker is whoever waits for a job.
type Asker interface {
	// Waiting reports whether the answer is still wanted. It may be called from any goroutine.
	Waiting() bool
}

// Job is one decision. Between Ask and Decided it belongs to whoever runs it.
type Job struct {
	// Question starts with the first hook to run. At the end it has the hook that
	// settled the matter, and the call as the hooks left it.
	policy.Question
	Last policy.Hook
	// Before is the call as it was before the latest hook.
	Before policy.Call
	Asker  Asker
	// Asked is the runner's note of when the job was queued.
	Asked time.Duration
	// Began is its note of when the present hook began.
	Began time.Duration

	runner *Runner
	resume func()
}

// Runner runs jobs. Its functions are called from any goroutine.
type Runner struct {
	Decider policy.Decider
	// Ran sees each hook's checked result. It may be nil.
	Ran func(*Job)
	// Late takes a job for which Run returned false, once it is finished.
	Late func(*Job)
	// Again, if set, takes such a job when it has more hooks to run, and must Run it.
	// Otherwise they run on the goroutine that brought the answer.
	Again func(*Job)
}

// Run reports whether the job finished without waiting.
func (r *Runner) Run(j *Job) bool {
	j.runner = r
	if j.resume == nil {
		j.resume = j.answeredLate
	}
	if j.Asker != nil && !j.Asker.Waiting() {
		return true
	}
	for {
		j.Answer, j.Err, j.Before = policy.Answer{}, nil, j.Call
		if r.Decider.Defines(j.Hook) {
			if !r.Decider.Decide(&j.Question, j.resume) {
				return false
			}
			j.check()
		}
		if !j.next() {
			return true
		}
	}
}

func (j *Job) answeredLate() {
	r := j.runner
	switch j.check(); {
	case !j.next():
		r.Late(j)
	case r.Again != nil:
		r.Again(j)
	case r.Run(j):
		r.Late(j)
	}
}

// check undoes a hook that failed.
func (j *Job) check() {
	if j.Err == nil {
		j.Err = j.Check()
	}
	if j.runner.Ran != nil {
		j.runner.Ran(j)
	}
	if j.Err != nil {
		j.Answer, j.Call = policy.Answer{}, j.Before
	}
}

// next moves to the following hook, unless this one settles the matter.
func (j *Job) next() bool {
	switch {
	case j.Hook == j.Last:
		return false
	case j.Hook == policy.HookOverload:
		if j.Admission() != policy.Accept {
			return false
		}
	case j.Hook == policy.HookPreference:
		if j.Answer.Decided {
			j.Call.Preference = j.Answer.Preference
		}
	case j.Answer.Decided:
		return false
	}
	j.Hook++
	return true
}

// Admission gives the outcome of the overload hook for a new call.
func (j *Job) Admission() policy.Admission {
	switch {
	case j.Before.Category.Priority(), j.Call.Category.Priority(): // 2.10.10.2 b, even if the hook changed the category
		return policy.Accept
	case j.Answer.Decided:
		return j.Answer.Admission
	}
	return DefaultAdmission(j.Load.Level)
}

// DefaultAdmission refuses ordinary calls at level 2. At level 1 the bound on
// waiting decisions already sheds what the dialplan has no time for.
func DefaultAdmission(level int) policy.Admission {
	if level >= 2 {
		return policy.Refuse
	}
	return policy.Accept
}

// Hooks gives each hook to a decider of its own. It is a policy.Decider.
type Hooks [policy.HookEndToEnd + 1]policy.Decider

// Defines reports whether a hook has a decider.
func (h *Hooks) Defines(hook policy.Hook) bool { return h[hook] != nil }

// Decide passes a question to its hook's decider.
func (h *Hooks) Decide(q *policy.Question, done func()) bool { return h[q.Hook].Decide(q, done) }
