package engine

import (
	"cmp"
	"fmt"
	"log/slog"

	"github.com/softswitch/softswitch/core/internal/config"
	"github.com/softswitch/softswitch/core/internal/decide"
	"github.com/softswitch/softswitch/core/policy"
	"github.com/softswitch/softswitch/plugins/host"
	"github.com/softswitch/softswitch/scripting"
)

// plan is whatever makes a configuration's decisions.
type plan struct {
	dialplan *scripting.Dialplan // nil without a script
	plugins  []*host.Plugin
	hooks    decide.Hooks
}

func (e *Engine) loadPlan(c *config.Config) (*plan, error) {
	return loadPlan(c, scripting.Options{TrunkState: e.trunks.state, Log: e.log})
}

// LoadHooks loads what a running exchange would, for use without one. The
// configuration fills in the options that it has a say in.
func LoadHooks(c *config.Config, options scripting.Options) (hooks *decide.Hooks, closeHooks func(), err error) {
	p, err := loadPlan(c, options)
	if err != nil {
		return nil, nil, err
	}
	return &p.hooks, p.close, nil
}

func loadPlan(c *config.Config, options scripting.Options) (*plan, error) {
	options.Script, options.Budget, options.Trunks = c.Script, c.Budget, []string{}
	for _, t := range c.Exchange.Trunks {
		options.Trunks = append(options.Trunks, t.Name)
	}
	options.Log = cmp.Or(options.Log, slog.Default())
	p := &plan{}
	var err error
	if options.Plugins, err = p.startPlugins(c, options.Log); err == nil && c.Script != "" {
		err = p.loadDialplan(options)
	}
	if err != nil {
		p.close()
		return nil, err
	}
	return p, nil
}

// loadDialplan gives the script the hooks that no plugin has.
func (p *plan) loadDialplan(options scripting.Options) (err error) {
	if p.dialplan, err = scripting.Load(options); err != nil {
		return err
	}
	for _, hook := range policy.Hooks() {
		switch {
		case !p.dialplan.Defines(hook):
		case p.hooks.Defines(hook):
			options.Log.Warn("the dialplan's hook never runs, since [hooks] gives it to a plugin", "hook", hook.String())
		default:
			p.hooks[hook] = p.dialplan
		}
	}
	if !p.hooks.Defines(policy.HookRoute) {
		return fmt.Errorf("%s: there is no route hook: define function route(call)", options.Script)
	}
	return nil
}

func (p *plan) closeDialplan() {
	if p.dialplan != nil {
		p.dialplan.Close()
	}
}

func (p *plan) close() {
	p.closeDialplan()
	closePlugins(p.plugins)
}

// Check loads what a configuration names, and opens no link.
func Check(c *config.Config, log *slog.Logger) error {
	p, err := loadPlan(c, scripting.Options{Log: log})
	if err == nil {
		p.close()
	}
	return err
}
