package replay

import (
	"bytes"
	"encoding/json"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/softswitch/softswitch/core/internal/capture"
	"github.com/softswitch/softswitch/core/internal/config"
	"github.com/softswitch/softswitch/core/internal/mtp"
	"github.com/softswitch/softswitch/core/internal/offline"
	"github.com/softswitch/softswitch/core/isup"
)

const (
	west, here, east, south mtp.PointCode = 1, 2, 3, 4

	oldPlan = `function route(call)
  if #call.called < 6 then return more_digits() end
  if call.called:sub(1, 1) == "5" then return dial("east", { trunk = "south", called = "0" .. call.called }) end
  if call.called:sub(1, 1) == "6" then return answer { after = "1s" } end
  return reject(1)
end`
	newPlan = `function route(call)
  if call.called:sub(1, 1) == "6" then error("no sixes") end
  return dial("south")
end`
)

var noon = time.Date(2030, 12, 25, 12, 0, 0, 0, time.UTC)

func must(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func save(t testing.TB, text string) string {
	path := filepath.Join(t.TempDir(), "file")
	must(t, os.WriteFile(path, []byte(text), 0o600))
	return path
}

func configured(t testing.TB, dialplan string) *config.Config {
	text := fmt.Sprintf("[exchange]\npoint_code = 2\n[dialplan]\nscript = %q\nbudget = \"30s\"\n", save(t, dialplan)) +
		"[link.stp]\ntransport = \"tcp\"\nconnect = \"127.0.0.1:2905\"\nreaches = [1, 3, 4]\n"
	for name, code := range map[string]mtp.PointCode{"west": west, "east": east, "south": south} {
		text += fmt.Sprintf("[trunk.%s]\npoint_code = %d\ncircuits = \"1-2000\"\n", name, code)
	}
	c, err := config.Load(save(t, text))
	must(t, err)
	return c
}

// record writes a line. Each attempt is "TRUNK CIC CALLED OUTCOME CAUSE".
func record(called, more string, attempts ...string) string {
	for i, a := range attempts {
		f := strings.Split(a, " ")
		attempts[i] = fmt.Sprintf(`{"trunk":%q,"cic":%s,"called":%q,"outcome":%q,"cause":%s}`, f[0], f[1], f[2], f[3], f[4])
	}
	return fmt.Sprintf(`{"version":1,"id":"a","from_trunk":"west","from_cic":9,"called":%q,"setup_at":"2030-12-25T12:00:00Z",`+
		`"cause":16,"released_by":"called","attempts":[%s]%s}`+"\n", called, strings.Join(attempts, ","), more)
}

// history is what oldPlan did.
var history = record("500001", "", "east 1 500001 answered 16") +
	record("500002", "", "east null  no_circuit 34", "south 1 0500002 answered 16") +
	record("500003", "", "east null  unavailable 34", "south 1 0500003 unanswered 16") +
	record("500004", "", "east null  congested 42", "south 1 0500004 answered 16") +
	record("500005", "", "east 1 500005 released 34", "south 1 0500005 answered 16") +
	record("500006", "", "east 1 500006 overload 42", "south 1 0500006 answered 16") +
	record("500007", "", "east 1 500007 dual_seizure 41", "east 2 500007 answered 16") +
	record("500008", `,"cause":17`, "east 1 500008 released 17") +
	record("500009", `,"cause":34`, "east null  no_circuit 34", "south null  no_circuit 34") +
	record("600000", `,"answer_at":"2030-12-25T12:00:01Z"`) + record("700000", `,"cause":1,"from_cic":4000`) + record("50", `,"cause":28`)

// routes gives each call as "CALLED: WAS > NOW", with a star if it changed.
func routes(t *testing.T, o Options, file string) (lines []string, summary *totals) {
	t.Helper()
	o.Warn = func(text string) { t.Error(text) }
	summary, err := run([]string{save(t, file)}, o, func(c *comparison) error {
		line := fmt.Sprintf("%s: %s > %s", c.Called, c.Was.text(c.Called), c.Now.text(c.Called))
		if c.Changed {
			line += " *"
		}
		lines = append(lines, line)
		return nil
	})
	must(t, err)
	return lines, summary
}

func expect(t *testing.T, got []string, want ...string) {
	t.Helper()
	if !slices.Equal(got, want) {
		t.Errorf("got\n%s\nwant\n%s", strings.Join(got, "\n"), strings.Join(want, "\n"))
	}
}

func TestTheSamePlanChangesNothingHoweverOftenItsExchangesAreUsed(t *testing.T) {
	lines, s := routes(t, Options{Config: configured(t, oldPlan)}, strings.Repeat(history, 20))
	if s.String() != "240 replayed: 0 would go elsewhere, 240 the same\n" {
		t.Error(s, strings.Join(lines, "\n"))
	}
}

func TestCircuitsAreFreeAgainAfterEachCall(t *testing.T) {
	plan := `function route(call) if trunks.east.free == 2000 then return dial("east") end return reject(1) end`
	if _, s := routes(t, Options{Config: configured(t, plan)}, strings.Repeat(record("500001", "", "east 1 500001 answered 16"), 5)); s.Changed != 0 {
		t.Error(s)
	}
}

func TestANewPlanShowsItsDifferences(t *testing.T) {
	file := history + record("8", `,"released_by":"calling"`) + record("9", `,"cause":42`) +
		record("1", `,"from_trunk":null`) + record("1", `,"from_trunk":"gone"`)
	lines, s := routes(t, Options{Config: configured(t, newPlan)}, file)
	expect(t, slices.Concat(lines[:2], lines[8:]), "500001: east > south *", "500002: south as 0500002 > south *",
		"500009: refused (34 no_circuit) > refused (34 no_circuit)", "600000: answered here > refused (41 temporary_failure) *",
		"700000: refused (1 unallocated_number) > south *", "50: refused (28 invalid_number_format) > south *", "8: unknown > south", "9: unknown > south")
	for _, part := range []string{
		"14 replayed: 11 would go elsewhere, 1 the same, 2 with no recorded route\n       5  south -> south, with another number\n       3  east -> south\n",
		"1  originated here", `1  from trunk "gone", which is not configured`, "no sixes",
	} {
		if !strings.Contains(s.String(), part) {
			t.Errorf("no %q in\n%v", part, s)
		}
	}
}

func TestCallsKeepTheirTimeAndFields(t *testing.T) {
	plan := `function route(call)
  return dial({ trunk = "east", called = math.floor(now() / 3600) % 24 .. call.calling .. (call.category == "payphone" and "1" or "0") })
end`
	lines, _ := routes(t, Options{Config: configured(t, plan), Against: configured(t, newPlan)},
		record("5", `,"calling":"007","category":"payphone"`)+record("5", `,"calling":"8","setup_at":"2030-12-24T03:00:00Z"`))
	expect(t, lines, "5: south > east as 120071 *", "5: south > east as 380 *")
}

func iam(called string, st bool) isup.Message {
	return isup.New(isup.IAM, isup.CalledNumber.Octets(isup.Number{Digits: called, ST: st, Nature: isup.NatureNational}.Value()...))
}

func rel(cause isup.Cause) isup.Message { return isup.New(isup.REL, cause.Param(isup.LocationTransit)) }

// traffic is a capture of oldPlan at work, on the links that keep accepts.
func traffic(t testing.TB, keep func(from, to mtp.PointCode) bool) string {
	var file bytes.Buffer
	w, err := capture.NewWriter(&file)
	must(t, err)
	send := func(from, to mtp.PointCode, cic isup.CIC, m isup.Message) {
		payload, err := m.Append(nil, cic)
		if must(t, err); keep(from, to) {
			must(t, w.Write(capture.Message{Time: noon, OPC: from, DPC: to, Service: mtp.ISUP, Payload: payload}))
		}
	}
	send(west, here, 1, iam("700000", true))
	send(here, west, 1, rel(1))
	send(west, here, 1, iam("500001", true).Set(isup.ContinuityCheck, 1))
	send(west, here, 2, iam("500002", true))
	send(here, east, 5, iam("500002", true))
	send(here, east, 6, iam("500001", true))
	send(east, here, 5, rel(34))
	send(here, south, 5, iam("0500002", true))
	send(here, west, 2, isup.New(isup.ACM))
	send(here, west, 1, isup.New(isup.ACM))
	send(west, here, 3, iam("5000", false))
	send(west, here, 3, isup.New(isup.SAM, isup.Subsequent("03", false)))
	send(here, east, 7, iam("500003", false))
	send(west, here, 3, isup.New(isup.SAM, isup.Subsequent("4", true)))
	send(here, east, 7, isup.New(isup.SAM, isup.Subsequent("4", true)))
	send(west, here, 4, iam("600000", true))
	send(here, west, 4, isup.New(isup.ACM))
	send(9, 10, 1, iam("500009", true))
	return file.String()
}

func all(_, _ mtp.PointCode) bool { return true }

func TestCapture(t *testing.T) {
	old := configured(t, oldPlan)
	lines, s := routes(t, Options{Config: old}, traffic(t, all))
	expect(t, lines, "700000: refused (1 unallocated_number) > refused (1 unallocated_number)", "500001: east > east",
		"500002: south as 0500002 > south as 0500002", "5000034: east > east", "600000: answered here > answered here")
	if !strings.Contains(s.String(), "1  to point code 10") {
		t.Error(s)
	}
	if _, s = routes(t, Options{Config: configured(t, newPlan)}, traffic(t, all)); s.Changed != 5 {
		t.Error(s)
	}
	oneLink := traffic(t, func(from, to mtp.PointCode) bool { return from == west || to == west })
	if _, s = routes(t, Options{Config: old}, oneLink); s.Unknown != 5 {
		t.Error(s)
	}
	foreign := traffic(t, func(from, _ mtp.PointCode) bool { return from == 9 })
	lines, _ = routes(t, Options{Config: configured(t, newPlan), Against: old, From: "west"}, foreign)
	expect(t, lines, "500009: east > south *")
}

func TestBadFilesAreNamedAndTheRestIsReported(t *testing.T) {
	o := Options{Config: configured(t, newPlan), Warn: func(string) {}}
	whole := traffic(t, all)
	for _, c := range []struct {
		file, fault string
		calls       int
	}{
		{"prefix,trunk\n", "neither call records", 0}, {"{\"oops\n" + history, "not call records: 1", 12}, {whole[:len(whole)-3], "file:", 5},
	} {
		var out bytes.Buffer
		if err := Report([]string{save(t, c.file)}, o, true, true, &out); err == nil || !strings.Contains(err.Error(), c.fault) {
			t.Errorf("got %v, want %q", err, c.fault)
		}
		var calls []comparison
		if c.calls > 0 {
			must(t, json.Unmarshal(out.Bytes(), &calls))
		}
		if len(calls) != c.calls {
			t.Errorf("%s: %d calls", c.fault, len(calls))
		}
	}
}

func FuzzFile(f *testing.F) {
	o := Options{Config: configured(f, oldPlan), Warn: func(string) {}}
	f.Add(history)
	f.Add(traffic(f, all))
	f.Fuzz(func(t *testing.T, file string) {
		var out bytes.Buffer
		if err := Report([]string{save(t, file)}, o, true, true, &out); (err == nil || out.Len() > 0) && !json.Valid(out.Bytes()) {
			t.Errorf("%v: %s", err, &out)
		}
	})
}

func BenchmarkCall(b *testing.B) {
	c := configured(b, oldPlan)
	b.Run("replay", func(b *testing.B) {
		path := save(b, strings.Repeat(record("500001", "", "east 1 500001 answered 16"), b.N))
		b.ResetTimer()
		must(b, Report([]string{path}, Options{Config: c}, false, false, io.Discard))
	})
	b.Run("new-exchange", func(b *testing.B) {
		plan, err := offline.Load(c)
		must(b, err)
		defer plan.Close()
		for b.Loop() {
			_, err := plan.Try(offline.Request{From: "west", Called: "500001"})
			must(b, err)
		}
	})
}
