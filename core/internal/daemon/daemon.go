// Package daemon assembles a running exchange: the engine, the HTTP server, and
// all that watches or commands the engine through it.
package daemon

import (
	"log/slog"
	"slices"
	"sync"

	"github.com/softswitch/softswitch/core/internal/admin"
	"github.com/softswitch/softswitch/core/internal/bearer"
	"github.com/softswitch/softswitch/core/internal/config"
	"github.com/softswitch/softswitch/core/internal/console"
	"github.com/softswitch/softswitch/core/internal/engine"
	"github.com/softswitch/softswitch/core/internal/journal"
	"github.com/softswitch/softswitch/core/internal/metrics"
	"github.com/softswitch/softswitch/core/internal/mgcp"
	"github.com/softswitch/softswitch/core/internal/records"
	"github.com/softswitch/softswitch/core/internal/trace"
)

// Options is what a daemon needs beside its configuration.
type Options struct {
	Log *slog.Logger
	// Plant is that of engine.Options, and may be nil.
	Plant func(trunk string, done func(bearer.Result)) bearer.Plant
}

// Daemon is a running exchange with its administration.
type Daemon struct {
	Engine *engine.Engine
	Admin  *admin.Server
	Tracer *trace.Tracer

	log     *slog.Logger
	closers []func()
	records recorder
	agent   *mgcp.Agent

	// changing is held for a reload and for closing.
	changing sync.Mutex
	config   *config.Config
	sinks    map[string]*records.Follower // by plugin
}

// Start runs an exchange until Close.
func Start(c *config.Config, o Options) (*Daemon, error) {
	d := &Daemon{log: o.Log, config: c}
	if err := d.start(c, o); err != nil {
		_ = d.Close() // the first error says more
		return nil, err
	}
	return d, nil
}

func (d *Daemon) start(c *config.Config, o Options) (err error) {
	unlock, err := journal.Lock(c.DataDir)
	if err != nil {
		return err
	}
	d.atClose(func() { _ = unlock() }) // the end of the process unlocks it too
	if d.Admin, err = admin.Listen(c.Admin, c.DataDir, d.log); err != nil {
		return err
	}
	d.atClose(d.Admin.Close)

	if err := d.openRecords(c); err != nil {
		return err
	}
	options := engine.Options{Records: d.records.Writer, Log: d.log, Plant: o.Plant}
	commands := d.newControl(&options) // after whatever sets Line or Ended
	if err := d.startEngine(c, options); err != nil {
		return err
	}
	d.startRecords()

	d.Admin.HandlePublic("GET /metrics", metrics.Handler(metrics.Sources{Version: commands.version, Engine: d.Engine, Records: d.records.Writer}, d.log))
	d.atClose(console.Mount(d.Admin, d.Engine))
	d.Tracer = trace.New(d.Engine, trace.Home{Name: c.Exchange.Name, PointCode: c.Exchange.PointCode, Network: c.Exchange.Network})
	d.Tracer.Routes(d.Admin.Handle)
	d.atClose(d.Tracer.Close)
	commands.serve()
	d.Admin.Serve()
	return nil
}

// atClose adds something to do once the engine has stopped. The last is done first.
func (d *Daemon) atClose(f func()) { d.closers = append(d.closers, f) }

// inForce gives the present configuration, which must not be changed.
func (d *Daemon) inForce() *config.Config {
	d.changing.Lock()
	defer d.changing.Unlock()
	return d.config
}

// Close stops the engine, and then all that stands around it.
func (d *Daemon) Close() (err error) {
	d.changing.Lock()
	d.feedSinks(nil) // before their plugins stop
	if d.Engine != nil {
		err = d.Engine.Close()
	}
	closers := d.closers
	d.closers = nil
	d.changing.Unlock()
	for _, f := range slices.Backward(closers) {
		f()
	}
	return err
}
