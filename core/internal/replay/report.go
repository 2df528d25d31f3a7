package replay

import (
	"bufio"
	"cmp"
	"encoding/json"
	"fmt"
	"io"
	"maps"
	"slices"
	"strings"
	"text/tabwriter"
	"time"

	"github.com/softswitch/softswitch/core/internal/records"
	"github.com/softswitch/softswitch/core/isup"
)

const (
	maxKinds = 100  // of each tally; the rest count as "other"
	pageRows = 1000 // that a table holds in memory to align its columns
)

// totals counts the calls.
type totals struct {
	Calls, Changed, Unknown int
	Moves                   map[string]int // "east -> south"
	Skipped                 map[string]int // by reason; these are not in Calls
	Errors                  map[string]int
}

func newTotals() *totals {
	return &totals{Moves: map[string]int{}, Skipped: map[string]int{}, Errors: map[string]int{}}
}

func tally(counts map[string]int, kind string) {
	if counts[kind] == 0 && len(counts) >= maxKinds {
		kind = "other"
	}
	counts[kind]++
}

func (s *totals) skip(reason string) { tally(s.Skipped, reason) }

func (s *totals) add(c *comparison) {
	s.Calls++
	for _, err := range c.Errors {
		tally(s.Errors, err)
	}
	switch {
	case c.Changed:
		s.Changed++
	case c.Was == unknown:
		s.Unknown++
	default:
		return
	}
	move := c.Was.place() + " -> " + c.Now.place()
	if c.Was.Kind == "trunk" && c.Was.Trunk == c.Now.Trunk {
		move += ", with another number"
	}
	tally(s.Moves, move)
}

func (s *totals) String() string {
	var text strings.Builder
	list := func(heading string, counts map[string]int) {
		if len(counts) > 0 {
			text.WriteString(heading)
		}
		for _, kind := range slices.SortedFunc(maps.Keys(counts), func(a, b string) int { return cmp.Or(counts[b]-counts[a], cmp.Compare(a, b)) }) {
			fmt.Fprintf(&text, "%8d  %s\n", counts[kind], records.Printable(kind))
		}
	}
	fmt.Fprintf(&text, "%d replayed: %d would go elsewhere, %d the same", s.Calls, s.Changed, s.Calls-s.Changed-s.Unknown)
	if s.Unknown > 0 {
		fmt.Fprintf(&text, ", %d with no recorded route", s.Unknown)
	}
	text.WriteString("\n")
	list("", s.Moves)
	list("Not replayed:\n", s.Skipped)
	list("Errors of the dialplan:\n", s.Errors)
	return text.String()
}

func (r destination) place() string {
	switch r.Kind {
	case "trunk":
		return r.Trunk
	case "refused":
		if name, ok := isup.Causes.Name(isup.Cause(r.Cause)); ok {
			return fmt.Sprintf("refused (%d %s)", r.Cause, name)
		}
		return fmt.Sprintf("refused (%d)", r.Cause)
	case "local":
		return "answered here"
	}
	return "unknown"
}

// text gives the number sent only if it is not the one received.
func (r destination) text(received string) string {
	if r.Kind == "trunk" && r.Called != received {
		return r.Trunk + " as " + r.Called
	}
	return r.place()
}

// Report lists the calls that would go elsewhere, or all, as a table or a JSON array.
// Beside JSON the summary goes to Warn.
func Report(paths []string, o Options, all, asJSON bool, to io.Writer) error {
	out := bufio.NewWriter(to) // it keeps the first error
	table, rows := tabwriter.NewWriter(out, 0, 0, 2, ' ', 0), 0
	summary, err := run(paths, o, func(c *comparison) error {
		if !c.Changed && !all {
			return nil
		}
		if rows++; asJSON {
			line, err := json.Marshal(c)
			if err == nil {
				_, err = fmt.Fprintf(out, "%c\n%s", "[,"[min(rows-1, 1)], line)
			}
			return err
		}
		if rows%pageRows == 1 {
			if err := table.Flush(); err != nil {
				return err
			}
			fmt.Fprintln(table, "SETUP (UTC)\tCALL\tFROM\tCALLING\tCALLED\tWAS\tNOW")
		}
		cells := []string{c.SetupAt.UTC().Format(time.DateTime), c.ID, c.From, c.Calling, c.Called, c.Was.text(c.Called), c.Now.text(c.Called)}
		for i, cell := range cells {
			cells[i] = records.Printable(cell)
		}
		_, err := fmt.Fprintln(table, strings.Join(cells, "\t"))
		return err
	})
	if summary == nil {
		return err
	}
	err = cmp.Or(err, table.Flush())
	switch {
	case asJSON && rows == 0:
		fmt.Fprintln(out, "[]")
	case asJSON:
		fmt.Fprintln(out, "\n]")
	case rows > 0:
		fmt.Fprint(out, "\n", summary)
	default:
		fmt.Fprint(out, summary)
	}
	if err = cmp.Or(err, out.Flush()); asJSON {
		o.Warn(strings.TrimSuffix(summary.String(), "\n"))
	}
	return err
}
