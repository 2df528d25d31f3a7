package config

import (
	"cmp"
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/BurntSushi/toml"
)

// maxFindings bounds the errors, and the warnings, that one file reports.
const maxFindings = 100

// document is a parsed file and what has been found wrong with it.
type document struct {
	name             string // as the operator wrote it
	meta             toml.MetaData
	top              map[string]toml.Primitive
	errors, warnings findings
}

// parse reads the syntax and gives the top-level table.
func parse(name, text string) (*table, error) {
	d := &document{name: name}
	var err error
	if d.meta, err = toml.Decode(text, &d.top); err != nil {
		return nil, syntaxError(name, text, err)
	}
	values := map[string]any{}
	for key, primitive := range d.top {
		var raw any
		if err := d.meta.PrimitiveDecode(primitive, &raw); err != nil {
			return nil, syntaxError(name, text, err)
		}
		values[key] = raw
	}
	return value{doc: d, raw: values}.table(), nil
}

// unquoted matches a setting with text that TOML takes for a date or a number,
// or for nothing at all.
var unquoted = regexp.MustCompile(`^\s*[\w.-]+\s*=\s*\[?\s*([^\s"'\[\]{}#][^"'\[\]{}#]{0,80}?)\s*\]?\s*(#.*)?$`)

func syntaxError(name, text string, err error) error {
	var syntax toml.ParseError
	if !errors.As(err, &syntax) {
		return fmt.Errorf("%s: %w", name, err)
	}
	// The library counts a line too many when it stumbles on the line's end.
	start := min(max(syntax.Position.Start, 0), len(text))
	number := 1 + strings.Count(text[:start], "\n")
	line, _, _ := strings.Cut(text[strings.LastIndexByte(text[:start], '\n')+1:], "\n")
	cure := ""
	switch match := unquoted.FindStringSubmatch(line); {
	case strings.Contains(syntax.Message, "already"):
		cure = "; remove one of the two"
	case strings.HasPrefix(line, "```"):
		cure = "; remove the Markdown fence that was copied with the text"
	case pasted(text[start:]):
		cure = "; this looks like a space or a quote but is not one, so type it again"
	case strings.Contains(syntax.Message, "escape") && strings.ContainsFunc(line, func(r rune) bool { return r > unicode.MaxASCII }):
		// In Shift JIS, GBK and Big5 the second byte of a character may be a backslash.
		cure = "; save the file as UTF-8, and put text that has backslashes in single quotes"
	case strings.Contains(syntax.Message, "escape"):
		cure = "; put text that has backslashes in single quotes"
	case match != nil && strings.Contains(line[strings.IndexByte(line, '='):], "["):
		cure = "; put each item that is not a plain number in quotes"
	case match != nil:
		cure = fmt.Sprintf("; put the value in quotes: %q", match[1])
	}
	return fmt.Errorf("%s:%d: %s%s", name, number, syntax.Message, cure)
}

// pasted reports whether text starts with a word processor's space or quote.
func pasted(text string) bool {
	r, _ := utf8.DecodeRuneInString(text)
	return r > unicode.MaxASCII && unicode.In(r, unicode.Zs, unicode.Cf, unicode.Quotation_Mark)
}

// locator refuses every value, because an error is the only place where the
// library tells a key's position.
type locator struct{}

func (*locator) UnmarshalTOML(any) error { return errors.ErrUnsupported }

// line gives where a key is written, or 0. A table that is only implied, as
// link is by [link.west], is found at its first member.
func (d *document) line(key toml.Key) int {
	if len(key) == 0 {
		return 0
	}
	for _, written := range d.meta.Keys() {
		if len(written) >= len(key) && slices.Equal(written[:len(key)], key) {
			key = written
			break
		}
	}
	line := 0
	members := d.top
	for _, part := range key {
		primitive, ok := members[part]
		if !ok {
			break
		}
		var at toml.ParseError
		if errors.As(d.meta.PrimitiveDecode(primitive, &locator{}), &at) {
			line = max(line, at.Position.Line)
		}
		members = nil
		if d.meta.PrimitiveDecode(primitive, &members) != nil {
			break
		}
	}
	return line
}

// failure has a line for each error so far, or is nil.
func (d *document) failure() error {
	if len(d.errors.kept) == 0 {
		return nil
	}
	return errors.New(strings.Join(d.errors.lines(d.name), "\n"))
}

type finding struct {
	line int
	text string
}

// findings keeps the first maxFindings and counts the rest.
type findings struct {
	kept []finding
	more int
}

func (f *findings) add(v value, format string, args ...any) {
	if len(f.kept) == maxFindings {
		f.more++
		return
	}
	where, line := v.doc.name, v.doc.line(v.key)
	if line > 0 {
		where = fmt.Sprintf("%s:%d", where, line)
	}
	if len(v.key) > 0 {
		where += ": " + v.key.String()
	}
	f.kept = append(f.kept, finding{line, where + ": " + fmt.Sprintf(format, args...)})
}

// lines gives the findings in the order of the file.
func (f *findings) lines(name string) []string {
	slices.SortStableFunc(f.kept, func(a, b finding) int { return cmp.Compare(a.line, b.line) })
	var lines []string
	for _, found := range f.kept {
		lines = append(lines, found.text)
	}
	if f.more > 0 {
		lines = append(lines, fmt.Sprintf("%s: and %d more", name, f.more))
	}
	return lines
}
