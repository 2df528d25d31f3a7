package sandbox

import (
	"fmt"
	"strings"
	"testing"
	"time"

	lua "github.com/yuin/gopher-lua"
)

func TestAMovedFieldIsNamed(t *testing.T) {
	type moved struct {
		Array []lua.LValue
		Keys  []string
	}
	for _, path := range [][]string{{"gone"}, {"Keys"}, {"Array", "array"}} {
		func() {
			defer func() {
				if got := fmt.Sprint(recover()); !strings.Contains(got, fmt.Sprint("sandbox.moved ", path)) {
					t.Errorf("%v: got %s", path, got)
				}
			}()
			mustFind[moved](path...)
		}()
	}
}

// A field may keep its name and type, and no longer hold everything.
func TestTheCensusSeesEveryPlace(t *testing.T) {
	for place, source := range map[string]string{
		"a list":             `t = { big() } count()`,
		"a long list":        `t = {} t[5000] = big() count()`,
		"a named field":      `t = { name = big() } count()`,
		"a key":              `t = { [big()] = 1 } count()`,
		"a removed key":      `t = { [big()] = 1 } t[next(t)] = nil count()`,
		"a metatable":        `t = setmetatable({}, { big() }) count()`,
		"a captured local":   `local s = big() function f() return s end count()`,
		"a running local":    `local s = big() count() return #s`,
		"variable arguments": `local function f(...) count() end f(big())`,
	} {
		m, counted := New(), 0
		m.Define(Functions{
			"big": func(l *lua.LState) int { return Return(l, lua.LString(strings.Repeat("x", maxString))) },
			"count": func(*lua.LState) int {
				counted = m.census(false)
				return 0
			},
		})
		if _, err := run(m, time.Minute, source); err != nil {
			t.Fatal(err)
		}
		if strings.HasPrefix(source, "t =") || place == "a captured local" {
			counted = m.census(false) // now that no register has a copy
		}
		if counted < maxString {
			t.Errorf("the census misses a string in %s: if gopher-lua was upgraded, adapt layout.go and memory.go to it", place)
		}
	}
}
