package records

import (
	"encoding/json"
	"errors"
	"fmt"
	"time"
)

// Entry is a line of a records file.
type Entry struct {
	Version       int       `json:"version"`
	ID            string    `json:"id"`
	FromTrunk     *string   `json:"from_trunk"`
	FromCIC       *int      `json:"from_cic"`
	ToTrunk       *string   `json:"to_trunk"`
	ToCIC         *int      `json:"to_cic"`
	Calling       string    `json:"calling"`
	CallingNature *string   `json:"calling_nature"`
	Presentation  string    `json:"presentation"`
	Called        string    `json:"called"`
	CalledNature  string    `json:"called_nature"`
	Category      string    `json:"category"`
	Medium        string    `json:"medium"`
	SetupAt       Time      `json:"setup_at"`
	AnswerAt      *Time     `json:"answer_at"`
	ReleaseAt     Time      `json:"release_at"`
	DurationMS    int64     `json:"duration_ms"`
	Cause         int       `json:"cause"`
	ReleasedBy    string    `json:"released_by"`
	Attempts      []Attempt `json:"attempts"`
}

// Attempt is one try of a trunk.
type Attempt struct {
	Trunk   string `json:"trunk"`
	CIC     *int   `json:"cic"` // nil if the trunk was skipped
	Called  string `json:"called"`
	Outcome string `json:"outcome"`
	Cause   int    `json:"cause"`
}

// Time is written in timeLayout.
type Time struct{ time.Time }

func (t Time) String() string { return t.UTC().Format(timeLayout) }

// MarshalJSON implements json.Marshaler.
func (t Time) MarshalJSON() ([]byte, error) { return []byte(`"` + t.String() + `"`), nil }

// Parse reads a line.
func Parse(line []byte) (*Entry, error) {
	e := new(Entry)
	err := json.Unmarshal(line, e)
	switch {
	case e.Version > Version:
		return nil, fmt.Errorf("the record has version %d, and this program reads version %d", e.Version, Version)
	case err != nil:
		return nil, fmt.Errorf("not a call record: %w", err)
	case e.Version < 1 || e.ID == "":
		return nil, errors.New("not a call record: it lacks a version or an id")
	}
	return e, nil
}

// Value gives a field that may be null, and the zero value if it is.
func Value[T any](field *T) (value T) {
	if field != nil {
		value = *field
	}
	return value
}
