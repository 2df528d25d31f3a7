package sip

import (
	"crypto/rand"
	"time"

	sipgo "github.com/emiago/sipgo/sip"
)

// A probe has the trunk's interval to be answered, within these bounds. A peer
// that is down is asked at least every retryProbe.
const (
	leastProbeTime, mostProbeTime = 2 * time.Second, 8 * time.Second
	retryProbe                    = 5 * time.Second
)

// health is what OPTIONS has found. A trunk starts in service.
type health struct {
	started, down bool
	probe         *asked
	next          countdown
}

func (h *health) stop() {
	if h.next.stop(); h.probe != nil {
		h.probe.finish()
	}
}

// watch starts the checks, or starts them afresh after a reload.
func (t *trunk) watch() {
	t.health.stop()
	if !t.started || t.Options == 0 {
		t.report(true)
	}
	if t.Options > 0 {
		t.check()
	}
}

func (t *trunk) report(up bool) {
	if !t.started || t.down == up {
		t.started, t.down = true, !up
		t.unit.out = append(t.unit.out, indication{from: t.pointCode, up: up})
	}
}

// check takes any answer but 408 or 503 for life: many peers refuse OPTIONS.
func (t *trunk) check() {
	d := dialog{
		CallID: rand.Text(), Target: t.remote.String(),
		Local: "<" + t.local.String() + ">;tag=" + rand.Text(), Remote: "<" + t.remote.String() + ">",
	}
	t.probe = t.ask(d.next(t.setup, sipgo.OPTIONS), t.path(nil), func(r *sipgo.Response) {
		t.report(r.StatusCode != sipgo.StatusRequestTimeout && r.StatusCode != sipgo.StatusServiceUnavailable)
		wait := t.Options
		if t.down {
			wait = min(wait, retryProbe)
		}
		t.unit.after(&t.next, wait, t.check)
	})
	t.probe.within(min(max(t.Options, leastProbeTime), mostProbeTime))
}
