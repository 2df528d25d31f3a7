package engine

import (
	"cmp"
	"errors"
	"maps"
	"reflect"
	"slices"
	"time"

	"github.com/softswitch/softswitch/core/internal/alarm"
	"github.com/softswitch/softswitch/core/internal/circuit"
	"github.com/softswitch/softswitch/core/internal/config"
	"github.com/softswitch/softswitch/core/internal/exchange"
	"github.com/softswitch/softswitch/core/internal/m3ua"
)

// Reload takes a new configuration and dialplan, wholly or not at all. It names
// the keys whose change must wait for a restart.
func (e *Engine) Reload(next *config.Config) (needRestart []string, err error) {
	e.changing.Lock()
	defer e.changing.Unlock()
	needRestart = keepFixed(e.config, next)
	p, err := e.loadPlan(next)
	if err != nil {
		return nil, err
	}
	sipTrunks, err := e.sip.Prepare(next)
	if err != nil {
		p.close()
		return nil, err
	}
	stopped := e.Do(func(x *exchange.Exchange) {
		if err = e.changeLinks(e.config.Links, next.Links); err != nil {
			return
		}
		sipTrunks.Apply(func() { x.Configure(next.Exchange) })
		e.trunks.configure(x.Circuits.Trunks)
		maps.DeleteFunc(e.ready, func(t *circuit.Trunk, _ bool) bool { return x.Circuits.Trunk(t.Name) != t })
		e.hooks = &p.hooks
		e.worker.use(e.hooks)
		e.usePlugins(p.plugins)
	})
	if err = cmp.Or(stopped, err); err != nil {
		sipTrunks.Abandon()
		p.close()
		return nil, err
	}
	e.retire(e.plan)
	e.config, e.plan = next, p
	return needRestart, nil
}

// keepFixed undoes the changes that a running exchange cannot make, and names them.
func keepFixed(now, next *config.Config) (keys []string) {
	keep(&keys, "exchange.point_code", now.Exchange.PointCode, &next.Exchange.PointCode)
	keep(&keys, "exchange.network", now.Exchange.Network, &next.Exchange.Network)
	keep(&keys, "exchange.name", now.Exchange.Name, &next.Exchange.Name)
	keep(&keys, "exchange.data_dir", now.DataDir, &next.DataDir)
	keep(&keys, "records.rotate_size", now.Records.RotateSize, &next.Records.RotateSize)
	keep(&keys, "records.rotate_daily", now.Records.RotateDaily, &next.Records.RotateDaily)
	keep(&keys, "records.keep_days", now.Records.KeepDays, &next.Records.KeepDays)
	keep(&keys, "journal.sync", now.JournalSync, &next.JournalSync)
	keep(&keys, "admin.listen", now.Admin.Listen, &next.Admin.Listen)
	return keys
}

func keep[T comparable](keys *[]string, key string, now T, next *T) {
	if *next != now {
		*keys, *next = append(*keys, key), now
	}
}

// changeLinks leaves alone the links that are the same in both lists. If one
// cannot be opened, it puts the old ones back.
func (e *Engine) changeLinks(now, next []m3ua.Config) error {
	gone, fresh := missing(now, next), missing(next, now)
	e.removeLinks(gone)
	if len(fresh) > 0 {
		e.linksDue = e.elapsed() + linkGrace
	}
	for i, link := range fresh {
		if err := e.network.Add(link); err != nil {
			e.removeLinks(fresh[:i])
			for _, old := range gone {
				err = errors.Join(err, e.network.Add(old))
			}
			return err
		}
	}
	return nil
}

func (e *Engine) removeLinks(links []m3ua.Config) {
	for _, link := range links {
		e.network.Remove(link.Name)
		e.exchange.Alarms.Clear(alarm.LinkDown, link.Name)
	}
}

// missing gives the links of one list that the other lacks.
func missing(links, from []m3ua.Config) []m3ua.Config {
	return slices.DeleteFunc(slices.Clone(links), func(link m3ua.Config) bool {
		return slices.ContainsFunc(from, func(other m3ua.Config) bool { return link.Name == other.Name && reflect.DeepEqual(link, other) })
	})
}

// linkGrace is how long a new link may take to come up before that is an alarm.
const linkGrace = 5 * time.Second

// findSilentLinks raises the alarm of a link that has never been active, since
// such a link reports no change.
func (e *Engine) findSilentLinks() {
	if e.linksDue == 0 || e.exchange.Clock.Elapsed() < e.linksDue {
		return
	}
	e.linksDue = 0
	for _, link := range e.network.Links() {
		if link.State != m3ua.Active {
			e.exchange.Alarms.Raise(alarm.LinkDown, link.Name, cmp.Or(link.LastError, "it has not come up"))
		}
	}
}
