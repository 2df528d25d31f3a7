package host

import (
	"context"
	"crypto/sha256"
	"errors"
	"fmt"
	"log/slog"
	"os"
	"strings"
	"sync/atomic"
	"syscall"
	"testing"
	"time"

	"github.com/softswitch/softswitch/core/policy"
	"github.com/softswitch/softswitch/plugins"
)

// TestMain makes the test's own program a plugin when the host starts it.
func TestMain(m *testing.M) {
	if os.Getenv("SOFTSWITCH_PLUGIN") == "" {
		os.Exit(m.Run())
	}
	fmt.Println("printed before the handshake")
	plugins.Serve(plugins.Plugin{
		Route: func(ctx context.Context, call *policy.Call) (policy.Action, error) {
			switch call.Called {
			case "0":
				<-ctx.Done()
				select {}
			case "00":
				<-ctx.Done()
				return policy.Action{}, ctx.Err()
			case "1":
				panic("oops")
			}
			return policy.Dial(call.Called), nil
		},
		Lookup: func(context.Context, policy.Table) (policy.Table, error) {
			return policy.Table{"env": policy.Text(strings.Join(os.Environ(), " ")), "sockets": policy.Text(os.Getenv("PLUGIN_UNIX_SOCKET_DIR"))}, nil
		},
		Records: func(_ context.Context, records []plugins.Record) error {
			if r := records[0]; r.Cause != 16 || !r.AnswerAt.IsZero() {
				return fmt.Errorf("refused %s", r.ID)
			}
			return nil
		},
	})
}

func self(t *testing.T) Config {
	program, err := os.Executable()
	if err != nil {
		t.Fatal(err)
	}
	return Config{Name: "p", Command: []string{program}, Dir: t.TempDir(), Timeout: time.Minute, Env: []string{"GORACE=atexit_sleep_ms=0"}}
}

func run(t *testing.T, c Config, l limits) *Plugin {
	t.Helper()
	p, err := start(c, slog.New(slog.DiscardHandler), l)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(p.Close)
	return p
}

// route fails unless the call is dialled to the trunk named as its number.
func route(p *Plugin, called string) <-chan error {
	q, result := &policy.Question{Hook: policy.HookRoute, Call: policy.Call{Called: called}}, make(chan error, 1)
	done := func() {
		if q.Err == nil && q.Answer.Action.Targets[0].Trunk != called {
			q.Err = errors.New("another call's answer")
		}
		result <- q.Err
	}
	if p.Decide(q, done) {
		done()
	}
	return result
}

func await(t *testing.T, what string, done func() bool) {
	t.Helper()
	for deadline := time.Now().Add(time.Minute); !done(); time.Sleep(5 * time.Millisecond) {
		if time.Now().After(deadline) {
			t.Fatal("waited in vain for", what)
		}
	}
}

func expect(t *testing.T, err error, want string) {
	t.Helper()
	if !strings.Contains(fmt.Sprint(err), want) {
		t.Errorf("got %v, want %s", err, want)
	}
}

func signal(t *testing.T, pid int, s syscall.Signal) {
	t.Helper()
	if pid <= 0 || syscall.Kill(pid, s) != nil {
		t.Fatalf("no process %d", pid)
	}
}

func TestRequestsAreIndependent(t *testing.T) {
	p := run(t, self(t), defaultLimits)
	route(p, "0")
	expect(t, <-route(p, "1"), "panic: oops")
	var results []<-chan error
	for i := range 3000 {
		results = append(results, route(p, fmt.Sprint(i+2)))
	}
	for _, result := range results {
		expect(t, <-result, "<nil>")
	}
	if s := p.Status(); s.Requests != 3002 || s.Errors != 1 || s.Restarts != 0 || fmt.Sprint(s.Capabilities) != "[route lookup records]" {
		t.Errorf("%+v", s)
	}
}

func TestNothingIsInheritedOrLeftBehind(t *testing.T) {
	t.Setenv("A_SECRET", "x")
	done := make(chan policy.Table)
	run(t, self(t), defaultLimits).Lookup(nil, func(table policy.Table, _ error) { done <- table })
	table := <-done
	if env := fmt.Sprint(table["env"]); strings.Contains(env, "A_SECRET") || !strings.Contains(env, "GORACE") {
		t.Error(env)
	}
	if dir, _ := table["sockets"].(policy.Text); dir == "" {
		t.Error("it has no socket folder of its own")
	} else if _, err := os.Stat(string(dir)); err == nil {
		t.Error(dir, "is still there")
	}
}

func TestSinkAcknowledgesOrRefuses(t *testing.T) {
	p := run(t, self(t), defaultLimits)
	var lines [][]byte
	for range 100 { // more than one message holds
		lines = append(lines, fmt.Appendf(nil, `{"cause":16,"answer_at":null,"later":"%050000d"}`, 0))
	}
	expect(t, p.Sink(t.Context(), lines), "<nil>")
	expect(t, p.Sink(t.Context(), [][]byte{[]byte(`{"id":"k1"}`)}), "plugin p: refused k1")
}

