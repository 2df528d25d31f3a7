package engine

import (
	"github.com/softswitch/softswitch/core/internal/bearer"
	"github.com/softswitch/softswitch/core/internal/call"
	"github.com/softswitch/softswitch/core/internal/mtp"
	"github.com/softswitch/softswitch/core/internal/sip"
	"github.com/softswitch/softswitch/core/policy"
)

// newSIP starts the neighbour of the SIP trunks.
func (e *Engine) newSIP() *sip.Unit {
	return sip.New(sip.Options{
		Log:        e.log,
		Post:       func(f func(mtp.User)) { e.commands.put(func() { f(&e.user) }) },
		Done:       e.bearerDone,
		HasGateway: func(trunk string) bool { return e.media(trunk) != nil },
		Open:       func(id policy.CallID, c bearer.Connection) { e.commands.put(func() { e.openMedia(id, c) }) },
		Note: func(key string, value []byte) {
			select {
			case <-e.stopped: // the last BYEs come after the loop, and before the journal closes
				if e.journal != nil {
					e.journal.Note(key, value)
				}
			default:
				e.Note(key, value)
			}
		},
	})
}

func (e *Engine) media(trunk string) (m bearer.Media) {
	if t := e.exchange.Circuits.Trunk(trunk); t != nil {
		m, _ = t.Plant.(bearer.Media)
	}
	return m
}

// openMedia runs on the loop, so that no connection is made after its circuit's release.
func (e *Engine) openMedia(id policy.CallID, connection bearer.Connection) {
	if c, m := e.exchange.Circuits.Circuit(connection.At), e.media(connection.At.Trunk); c != nil && m != nil {
		if owner, ok := c.Owner.(*call.Call); ok && owner.ID() == id {
			c.Touch()
			m.Open(connection)
			return
		}
	}
	connection.Done(nil, sip.ErrCircuitGone)
}
