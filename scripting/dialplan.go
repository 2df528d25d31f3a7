// Package scripting runs Lua dialplans. A [Dialplan] answers the exchange's
// questions by calling the script's hooks in a sandbox, where a script that
// fails, loops or hoards memory costs only the call that it was deciding.
// docs/dialplan.md describes what scripts see.
package scripting

import (
	"cmp"
	"fmt"
	"log/slog"
	"maps"
	"slices"
	"sync"
	"time"

	"github.com/softswitch/softswitch/core/policy"
	"github.com/softswitch/softswitch/scripting/internal/sandbox"
)

// Options says what to load, and what the script may use.
type Options struct {
	// Script is the path of the main Lua file.
	Script string
	// Budget is the running time allowed to one hook call; 0 means 50 ms.
	Budget time.Duration
	// Trunks names the trunks that the script may dial.
	Trunks []string
	// TrunkState is called from any goroutine. If it is nil, every trunk reads as
	// available, with one circuit, which is free.
	TrunkState func(name string) policy.TrunkState
	// Plugins are what the script reaches as plugins.NAME.
	Plugins map[string]Plugin
	// Now is the script's clock; nil means the real one.
	Now func() time.Time
	// Log takes the script's messages; nil means the default logger.
	Log *slog.Logger
	// Trace, if set, is given the "file:line" behind each hook's answer: where its
	// action was made, or else where the hook starts. It slows the hooks, and
	// the limit on logging then applies to each one alone.
	Trace func(position string)
}

// Plugin is a program that a script can consult. Its methods must not block.
type Plugin interface {
	policy.Decider
	// Lookup calls done once, from another goroutine.
	Lookup(request policy.Table, done func(policy.Table, error))
}

// Dialplan is a loaded script, with one Lua state that all calls share. To
// reload, load another and swap it in. Its methods may be called from any
// goroutine, but if it has plugins, not from one that is locked to its thread.
type Dialplan struct {
	options Options
	limits  limits
	defined [hookCount]bool

	mu      sync.Mutex
	script  *script
	files   files
	zones   map[string]*time.Location
	limiter logLimiter
	idle    []*worker
	parked  int
	closed  bool
}

const hookCount = policy.HookEndToEnd + 1

type limits struct {
	loading time.Duration // running time of the files' top levels
	memory  int
	parked  int
}

var defaultLimits = limits{loading: 5 * time.Second, memory: sandbox.MaxMemory, parked: 4096}

var _ policy.Decider = (*Dialplan)(nil)

// Load compiles a script, checks the names that it uses and runs its top level.
// An error gives the file and the line.
func Load(options Options) (*Dialplan, error) { return load(options, defaultLimits) }

func load(o Options, limits limits) (*Dialplan, error) {
	if o.Budget < 0 {
		return nil, fmt.Errorf("the dialplan's budget is %v: it must be more than 0", o.Budget)
	}
	o.Budget, o.Log = cmp.Or(o.Budget, 50*time.Millisecond), cmp.Or(o.Log, slog.Default())
	o.Trunks, o.Plugins = slices.Sorted(slices.Values(o.Trunks)), maps.Clone(o.Plugins)
	if o.Now == nil {
		o.Now = time.Now
	}
	if o.TrunkState == nil {
		o.TrunkState = func(string) policy.TrunkState { return policy.TrunkState{Circuits: 1, Free: 1, Available: true} }
	}
	d := &Dialplan{options: o, limits: limits, files: newFiles(), zones: map[string]*time.Location{}}
	var err error
	if d.script, err = d.start(); err != nil {
		return nil, err
	}
	for hook, function := range d.script.hooks {
		d.defined[hook] = function != nil
	}
	return d, nil
}

// Defines reports whether the script has a function for a hook.
func (d *Dialplan) Defines(hook policy.Hook) bool { return hook < hookCount && d.defined[hook] }

// Decide runs a hook, as [policy.Decider] describes. It returns false only when
// the hook waits for a plugin.
func (d *Dialplan) Decide(q *policy.Question, done func()) (answered bool) {
	q.Answer, q.Err = policy.Answer{}, nil
	if !d.Defines(q.Hook) {
		return true
	}
	d.mu.Lock()
	defer d.mu.Unlock()
	if len(d.options.Plugins) == 0 {
		d.script.answer(q)
		d.tidy()
		return true
	}
	w := d.worker()
	w.script, w.question, w.done = d.script, q, done
	return d.advance(w)
}

// tidy starts the script afresh if what it keeps between calls has outgrown the
// limit, since every later call would fail too. The files are not read again.
func (d *Dialplan) tidy() {
	if d.script.Tidy() {
		return
	}
	fresh, err := d.start()
	if err != nil {
		d.options.Log.Error("the dialplan is over its memory limit and cannot restart", "error", err)
		return
	}
	d.options.Log.Error("the dialplan was over its memory limit and has restarted: its variables are reset", "script", d.options.Script)
	d.script = fresh
}

// Close ends the dialplan's idle goroutines. Calls that are waiting for a plugin
// still finish, and so does a Decide that comes late.
func (d *Dialplan) Close() {
	d.mu.Lock()
	defer d.mu.Unlock()
	for _, w := range d.idle {
		w.stop()
	}
	d.idle, d.closed = nil, true
}