func TestAPinnedPluginIsRestartedAndItsRequestsAreBounded(t *testing.T) {
	c, l := self(t), defaultLimits
	program, err := os.ReadFile(c.Command[0])
	if err != nil {
		t.Fatal(err)
	}
	c.SHA256, l.inFlight = fmt.Sprintf("%X", sha256.Sum256(program)), 1
	p := run(t, c, l)
	waiting := route(p, "0")
	expect(t, <-route(p, "2"), "1 requests are already waiting")
	signal(t, p.Status().PID, syscall.SIGKILL)
	expect(t, <-waiting, "not running")
	await(t, "the restart", func() bool { return <-route(p, "2") == nil })
	if s := p.Status(); s.Restarts != 1 || !strings.Contains(s.LastError, "killed") {
		t.Errorf("%+v", s)
	}
}

func TestTheBreakerOpensAndCloses(t *testing.T) {
	c, l := self(t), defaultLimits
	c.Timeout, l.frozen, l.stuck = 50*time.Millisecond, time.Hour, time.Hour
	p := run(t, c, l)
	pid := p.Status().PID
	signal(t, pid, syscall.SIGSTOP)
	await(t, "a refusal", func() bool { return errors.Is(<-route(p, "0"), errBreaker) })
	signal(t, pid, syscall.SIGCONT)
	await(t, "an answer", func() bool { return <-route(p, "2") == nil })
	if s := p.Status(); s.Breaker != "closed" || s.Timeouts < breakerRounds || s.PID != pid {
		t.Errorf("%+v", s)
	}
}

// A plugin whose database hangs, and that heeds its context, gives an error just
// after each deadline.
func TestAnErrorAfterTheDeadlineIsATimeout(t *testing.T) {
	c, l := self(t), defaultLimits
	c.Timeout, l.frozen, l.stuck, l.breakerRest = 100*time.Millisecond, time.Hour, time.Hour, time.Hour
	p := run(t, c, l)
	for range breakerRounds {
		expect(t, <-route(p, "00"), "no answer in time")
	}
	expect(t, <-route(p, "2"), "not asked")
}

// The exchange asks from the goroutine that signals, so a process that has stopped
// reading must hold up no one, and Close must finish each request once.
func TestAskingNeverWaits(t *testing.T) {
	l := defaultLimits
	l.frozen, l.stop = time.Hour, 10*time.Millisecond
	c := self(t)
	c.Timeout = time.Hour
	p := run(t, c, l)
	signal(t, p.Status().PID, syscall.SIGSTOP)
	const askers, each = 2, 150 // 18 MB, far more than the connection holds
	large := policy.Table{"text": policy.Text(strings.Repeat("x", 30_000))}
	var asked, finished atomic.Int64
	ask := func() {
		for range each {
			q := &policy.Question{Hook: policy.HookRoute, Call: policy.Call{Vars: large}}
			if p.Decide(q, func() { finished.Add(1) }) {
				finished.Add(1)
			}
			p.Lookup(large, func(policy.Table, error) { finished.Add(1) })
			asked.Add(2)
		}
	}
	for range askers {
		go ask()
	}
	await(t, "the askers", func() bool { return asked.Load() == 2*askers*each })
	go ask()
	p.Close()
	const all = 2 * (askers + 1) * each
	await(t, "every request", func() bool { return asked.Load() == all && finished.Load() == all && p.Status().InFlight == 0 })
}

func TestAFrozenOrStuckPluginIsReplaced(t *testing.T) {
	c, l := self(t), defaultLimits
	c.Timeout, l.ping, l.frozen = 10*time.Millisecond, time.Millisecond, time.Second
	frozen := run(t, c, l)
	signal(t, frozen.Status().PID, syscall.SIGSTOP)
	l.frozen, l.stuck = time.Hour, time.Millisecond
	stuck := run(t, c, l)
	await(t, "two restarts", func() bool {
		expect(t, <-route(stuck, "0"), "plugin p: no")
		return frozen.Status().Restarts > 0 && stuck.Status().Restarts > 0
	})
}

func TestCloseEndsAFrozenPlugin(t *testing.T) {
	l := defaultLimits
	l.stop = 10 * time.Millisecond
	p := run(t, self(t), l)
	pid := p.Status().PID
	signal(t, pid, syscall.SIGSTOP)
	if p.Close(); syscall.Kill(pid, 0) == nil {
		t.Error("it is still there")
	}
}

func TestAStartThatFailsSaysWhy(t *testing.T) {
	shell := func(script string) Config { return Config{Command: []string{"sh", "-c", script}} }
	for want, c := range map[string]Config{
		"there is no program":              {Command: []string{"./absent"}},
		`write "./absent-plugin"`:          {Command: []string{"absent-plugin"}},
		"wrong checksum":                   {Command: []string{"sh"}, SHA256: "00"},
		`(exit status 3); it printed "no"`: shell("printf no >&2; exit 3"),
		"speaks version 2":                 shell("echo '1|2|unix|absent|grpc'; sleep 60"),
		"unsupported plugin protocol":      shell("echo '1|1|unix|absent|netrpc'; sleep 60"),
		"not ready within":                 shell("sleep 60"),
	} {
		l := defaultLimits
		if want == "not ready within" {
			l.start = 50 * time.Millisecond
		}
		c.Dir, c.Timeout = t.TempDir(), time.Second
		_, err := start(c, slog.New(slog.DiscardHandler), l)
		expect(t, err, want)
	}
	_, _, err := new(process).PluginToHost("tcp", "192.0.2.1:1")
	expect(t, err, "nor a loopback address")
}
