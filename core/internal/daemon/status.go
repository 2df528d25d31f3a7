package daemon

import (
	"context"
	"errors"
	"iter"
	"net/http"
	"runtime/debug"
	"slices"
	"strconv"
	"time"

	"github.com/softswitch/softswitch/core/internal/admin"
	"github.com/softswitch/softswitch/core/internal/alarm"
	"github.com/softswitch/softswitch/core/internal/circuit"
	"github.com/softswitch/softswitch/core/internal/exchange"
	"github.com/softswitch/softswitch/plugins/host"
)

func moduleVersion() string {
	if info, ok := debug.ReadBuildInfo(); ok && info.Main.Version != "" {
		return info.Main.Version
	}
	return "(devel)"
}

type status struct {
	Name      string        `json:"name"`
	PointCode int           `json:"point_code"`
	Version   string        `json:"version"`
	StartedAt time.Time     `json:"started_at"`
	Calls     int           `json:"calls"`
	LoadLevel int           `json:"load_level"`
	Draining  bool          `json:"draining"`
	Attempts  uint64        `json:"attempts"`
	Answers   uint64        `json:"answers"`
	Alarms    int           `json:"alarms"`
	Trunks    []trunkStatus `json:"trunks"`
}

type trunkStatus struct {
	Name      string `json:"name"`
	PointCode int    `json:"point_code"`
	SIP       bool   `json:"sip,omitempty"`
	Available bool   `json:"available"`
	Circuits  int    `json:"circuits"`
	circuit.Census
}

// censusTurn is the number of circuits after which counting gives way to signalling.
const censusTurn = 16_000

func (k *control) status(w http.ResponseWriter, _ *http.Request) error {
	s := status{Name: k.name, PointCode: k.pointCode, Version: moduleVersion(), StartedAt: k.started, Trunks: []trunkStatus{}}
	var trunks []*circuit.Trunk
	err := k.Engine.Do(func(x *exchange.Exchange) {
		load := x.Calls.Load()
		s.Calls, s.LoadLevel, s.Draining, s.Alarms = load.Calls, load.Level, x.Calls.Draining, x.Alarms.Len()
		s.Attempts, s.Answers, trunks = x.Calls.Attempts, x.Calls.Answers, slices.Clone(x.Circuits.Trunks)
	})
	for err == nil && len(trunks) > 0 {
		err = k.Engine.Do(func(*exchange.Exchange) {
			for counted := 0; counted < censusTurn && len(trunks) > 0; trunks = trunks[1:] {
				t := trunks[0]
				s.Trunks = append(s.Trunks, trunkStatus{t.Name, t.PointCode.Shown(), t.PointCode.Internal(), t.Available(), len(t.Circuits), t.Census()})
				counted += len(t.Circuits)
			}
		})
	}
	if err == nil {
		admin.JSON(w, s)
	}
	return err
}

func (k *control) links(w http.ResponseWriter, _ *http.Request) error {
	links, err := k.Engine.Links()
	if err == nil {
		admin.List(w, links)
	}
	return err
}

func (k *control) plugins(w http.ResponseWriter, _ *http.Request) error {
	var list []host.Status
	for _, plugin := range k.Engine.Plugins() {
		list = append(list, plugin.Status())
	}
	admin.List(w, list)
	return nil
}

// The length of a listing of calls or alarms.
const usualLimit, greatestLimit = 1000, 100_000

// totalHeader says how many there are in all, of which a listing may show some.
const totalHeader = "X-Total-Count"

func (k *control) alarms(w http.ResponseWriter, r *http.Request) error {
	limit, err := admin.Number(r, "limit", usualLimit, 1, greatestLimit)
	if err != nil {
		return err
	}
	var next func() (alarm.Alarm, bool)
	var stop func()
	if err := k.Engine.Do(func(x *exchange.Exchange) { next, stop = iter.Pull(x.Alarms.All()) }); err != nil {
		return err
	}
	defer stop()
	var alarms []alarm.Alarm
	for more := true; more; {
		alarms = slices.Grow(alarms, aTurn)
		err := k.Engine.Do(func(*exchange.Exchange) {
			for n := 0; n < aTurn && more; n++ {
				var a alarm.Alarm
				if a, more = next(); more {
					alarms = append(alarms, a)
				}
			}
		})
		if err != nil {
			return err
		}
	}
	slices.SortFunc(alarms, alarm.Compare)
	w.Header().Set(totalHeader, strconv.Itoa(len(alarms)))
	admin.List(w, alarms[:min(limit, len(alarms))])
	return nil
}

// healthTime is how long the loop may take to show that it runs.
const healthTime = 10 * time.Second

// health needs no token, so it gives the loop one probe at a time, and tells little.
func (k *control) health(w http.ResponseWriter, r *http.Request) error {
	ctx, cancel := context.WithTimeout(r.Context(), healthTime)
	defer cancel()
	stuck := admin.WithStatus(http.StatusServiceUnavailable, errors.New("the signalling loop does not answer"))
	select {
	case k.probing <- struct{}{}:
	case <-ctx.Done():
		return stuck
	}
	draining, probed := false, make(chan error, 1)
	go func() {
		probed <- k.Engine.Do(func(x *exchange.Exchange) { draining = x.Calls.Draining })
		<-k.probing
	}()
	select {
	case err := <-probed:
		if err == nil {
			admin.JSON(w, map[string]string{"status": map[bool]string{false: "ok", true: "draining"}[draining]})
		}
		return err
	case <-ctx.Done():
		return stuck
	}
}
