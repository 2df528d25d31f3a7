package scripting

import (
	"errors"
	"fmt"
	"strings"

	lua "github.com/yuin/gopher-lua"

	"github.com/softswitch/softswitch/core/isup"
	"github.com/softswitch/softswitch/core/policy"
	"github.com/softswitch/softswitch/scripting/internal/sandbox"
)

// script is one Lua state, in which the dialplan's files have run.
type script struct {
	*sandbox.Machine
	plan    *Dialplan
	hooks   [hookCount]*lua.LFunction
	builtin map[string]lua.LValue
	loading bool

	callMeta, actionMeta, prefixesMeta, loadMeta, failureMeta, messageMeta *lua.LTable
	// An action never changes, so those with one plain argument are made once.
	dials   map[string]lua.LValue
	simples map[simpleAction]lua.LValue

	current *activation // the hook that is running, if any
	worker  *worker     // its goroutine, if it can wait for plugins
}

func (d *Dialplan) start() (*script, error) {
	s := &script{Machine: sandbox.New(), plan: d, loading: true, builtin: map[string]lua.LValue{}}
	s.SetMemoryLimit(d.limits.memory)
	s.openCall()
	s.openActions()
	s.openViews()
	s.openFiles()
	s.openPlugins()
	s.openClock()
	s.openLog()
	s.Globals.ForEach(func(name, value lua.LValue) { s.builtin[name.String()] = value })

	chunk, err := d.files.chunk(d.options.Script)
	if err != nil {
		return nil, err
	}
	s.Start(max(d.limits.loading, d.options.Budget))
	if _, err := s.Run(chunk); err != nil {
		// A misspelt name at the top level fails obscurely, and the check says why.
		if problem := s.checkNamesAt(err); problem != nil {
			return nil, problem
		}
		return nil, err
	}
	s.loading = false
	for _, hook := range policy.Hooks() {
		value := s.Globals.RawGetString(hook.String())
		if s.hooks[hook], _ = value.(*lua.LFunction); s.hooks[hook] != nil {
			s.Kept().RawSet(value, lua.LTrue) // it is kept even if its global goes
		} else if value != lua.LNil {
			return nil, fmt.Errorf("%s %v is a hook, so it must be a function, not a %s", s.definition(hook.String()), hook, value.Type())
		}
	}
	return s, errors.Join(s.checkNames()...)
}

// answer runs a question's hook to its end.
func (s *script) answer(q *policy.Question) {
	hook := s.hooks[q.Hook]
	if hook == nil {
		return // a restarted script has chosen not to define it
	}
	a := &activation{question: q}
	a.object = lua.LUserData{Value: a, Metatable: s.callMeta}
	arguments := append(make([]lua.LValue, 0, 2), &a.object)
	switch q.Hook {
	case policy.HookLoadLevel:
		arguments[0] = &lua.LUserData{Value: q.Load, Metatable: s.loadMeta}
	case policy.HookOverload:
		arguments = append(arguments, &lua.LUserData{Value: q.Load, Metatable: s.loadMeta})
	case policy.HookCrankback:
		arguments = append(arguments, &lua.LUserData{Value: q.Failure, Metatable: s.failureMeta})
	case policy.HookEndToEnd:
		arguments = append(arguments, &lua.LUserData{Value: kept(q.EndToEnd), Metatable: s.messageMeta})
	}
	s.current = a
	s.Start(s.plan.options.Budget)
	result, err := s.Call(hook, arguments...)
	if err == nil {
		if err = a.store(); err == nil {
			err = readAnswer(q, result)
		}
		if err != nil {
			err = fmt.Errorf("%s %v: %w", s.position(hook), q.Hook, err)
		}
	}
	if trace := s.plan.options.Trace; trace != nil {
		position := s.position(hook)
		if a := unwrap[*action](result); a != nil && a.madeAt != "" {
			position = a.madeAt
		}
		trace(strings.TrimSuffix(position, ":"))
		s.plan.limiter = logLimiter{} // a tracer's clock may stand still
	}
	if q.Err = err; err != nil {
		q.Answer = policy.Answer{}
	}
	*a, s.current = activation{object: a.object}, nil
}

func (s *script) position(f *lua.LFunction) string {
	if f.IsG {
		return s.plan.options.Script + ":"
	}
	return fmt.Sprintf("%s:%d:", f.Proto.SourceName, f.Proto.LineDefined)
}

var (
	admissions     = []policy.Admission{policy.Accept, policy.Refuse, policy.BackOff}
	crankbackVerbs = []policy.Verb{policy.VerbReroute, policy.VerbPass, policy.VerbInhibit}
)

func readAnswer(q *policy.Question, result lua.LValue) (err error) {
	answer := &q.Answer
	if answer.Decided = result != lua.LNil; !answer.Decided && q.Hook != policy.HookRoute {
		return nil
	}
	switch chosen := unwrap[*action](result); {
	case q.Hook == policy.HookLoadLevel:
		answer.Level, err = readInteger(result, 0, 2)
	case q.Hook == policy.HookOverload:
		answer.Admission, err = readChoice(result, admissions)
	case q.Hook == policy.HookPreference:
		answer.Preference, err = readCoded(result, isup.Preferences)
	case chosen != nil:
		answer.Action, err = chosen.resolve(&q.Call)
		if err == nil && q.Hook >= policy.HookCrankback {
			err = q.Check()
		}
	case q.Hook == policy.HookCrankback:
		answer.Action.Verb, err = readChoice(result, crankbackVerbs)
	case q.Hook == policy.HookEndToEnd:
		err = fmt.Errorf("it returned %s: return nothing, or reject(...)", show(result))
	default:
		err = fmt.Errorf("it returned %s: return dial(...), reject(...) or another action", show(result))
	}
	return err
}
