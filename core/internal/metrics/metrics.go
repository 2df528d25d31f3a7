// Package metrics serves an exchange's counters to Prometheus. The loop counts
// in plain integers, and a scrape copies them, so metrics cost a call nothing.
package metrics

import (
	"log/slog"
	"net/http"
	"time"

	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/collectors"
	"github.com/prometheus/client_golang/prometheus/promhttp"

	"github.com/softswitch/softswitch/core/internal/engine"
	"github.com/softswitch/softswitch/core/internal/records"
)

// A scrape needs no token, so scrapes must not pile up behind a loop that is stuck.
const (
	maxScrapes    = 4
	scrapeTimeout = 30 * time.Second
)

// Sources is what is measured.
type Sources struct {
	Version string
	Engine  *engine.Engine
	Records *records.Writer
}

// Handler answers scrapes.
func Handler(s Sources, log *slog.Logger) http.Handler {
	registry := prometheus.NewRegistry()
	registry.MustRegister(collector(s), collectors.NewGoCollector(), collectors.NewProcessCollector(collectors.ProcessCollectorOpts{}))
	return promhttp.HandlerFor(registry, promhttp.HandlerOpts{
		ErrorLog: slog.NewLogLogger(log.Handler(), slog.LevelWarn), MaxRequestsInFlight: maxScrapes, Timeout: scrapeTimeout,
	})
}

type collector Sources

func (collector) Describe(to chan<- *prometheus.Desc) {
	for _, f := range families {
		to <- f.desc
	}
}

func (c collector) Collect(to chan<- prometheus.Metric) {
	out := scrape(to)
	s, err := takeSnapshot(c.Engine)
	if err != nil {
		to <- prometheus.NewInvalidMetric(info.desc, err)
		return
	}
	out.put(info, 1, c.Version)
	out.exchange(s)
	for _, t := range s.trunks {
		out.trunk(t)
	}
	out.messages(&s.messages)
	for _, l := range s.links {
		out.link(l)
	}
	for _, h := range c.Engine.HookStats() {
		out.hook(h)
	}
	for _, p := range c.Engine.Plugins() {
		out.plugin(p.Status())
	}
	out.records(c.Records.Stats())
}
