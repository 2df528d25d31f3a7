package scripting

import (
	"errors"
	"fmt"
	"reflect"
	"sync"
	"testing"
	"time"

	"github.com/softswitch/softswitch/core/isup"
	"github.com/softswitch/softswitch/core/policy"
)

// fakePlugin answers lookups with their request, once the gate lets it.
type fakePlugin struct {
	gate   func()
	decide func(*policy.Question)
	atOnce bool
}

func (p *fakePlugin) Defines(hook policy.Hook) bool { return hook != policy.HookOverload }

func (p *fakePlugin) Decide(q *policy.Question, done func()) bool {
	if p.atOnce {
		p.decide(q)
		return true
	}
	go func() {
		p.decide(q)
		done()
	}()
	return false
}

func (p *fakePlugin) Lookup(request policy.Table, done func(policy.Table, error)) {
	go func() {
		if p.gate != nil {
			p.gate()
		}
		if request == nil {
			done(nil, errors.New("empty"))
		} else {
			done(request, nil)
		}
	}()
}

func withPlugin(t *testing.T, p Plugin, source string) Options {
	o := folder(t, source)
	o.Plugins = map[string]Plugin{"db": p}
	return o
}

func TestParkedCallsKeepTheirOwnStateAndSurviveClose(t *testing.T) {
	gate := make(chan struct{})
	d := mustLoad(t, withPlugin(t, &fakePlugin{gate: func() { <-gate }}, `function route(call)
		if call.called == "0" then return reject(1) end
		local ok, number = pcall(string.gsub, call.called, ".", function(digit) return plugins.db:lookup{ digit = digit }.digit end)
		call.calling = number
		return dial("east") end`))
	questions, finished := make([]*policy.Question, 200), make(chan struct{}, 200)
	for i := range questions {
		questions[i] = question(policy.HookRoute, fmt.Sprint(i+1))
		if d.Decide(questions[i], func() { finished <- struct{}{} }) {
			t.Fatalf("the call did not wait: %v", questions[i].Err)
		}
	}
	d.Close()
	if !d.Decide(question(policy.HookRoute, "0"), nil) {
		t.Error("a call that needs no plugin waited")
	}
	close(gate)
	for range questions {
		await(t, finished)
	}
	for _, q := range questions {
		if q.Err != nil || q.Call.Calling != q.Call.Called {
			t.Errorf("%s: got %q, %v", q.Call.Called, q.Call.Calling, q.Err)
		}
	}
}

func TestAPluginsAnswerAndEdits(t *testing.T) {
	for _, atOnce := range []bool{false, true} {
		d := mustLoad(t, withPlugin(t, &fakePlugin{atOnce: atOnce, decide: func(q *policy.Question) {
			trunk := string(q.Call.Vars["trunk"].(policy.Text))
			q.Call.Called, q.Call.Vars = "99", policy.Table{"rate": policy.Number(2)}
			if q.Answer = (policy.Answer{Decided: true, Action: policy.Dial(trunk)}); trunk == "" {
				q.Err = errors.New("timed out")
			}
		}}, `function route(call)
			local vars = call.vars
			local function fails(want, result, err) assert(result == nil and err:find(want) and call.called == "1", err) end
			vars.trunk = ""; fails("timed out", plugins.db:route(call))
			vars.trunk = "north"; fails("no trunk", plugins.db:route(call))
			fails("empty", plugins.db:lookup{})
			fails("does not answer", plugins.db:overload(call))
			vars.trunk = "south"
			local action = assert(plugins.db:route(call))
			assert(call.called == "99" and vars.rate == 2 and vars.trunk == nil and action.verb == "dial" and action.trunks[1] == "south")
			return action end`))
		if q := decide(t, d, question(policy.HookRoute, "1")); q.Call.Called != "99" || !reflect.DeepEqual(q.Answer.Action, policy.Dial("south")) {
			t.Errorf("got %+v, %v", q.Answer, q.Err)
		}
	}
}

func TestEveryHookCanBeHandedOn(t *testing.T) {
	for hook, want := range map[policy.Hook]policy.Answer{
		policy.HookLoadLevel:      {Decided: true, Level: 2},
		policy.HookPreference:     {Decided: true, Preference: 2},
		policy.HookTransitNetwork: {},
		policy.HookCrankback:      {Decided: true, Action: policy.Action{Verb: policy.VerbPass}},
	} {
		source := fmt.Sprintf("function %v(...) return plugins.db:%v(...) end", hook, hook)
		d := mustLoad(t, withPlugin(t, &fakePlugin{decide: func(q *policy.Question) {
			if q.Load.Level == 1 {
				q.Answer = want
			}
		}}, source))
		if q := decide(t, d, question(hook, "1")); q.Err != nil || !reflect.DeepEqual(q.Answer, want) {
			t.Errorf("%v: got %+v, %v", hook, q.Answer, q.Err)
		}
	}
}

