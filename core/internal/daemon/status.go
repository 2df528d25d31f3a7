package daemon

import (
	"net/http"
	"runtime/debug"
	"slices"
	"strconv"
	"time"

	"github.com/softswitch/softswitch/core/internal/admin"
	"github.com/softswitch/softswitch/core/internal/alarm"
	"github.com/softswitch/softswitch/core/internal/circuit"
	"github.com/softswitch/softswitch/core/internal/exchange"
	"github.com/softswitch/softswitch/core/internal/survey"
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

func (k *control) status(w http.ResponseWriter, _ *http.Request) error {
	s := status{Name: k.name, PointCode: k.pointCode, Version: k.version, StartedAt: k.started, Trunks: []trunkStatus{}}
	err := k.Engine.Do(func(x *exchange.Exchange) {
		load := x.Calls.Load()
		s.Calls, s.LoadLevel, s.Draining, s.Alarms = load.Calls, load.Level, x.Calls.Draining, x.Alarms.Len()
		s.Attempts, s.Answers = x.Calls.Attempts, x.Calls.Answers
	})
	if err != nil {
		return err
	}
	err = survey.Trunks(k.Engine, func(t *circuit.Trunk) {
		s.Trunks = append(s.Trunks, trunkStatus{t.Name, t.PointCode.Shown(), t.PointCode.Internal(), t.Available(), len(t.Circuits), t.Census()})
	})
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
	order := alarm.Compare
	if r.URL.Query().Get("newest") == "true" {
		order = func(a, b alarm.Alarm) int { return alarm.Compare(b, a) }
	}
	// Every circuit may have an alarm, so those that cannot be among the first are not kept.
	var first []alarm.Alarm
	trim := func() { slices.SortFunc(first, order); first = first[:min(limit, len(first))] }
	total := 0
	err = survey.Alarms(k.Engine, func(some []alarm.Alarm) {
		if first, total = append(first, some...), total+len(some); len(first) > 2*limit {
			trim()
		}
	})
	if err == nil {
		trim()
		w.Header().Set(totalHeader, strconv.Itoa(total))
		admin.List(w, first)
	}
	return err
}
