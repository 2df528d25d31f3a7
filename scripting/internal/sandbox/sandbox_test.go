package sandbox

import (
	"fmt"
	"math/rand/v2"
	"os"
	"os/exec"
	"runtime"
	"strings"
	"testing"
	"time"

	lua "github.com/yuin/gopher-lua"

	"github.com/softswitch/softswitch/scripting/internal/compile"
)

func run(m *Machine, budget time.Duration, source string) (string, error) {
	chunk, err := compile.Source("test.lua", source)
	if err != nil {
		return "", err
	}
	m.Start(budget)
	result, err := m.Run(chunk)
	if err != nil {
		return "", err
	}
	return result.String(), nil
}

const show = `local function show(ok, ...)
  if not ok then return "error" end
  local t = {}
  for i = 1, select("#", ...) do t[i] = tostring((select(i, ...))) end
  return table.concat(t, " ")
end
`

func shown(chunk string) string { return "show(pcall(function(...) " + chunk + " end))" }

func ours(t *testing.T, m *Machine, chunk string) string {
	got, err := run(m, 10*time.Second, strings.ReplaceAll(show, "\n", " ")+"return "+shown(chunk))
	if err != nil {
		t.Errorf("%.300s: %v", chunk, err)
	}
	return got
}

// agree runs chunks in the sandbox and in Lua 5.1 itself.
func agree(t *testing.T, chunks []string) {
	oracle, err := exec.LookPath("lua5.1")
	if err != nil {
		if os.Getenv("SOFTSWITCH_REQUIRE_PEERS") == "1" {
			t.Fatal(err)
		}
		t.Skip("lua5.1 is not installed")
	}
	var program strings.Builder
	for _, chunk := range chunks {
		fmt.Fprintf(&program, "print(assert(loadstring([====[%s return %s]====]))())\n", strings.ReplaceAll(show, "\n", " "), shown(chunk))
	}
	command := exec.Command(oracle, "-")
	command.Stdin = strings.NewReader(program.String())
	output, err := command.CombinedOutput()
	lines := strings.Split(string(output), "\n")
	if err != nil || len(lines) != len(chunks)+1 {
		t.Fatalf("lua5.1: %v, %d lines for %d chunks: %s", err, len(lines), len(chunks), output[max(len(output)-300, 0):])
	}
	m, wrong := New(), 0
	for i, chunk := range chunks {
		if got := ours(t, m, chunk); got != lines[i] {
			if t.Errorf("%.900s\n got %s\nwant %s", chunk, got, lines[i]); wrong == 5 {
				return
			}
			wrong++
		}
	}
}

func TestCases(t *testing.T) {
	data, err := os.ReadFile("testdata/cases.txt")
	if err != nil {
		t.Fatal(err)
	}
	lists := strings.NewReplacer("ONE50", strings.Repeat("1,", 49)+"1", "ONE30000", strings.Repeat("1,", 29999)+"1")
	var chunks []string
	for line := range strings.Lines(string(data)) {
		if line[0] == '#' {
			continue
		}
		chunk, want, _ := strings.Cut(strings.TrimSuffix(line, "\n"), " --> ")
		chunks = append(chunks, lists.Replace(chunk))
		if got := ours(t, New(), lists.Replace(chunk)); got != want {
			t.Errorf("%s\n got %s\nwant %s", chunk, got, want)
		}
	}
	t.Run("lua5.1", func(t *testing.T) { agree(t, chunks) })
}

type generator struct{ *rand.Rand }

func (g generator) pick(choices ...string) string { return choices[g.IntN(len(choices))] }

