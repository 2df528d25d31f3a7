package scripting

import (
	"errors"
	"fmt"
	"maps"
	"slices"
	"time"

	lua "github.com/yuin/gopher-lua"

	"github.com/softswitch/softswitch/core/isup"
	"github.com/softswitch/softswitch/core/policy"
	"github.com/softswitch/softswitch/scripting/internal/sandbox"
)

// action is what dial, reject and the others give to a script. A target's
// overrides are applied when a hook returns it, so an action may be made before
// the call is edited, or once for all calls.
type action struct {
	policy.Action
	overrides []override
	madeAt    string // only with Options.Trace
}

type simpleAction struct {
	verb        policy.Verb
	cause       isup.Cause
	information policy.Information
}

var informations = []policy.Information{policy.CallingNumber, policy.CallingCategory, policy.Identification}

// Holds implements sandbox.Holder.
func (a *action) Holds() (bytes int, tables []*lua.LTable) {
	return 32*len(a.Targets) + 128*len(a.overrides), nil
}

func (s *script) openActions() {
	s.dials, s.simples = map[string]lua.LValue{}, map[simpleAction]lua.LValue{}
	s.actionMeta = s.Metatable(sandbox.Functions{
		"__index": func(l *lua.LState) int { return indexView(l, actionView, *unwrap[*action](l.Get(1))) },
		"__tostring": func(l *lua.LState) int {
			return sandbox.Return(l, lua.LString(unwrap[*action](l.Get(1)).Verb.String()))
		},
	})
	withCause := func(verb policy.Verb) lua.LGFunction {
		return func(l *lua.LState) int {
			cause, err := readCoded(l.Get(1), isup.Causes)
			sandbox.Raise(l, err)
			return s.simple(l, simpleAction{verb: verb, cause: cause})
		}
	}
	s.Define(s.traced(sandbox.Functions{
		"dial": s.dial, "answer": s.answerLine,
		"reject": withCause(policy.VerbReject), "announce": withCause(policy.VerbAnnounce),
		"more_digits": func(l *lua.LState) int { return s.simple(l, simpleAction{verb: policy.VerbMoreDigits}) },
		"request": func(l *lua.LState) int {
			what, err := readChoice(l.Get(1), informations)
			sandbox.Raise(l, err)
			return s.simple(l, simpleAction{verb: policy.VerbRequest, information: what})
		},
	}))
}

// traced makes each action note its line, if anyone wants to know.
func (s *script) traced(makers sandbox.Functions) sandbox.Functions {
	if s.plan.options.Trace == nil {
		return makers
	}
	for name, maker := range makers {
		makers[name] = func(l *lua.LState) int {
			maker(l)
			made := *unwrap[*action](l.Get(-1)) // a copy, since lines share simple actions
			made.madeAt = sandbox.Where(l)
			return sandbox.Return(l, s.wrapAction(made))
		}
	}
	return makers
}

func (s *script) wrapAction(a action) lua.LValue {
	return &lua.LUserData{Value: &a, Metatable: s.actionMeta}
}

func (s *script) simple(l *lua.LState, key simpleAction) int {
	made := s.simples[key]
	if made == nil {
		made = s.wrapAction(action{Action: policy.Action{Verb: key.verb, Cause: key.cause, Information: key.information}})
		s.simples[key] = made
	}
	return sandbox.Return(l, made)
}

func (s *script) dial(l *lua.LState) int {
	name, plain := l.Get(1).(lua.LString)
	if plain = plain && l.GetTop() == 1; plain {
		if made := s.dials[string(name)]; made != nil {
			return sandbox.Return(l, made)
		}
	}
	a := action{Action: policy.Action{Verb: policy.VerbDial, Targets: make([]policy.Target, 0, min(l.GetTop(), policy.MaxTargets))}}
	for i := 1; i <= l.GetTop(); i++ {
		switch list, ok := l.Get(i).(*lua.LTable); {
		case ok && isList(list):
			for item := range sandbox.Length(list) {
				sandbox.Raise(l, s.addTarget(&a, sandbox.Item(list, item+1)))
			}
		case i == 1 || l.Get(i) != lua.LNil: // so that dial(row.trunk, row.backup) needs no backup
			sandbox.Raise(l, s.addTarget(&a, l.Get(i)))
		}
	}
	if len(a.Targets) == 0 {
		l.RaiseError("dial needs at least one trunk")
	}
	made := s.wrapAction(a)
	if plain {
		s.dials[string(name)] = made
	}
	return sandbox.Return(l, made)
}

