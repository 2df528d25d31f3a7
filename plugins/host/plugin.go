// Package host runs plugins for the exchange. It is public only so that the
// core can import it, and is for this project's own use: vendors want package
// plugins.
package host

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"log/slog"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"github.com/sony/gobreaker/v2"

	"github.com/softswitch/softswitch/core/policy"
	"github.com/softswitch/softswitch/plugins/internal/pb"
	"github.com/softswitch/softswitch/plugins/internal/wire"
)

// Config says how to run a plugin.
type Config struct {
	Name    string
	Command []string
	Dir     string        // where it runs, and where a relative program is
	Env     []string      // NAME=value
	Timeout time.Duration // of one request
	SHA256  string        // of the program, in hex; empty for no pin
}

// limits are the host's own times and sizes.
type limits struct {
	start, stop              time.Duration
	ping, frozen             time.Duration // how often a process is asked for a sign of life, and how long it may take
	stuck                    time.Duration // how long one that is alive may reply to no request, even late
	firstRestart, maxRestart time.Duration
	breakerRest              time.Duration
	sink                     time.Duration
	inFlight                 int
}

var defaultLimits = limits{
	start: time.Minute, stop: 2 * time.Second, ping: time.Second, frozen: 3 * time.Second, stuck: 30 * time.Second,
	firstRestart: 100 * time.Millisecond, maxRestart: 30 * time.Second, breakerRest: time.Second,
	sink: 30 * time.Second, inFlight: wire.MaxInFlight,
}

var (
	errDown    = errors.New("not running")
	errTimeout = errors.New("no answer in time")
	errBreaker = errors.New("not asked, since it has not been answering in time")
)

// Plugin is a supervised program. It is a policy.Decider, and its methods may be
// called from any goroutine.
type Plugin struct {
	config       Config
	limits       limits
	log          *slog.Logger
	capabilities []string // as first declared
	defines      []bool   // by hook

	session atomic.Pointer[session] // nil while no process runs
	cancel  context.CancelFunc
	stopped chan struct{}

	restarts, requests, errors, timeouts atomic.Uint64
	inFlight, waited                     atomic.Int64
	lastError                            atomic.Pointer[string]

	mu    sync.Mutex
	down  error
	watch func(down error)
}

// Start runs a plugin, and runs it again whenever it fails, until Close.
func Start(c Config, log *slog.Logger) (*Plugin, error) { return start(c, log, defaultLimits) }

func start(c Config, log *slog.Logger, l limits) (*Plugin, error) {
	if len(c.Command) == 0 || c.Timeout <= 0 {
		return nil, fmt.Errorf("plugin %s needs a command and a timeout", c.Name)
	}
	ctx, cancel := context.WithCancel(context.Background())
	p := &Plugin{config: c, limits: l, log: log.With("plugin", c.Name), cancel: cancel, stopped: make(chan struct{})}
	s, err := p.open(ctx)
	if err != nil {
		cancel()
		return nil, fmt.Errorf("plugin %s: %w", c.Name, err)
	}
	p.capabilities = s.capabilities
	for _, hook := range policy.Hooks() {
		p.defines = append(p.defines, slices.Contains(p.capabilities, hook.String()))
	}
	p.session.Store(s)
	go p.supervise(ctx, s)
	return p, nil
}

// Name gives the plugin's name in the configuration.
func (p *Plugin) Name() string { return p.config.Name }

// Defines reports whether the plugin declares a hook.
func (p *Plugin) Defines(hook policy.Hook) bool { return int(hook) < len(p.defines) && p.defines[hook] }

// Decide asks a hook, as [policy.Decider] describes. It never waits.
func (p *Plugin) Decide(q *policy.Question, done func()) (answered bool) {
	q.Answer, q.Err = policy.Answer{}, nil
	if !p.Defines(q.Hook) {
		return true
	}
	began := p.begin()
	m, err := wire.EncodeQuestion(q)
	if err == nil {
		err = p.ask(m, began, func(reply *pb.Reply, err error) {
			if err == nil {
				err = wire.DecodeAnswer(reply, q)
			}
			q.Err = p.end(began, err)
			done()
		})
	}
	if err != nil {
		q.Err = p.end(began, err)
	}
	return err != nil
}

