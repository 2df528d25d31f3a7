package scripting

import (
	"fmt"
	"math"

	lua "github.com/yuin/gopher-lua"

	"github.com/softswitch/softswitch/core/isup"
	"github.com/softswitch/softswitch/core/suggest"
	"github.com/softswitch/softswitch/scripting/internal/sandbox"
)

// unwrap gives the Go value inside userdata, or the zero value.
func unwrap[T any](value lua.LValue) (inside T) {
	if object, ok := value.(*lua.LUserData); ok {
		inside, _ = object.Value.(T)
	}
	return inside
}

// show describes a value in an error.
func show(value lua.LValue) string {
	switch v := value.(type) {
	case lua.LString:
		return fmt.Sprintf("%.80q", string(v))
	case lua.LNumber, lua.LBool, *lua.LNilType:
		return v.String()
	}
	return "a " + value.Type().String()
}

func readInteger(value lua.LValue, least, most int) (int, error) {
	n, ok := value.(lua.LNumber)
	if f := float64(n); !ok || f != math.Trunc(f) || f < float64(least) || f > float64(most) {
		return 0, fmt.Errorf("%s is not a whole number from %d to %d", show(value), least, most)
	}
	return int(n), nil
}

func readBool(value lua.LValue) (bool, error) {
	b, ok := value.(lua.LBool)
	if !ok {
		return false, fmt.Errorf("%s is not true or false", show(value))
	}
	return bool(b), nil
}

func readChoice[T fmt.Stringer](value lua.LValue, choices []T) (chosen T, err error) {
	name, _ := value.(lua.LString)
	for _, choice := range choices {
		if choice.String() == string(name) {
			return choice, nil
		}
	}
	return chosen, fmt.Errorf("%s is not a known value%s", show(value), suggest.Hint(value.String(), namesOf(choices)))
}

func namesOf[T fmt.Stringer](values []T) []string {
	names := make([]string, len(values))
	for i, value := range values {
		names[i] = value.String()
	}
	return names
}

// readCoded reads a coded value by its name or its number.
func readCoded[T ~uint8](value lua.LValue, names isup.Names[T]) (T, error) {
	if n, ok := value.(lua.LNumber); ok && lua.LNumber(T(n)) == n && names.Valid(T(n)) {
		return T(n), nil
	}
	text := value.String()
	coded, err := names.Parse(text[:min(len(text), 80)])
	if err != nil && value.Type() == lua.LTString {
		err = fmt.Errorf("%w%s", err, suggest.Hint(text, names.All()))
	}
	return coded, err
}

func codedValue[T ~uint8](value T, names isup.Names[T]) lua.LValue {
	if name, ok := names.Name(value); ok {
		return lua.LString(name)
	}
	return sandbox.Integer(int(value))
}

// optionalText gives nil for the empty string.
func optionalText(text string) lua.LValue {
	if text == "" {
		return lua.LNil
	}
	return lua.LString(text)
}

// unknown is the error for a misspelt name.
func unknown(what, name string, known []string) error {
	return fmt.Errorf("there is no %s %.80q%s", what, name, suggest.Hint(name, known))
}

// assign stores a value that was read without error, and else leaves the old
// one, since the script may catch the error and go on.
func assign[T any](place *T) func(T, error) error {
	return func(value T, err error) error {
		if err == nil {
			*place = value
		}
		return err
	}
}
