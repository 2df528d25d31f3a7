package offline

import (
	"encoding/json"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/softswitch/softswitch/core/internal/config"
)

const configuration = `[exchange]
point_code = 2
[dialplan]
script = "plan.lua"
budget = "30s"
[link.stp]
transport = "tcp"
connect = "127.0.0.1:2905"
reaches = [1, 3]
[trunk.west]
point_code = 1
circuits = "1-30"
[trunk.east]
point_code = 3
circuits = "1-30"
`

// planOf loads a dialplan with this body of its route hook.
func planOf(t *testing.T, body string) *Plan {
	dir := t.TempDir()
	for name, text := range map[string]string{"x.toml": configuration, "plan.lua": "function route(call) " + body + " end"} {
		if err := os.WriteFile(filepath.Join(dir, name), []byte(text), 0o600); err != nil {
			t.Fatal(err)
		}
	}
	c, err := config.Load(filepath.Join(dir, "x.toml"))
	if err != nil {
		t.Fatal(err)
	}
	p, err := Load(c)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(p.Close)
	return p
}

func story(t *testing.T, p *Plan, request string) string {
	t.Helper()
	var r Request
	if err := json.Unmarshal([]byte(request), &r); err != nil {
		t.Fatal(err)
	}
	result, err := p.Try(r)
	if err != nil {
		t.Fatal(err)
	}
	return result.Explain()
}

// The clock stands still from call to call, so a limit on the rate would never let up.
func TestEveryCallKeepsItsLog(t *testing.T) {
	p := planOf(t, `for i = 1, 60 do log.info(i) end return dial("east")`)
	for i := range 3 {
		if lines := strings.Count(story(t, p, `{"from": "west", "called": "1"}`), "logged"); lines != 60 {
			t.Errorf("call %d has %d lines", i+1, lines)
		}
	}
}

func TestNullIsAFieldLeftOut(t *testing.T) {
	got := story(t, planOf(t, `return dial("east")`), `{"from": "west", "called": "1", "category": null, "cic": null}`)
	if !strings.Contains(got, "answered on east") {
		t.Error(got)
	}
}

func TestASkipForEndToEndSignallingIsExplained(t *testing.T) {
	got := story(t, planOf(t, `call.end_to_end_essential = true return dial("east")`), `{"from": "west", "called": "1"}`)
	if !strings.Contains(got, "east is skipped: the call needs end-to-end signalling") {
		t.Error(got)
	}
}
