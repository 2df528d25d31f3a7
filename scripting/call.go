package scripting

import (
	"errors"
	"fmt"
	"maps"
	"slices"

	lua "github.com/yuin/gopher-lua"

	"github.com/softswitch/softswitch/core/isup"
	"github.com/softswitch/softswitch/core/policy"
	"github.com/softswitch/softswitch/scripting/internal/sandbox"
)

// activation is one run of a hook, and the call object that the hook is given.
// It is never reused, so an object that a script keeps cannot reach another call.
type activation struct {
	object   lua.LUserData
	question *policy.Question
	called   lua.LValue // boxed once, since most hooks read it several times
	requests int        // made to plugins
	// The tables that the script has been given and may edit in place.
	vars, networks *lua.LTable
}

// field is a plain field of a call.
type field struct {
	get func(*policy.Call) lua.LValue
	set func(*policy.Call, lua.LValue) error // nil if it is read-only
	// equals says why the field can never equal a literal.
	equals func(lua.LValue) error
}

var callFields = map[string]field{
	"id":       {get: func(c *policy.Call) lua.LValue { return lua.LString(c.ID.String()) }},
	"trunk":    {get: func(c *policy.Call) lua.LValue { return optionalText(c.Trunk) }},
	"cic":      {get: func(c *policy.Call) lua.LValue { return sandbox.Integer(int(c.CIC)) }},
	"reroutes": {get: func(c *policy.Call) lua.LValue { return sandbox.Integer(c.Reroutes) }},
	"called": {
		get:    func(c *policy.Call) lua.LValue { return lua.LString(c.Called) },
		set:    func(c *policy.Call, v lua.LValue) error { return assign(&c.Called)(readDigits(v)) },
		equals: equalsDigits,
	},
	"calling": {
		get: func(c *policy.Call) lua.LValue { return optionalText(c.Calling) },
		set: func(c *policy.Call, v lua.LValue) error {
			if lua.LVIsFalse(v) { // false, because a target's table cannot hold nil
				v = lua.LString("")
			}
			return assign(&c.Calling)(readDigits(v))
		},
		equals: equalsDigits,
	},
	"complete": {
		get: func(c *policy.Call) lua.LValue { return lua.LBool(c.Complete) },
		set: func(c *policy.Call, v lua.LValue) error { return assign(&c.Complete)(readBool(v)) },
	},
	"end_to_end_essential": {
		get: func(c *policy.Call) lua.LValue { return lua.LBool(c.Essential) },
		set: func(c *policy.Call, v lua.LValue) error { return assign(&c.Essential)(readBool(v)) },
	},
	"hops": {
		get: func(c *policy.Call) lua.LValue {
			if c.Hops == policy.NoHops {
				return lua.LNil
			}
			return sandbox.Integer(c.Hops)
		},
		set: func(c *policy.Call, v lua.LValue) error {
			if lua.LVIsFalse(v) {
				c.Hops = policy.NoHops
				return nil
			}
			return assign(&c.Hops)(readInteger(v, 0, 31))
		},
	},
	"transit_networks": {
		get: func(c *policy.Call) lua.LValue { return fillNetworks(sandbox.NewTable(0, 0), c) },
		set: func(c *policy.Call, v lua.LValue) error { return assign(&c.TransitNetworks)(readNetworks(v)) },
	},
	"called_nature":   codedField(isup.Natures, func(c *policy.Call) *isup.Nature { return &c.CalledNature }),
	"calling_nature":  codedField(isup.Natures, func(c *policy.Call) *isup.Nature { return &c.CallingNature }),
	"presentation":    codedField(isup.Presentations, func(c *policy.Call) *isup.Presentation { return &c.Presentation }),
	"category":        codedField(isup.Categories, func(c *policy.Call) *isup.Category { return &c.Category }),
	"medium":          codedField(isup.Media, func(c *policy.Call) *isup.Medium { return &c.Medium }),
	"isup_preference": codedField(isup.Preferences, func(c *policy.Call) *isup.Preference { return &c.Preference }),
}

// callMembers lists all that a call has.
var callMembers = append(slices.Sorted(maps.Keys(callFields)), "vars", "param", "set_param")

func codedField[T ~uint8](names isup.Names[T], place func(*policy.Call) *T) field {
	return field{
		get:    func(c *policy.Call) lua.LValue { return codedValue(*place(c), names) },
		set:    func(c *policy.Call, v lua.LValue) error { return assign(place(c))(readCoded(v, names)) },
		equals: func(v lua.LValue) error { return equalsCoded(v, names) },
	}
}

func equalsCoded[T ~uint8](literal lua.LValue, names isup.Names[T]) error {
	coded, err := readCoded(literal, names)
	if reads := codedValue(coded, names); err == nil && reads != literal {
		return fmt.Errorf("%s reads as %s: compare with that", show(literal), show(reads))
	}
	return err
}

func equalsDigits(literal lua.LValue) error {
	_, err := readDigits(literal)
	return err
}

func readDigits(value lua.LValue) (string, error) {
	digits, ok := value.(lua.LString)
	if !ok {
		return "", fmt.Errorf("%s is not a string: a telephone number is kept in quotes, so that no digit is lost", show(value))
	}
	return string(digits), isup.CheckDigits(string(digits))
}