// Lookup never waits. It calls done once, from another goroutine.
func (p *Plugin) Lookup(request policy.Table, done func(policy.Table, error)) {
	began := p.begin()
	finish := func(reply *pb.Reply, err error) {
		var table policy.Table
		if err == nil {
			table, err = wire.DecodeLookup(reply)
		}
		done(table, p.end(began, err))
	}
	m, err := wire.EncodeLookup(request)
	if err = cmp.Or(p.declares(wire.Lookup), err); err == nil {
		err = p.ask(m, began, finish)
	}
	if err != nil {
		go finish(nil, err)
	}
}

func (p *Plugin) ask(m *pb.Request, began time.Time, finish func(*pb.Reply, error)) error {
	s := p.session.Load()
	if s == nil {
		return errDown
	}
	return s.ask(&request{message: m, deadline: began.Add(p.config.Timeout), finish: finish})
}

func (p *Plugin) declares(capability string) error {
	if !slices.Contains(p.capabilities, capability) {
		return fmt.Errorf("it does not declare %s", capability)
	}
	return nil
}

// IsSink reports whether the plugin takes call records.
func (p *Plugin) IsSink() bool { return slices.Contains(p.capabilities, wire.Records) }

// Sink hands over lines of calls.jsonl, and waits until the plugin has
// acknowledged them all. After an error it may have taken some.
func (p *Plugin) Sink(ctx context.Context, lines [][]byte) error {
	began := p.begin()
	return p.end(began, p.sink(ctx, lines))
}

func (p *Plugin) sink(ctx context.Context, lines [][]byte) error {
	s := p.session.Load()
	if err := p.declares(wire.Records); err != nil || s == nil {
		return cmp.Or(err, errDown)
	}
	limited, cancel := context.WithTimeout(ctx, max(p.limits.sink, p.config.Timeout))
	defer cancel()
	for batch := range wire.Batches(lines, func(line []byte) int { return len(line) }) {
		if _, err := s.client.Record(limited, &pb.Records{Lines: batch}); err != nil {
			return cmp.Or(ctx.Err(), plain(err))
		}
	}
	return nil
}

func (p *Plugin) begin() time.Time {
	p.requests.Add(1)
	p.inFlight.Add(1)
	return time.Now()
}

func (p *Plugin) end(began time.Time, err error) error {
	p.waited.Add(int64(time.Since(began)))
	p.inFlight.Add(-1)
	if err == nil {
		return nil
	}
	p.errors.Add(1)
	if errors.Is(err, errTimeout) {
		p.timeouts.Add(1)
	}
	// A refusal only follows from the fault that an operator needs to see.
	if err = wire.Shorten(err); !errors.Is(err, errDown) && !errors.Is(err, errBreaker) {
		p.lastError.Store(new(err.Error()))
	}
	return fmt.Errorf("plugin %s: %w", p.config.Name, err)
}

// Status describes a plugin. Its counts start when it is loaded or reloaded.
type Status struct {
	Name         string   `json:"name"`
	State        string   `json:"state"` // running, restarting or stopped
	PID          int      `json:"pid"`   // 0 unless it is running
	Capabilities []string `json:"capabilities"`
	Restarts     uint64   `json:"restarts"`
	InFlight     int      `json:"in_flight"`
	Requests     uint64   `json:"requests"`
	Errors       uint64   `json:"errors"` // with the timeouts
	Timeouts     uint64   `json:"timeouts"`
	TotalSeconds float64  `json:"total_seconds"` // that finished requests took
	Breaker      string   `json:"breaker"`       // closed, open or half-open
	LastError    string   `json:"last_error"`
}

// Status never waits for the plugin.
func (p *Plugin) Status() Status {
	status := Status{
		Name: p.config.Name, State: "restarting", Capabilities: slices.Clone(p.capabilities),
		Restarts: p.restarts.Load(), InFlight: int(p.inFlight.Load()), Errors: p.errors.Load(), Requests: p.requests.Load(),
		Timeouts: p.timeouts.Load(), TotalSeconds: time.Duration(p.waited.Load()).Seconds(), Breaker: gobreaker.StateOpen.String(),
	}
	if s := p.session.Load(); s != nil {
		status.State, status.PID, status.Breaker = "running", s.process.pid(), s.breaker.State().String()
	}
	select {
	case <-p.stopped:
		status.State = "stopped"
	default:
	}
	if last := p.lastError.Load(); last != nil {
		status.LastError = *last
	}
	return status
}
