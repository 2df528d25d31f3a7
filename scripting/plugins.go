package scripting

import (
	"fmt"
	"maps"
	"slices"

	lua "github.com/yuin/gopher-lua"

	"github.com/softswitch/softswitch/core/isup"
	"github.com/softswitch/softswitch/core/policy"
	"github.com/softswitch/softswitch/scripting/internal/sandbox"
)

// maxRequests bounds the time that one hook can stay parked, which the budget
// does not.
const maxRequests = 100

var pluginMethods = append(namesOf(policy.Hooks()), "lookup")

func (s *script) openPlugins() {
	plugins := s.plan.options.Plugins
	s.Globals.RawSetString("plugins", s.directory("plugin", slices.Sorted(maps.Keys(plugins)), func(name string) lua.LValue {
		return s.directory("plugin method", pluginMethods, func(method string) lua.LValue {
			hook := slices.Index(pluginMethods, method)
			return s.Function(func(l *lua.LState) int {
				if l.Get(1).Type() != lua.LTTable || l.GetTop() < 2 {
					l.RaiseError("write plugins.%s:%s(...), with a colon and an argument", name, method)
				}
				s.countRequest(l)
				var result lua.LValue
				var err error
				if method == "lookup" {
					result, err = s.lookup(l, plugins[name])
				} else {
					result, err = s.consult(l, plugins[name], policy.Hook(hook))
				}
				if err != nil {
					l.Push(lua.LNil)
					return 1 + sandbox.Return(l, lua.LString(err.Error()))
				}
				return sandbox.Return(l, result)
			})
		})
	}))
}

func (s *script) countRequest(l *lua.LState) {
	if a := s.current; a != nil {
		if a.requests++; a.requests > maxRequests {
			l.RaiseError("a hook may make at most %d requests to plugins", maxRequests)
		}
	}
}

func (s *script) lookup(l *lua.LState, plugin Plugin) (lua.LValue, error) {
	request, err := plainTable(l.CheckTable(2))
	sandbox.Raise(l, err)
	var reply policy.Table
	if refused := s.wait(l, func(wake func()) bool {
		plugin.Lookup(request, func(table policy.Table, failure error) {
			reply, err = table, failure
			wake()
		})
		return false
	}); refused != nil {
		return nil, refused
	}
	return luaTable(reply), err
}

// consult puts a hook's question to a plugin. The plugin works on a copy of the
// call, so that a failure leaves no half-made edits.
func (s *script) consult(l *lua.LState, plugin Plugin, hook policy.Hook) (lua.LValue, error) {
	q := &policy.Question{Hook: hook}
	var a *activation
	if hook == policy.HookLoadLevel {
		q.Load = unwrap[policy.Load](l.Get(2))
	} else {
		a = s.checkCall(l, 2)
		sandbox.Raise(l, a.store())
		q.Call, q.Load, q.Failure = a.question.Call, a.question.Load, a.question.Failure
		if q.EndToEnd = a.question.EndToEnd; hook == policy.HookEndToEnd && a.question.Hook != hook {
			l.RaiseError("a plugin's end_to_end can be asked only from the end_to_end hook, which has the message")
		}
	}
	if !plugin.Defines(hook) {
		return nil, fmt.Errorf("the plugin does not answer %v", hook)
	}
	if err := s.wait(l, func(wake func()) bool { return plugin.Decide(q, wake) }); err != nil {
		return nil, err
	}
	if q.Err != nil {
		return nil, q.Err
	}
	if err := q.Check(); err != nil {
		return nil, err
	}
	for _, target := range q.Answer.Action.Targets {
		if err := s.plan.checkTrunk(target.Trunk); err != nil {
			return nil, err
		}
	}
	if a != nil {
		a.adopt(q.Call)
	}
	return s.answerValue(q), nil
}

// answerValue is the inverse of readAnswer.
func (s *script) answerValue(q *policy.Question) lua.LValue {
	switch answer := q.Answer; {
	case !answer.Decided:
		return lua.LNil
	case q.Hook == policy.HookLoadLevel:
		return sandbox.Integer(answer.Level)
	case q.Hook == policy.HookOverload:
		return lua.LString(answer.Admission.String())
	case q.Hook == policy.HookPreference:
		return codedValue(answer.Preference, isup.Preferences)
	case slices.Contains(crankbackVerbs, answer.Action.Verb):
		return lua.LString(answer.Action.Verb.String())
	default:
		return s.wrapAction(unresolve(answer.Action, &q.Call))
	}
}
