// Package trace shows the messages of a running exchange, call by call. It is on
// the loop only while somebody watches, and never makes the loop wait.
package trace

import (
	"fmt"
	"net/http"
	"slices"

	"github.com/softswitch/softswitch/core/internal/admin"
	"github.com/softswitch/softswitch/core/internal/engine"
	"github.com/softswitch/softswitch/core/internal/exchange"
	"github.com/softswitch/softswitch/core/internal/mtp"
	"github.com/softswitch/softswitch/core/suggest"
)

const maxTraces = 16

var errTooMany = admin.WithStatus(http.StatusServiceUnavailable, fmt.Errorf("%d traces are running, which is the most; end one first", maxTraces))

// Loop is what a tracer needs of an engine.
type Loop interface {
	Do(func(*exchange.Exchange)) error
	SetWatcher(engine.Watcher)
}

// Home is the exchange that is traced.
type Home struct {
	Name      string
	PointCode mtp.PointCode
	Network   mtp.Network
}

// Tracer has the traces of one exchange.
type Tracer struct {
	loop     Loop
	home     Home
	follower *follower // belongs to the loop, and is nil while nobody watches
	keeper   keeper
}

// New makes a tracer, which is off.
func New(loop Loop, home Home) *Tracer { return &Tracer{loop: loop, home: home} }

// Close ends the keeping of ladders.
func (t *Tracer) Close() { t.stopKeeping() }

func (t *Tracer) subscribe(s *subscription) (err error) {
	if s.filter.Number, err = Digits(s.filter.Number); err != nil {
		return err
	}
	if stopped := t.loop.Do(func(x *exchange.Exchange) { err = t.add(x, s) }); stopped != nil {
		return stopped
	}
	return err
}

func (t *Tracer) add(x *exchange.Exchange, s *subscription) error {
	if name := s.filter.Trunk; name != "" && x.Circuits.Trunk(name) == nil {
		var names []string
		for _, trunk := range x.Circuits.Trunks {
			names = append(names, trunk.Name)
		}
		return fmt.Errorf("there is no trunk %q%s", name, suggest.Hint(name, names))
	}
	if t.follower == nil {
		t.follower = newFollower(x.Circuits)
		t.loop.SetWatcher(t.follower)
	}
	if len(t.follower.subscriptions) >= maxTraces && !s.callsOnly {
		return errTooMany
	}
	t.follower.subscriptions = append(t.follower.subscriptions, s)
	return nil
}

func (t *Tracer) unsubscribe(s *subscription) {
	_ = t.loop.Do(func(*exchange.Exchange) { // a loop that has stopped has nothing to undo
		f := t.follower
		f.Flush()
		f.subscriptions = slices.DeleteFunc(f.subscriptions, func(other *subscription) bool { return other == s })
		if len(f.subscriptions) == 0 {
			t.follower = nil
			t.loop.SetWatcher(nil)
		}
	})
}
