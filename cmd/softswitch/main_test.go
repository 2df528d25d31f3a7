package main

import (
	"os"
	"strings"
	"testing"
)

// expect runs a command line. The text must be on standard output if the
// status is 0, and otherwise on standard error with nothing on standard output.
func expect(t *testing.T, status int, text string, args ...string) (stderr string) {
	t.Helper()
	var out, errs strings.Builder
	got := execute(append([]string{}, args...), &out, &errs)
	where := out.String()
	if status != exitDone {
		where = errs.String()
	}
	if got != status || !strings.Contains(where, text) || status != exitDone && out.Len() > 0 {
		t.Errorf("%q: status %d, want %d with %q\nstdout: %s\nstderr: %s", args, got, status, text, &out, &errs)
	}
	return errs.String()
}

func write(t *testing.T, path, text string) {
	t.Helper()
	if err := os.WriteFile(path, []byte(text), 0o600); err != nil {
		t.Fatal(err)
	}
}

func TestWrongUsage(t *testing.T) {
	for line, text := range map[string]string{
		"":                       "To start:",
		"-c a.toml":              "To start:",
		"completion tcsh":        "zsh",
		"chek":                   "check",
		"run --nonsense":         "softswitch run --help",
		"run a.toml":             "-c FILE",
		"check -c":               "needs an argument",
		"init":                   "one folder",
		"init a b":               "one folder",
		"check --log-level loud": "debug, info, warn or error",
		"check --log-format xml": "text or json",
	} {
		expect(t, exitUsage, text, strings.Fields(line)...)
	}
}

func TestVersionAndHelp(t *testing.T) {
	expect(t, exitDone, "softswitch "+version(), "version")
	expect(t, exitDone, "softswitch "+version(), "--version")
	expect(t, exitDone, "SIGHUP", "run", "--help")
	expect(t, exitDone, "any command", "help", "help")
	for _, line := range []string{"help", "--help", "-c a.toml -h", "help completion", "completion --help"} {
		expect(t, exitDone, "completion", strings.Fields(line)...)
	}
}

func TestInitWritesFilesThatPassCheck(t *testing.T) {
	t.Chdir(t.TempDir())
	expect(t, exitDone, `run -c 'new/it'\''s here/softswitch.toml'`, "init", "new/it's here")
	t.Chdir("new/it's here")
	if warnings := expect(t, exitDone, "softswitch.toml: ok", "check"); warnings != "" {
		t.Error(warnings)
	}
	if entries, _ := os.ReadDir("."); len(entries) != 3 {
		t.Errorf("check left files behind: %v", entries)
	}
	// The settings that are commented out are sound too.
	write(t, "softswitch.toml", strings.NewReplacer("# t7", "t7", "# allow", "allow", "# routing", "routing", "# hunt", "hunt", "# edition", "edition").Replace(starterConfig))
	expect(t, exitDone, "ok", "check")
}

func TestInitOverwritesNothing(t *testing.T) {
	for _, name := range []string{"softswitch.toml", "dialplan.lua", "dialplan_test.lua"} {
		t.Chdir(t.TempDir())
		write(t, name, "mine")
		expect(t, exitFailed, name+" exists", "init", ".")
		entries, _ := os.ReadDir(".")
		if text, _ := os.ReadFile(name); string(text) != "mine" || len(entries) != 1 {
			t.Errorf("%s is now %q, among %v", name, text, entries)
		}
	}
}

func TestFaultsAndWarningsNameTheirLine(t *testing.T) {
	t.Chdir(t.TempDir())
	expect(t, exitFailed, "softswitch init", "run")
	expect(t, exitDone, "Wrote", "init", ".")
	write(t, "a.toml", strings.Replace(starterConfig, `# t7 = "20s"`, `t7 = "1s"`, 1))
	if got := expect(t, exitDone, "a.toml: ok", "-c", "a.toml", "check"); !strings.HasPrefix(got, "warning: a.toml:19: timers.t7") {
		t.Error(got)
	}
	write(t, "a.toml", strings.Replace(starterConfig, "# t7", "tt7", 1))
	write(t, "dialplan.lua", "function route(call)\n  return = 1\nend\n")
	for _, command := range []string{"check", "run"} {
		expect(t, exitFailed, "a.toml:19: timers.tt7: unknown key", command, "-c", "a.toml")
		expect(t, exitFailed, "dialplan.lua:2", command)
	}
	// A command must not look in the default data_dir, where another exchange may run.
	for _, text := range []string{"[exchange]\ndata_dir = 5", "[[exchange]]\ndata_dir = 'x'"} {
		write(t, "a.toml", text)
		expect(t, exitFailed, ": found ", "drain", "-c", "a.toml")
	}
}
