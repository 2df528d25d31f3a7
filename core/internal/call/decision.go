package call

import (
	"sync/atomic"

	"github.com/softswitch/softswitch/core/internal/decide"
	"github.com/softswitch/softswitch/core/internal/timer"
	"github.com/softswitch/softswitch/core/isup"
	"github.com/softswitch/softswitch/core/policy"
)

// setup is what a call keeps only until its address is complete.
type setup struct {
	call     *Call // nil once the call has no more use for it
	iam      isup.Message
	received policy.Call // as it came
	view     policy.Call // as the hooks have left it
	job      decide.Job
	gone     atomic.Bool
	progress
}

// progress is the part of a setup that starts from zero.
type progress struct {
	asking bool        // the job is out, and may be reading iam
	hook   policy.Hook // the one to ask again after more digits or information

	digits    string // received since the view's
	complete  bool   // ST was among them
	requested [policy.Identification + 1]bool
	early     []isup.Message // forward messages that follow each attempt's IAM
	parked    policy.Action  // waits for continuity

	targets  []policy.Target
	next     int
	admitted bool // the overload hook let the next target through
	repeats  int
	cause    isup.Cause // why the targets so far were no good
	direct   bool       // the caller chose the trunk, in place of the dialplan
	testCIC  *isup.CIC
	told     bool // of the IAM's unrecognized parameters

	failure    policy.Failure
	rel        isup.Message // that caused the failure
	multihomed bool
	unspent    int // re-routing attempts that are counted, but led to no IAM so far
}

// Waiting spares the dialplan the calls that were released in its queue.
func (s *setup) Waiting() bool { return !s.gone.Load() }

// dropSetup gives up the setup. A job that is out returns it when it comes back.
func (c *Call) dropSetup() {
	if s := c.setup; s != nil {
		s.call, c.setup = nil, nil
		if s.asking {
			s.gone.Store(true)
		}
		c.control.recycle(s)
	}
}

func (k *Control) recycle(s *setup) {
	if !s.asking && len(k.spareSetup) < maxSpare {
		k.spareSetup = append(k.spareSetup, s)
	}
}

// decide runs the hooks from one of them up to route.
func (c *Call) decide(from policy.Hook) {
	s := c.setup
	if s.digits != "" || s.complete {
		s.view.Called += s.digits
		s.view.Complete = s.view.Complete || s.complete
		s.digits, s.complete = "", false
	}
	c.ask(from, policy.HookRoute, c.control.Load())
}

func (c *Call) ask(first, last policy.Hook, load policy.Load) {
	s, j := c.setup, &c.setup.job
	j.Hook, j.Last, j.Call, j.Load, j.Failure, j.Asker = first, last, s.view, load, s.failure, s
	s.asking = true
	c.control.pending++
	c.enter(deciding, timer.Decision, calling)
	c.control.Ask(j)
}

// Decided takes a job that Ask gave out. Its call may have gone.
func (k *Control) Decided(j *decide.Job) {
	if w, ok := j.Asker.(*watcher); ok {
		w.decided(k)
		return
	}
	s := j.Asker.(*setup)
	s.asking = false
	k.pending--
	c := s.call
	switch {
	case c == nil:
		s.gone.Store(false)
		k.recycle(s)
	case j.Hook == policy.HookCrankback:
		c.adopt(&j.Call)
		c.crankback(j.Answer.Action)
	case j.Last == policy.HookOverload:
		s.view.Vars = j.Call.Vars
		c.directionDecided(j.Answer)
	case j.Hook == policy.HookOverload:
		c.turnAway(j.Admission())
	case !j.Answer.Decided:
		c.reject(isup.CauseTemporaryFailure)
	default:
		c.routed(j)
	}
}

// adopt takes the hooks' edits, but none to what is the exchange's own.
func (c *Call) adopt(edited *policy.Call) {
	v := &c.setup.view
	id, trunk, cic, reroutes := v.ID, v.Trunk, v.CIC, v.Reroutes
	*v = *edited
	v.ID, v.Trunk, v.CIC, v.Reroutes = id, trunk, cic, reroutes
}

func (c *Call) routed(j *decide.Job) {
	s, action := c.setup, j.Answer.Action
	if action.Verb == policy.VerbMoreDigits || action.Verb == policy.VerbRequest {
		// The hook runs again, and must not find its own edits already made.
		c.adopt(&j.Before)
		s.view.Vars, s.hook = j.Call.Vars, j.Hook
	} else {
		c.adopt(&j.Call)
	}
	c.carryOut(action)
}

func (c *Call) carryOut(action policy.Action) {
	switch action.Verb {
	case policy.VerbDial:
		c.dial(action.Targets)
	case policy.VerbReject:
		c.reject(action.Cause)
	case policy.VerbMoreDigits:
		c.awaitDigits()
	case policy.VerbRequest:
		c.request(action.Information)
	default:
		c.terminate(action)
	}
}

// turnAway refuses a call for load: by OLM where that is still possible (2.10.10.2).
func (c *Call) turnAway(admission policy.Admission) {
	from := c.legs[calling].circuit
	if admission != policy.BackOff || from == nil || !from.CanBackOff() {
		c.reject(isup.CauseSwitchingCongestion)
		return
	}
	from.BackOff()
	c.end(isup.CauseSwitchingCongestion, ByExchange)
}

// misrouted ends a call whose decision cannot be carried out.
func (c *Call) misrouted(err error) {
	c.report(err)
	c.Abort(isup.CauseTemporaryFailure)
}

func (c *Call) report(err error) {
	if c.control.Failed != nil {
		c.control.Failed(c.id, err)
	}
}
