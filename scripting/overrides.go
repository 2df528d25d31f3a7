package scripting

import (
	"bytes"
	"slices"

	lua "github.com/yuin/gopher-lua"

	"github.com/softswitch/softswitch/core/isup"
	"github.com/softswitch/softswitch/core/policy"
)

// override is an edit of the call for one target alone.
type override struct {
	target int
	field  string    // empty for a raw parameter
	code   isup.Code // of that parameter
	value  lua.LValue
}

func (o *override) apply(c *policy.Call) error {
	if o.field != "" {
		return setField(c, o.field, o.value)
	}
	if octets, ok := o.value.(lua.LString); ok {
		return c.SetParam(o.code, append([]byte{}, octets...))
	}
	return c.SetParam(o.code, nil)
}

// resolve gives the action for a call as its hook has left it.
func (a *action) resolve(c *policy.Call) (policy.Action, error) {
	resolved := a.Action
	if len(a.overrides) > 0 {
		resolved.Targets = slices.Clone(a.Targets)
	}
	for _, o := range a.overrides {
		target := &resolved.Targets[o.target]
		if target.Call == nil {
			target.Call = new(*c)
		}
		if err := o.apply(target.Call); err != nil {
			return resolved, err
		}
	}
	return resolved, nil
}

// unresolve is the inverse, for a plugin's action. Its targets hold whole copies
// of the call, which would undo the script's later edits, and would give this
// call's numbers to any other for which the script kept the action.
func unresolve(resolved policy.Action, c *policy.Call) action {
	a := action{Action: resolved}
	a.Targets = slices.Clone(a.Targets)
	for i, target := range a.Targets {
		if target.Call != nil {
			a.Targets[i].Call = nil
			a.overrides = append(a.overrides, differences(i, c, target.Call)...)
		}
	}
	return a
}

func differences(target int, from, to *policy.Call) (found []override) {
	for name, f := range callFields {
		value := f.get(to)
		same := f.set == nil || value == f.get(from) || name == "transit_networks" && slices.Equal(from.TransitNetworks, to.TransitNetworks)
		if !same {
			found = append(found, override{target: target, field: name, value: value})
		}
	}
	if to.IAM == nil || bytes.Equal(from.IAM, to.IAM) {
		return found
	}
	for code := range from.IAM.Optional() {
		if to.Param(code) == nil {
			found = append(found, override{target: target, code: code, value: lua.LNil})
		}
	}
	for code := range to.IAM.Optional() {
		if was, is := from.Param(code), to.Param(code); was == nil || !bytes.Equal(was, is) {
			found = append(found, override{target: target, code: code, value: lua.LString(is)})
		}
	}
	return found
}
