// Package replay routes recorded calls again, offline, and finds those that
// would now go elsewhere.
package replay

import (
	"errors"
	"fmt"
	"io"
	"os"
	"slices"
	"strings"
	"time"

	"github.com/softswitch/softswitch/core/internal/capture"
	"github.com/softswitch/softswitch/core/internal/config"
	"github.com/softswitch/softswitch/core/internal/offline"
	"github.com/softswitch/softswitch/core/internal/records"
	"github.com/softswitch/softswitch/core/internal/settings"
	"github.com/softswitch/softswitch/core/isup"
)

// Options says how to replay.
type Options struct {
	Config *config.Config
	// Against, if set, routes each call too, and stands for what was recorded.
	Against *config.Config
	// From, if set, is the trunk that every call comes in on.
	From string
	Warn func(string)
}

// destination is where a call ends up.
type destination struct {
	// Kind is trunk, local (this exchange answers), refused or unknown.
	Kind   string `json:"kind"`
	Trunk  string `json:"trunk,omitempty"`
	Called string `json:"called,omitempty"` // as sent on the trunk
	Cause  int    `json:"cause,omitempty"`  // of a refusal
}

var unknown = destination{Kind: "unknown"}

func destinationOf(f offline.Fate) destination {
	switch {
	case f.Trunk != "":
		return destination{Kind: "trunk", Trunk: f.Trunk, Called: f.Called}
	case f.Answered:
		return destination{Kind: "local"}
	}
	return destination{Kind: "refused", Cause: int(f.Cause)}
}

// comparison is a call that has been routed again.
type comparison struct {
	ID      string       `json:"id"` // of its record, or the frame of its IAM
	SetupAt records.Time `json:"setup_at"`
	From    string       `json:"from_trunk"`
	Calling string       `json:"calling"`
	Called  string       `json:"called"`
	Was     destination  `json:"was"`
	Now     destination  `json:"now"`
	Changed bool         `json:"changed"`
	Errors  []string     `json:"errors,omitempty"` // of the hooks
}

// past is a call to route again.
type past struct {
	offline.Past
	id  string
	was destination
}

type session struct {
	Options
	plan, against *offline.Plan
	each          func(*comparison) error
	summary       *totals
	damage        records.Damage
}

// run gives each the calls of record files, folders of them and captures. A damaged
// file gives the calls that it can, a summary of them, and an error.
func run(paths []string, o Options, each func(*comparison) error) (summary *totals, err error) {
	s := &session{Options: o, each: each, summary: newTotals(), damage: records.Damage{Warn: o.Warn}}
	if o.From != "" && findTrunk(o.Config, o.From) == nil {
		return nil, fmt.Errorf("%s has no trunk %q", o.Config.Path, o.From)
	}
	if s.plan, err = offline.Load(o.Config); err != nil {
		return nil, err
	}
	defer s.plan.Close()
	if o.Against != nil {
		if s.against, err = offline.Load(o.Against); err != nil {
			return nil, err
		}
		defer s.against.Close()
	}
	for _, path := range paths {
		if err = s.read(path); err != nil {
			break
		}
	}
	if err != nil && s.summary.Calls == 0 {
		return nil, err
	}
	return s.summary, errors.Join(err, s.damage.Err())
}

func (s *session) read(path string) error {
	file, err := os.Open(path)
	if err != nil {
		return err
	}
	defer file.Close()
	if info, err := file.Stat(); err == nil && info.IsDir() {
		return s.records(records.Read(path, time.Time{}))
	}
	stream, err := records.Uncompressed(file)
	if err != nil {
		return fmt.Errorf("%s: %w", path, err)
	}
	head, err := stream.Peek(512)
	switch {
	case err != nil && !errors.Is(err, io.EOF):
		return fmt.Errorf("%s: %w", path, err)
	case len(head) >= 4 && capture.Is(head):
		return s.capture(stream, path)
	case len(head) > 0 && !strings.Contains(strings.ReplaceAll(string(head), "\x00", ""), `{"`):
		return fmt.Errorf("%s: neither call records, with a JSON object on each line, nor a pcap or pcapng file", path)
	}
	return s.records(records.Scan(stream, path))
}

func findTrunk(c *config.Config, name string) *settings.Trunk {
	trunks := c.Exchange.Trunks
	if i := slices.IndexFunc(trunks, func(t settings.Trunk) bool { return t.Name == name }); i >= 0 {
		return &trunks[i]
	}
	return nil
}

// rerun fits a call to a configuration, which may have lost circuits and trunks since.
func rerun(plan *offline.Plan, c *config.Config, p offline.Past) (offline.Fate, error) {
	from := findTrunk(c, p.From)
	if from == nil {
		return offline.Fate{}, fmt.Errorf("from trunk %q, which is not configured", p.From)
	}
	if p.CIC != nil {
		if _, found := slices.BinarySearch(from.Circuits, isup.CIC(*p.CIC)); !found {
			p.CIC = nil
		}
	}
	configured := func(names []string) []string {
		return slices.DeleteFunc(slices.Clone(names), func(name string) bool { return findTrunk(c, name) == nil })
	}
	down := configured(p.Down)
	p.Full, p.Congested, p.Down = configured(p.Full), configured(p.Congested), nil
	for _, name := range down {
		if findTrunk(c, name).PointCode == from.PointCode { // the call's own neighbour must be in reach
			p.Full = append(p.Full, name)
		} else {
			p.Down = append(p.Down, name)
		}
	}
	return plan.Rerun(&p)
}

func (s *session) route(p *past) error {
	if s.From != "" {
		p.From = s.From
	}
	fate, err := rerun(s.plan, s.Config, p.Past)
	if err == nil && s.against != nil {
		var before offline.Fate
		before, err = rerun(s.against, s.Against, p.Past)
		p.was = destinationOf(before)
	}
	if err != nil {
		s.summary.skip(err.Error())
		return nil
	}
	c := &comparison{
		ID: p.id, SetupAt: records.Time{Time: p.At}, From: p.From, Calling: p.Calling, Called: p.Called,
		Was: p.was, Now: destinationOf(fate), Errors: fate.Errors,
	}
	// Load control gives this cause too, and the load of the moment is not recorded.
	if s.against == nil && c.Was != c.Now && c.Was == (destination{Kind: "refused", Cause: int(isup.CauseSwitchingCongestion)}) {
		c.Was = unknown
	}
	c.Changed = c.Was != unknown && c.Was != c.Now
	s.summary.add(c)
	return s.each(c)
}