// fill replaces each E by an expression, P by a place and S by a statement.
func (g generator) fill(template string, depth int) string {
	var out strings.Builder
	for _, c := range template {
		switch {
		case c == 'P':
			out.WriteString(g.pick("a", "b", "c", "a", "b", "u", "g", "t.x", "t[1]"))
		case c == 'E' && depth <= 0:
			out.WriteString(g.fill(g.pick("P", "P", "P", "nil", "true", "false", "1", "2", `"010"`), 0))
		case c == 'E':
			out.WriteString(g.fill(g.pick("P", "nil", "E and E", "E or E", "(E and E or E)", "(E or E)", "not E", "(E == E)", "(E ~= E)",
				"(n(E) < n(E))", "((tonumber(E or 1) or 2) + n(E))", "(tostring((E)) .. n(E))", "two(E, E)", "(two(E, E))", "#{1, k = E}",
				"({E, E})[2]", "(function() return E end)()"), depth-1-g.IntN(2)))
		case c == 'S' && depth <= 0:
			out.WriteString(g.fill("P = E;", 1))
		case c == 'S':
			out.WriteString(g.fill(g.pick("P = E;", "a, b = E, E;", "t.x, c, u = E, E;", "g, a, t[1] = E, E, E, E;", "local a = E;",
				"local b, c = E;", "local c;", "local a, b = E, E;", "if E then S else S end", "if E then S elseif E then S end", "do S S end",
				"for i = 1, 2 do S if E then break end S end", "for _, a in ipairs{1, 2} do S end", "repeat S until (E) or true;",
				"while E do S keep[#keep+1] = function() return a end; break end", "pcall(function() S error() end);",
				"keep[#keep+1] = function() return E end;"), depth-1))
		default:
			out.WriteRune(c)
		}
	}
	return out.String()
}

func TestRandomProgramsAgreeWithLua(t *testing.T) {
	g := generator{rand.New(rand.NewPCG(1, 1))}
	chunks := make([]string, 1000)
	for i := range chunks {
		chunks[i] = `g = nil; local u, t, keep = 3, {}, {}
			local function n(v) return type(v) == "number" and v or 7 end
			local function two(x, y) return y, x end
			return (function(a, b, c) ` + g.fill("S S S S", 4) + `
				local kept = ""; for _, f in ipairs(keep) do kept = kept .. tostring((f())) end
				return a, b, c, u, g, t.x, t[1], kept end)(1, "2", false)`
	}
	agree(t, chunks)
}

func TestRandomPatternsAgreeWithLua(t *testing.T) {
	g := generator{rand.New(rand.NewPCG(2, 2))}
	chunks := make([]string, 1500)
	for i := range chunks {
		var subject, pattern string
		for range g.IntN(9) {
			subject += g.pick("a", "a", "b", "1", "0", " ", "(", ")", "-", "]", "A")
		}
		for range g.IntN(5) {
			pattern += g.pick("a", "b", ".", "%d", "%a", "%S", "%p", "%U", "[ab]", "[^a]", "[]a]", "[%d-]", "[0-9a]", "(.)", "(a*)", "()", "(", ")",
				"%1", "%b()", "%f[%w]", "^", "$", "%(", "[") + g.pick("", "", "", "*", "+", "-", "?")
		}
		chunks[i] = fmt.Sprintf("local s, p = %q, %q; ", subject, pattern) + g.pick(
			"return s:find(p)", "return s:match(p, 2)", "return s:match(p, -3)", `return s:gsub(p, "<%1>")`, `return s:gsub(p, "%0.", 2)`,
			`local all = ""; for m in s:gmatch(p) do all = all .. m .. "," end; return all`)
	}
	agree(t, chunks)
}

func TestRunawayScriptsAreStopped(t *testing.T) {
	for source, want := range map[string]string{
		`while true do end`:                                                                        "budget",
		`local function f() return f() end f()`:                                                    "budget",
		`return pcall(function() while true do end end)`:                                           "budget",
		`while true do pcall(function() while true do end end) end`:                                "budget",
		`("1"):rep(60):find("%d*%d*%d*%d*%d*%d*%d*%d*x")`:                                          "budget",
		`local s = ("x"):rep(1e6); while s <= s do end`:                                            "budget",
		`table.insert({}, -1e15, 1)`:                                                               "budget",
		`local function f() return 1 + f() end f()`:                                                "stack overflow",
		`local t = setmetatable({}, {__index = function(t, k) return t[k] + 1 end}); return t.x`:   "stack overflow",
		`local function f() assert(pcall(f)) end f()`:                                              "stack overflow",
		`local function f(...) return f(1, 2, 3, 4, 5, 6, 7, 8, unpack({}, 1, 7000), ...) end f()`: "",
		`local s = "x"; while true do s = s .. s end`:                                              "at most 1048576 bytes",
		`("x"):rep(1e18)`:                                 "at most 1048576 bytes",
		`local s = ("x"):rep(1e6); s:gsub(".", s)`:        "at most 1048576 bytes",
		`local s = ("x"):rep(1e6); ("%s%s"):format(s, s)`: "at most 1048576 bytes",
		`local s = ("x"):rep(1e6); table.concat({s, s})`:  "at most 1048576 bytes",
		`unpack({}, 1, 1e9)`:                              "too many results",
		`("a"):rep(300):find(("a?"):rep(300))`:            "too complex",
		`error({})`:                                       "a table value",
	} {
		budget := time.Minute
		if want == "budget" || want == "" {
			budget = 10 * time.Millisecond
		}
		m := New()
		_, err := run(m, budget, "local _ = 1;\n"+source)
		if err == nil || !strings.Contains(err.Error(), want) || !strings.HasPrefix(err.Error(), "test.lua:2:") {
			t.Errorf("%s: got %.200v, want %q on line 2", source, err, want)
		}
		if got, err := run(m, time.Minute, "return 1 + 1"); got != "2" {
			t.Errorf("after %s: got %q, %v", source, got, err)
		}
	}
}

