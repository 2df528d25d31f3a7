package call

import (
	"errors"
	"slices"
	"time"

	"github.com/softswitch/softswitch/core/internal/circuit"
	"github.com/softswitch/softswitch/core/internal/settings"
	"github.com/softswitch/softswitch/core/internal/timer"
	"github.com/softswitch/softswitch/core/isup"
	"github.com/softswitch/softswitch/core/policy"
)

// lasts reports whether a call goes on through a restart: it is answered, and
// has a circuit.
func (c *Call) lasts() bool {
	return c.phase >= answered && (c.legs[calling].circuit != nil || c.legs[called].circuit != nil)
}

// Save gives the call's state to Options.Saved, if the call can outlast a restart.
func (c *Call) Save() {
	k := c.control
	if k.Saved == nil || !c.lasts() {
		return
	}
	origin := k.clock.Now().UnixNano() - int64(k.clock.Elapsed())
	s := &k.saved
	s.calling, s.called, s.sent, s.failed = c.calling, c.called, c.sent, c.failed
	s.setupAt, s.answerAt = origin+int64(c.setupAt), origin+int64(c.answerAt)
	s.calledNature, s.callingNature, s.presentation = c.calledNature, c.callingNature, c.presentation
	s.category, s.medium, s.isupAllWay, s.required, s.held = c.category, c.medium, c.isupAllWay, c.required, c.phase == held
	s.suspended, s.edited, s.callingNumber, s.chargedFor, s.service = [3]bool{}, false, "", 0, 0
	if r := c.rare; r != nil {
		s.suspended, s.edited, s.callingNumber = r.suspended, r.callingNumber != nil, string(r.callingNumber)
		if s.service = r.service; s.held {
			s.chargedFor = r.stoppedAt - c.answerAt
		}
	}
	for i, l := range c.legs {
		to := &s.legs[i]
		if l.circuit != nil {
			to.trunk, to.neighbour = l.circuit.Trunk.Name, l.circuit.Trunk.PointCode
			to.cics = append(append(to.cics[:0], l.circuit.CIC), l.circuit.Members()...)
		} else if l.line != nil {
			*to = savedLeg{access: l.line.Access, hold: l.line.Hold, holding: l.line.Holding, noModify: l.line.NoModify}
		}
	}
	w := coder{octets: append(k.scratch[:0], savedVersion)}
	s.walk(&w)
	k.scratch = w.octets
	k.Saved(c.id, w.octets)
}

// ErrGone says that a saved call's circuits are not there to take it.
var ErrGone = errors.New("a circuit of the call is not in the configuration, or has a later call")

// Restore takes up a saved call, before any neighbour is reachable. If its
// circuits are gone it gets its record, and they are reset like any other.
func (k *Control) Restore(id policy.CallID, state []byte) error {
	if len(state) == 0 || state[0] != savedVersion {
		return errors.New("the call was saved in a format that this release does not know")
	}
	var s saved
	r := coder{octets: state[1:], reading: true}
	if s.walk(&r); r.bad || len(r.octets) > 0 || s.legs[calling].trunk == "" && s.legs[called].trunk == "" {
		return errors.New("the saved call makes no sense")
	}
	k.nextID = max(k.nextID, id)
	origin := k.clock.Now().UnixNano() - int64(k.clock.Elapsed())
	c := k.add()
	c.history = history{
		id: id, calling: s.calling, called: s.called, sent: s.sent, failed: s.failed, wasAnswered: true,
		setupAt: time.Duration(s.setupAt - origin), answerAt: time.Duration(s.answerAt - origin),
		calledNature: s.calledNature, callingNature: s.callingNature, presentation: s.presentation, category: s.category, medium: s.medium,
	}
	c.phase, c.connected, c.isupAllWay, c.required = answered, true, s.isupAllWay, s.required
	if s.held {
		c.extra().stoppedAt = c.answerAt + s.chargedFor
	}
	if !c.restoreLegs(&s) {
		c.end(isup.CauseTemporaryFailure, ByExchange)
		return ErrGone
	}
	c.restoreSignalling()
	if s.service != 0 {
		c.extra().service = s.service
	}
	if s.edited {
		c.extra().callingNumber = []byte(s.callingNumber)
	}
	for who, suspended := range s.suspended {
		if suspended {
			c.extra().suspended[who] = true
			c.superviseSuspension(who, side(min(who, int(called))))
		}
	}
	if s.held {
		c.enter(held, timer.DelayedRelease, calling)
	}
	return nil
}

func (c *Call) restoreLegs(s *saved) bool {
	var circuits [2][]*circuit.Circuit
	trunks, cics := [2]**circuit.Trunk{&c.from, &c.to}, [2]*isup.CIC{&c.fromCIC, &c.toCIC}
	whole := true
	for i, l := range s.legs {
		if l.trunk == "" {
			continue
		}
		*trunks[i], *cics[i] = c.control.node.Trunk(l.trunk), l.cics[0]
		if *trunks[i] == nil { // only the record needs it
			*trunks[i] = &circuit.Trunk{Trunk: settings.Trunk{Name: l.trunk}}
		}
		circuits[i] = c.control.node.Unclaimed(l.trunk, l.neighbour, l.cics)
		whole = whole && circuits[i] != nil
	}
	if !whole || slices.ContainsFunc(circuits[calling], func(one *circuit.Circuit) bool { return slices.Contains(circuits[called], one) }) {
		return false
	}
	for i, l := range s.legs {
		if l.trunk != "" {
			c.legs[i] = leg{circuit: circuit.Restore(circuits[i], c, side(i) == called)}
			continue
		}
		line := c.attachLine(side(i), policy.Line{Access: l.access, Holding: l.holding, NoModify: l.noModify})
		line.addressComplete, line.answered, line.Hold = true, true, l.hold
		if line.onHook = side(i) == called && s.suspended[byNetwork]; l.hold > 0 && !s.held {
			line.wait(max(0, c.answerAt+l.hold-c.control.clock.Elapsed()))
		}
	}
	return true
}

// ReleaseFleeting clears the calls that would not go on after a restart. One with
// a SIP side is among them, since its dialog is not restored.
func (k *Control) ReleaseFleeting(cause isup.Cause) {
	w := k.Walk()
	defer w.Close()
	for c := w.Next(); c != nil; c = w.Next() {
		if !c.lasts() || c.legs[calling].sip() || c.legs[called].sip() {
			c.Abort(cause)
		}
	}
}
