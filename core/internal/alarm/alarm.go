// Package alarm keeps the conditions that maintenance must know of.
package alarm

import (
	"cmp"
	"iter"
	"maps"
	"slices"
	"time"
)

// Name is an alarm's stable name.
type Name string

// The alarms of the procedures.
const (
	ReleaseUnanswered  Name = "release-unanswered"
	ReleaseFailed      Name = "release-failed"
	ResetUnanswered    Name = "reset-unanswered"
	BlockUnanswered    Name = "block-unanswered"
	UnblockUnanswered  Name = "unblock-unanswered"
	QueryUnanswered    Name = "query-unanswered"
	StateMismatch      Name = "state-mismatch"
	ContinuityFailed   Name = "continuity-failed"
	UnequippedCircuit  Name = "unequipped-circuit"
	UnknownCircuit     Name = "unknown-circuit"
	LocallyBlocked     Name = "locally-blocked"
	RemotelyBlocked    Name = "remotely-blocked"
	TransmissionFault  Name = "transmission-fault"
	NoBearer           Name = "no-bearer"
	InformationMissing Name = "information-unanswered"
	Unreachable        Name = "destination-unreachable"
	UserUnavailable    Name = "user-part-unavailable"
	NeighbourCongested Name = "neighbour-congested"
	Overload           Name = "overload"
	RecordsFailing     Name = "records-failing"
	JournalFailing     Name = "journal-failing"
	JournalDamaged     Name = "journal-damaged"
	LinkDown           Name = "link-down"
	GatewayDown        Name = "gateway-down"
	PluginDown         Name = "plugin-down"
	Draining           Name = "draining"
)

// Alarm is a raised alarm.
type Alarm struct {
	Name Name `json:"name"`
	// Subject is a circuit ("east:1"), a trunk, a link, a point code or the exchange.
	Subject string    `json:"subject"`
	Detail  string    `json:"detail"`
	Since   time.Time `json:"since"`
}

type key struct {
	name    Name
	subject string
}

// Board holds the raised alarms.
type Board struct {
	now     func() time.Time
	changed func(a Alarm, raised bool)
	raised  map[key]Alarm
}

// NewBoard makes a board that reports each change.
func NewBoard(now func() time.Time, changed func(a Alarm, raised bool)) *Board {
	return &Board{now, changed, map[key]Alarm{}}
}

// Raise raises an alarm, and reports whether it is new.
func (b *Board) Raise(name Name, subject, detail string) bool {
	if _, ok := b.raised[key{name, subject}]; ok {
		return false
	}
	a := Alarm{name, subject, detail, b.now().UTC()}
	b.raised[key{name, subject}] = a
	b.changed(a, true)
	return true
}

// Clear clears an alarm if it is raised.
func (b *Board) Clear(name Name, subject string) {
	if a, ok := b.raised[key{name, subject}]; ok {
		delete(b.raised, key{name, subject})
		b.changed(a, false)
	}
}

// Set raises or clears an alarm.
func (b *Board) Set(raised bool, name Name, subject, detail string) {
	if raised {
		b.Raise(name, subject, detail)
	} else {
		b.Clear(name, subject)
	}
}

// Len gives the number of raised alarms.
func (b *Board) Len() int { return len(b.raised) }

// All yields the raised alarms in no order. The board may change between two.
func (b *Board) All() iter.Seq[Alarm] { return maps.Values(b.raised) }

// Compare puts the oldest alarm first.
func Compare(x, y Alarm) int {
	return cmp.Or(x.Since.Compare(y.Since), cmp.Compare(x.Name, y.Name), cmp.Compare(x.Subject, y.Subject))
}

// List gives the raised alarms, oldest first.
func (b *Board) List() []Alarm {
	list := slices.AppendSeq([]Alarm{}, maps.Values(b.raised))
	slices.SortFunc(list, Compare)
	return list
}
