package daemon

import (
	"fmt"
	"net/http"
	"time"

	"github.com/softswitch/softswitch/core/internal/admin"
	"github.com/softswitch/softswitch/core/internal/engine"
	"github.com/softswitch/softswitch/core/internal/exchange"
)

// control serves the routes that show and command the exchange.
type control struct {
	*Daemon
	name      string
	version   string
	pointCode int
	started   time.Time
	tests     testCalls
	// Each of these has room for one request at a time.
	probing, routing chan struct{}
}

// newControl adds what it needs to the engine's options, after those that are there.
func (d *Daemon) newControl(o *engine.Options) *control {
	k := &control{
		Daemon: d, name: d.config.Exchange.Name, pointCode: int(d.config.Exchange.PointCode), started: time.Now().UTC(),
		version: moduleVersion(), probing: make(chan struct{}, 1), routing: make(chan struct{}, 1),
	}
	k.tests.watch(o)
	return k
}

func (k *control) serve() {
	for pattern, h := range map[string]admin.Handler{
		"GET /api/v1/status":                k.status,
		"GET /api/v1/links":                 k.links,
		"GET /api/v1/circuits":              k.circuits,
		"GET /api/v1/alarms":                k.alarms,
		"GET /api/v1/plugins":               k.plugins,
		"GET /api/v1/calls":                 k.calls,
		"POST /api/v1/calls":                k.originate,
		"POST /api/v1/calls/{id}/release":   k.release,
		"POST /api/v1/calls/{id}/line":      k.line,
		"GET /api/v1/calls/{id}/end-to-end": k.received,
		"POST /api/v1/maintenance":          k.maintain,
		"GET /api/v1/maintenance":           k.maintenanceProgress,
		"POST /api/v1/reload":               k.reload,
		"GET /api/v1/drain":                 k.drain,
		"POST /api/v1/drain":                k.drain,
		"DELETE /api/v1/drain":              k.drain,
	} {
		k.Admin.Handle(pattern, h)
	}
	k.Admin.HandleQuestion("POST /api/v1/route", k.route)
	k.Admin.HandlePublic("GET /healthz", admin.Handler(k.health))
}

// do runs a function on the loop.
func (k *control) do(f func(*exchange.Exchange) error) (err error) {
	if stopped := k.Engine.Do(func(x *exchange.Exchange) { err = f(x) }); stopped != nil {
		return stopped
	}
	return err
}

// readChecked reads a request's JSON, and gives it with what check makes of it.
func readChecked[Request, Checked any](r *http.Request, check func(Request) (Checked, error)) (request Request, checked Checked, err error) {
	if err = admin.Read(r, &request); err == nil {
		checked, err = check(request)
	}
	return request, checked, err
}

// duration reads a request's duration.
func duration(field, text string, most time.Duration) (time.Duration, error) {
	d, err := time.ParseDuration(text)
	if err != nil || d < 0 || d > most {
		return 0, fmt.Errorf(`%s is a duration with a unit, such as "5s", of at most %v; not %.40q`, field, most, text)
	}
	return d, nil
}