func TestWaitingIsFreeButBounded(t *testing.T) {
	o := withPlugin(t, &fakePlugin{gate: func() { time.Sleep(3 * time.Millisecond) }},
		`function route() while true do plugins.db:lookup{ a = 1 } for i = 1, 100 do end end end`)
	o.Budget = 250 * time.Millisecond
	wantError(t, "loop", decide(t, mustLoad(t, o), question(policy.HookRoute, "1")).Err, "at most 100 requests")

	_, err := Load(withPlugin(t, &fakePlugin{}, `plugins.db:lookup{}`))
	wantError(t, "load", err, "plan.lua:1:", "only from a hook")

	gate, done, limits := make(chan struct{}), make(chan struct{}), defaultLimits
	limits.parked = 1
	d, err := load(withPlugin(t, &fakePlugin{gate: func() { <-gate }}, `function route() assert(plugins.db:lookup{ a = 1 }) end`), limits)
	if err != nil {
		t.Fatal(err)
	}
	defer d.Close()
	d.Decide(question(policy.HookRoute, "1"), func() { close(done) })
	wantError(t, "full", decide(t, d, question(policy.HookRoute, "2")).Err, "already waiting")
	close(gate)
	await(t, done)
}

func TestFileLevelLocalsAreShared(t *testing.T) {
	d := mustLoad(t, withPlugin(t, &fakePlugin{}, `local n = 0
		function route(call) plugins.db:lookup{}; n = n + 1; call.vars.n = n; return reject(1) end`))
	var group sync.WaitGroup
	for range 4 {
		group.Go(func() {
			for range 100 {
				decide(t, d, question(policy.HookRoute, "1"))
			}
		})
	}
	group.Wait()
	if got := decide(t, d, question(policy.HookRoute, "1")).Call.Vars["n"]; got != policy.Number(401) {
		t.Errorf("got %v", got)
	}
}

// A plugin gives a target as a whole call. Only its differences may last, or a
// later edit is lost, and an action that is kept sends an earlier call's numbers.
func TestAPluginsTargetKeepsOnlyItsOwnEdits(t *testing.T) {
	edit := func(c *policy.Call) {
		c.CalledNature, c.Hops, c.TransitNetworks = isup.NatureInternational, 9, nil
		if err := errors.Join(c.SetParam(0xfe, []byte{1}), c.SetParam(0xfd, nil), c.SetParam(0xfc, []byte{})); err != nil {
			t.Error(err)
		}
	}
	d := mustLoad(t, withPlugin(t, &fakePlugin{decide: func(q *policy.Question) {
		target := policy.Target{Trunk: "east", Call: new(q.Call)}
		edit(target.Call)
		q.Answer = policy.Answer{Decided: true, Action: policy.Action{Verb: policy.VerbDial, Targets: []policy.Target{target}}}
	}}, `local kept
		function route(call)
		  call:set_param(0xfd, "x")
		  kept = kept or assert(plugins.db:route(call))
		  call.presentation = "restricted"
		  call:set_param(0xfb, call.called)
		  return kept
		end`))
	for _, called := range []string{"1", "2"} {
		q := decide(t, d, question(policy.HookRoute, called))
		if q.Err != nil {
			t.Fatal(q.Err)
		}
		want := q.Call
		edit(&want)
		if got := q.Answer.Action.Targets[0].Call; !reflect.DeepEqual(got, &want) {
			t.Errorf("got %+v, want %+v", got, want)
		}
	}
}

// The exchange decides on more than one goroutine, and closes a dialplan that is in use.
func TestDecideAndCloseAtOnce(t *testing.T) {
	for _, plugins := range []map[string]Plugin{nil, {"db": &fakePlugin{}}} {
		o := folder(t, `function route(call)
			local called = call.called
			for _, db in pairs(plugins) do called = db:lookup{ n = called }.n end
			call.calling = called
			return dial("east") end`)
		o.Plugins = plugins
		d := mustLoad(t, o)
		var group sync.WaitGroup
		for g := range 4 {
			group.Go(func() {
				for i := range 100 {
					if q := decide(t, d, question(policy.HookRoute, fmt.Sprint(100*g+i))); q.Err != nil || q.Call.Calling != q.Call.Called {
						t.Errorf("%s: got %q, %v", q.Call.Called, q.Call.Calling, q.Err)
					}
					if i == 50 {
						d.Close()
					}
				}
			})
		}
		if group.Wait(); len(d.idle)+d.parked > 0 {
			t.Errorf("%d goroutines are idle and %d parked", len(d.idle), d.parked)
		}
	}
}
