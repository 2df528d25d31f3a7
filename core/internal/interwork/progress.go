package interwork

import "github.com/softswitch/softswitch/core/isup"

// The values of the event indicator, and of the backward indicators.
const (
	eventAlerting  = 1
	eventProgress  = 2
	eventInBand    = 3
	eventForwarded = 6 // unconditionally; 4 is on busy and 5 on no reply

	subscriberFree = 1
	charge         = 2
)

// Backward maps a response from 101 to 299 to an INVITE (RFC 3398 8.2.3, 8.2.4),
// and gives nil for any other. Media says that the response has SDP, and
// addressComplete that an ACM has gone back already. Carried is the response's
// ISUP body or nil: it is the result if it fits the state of the call.
func (p Peer) Backward(status int, media, addressComplete bool, carried isup.Message) isup.Message {
	var t isup.Type
	switch {
	case status <= 100 || status >= 300:
		return nil
	case status >= 200 && addressComplete:
		t = isup.ANM
	case status >= 200:
		t = isup.CON
	case addressComplete:
		t = isup.CPG
	default:
		t = isup.ACM
	}
	if p.ISUP && carried.Type() == t && len(carried) <= isup.MaxLength {
		return carried.Clone()
	}
	m := isup.New(t)
	switch t {
	case isup.ACM, isup.CON:
		m = m.Set(isup.Charge, charge).Set(isup.BackwardInterworking, 1).Set(isup.IncomingEcho, 1)
		if status == 180 {
			m = m.Set(isup.CalledStatus, subscriberFree)
		}
	case isup.CPG:
		m = m.Set(isup.Event, event(status, media))
	}
	if media && status < 200 {
		m = m.Set(isup.InBand, 1)
	}
	return m
}

func event(status int, media bool) uint8 {
	switch {
	case status == 180:
		return eventAlerting
	case status == 181:
		return eventForwarded
	case media:
		return eventInBand
	}
	return eventProgress
}

// Progress gives the status for an ACM, CPG, ANM or CON (RFC 3398 7.2.5 to
// 7.2.9), and 0 for any other message.
func Progress(m isup.Message) int {
	switch m.Type() {
	case isup.ANM, isup.CON:
		return 200
	case isup.ACM:
		if m.Get(isup.CalledStatus) == subscriberFree {
			return 180
		}
		return 183
	case isup.CPG:
		switch e := m.Get(isup.Event); {
		case e == eventAlerting:
			return 180
		case e > eventInBand && e <= eventForwarded:
			return 181
		}
		return 183
	}
	return 0
}
