package daemon

import (
	"slices"

	"github.com/softswitch/softswitch/core/internal/alarm"
	"github.com/softswitch/softswitch/core/internal/bearer"
	"github.com/softswitch/softswitch/core/internal/config"
	"github.com/softswitch/softswitch/core/internal/engine"
	"github.com/softswitch/softswitch/core/internal/exchange"
	"github.com/softswitch/softswitch/core/internal/mgcp"
	"github.com/softswitch/softswitch/core/internal/settings"
)

// startEngine starts the engine, with the call agent as the bearer of the trunks
// that have a gateway.
func (d *Daemon) startEngine(c *config.Config, o engine.Options) (err error) {
	d.agent = mgcp.New(mgcp.Options{
		Log:  d.log,
		Keep: func(key string, value []byte) { d.Engine.Note(key, value) },
		Service: func(circuits []bearer.Endpoint, inService bool) {
			d.Engine.Post(func(x *exchange.Exchange) { x.SetService(circuits, inService) })
		},
		Trouble: func(gateway, reason string) {
			d.Engine.Post(func(x *exchange.Exchange) { x.Alarms.Set(reason != "", alarm.GatewayDown, gateway, reason) })
		},
	})
	d.atClose(d.agent.Close)
	if err := d.agent.Prepare(c.Gateways, c.Endpoints); err != nil {
		return err
	}
	other := o.Plant
	o.Plant = func(trunk string, done func(bearer.Result)) bearer.Plant {
		if p := d.agent.Plant(trunk, done); p != nil || other == nil {
			return p
		}
		return other(trunk, done)
	}
	if d.Engine, err = engine.Start(c, o); err != nil {
		d.agent.Abandon()
		return err
	}
	busy := map[bearer.Endpoint]bool{}
	err = d.Engine.Do(func(x *exchange.Exchange) {
		for name := range c.Endpoints {
			circuits, _ := x.Circuits.Select(name, nil) // the engine has the same trunks
			for _, k := range circuits {
				if k.Owner != nil {
					k.Touch() // so that the end of its call releases what is adopted
					busy[k.Endpoint()] = true
				}
			}
		}
	})
	d.agent.Begin(d.Engine.Notes(mgcp.NotePrefix), busy)
	return err
}

// reloadEngine gives a configuration to both the engine and the call agent, or to neither.
func (d *Daemon) reloadEngine(next *config.Config) (needRestart []string, err error) {
	fixed := keepGateways(d.config, next)
	if err := d.agent.Prepare(next.Gateways, next.Endpoints); err != nil {
		return nil, err
	}
	if needRestart, err = d.Engine.Reload(next); err != nil {
		d.agent.Abandon()
		return nil, err
	}
	d.agent.Begin(nil, nil)
	return append(needRestart, fixed...), nil
}

// keepGateways undoes the changes that would take connections from under their
// calls, and names them: those to a gateway, or to where a trunk's circuits are.
func keepGateways(now, next *config.Config) (keys []string) {
	needed := map[string]bool{}
	for _, t := range next.Exchange.Trunks {
		was, is := now.Endpoints[t.Name], next.Endpoints[t.Name]
		stays := slices.ContainsFunc(now.Exchange.Trunks, func(old settings.Trunk) bool { return old.Name == t.Name })
		if !stays || was.Gateway == is.Gateway && was.Endpoint == is.Endpoint {
			continue
		}
		if was.Gateway != is.Gateway {
			keys = append(keys, "trunk."+t.Name+".gateway")
		}
		if was.Endpoint != is.Endpoint {
			keys = append(keys, "trunk."+t.Name+".endpoint")
		}
		if delete(next.Endpoints, t.Name); was.Gateway != "" {
			if next.Endpoints == nil {
				next.Endpoints = map[string]mgcp.Trunk{}
			}
			was.Circuits = t.Circuits
			next.Endpoints[t.Name], needed[was.Gateway] = was, true
		}
	}
	for _, was := range now.Gateways {
		switch i := slices.IndexFunc(next.Gateways, func(g mgcp.Gateway) bool { return g.Name == was.Name }); {
		case i < 0 && needed[was.Name]:
			keys, next.Gateways = append(keys, "gateway."+was.Name), append(next.Gateways, was)
		case i >= 0 && next.Gateways[i] != was:
			keys, next.Gateways[i] = append(keys, "gateway."+was.Name), was
		}
	}
	return keys
}
