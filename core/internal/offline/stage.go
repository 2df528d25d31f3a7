package offline

import (
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/softswitch/softswitch/core/internal/call"
	"github.com/softswitch/softswitch/core/internal/circuit"
	"github.com/softswitch/softswitch/core/internal/decide"
	"github.com/softswitch/softswitch/core/internal/exchange"
	"github.com/softswitch/softswitch/core/internal/mtp"
	"github.com/softswitch/softswitch/core/internal/timer"
	"github.com/softswitch/softswitch/core/isup"
	"github.com/softswitch/softswitch/core/policy"
	"github.com/softswitch/softswitch/core/suggest"
)

// stage is an exchange in a request's situation. It can serve one trial after
// another, since making it and resetting its circuits costs far more than a call.
type stage struct {
	x     *exchange.Exchange
	trial *trial
}

func (p *Plan) newStage(t *trial, r *Request) (*stage, error) {
	s := &stage{trial: t}
	s.x = exchange.New(exchange.Options{Settings: p.config.Exchange, Start: p.time, Network: s, Options: call.Options{
		Defines: p.hooks.Defines,
		Ask:     func(j *decide.Job) { s.trial.jobs = append(s.trial.jobs, j) },
		Ended:   func(r *call.Record) { s.trial.record = new(*r) },
		Failed: func(_ policy.CallID, err error) {
			s.trial.result.Errors = append(s.trial.result.Errors, err.Error())
		},
	}})
	t.x = s.x
	return s, t.arrange(r)
}

// Send takes a message from the exchange.
func (s *stage) Send(service mtp.Service, to mtp.PointCode, _ uint8, payload []byte) {
	if cic, m, err := isup.Parse(payload); err == nil && service == mtp.ISUP {
		s.trial.sent = append(s.trial.sent, signal{address{to, cic}, m.Clone()})
	}
}

func (t *trial) trunks(f *faults, field string, names ...string) (found []*circuit.Trunk) {
	for _, name := range names {
		if trunk := t.x.Circuits.Trunk(name); trunk != nil {
			found = append(found, trunk)
			continue
		}
		var known []string
		for _, trunk := range t.x.Circuits.Trunks {
			known = append(known, trunk.Name)
		}
		f.note(field, fmt.Errorf("there is no trunk %q%s", name, suggest.Hint(name, known)))
	}
	return found
}

// findCaller chooses the circuit that the call comes in on.
func (t *trial) findCaller(r *Request) error {
	if r.From == "" {
		return errors.New("from: name the trunk that the call comes in on")
	}
	var f faults
	from := t.trunks(&f, "from", r.From)
	if f != nil {
		return f[0]
	}
	t.caller = address{from[0].PointCode, from[0].Circuits[0]}
	if r.CIC != nil {
		t.caller.cic = isup.CIC(*r.CIC)
		if _, found := slices.BinarySearch(from[0].Circuits, t.caller.cic); !found || int(t.caller.cic) != *r.CIC {
			return fmt.Errorf("cic: trunk %s has no circuit %d", r.From, *r.CIC)
		}
	}
	return nil
}

// arrange brings the situation about by the events that would cause it.
func (t *trial) arrange(r *Request) error {
	f := faults{t.findCaller(r)}
	full, down, congested := t.trunks(&f, "full", r.Full...), t.trunks(&f, "down", r.Down...), t.trunks(&f, "congested", r.Congested...)
	if err := errors.Join(f...); err != nil {
		return err
	}
	for _, trunk := range t.x.Circuits.Trunks {
		t.x.Resume(trunk.PointCode)
	}
	for t.hear() {
	}
	for _, trunk := range full {
		for _, cic := range trunk.Circuits {
			if at := (address{trunk.PointCode, cic}); at != t.caller {
				t.receive(at, isup.New(isup.BLO))
			}
		}
	}
	for _, trunk := range down {
		if trunk.PointCode == t.caller.neighbour {
			return fmt.Errorf("down: no call can come from %s while %s is down", r.From, trunk.Name)
		}
		t.x.Pause(trunk.PointCode)
	}
	// Each indication, once T29 has run out, holds back another quarter (2.11.2).
	for i := 0; i < 4 && len(congested) > 0; i++ {
		var wait time.Duration
		for _, trunk := range congested {
			t.x.Congested(trunk.PointCode)
			wait = max(wait, trunk.Timers[timer.T29])
		}
		t.x.Advance(t.x.Clock.Elapsed() + wait + 2*timer.Tick)
	}
	return nil
}