func TestAStallIsNotCharged(t *testing.T) {
	m := New()
	m.Define(Functions{"stall": func(*lua.LState) int {
		time.Sleep(300 * time.Millisecond)
		return 0
	}})
	if _, err := run(m, 200*time.Millisecond, "for i = 1, 1000 do end stall() for i = 1, 1000 do end"); err != nil {
		t.Fatal(err)
	}
}

func TestNoWayOut(t *testing.T) {
	for _, name := range strings.Fields(`dofile loadfile load loadstring module getfenv setfenv newproxy _printregs
		collectgarbage xpcall coroutine os io debug package channel string.dump getmetatable("")`) {
		if got, err := run(New(), time.Minute, "return not "+name); got != "true" {
			t.Errorf("%s: got %q, %v", name, got, err)
		}
	}
}

func TestATelephoneNumberAsAKeyIsSmall(t *testing.T) {
	m := New()
	if _, err := run(m, time.Minute, `t = {}; t[2125551] = "x"`); err != nil || m.census(false) > 1<<20 {
		t.Fatalf("%d bytes, %v", m.census(false), err)
	}
}

func TestHoardingIsStopped(t *testing.T) {
	for _, source := range []string{
		`local t = {}; for i = 1, 1e9 do t[i] = {i} end`,
		`local t = {}; for i = 1, 1e9 do t[("x"):rep(1e5) .. i] = 1 end`,
		`local f; for i = 1, 1e9 do local g, s = f, ("x"):rep(1e3) .. i; f = function() return g, s end end`,
	} {
		m := New()
		m.SetMemoryLimit(4 << 20)
		runtime.GC()
		if _, err := run(m, time.Minute, source); err == nil || !strings.Contains(err.Error(), "more than 4 MB") {
			t.Errorf("%s: got %v", source, err)
		}
		if !m.Tidy() {
			t.Errorf("%s: the failed call's memory is still counted", source)
		}
	}
}

func TestRemovedKeysAreFreed(t *testing.T) {
	m := New()
	if _, err := run(m, time.Minute, `t = setmetatable({1, kept = 2}, {__index = {other = 3}})
		for i = 1, 5000 do t["k" .. i] = 1; t["k" .. i] = nil end`); err != nil {
		t.Fatal(err)
	}
	m.untidy = true
	m.Tidy()
	if keys := len(tableKeys.of(m.Globals.RawGetString("t").(*lua.LTable))); keys != 1 {
		t.Errorf("the table remembers %d keys", keys)
	}
	if got, err := run(m, time.Minute, "return t[1] .. t.kept .. t.other"); got != "123" {
		t.Errorf("got %q, %v", got, err)
	}
}

func FuzzScript(f *testing.F) {
	f.Add(`local a, b = 1, "010"; a, b = b, a; for k in pairs{a, x = b} do a = a .. #k end return a`)
	f.Add(`return ("f(a) 12"):gsub("%f[%w](%a*)%b()[^%d]-", "%1"), ("%5.1f%q"):format(1, 2)`)
	f.Fuzz(func(t *testing.T, source string) {
		if _, err := run(New(), 5*time.Millisecond, source); err != nil && strings.Contains(err.Error(), "interpreter failed") {
			t.Fatal(err)
		}
	})
}
