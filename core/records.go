package core

import (
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"time"

	"github.com/softswitch/softswitch/core/internal/config"
	"github.com/softswitch/softswitch/core/internal/records"
	"github.com/softswitch/softswitch/core/internal/replay"
	"github.com/softswitch/softswitch/core/internal/trace"
)

// RecordQuery chooses call records and their format. Its fields are the flags of
// "softswitch records" in docs/records.md.
type RecordQuery struct {
	Files                   []string // files or folders; none is the configuration's data_dir
	Since, Until            string
	Trunks, Numbers, Causes []string
	Answered                *bool
	Last                    int
	Format                  string // table, json, jsonl, csv or plain-csv
}

// Check finds what is wrong with a query, and reads no file.
func (q RecordQuery) Check() error {
	_, err := q.filter()
	return err
}

func (q RecordQuery) filter() (*records.Filter, error) {
	var faults []error
	note := func(field string, err error) {
		if err != nil {
			faults = append(faults, fmt.Errorf("%s: %w", field, err))
		}
	}
	read := func(field, text string) (at time.Time) {
		if text != "" {
			var err error
			at, err = records.ParseTime(text, time.Now())
			note(field, err)
		}
		return at
	}
	f := &records.Filter{Since: read("since", q.Since), Until: read("until", q.Until), Trunks: q.Trunks, Answered: q.Answered}
	if !f.Until.IsZero() && !f.Since.Before(f.Until) {
		note("until", errors.New("it must be later than since; a date alone is the start of that day"))
	}
	for _, text := range q.Numbers {
		number, err := trace.Digits(text)
		note("number", err)
		f.Numbers = append(f.Numbers, number)
	}
	for _, text := range q.Causes {
		cause, err := records.ParseCause(text)
		note("cause", err)
		f.Causes = append(f.Causes, cause)
	}
	if q.Last < 0 {
		note("last", errors.New("it cannot be negative"))
	}
	if records.Formats[q.Format] == nil {
		note("format", fmt.Errorf("%q is none of table, json, jsonl, csv and plain-csv", q.Format))
	}
	return f, errors.Join(faults...)
}

// Records writes the call records that a query chooses, oldest first. It reads the
// files, and needs no running exchange. What it passes over is told to notes.
func Records(path string, q RecordQuery, to, notes io.Writer) error {
	filter, err := q.filter()
	if err != nil {
		return err
	}
	if len(q.Files) == 0 {
		c, err := config.Load(path)
		if err != nil {
			return err
		}
		if _, err := os.Stat(c.DataDir); !errors.Is(err, fs.ErrNotExist) { // or the exchange has never run
			q.Files = []string{c.DataDir}
		}
	}
	warn := func(text string) { fmt.Fprintln(notes, text) }
	count, err := records.List(q.Files, filter, q.Last, records.Formats[q.Format](to), warn)
	if err == nil && count == 0 && q.Format == "table" {
		warn("no call records found")
	}
	return err
}

// ReplayQuery says what to replay. Its fields are the flags of "softswitch replay"
// in docs/records.md.
type ReplayQuery struct {
	Files         []string
	From, Against string
	All, JSON     bool
}

// Replay routes the calls of record files and captures again, opening no link, and
// writes those that would now go elsewhere. What it passes over is told to notes.
func Replay(path string, q ReplayQuery, to, notes io.Writer) (err error) {
	o := replay.Options{From: q.From, Warn: func(text string) { fmt.Fprintln(notes, text) }}
	if o.Config, err = config.Load(path); err != nil {
		return err
	}
	if q.Against != "" {
		if o.Against, err = config.Load(q.Against); err != nil {
			return err
		}
	}
	return replay.Report(q.Files, o, q.All, q.JSON, to)
}
