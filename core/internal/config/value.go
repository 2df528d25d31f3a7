package config

import (
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/BurntSushi/toml"

	"github.com/softswitch/softswitch/core/internal/mtp"
	"github.com/softswitch/softswitch/core/suggest"
)

// value is what the file has for a key. Each typed reader stores it and returns
// true, or leaves the default in place: silently if the key is absent, and with
// an error if the value is wrong.
type value struct {
	doc *document
	key toml.Key
	raw any // as the TOML library gives it; nil if absent
}

func (v value) present() bool { return v.raw != nil }

func (v value) fail(format string, args ...any) bool {
	v.doc.errors.add(v, format, args...)
	return false
}

func (v value) warn(format string, args ...any) { v.doc.warnings.add(v, format, args...) }

// expected reports a value that is present and is not what the key takes.
func (v value) expected(what string) bool {
	var found string
	switch raw := v.raw.(type) {
	case nil:
		return false
	case string:
		found = fmt.Sprintf("%.80q", raw)
	case []any:
		found = "a list"
	case map[string]any:
		found = "a table"
	case []map[string]any:
		found = "a table in double brackets"
	case time.Time:
		found = "a date or time"
	case float64:
		found = "a number with a fraction"
	default:
		found = fmt.Sprint(raw)
	}
	return v.fail("found %s; write %s", found, what)
}

func (v value) text(to *string) bool {
	text, ok := v.raw.(string)
	if !ok || text == "" {
		return v.expected("some text in quotes")
	}
	*to = text
	return true
}

// path reads a file name, which is relative to the folder dir.
func (v value) path(to *string, dir string) bool {
	var name string
	if !v.text(&name) {
		return false
	}
	if !filepath.IsAbs(name) {
		name = filepath.Join(dir, name)
	}
	*to = name
	return true
}

// file is path for a file that must exist.
func (v value) file(to *string, dir string) bool {
	if !v.path(to, dir) {
		return false
	}
	if info, err := os.Stat(*to); err != nil || info.IsDir() {
		return v.fail("there is no file %q; paths start at the configuration's folder", *to)
	}
	return true
}

func (v value) boolean(to *bool) bool {
	b, ok := v.raw.(bool)
	if !ok {
		return v.expected("true or false, without quotes")
	}
	*to = b
	return true
}

func integer[T int | uint32](v value, to *T, least, most T) bool {
	n, ok := v.raw.(int64)
	if !ok || n < int64(least) || n > int64(most) {
		return v.expected(fmt.Sprintf("a whole number from %d to %d, without quotes", least, most))
	}
	*to = T(n)
	return true
}

func (v value) duration(to *time.Duration, least, most time.Duration) bool {
	text, _ := v.raw.(string)
	d, err := time.ParseDuration(text)
	switch {
	case err != nil:
		return v.expected(`a duration with its unit, in quotes: "500ms", "20s", "5m"`)
	case d < least || d > most:
		return v.expected(fmt.Sprintf("a duration from %s to %s", brief(least), brief(most)))
	}
	*to = d
	return true
}

// interval reads how often something is done; "0s" is never.
func (v value) interval(to *time.Duration, least time.Duration) bool {
	if !v.duration(to, 0, longest) {
		return false
	}
	if *to != 0 && *to < least {
		return v.expected(fmt.Sprintf(`at least %s, or "0s" to turn it off`, brief(least)))
	}
	return true
}

// brief writes a duration as an operator would: 5m, and not 5m0s.
func brief(d time.Duration) string {
	switch {
	case d == 0:
	case d%time.Hour == 0:
		return fmt.Sprintf("%dh", d/time.Hour)
	case d%time.Minute == 0:
		return fmt.Sprintf("%dm", d/time.Minute)
	case d%time.Second == 0:
		return fmt.Sprintf("%ds", d/time.Second)
	}
	return d.String()
}

// word gives text or a whole number as text, for keys that take either.
func (v value) word() (string, bool) {
	if n, ok := v.raw.(int64); ok {
		return strconv.FormatInt(n, 10), true
	}
	text, ok := v.raw.(string)
	return text, ok
}

// choice reads one of the names, and gives its index.
func choice[T ~uint8 | ~int](v value, to *T, names ...string) bool {
	word, _ := v.word()
	if i := slices.Index(names, strings.ToLower(word)); i >= 0 {
		*to = T(i)
		return true
	}
	return v.expected("one of " + strings.Join(names, ", ") + nearest(word, names))
}

func nearest(word string, names []string) string {
	if word == "" || suggest.Nearest(word, names) == "" {
		return ""
	}
	return suggest.Hint(word, names)
}

// keyword is choice for a field that holds the name itself.
func (v value) keyword(to *string, names ...string) bool {
	var i int
	if !choice(v, &i, names...) {
		return false
	}
	*to = names[i]
	return true
}

func (v value) pointCode(to *mtp.PointCode) bool {
	word, ok := v.word()
	if !ok {
		return v.expected(`a point code: a number, or 3-8-3 text such as "2-017-4"`)
	}
	code, err := mtp.ParsePointCode(word)
	if err != nil {
		return v.fail("%v", err)
	}
	*to = code
	return true
}

// list reads a list that is not empty and repeats nothing. A single value is a
// list of one.
func list[T comparable](v value, to *[]T, read func(value, *T) bool) bool {
	if !v.present() {
		return false
	}
	items, ok := v.raw.([]any)
	if !ok {
		items = []any{v.raw}
	}
	if len(items) == 0 {
		return v.fail("the list is empty; give it at least one item")
	}
	var all []T
	seen := map[T]bool{}
	for _, raw := range items {
		var item T
		switch {
		case !read(value{v.doc, v.key, raw}, &item):
		case seen[item]:
			v.fail("%q is in the list twice; remove one", fmt.Sprint(raw))
		default:
			seen[item] = true
			all = append(all, item)
		}
	}
	if len(all) < len(items) {
		return false
	}
	*to = all
	return true
}