func readNetworks(value lua.LValue) ([]string, error) {
	if value == lua.LNil {
		return nil, nil
	}
	list, ok := value.(*lua.LTable)
	if !ok || !isList(list) {
		return nil, errors.New(`it is a list of digit strings with no gaps, such as { "0288" }`)
	}
	var networks []string
	for i := range sandbox.Length(list) {
		if i == policy.MaxTransitNetworks {
			return nil, fmt.Errorf("it has at most %d entries", i)
		}
		digits, err := readDigits(sandbox.Item(list, i+1))
		if err != nil {
			return nil, err
		}
		networks = append(networks, digits)
	}
	return networks, nil
}

func fillNetworks(list *lua.LTable, c *policy.Call) *lua.LTable {
	for i, network := range c.TransitNetworks {
		list.RawSetInt(i+1, lua.LString(network))
	}
	return list
}

func setField(c *policy.Call, name string, value lua.LValue) error {
	f, err := writableField(name)
	if err != nil {
		return err
	}
	if err := f.set(c, value); err != nil {
		return fmt.Errorf("%s: %w", name, err)
	}
	return nil
}

func writableField(name string) (field, error) {
	f := callFields[name]
	switch {
	case f.set != nil:
		return f, nil
	case slices.Contains(callMembers, name):
		return f, fmt.Errorf("the call's %s cannot be set", name)
	}
	return f, unknown("call field", name, callMembers)
}

// store brings the question up to date with the tables that the script holds.
func (a *activation) store() error {
	if a.networks != nil {
		if err := setField(&a.question.Call, "transit_networks", a.networks); err != nil {
			return err
		}
	}
	if a.vars != nil {
		if err := assign(&a.question.Call.Vars)(plainTable(a.vars)); err != nil {
			return fmt.Errorf("call.vars: %w", err)
		}
	}
	return nil
}

// adopt takes a plugin's edits, also into the tables that the script holds.
func (a *activation) adopt(edited policy.Call) {
	c := &a.question.Call
	edited.ID, edited.Trunk, edited.CIC, edited.Reroutes = c.ID, c.Trunk, c.CIC, c.Reroutes
	*c, a.called = edited, nil
	if a.networks != nil {
		a.networks = fillNetworks(emptied(a.networks), c)
	}
	if a.vars != nil {
		a.vars = fillTable(emptied(a.vars), c.Vars)
	}
}

func emptied(t *lua.LTable) *lua.LTable {
	t.ForEach(func(key, _ lua.LValue) { t.RawSet(key, lua.LNil) })
	return t
}

// Holds implements sandbox.Holder.
func (a *activation) Holds() (bytes int, tables []*lua.LTable) {
	return 0, []*lua.LTable{a.vars, a.networks}
}

// checkCall reads an argument that must be the running hook's call.
func (s *script) checkCall(l *lua.LState, n int) *activation {
	a := unwrap[*activation](l.Get(n))
	if a == nil {
		l.RaiseError("a call is needed, not %s: write call:method(...) or plugins.NAME:hook(call), with a colon", show(l.Get(n)))
	}
	if a != s.current {
		l.RaiseError("this call belongs to another run of a hook: keep its fields, not the call")
	}
	return a
}

func (s *script) openCall() {
	methods := s.Library(sandbox.Functions{"param": s.param, "set_param": s.setParam})
	s.callMeta = s.Metatable(sandbox.Functions{
		"__index":    func(l *lua.LState) int { return sandbox.Return(l, s.readCall(l, methods)) },
		"__newindex": s.writeCall,
		"__tostring": func(l *lua.LState) int {
			return sandbox.Return(l, lua.LString("call "+s.checkCall(l, 1).question.Call.ID.String()))
		},
	})
}

func (s *script) readCall(l *lua.LState, methods *lua.LTable) lua.LValue {
	a, name := s.checkCall(l, 1), l.Get(2).String()
	c := &a.question.Call
	switch name {
	case "called":
		if a.called == nil {
			a.called = lua.LString(c.Called)
		}
		return a.called
	case "vars":
		if a.vars == nil {
			a.vars = luaTable(c.Vars)
		}
		return a.vars
	case "transit_networks":
		if a.networks == nil {
			a.networks = callFields[name].get(c).(*lua.LTable)
		}
		return a.networks
	case "param", "set_param":
		return methods.RawGetString(name)
	}
	f, ok := callFields[name]
	if !ok {
		sandbox.Raise(l, unknown("call field", name, callMembers))
	}
	return f.get(c)
}

func (s *script) writeCall(l *lua.LState) int {
	a, name := s.checkCall(l, 1), l.Get(2).String()
	if name == "vars" {
		a.vars = l.CheckTable(3)
		return 0
	}
	sandbox.Raise(l, setField(&a.question.Call, name, l.Get(3)))
	if a.called = nil; name == "transit_networks" {
		a.networks, _ = l.Get(3).(*lua.LTable)
	}
	return 0
}

func checkCode(l *lua.LState) isup.Code {
	code, err := readInteger(l.Get(2), 1, 255)
	if err != nil {
		l.RaiseError("parameter code: %s", err)
	}
	return isup.Code(code)
}

func (s *script) param(l *lua.LState) int {
	value := s.checkCall(l, 1).question.Call.Param(checkCode(l))
	if value == nil {
		return sandbox.Return(l, lua.LNil)
	}
	return sandbox.Return(l, lua.LString(value))
}

func (s *script) setParam(l *lua.LState) int {
	a := s.checkCall(l, 1)
	var value []byte
	if octets, ok := l.Get(3).(lua.LString); ok {
		value = append([]byte{}, octets...)
	} else if l.Get(3) != lua.LNil {
		l.RaiseError("a parameter's value is a string of octets, or nil to remove it, not %s", show(l.Get(3)))
	}
	sandbox.Raise(l, a.question.Call.SetParam(checkCode(l), value))
	return 0
}
