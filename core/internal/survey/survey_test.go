package survey

import (
	"context"
	"errors"
	"fmt"
	"testing"
	"time"

	"github.com/softswitch/softswitch/core/internal/alarm"
	"github.com/softswitch/softswitch/core/internal/call"
	"github.com/softswitch/softswitch/core/internal/circuit"
	"github.com/softswitch/softswitch/core/internal/decide"
	"github.com/softswitch/softswitch/core/internal/exchange"
	"github.com/softswitch/softswitch/core/internal/mtp"
	"github.com/softswitch/softswitch/core/internal/settings"
	"github.com/softswitch/softswitch/core/isup"
	"github.com/softswitch/softswitch/core/policy"
)

const trunks, circuits, calls, alarms = 10, 4000, 2500, 2500

// meter is a loop that adds up the visits of each turn.
type meter struct {
	x              *exchange.Exchange
	settings       settings.Exchange
	all, turn, top int
	between        func()
}

func newMeter(t *testing.T) *meter {
	m := &meter{settings: settings.NewExchange(), between: func() {}}
	for i := range trunks {
		k := settings.NewTrunk(fmt.Sprint("t", i))
		k.PointCode = mtp.PointCode(1 + i)
		for cic := range isup.CIC(circuits) {
			k.Circuits = append(k.Circuits, cic)
		}
		m.settings.Trunks = append(m.settings.Trunks, k)
	}
	m.x = exchange.New(exchange.Options{Settings: m.settings, Start: time.Now(), Network: m, Options: call.Options{
		Defines: func(policy.Hook) bool { return true }, Ask: func(*decide.Job) {},
	}})
	for range calls {
		if _, err := m.x.Originate(call.NewOrigination("555")); err != nil {
			t.Fatal(err)
		}
	}
	for i := m.x.Alarms.Len(); i < alarms; i++ {
		m.x.Alarms.Raise(alarm.ContinuityFailed, fmt.Sprint("t0:", i), "")
	}
	return m
}

func (*meter) Send(mtp.Service, mtp.PointCode, uint8, []byte) {}

func (m *meter) Do(f func(*exchange.Exchange)) error {
	m.turn = 0
	f(m.x)
	m.between()
	return nil
}

func (m *meter) visit(n int) {
	m.all, m.turn = m.all+n, m.turn+n
	m.top = max(m.top, m.turn)
}

func TestEverythingIsReadInShortTurns(t *testing.T) {
	m := newMeter(t)
	expect := func(what string, err error, all, top int) {
		t.Helper()
		if err != nil || m.all != all || m.top != top {
			t.Errorf("%s: %d, and %d in one turn; want %d and %d: %v", what, m.all, m.top, all, top, err)
		}
		m.all, m.top = 0, 0
	}
	expect("trunks", Trunks(m, func(k *circuit.Trunk) { m.visit(len(k.Circuits)) }), trunks*circuits, censusTurn)
	expect("circuits", Circuits(m, "t3", nil, func(*circuit.Circuit) { m.visit(1) }), circuits, aTurn)
	expect("alarms", Alarms(m, func(some []alarm.Alarm) { m.visit(len(some)) }), alarms, aTurn)
	total, err := Calls(t.Context(), m, func(*exchange.Exchange, *call.Call) bool { m.visit(1); return true })
	if expect("calls", err, calls, aTurn); total != calls {
		t.Errorf("the total is %d", total)
	}
}

func TestWhatChangesBetweenTurns(t *testing.T) {
	m := newMeter(t)
	ctx, cancel := context.WithCancel(t.Context())
	m.between = cancel
	_, err := Calls(ctx, m, func(*exchange.Exchange, *call.Call) bool { m.visit(1); return true })
	if !errors.Is(err, context.Canceled) || m.all != aTurn {
		t.Errorf("%d calls were read for a client that had gone: %v", m.all, err)
	}

	m.all, m.settings.Trunks = 0, m.settings.Trunks[1:]
	m.between = func() { m.x.Configure(m.settings) }
	if err := Trunks(m, func(*circuit.Trunk) { m.visit(1) }); err != nil || m.all != trunks-1 {
		t.Errorf("%d trunks were read after one was removed: %v", m.all, err)
	}
	if err := Circuits(m, "t0", nil, func(*circuit.Circuit) { t.Error("a circuit of no trunk") }); err == nil {
		t.Error("a trunk that has gone was found")
	}
}