func (s *script) addTarget(a *action, target lua.LValue) error {
	if len(a.Targets) == policy.MaxTargets {
		return fmt.Errorf("dial takes at most %d targets", policy.MaxTargets)
	}
	if t, ok := target.(*lua.LTable); ok {
		var trial policy.Call
		for key, value := t.Next(lua.LNil); key != lua.LNil; key, value = t.Next(key) {
			name := key.String()
			if name == "trunk" {
				continue
			}
			if err := setField(&trial, name, value); err != nil {
				return err
			}
			if value.Type() == lua.LTTable {
				value = callFields[name].get(&trial) // a copy, which the script cannot edit
			}
			a.overrides = append(a.overrides, override{target: len(a.Targets), field: name, value: value})
		}
		target = t.RawGetString("trunk")
	}
	name, ok := target.(lua.LString)
	if !ok {
		return fmt.Errorf("a target needs the name of a trunk, not %s", show(target))
	}
	a.Targets = append(a.Targets, policy.Target{Trunk: string(name)})
	return s.plan.checkTrunk(string(name))
}

func (d *Dialplan) checkTrunk(name string) error {
	if _, found := slices.BinarySearch(d.options.Trunks, name); !found {
		return unknown("trunk", name, d.options.Trunks)
	}
	return nil
}

var accesses = []policy.Access{policy.ISDN, policy.Analogue, policy.PBX, policy.Interworking}

var lineFields = map[string]func(*policy.Line, lua.LValue) error{
	"delay":      func(l *policy.Line, v lua.LValue) error { return assign(&l.Delay)(readDuration(v)) },
	"after":      func(l *policy.Line, v lua.LValue) error { return assign(&l.After)(readDuration(v)) },
	"hold":       func(l *policy.Line, v lua.LValue) error { return assign(&l.Hold)(readDuration(v)) },
	"access":     func(l *policy.Line, v lua.LValue) error { return assign(&l.Access)(readChoice(v, accesses)) },
	"auto":       func(l *policy.Line, v lua.LValue) error { return assign(&l.Auto)(readBool(v)) },
	"busy":       func(l *policy.Line, v lua.LValue) error { return assign(&l.Busy)(readBool(v)) },
	"no_answer":  func(l *policy.Line, v lua.LValue) error { return assign(&l.NoAnswer)(readBool(v)) },
	"free":       func(l *policy.Line, v lua.LValue) error { return assign(&l.Free)(readBool(v)) },
	"holding":    func(l *policy.Line, v lua.LValue) error { return assign(&l.Holding)(readBool(v)) },
	"no_modify":  func(l *policy.Line, v lua.LValue) error { return assign(&l.NoModify)(readBool(v)) },
	"multihomed": func(l *policy.Line, v lua.LValue) error { return assign(&l.Multihomed)(readBool(v)) },
	"subaddress": func(l *policy.Line, v lua.LValue) error {
		octets, ok := v.(lua.LString)
		if !ok || len(octets) > 21 {
			return errors.New("it is a string of at most 21 octets")
		}
		l.Subaddress = []byte(octets)
		return nil
	},
}

func readDuration(value lua.LValue) (time.Duration, error) {
	text, _ := value.(lua.LString)
	duration, err := time.ParseDuration(string(text))
	if err != nil || duration < 0 || duration > 24*time.Hour {
		return 0, fmt.Errorf(`%s is not a duration of up to 24 hours: write a string with a unit, such as "2s" or "500ms"`, show(value))
	}
	return duration, nil
}

// setLine only checks the name if value is nil.
func setLine(line *policy.Line, name string, value lua.LValue) error {
	set := lineFields[name]
	if set == nil {
		return unknown("answer field", name, slices.Sorted(maps.Keys(lineFields)))
	}
	if value == nil {
		return nil
	}
	if err := set(line, value); err != nil {
		return fmt.Errorf("%s: %w", name, err)
	}
	return nil
}

func (s *script) answerLine(l *lua.LState) int {
	var line policy.Line
	if t := l.OptTable(1, nil); t != nil {
		for key, value := t.Next(lua.LNil); key != lua.LNil; key, value = t.Next(key) {
			sandbox.Raise(l, setLine(&line, key.String(), value))
		}
	}
	return sandbox.Return(l, s.wrapAction(action{Action: policy.AnswerOn(line)}))
}
