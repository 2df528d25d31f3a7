package conformance

import (
	"encoding/hex"
	"maps"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/softswitch/softswitch/core/isup"
	"github.com/softswitch/softswitch/core/suggest"
)

func arguments(args []string, count int) []string {
	if len(args) != count {
		fail("it takes %d arguments, not %d", count, len(args))
	}
	return args
}

// first parts a statement's subject from the words after it.
func first(args []string) (string, []string) {
	if len(args) == 0 {
		fail("an argument is missing")
	}
	return args[0], args[1:]
}

func choice(text string, among ...string) int {
	i := slices.Index(among, text)
	if i < 0 {
		fail("%q is not one of %s", text, strings.Join(among, ", "))
	}
	return i
}

func number(text string) int { return int(must(strconv.ParseUint(text, 10, 31))) }

func octets(text string) []byte { return must(hex.DecodeString(text)) }

// circuits reads "east:1-3,5". A trunk's name alone gives nil, for all.
func circuits(text string) (trunk string, cics []isup.CIC) {
	trunk, list, some := strings.Cut(text, ":")
	if some {
		cics = circuitList(list)
	}
	return trunk, cics
}

func circuitList(text string) (cics []isup.CIC) {
	for part := range strings.SplitSeq(text, ",") {
		low, high, isRange := strings.Cut(part, "-")
		if !isRange {
			high = low
		}
		from, to := must(strconv.ParseUint(low, 10, 12)), must(strconv.ParseUint(high, 10, 12))
		if from > to {
			fail("the range %s runs backwards", part)
		}
		for cic := from; cic <= to; cic++ {
			cics = append(cics, isup.CIC(cic))
		}
	}
	return slices.Compact(slices.Sorted(slices.Values(cics)))
}

// keys gives what each key of "key=value" does.
type keys map[string]func(value string)

func (k keys) apply(words []string) {
	for _, word := range words {
		key, value, _ := strings.Cut(word, "=")
		if k[key] == nil {
			fail("%q is not a key here%s", key, suggest.Hint(key, slices.Sorted(maps.Keys(k))))
		}
		k[key](value)
	}
}

func toText(to *string) func(string) { return func(text string) { *to = text } }

func toNumber(to *int) func(string) { return func(text string) { *to = number(text) } }

func toFlag(to *bool) func(string) {
	return func(text string) { *to = choice(text, "false", "true") == 1 }
}

func toDuration(to *time.Duration) func(string) {
	return func(text string) { *to = must(time.ParseDuration(text)) }
}

func toName[T ~uint8](to *T, names isup.Names[T]) func(string) {
	return func(text string) { *to = must(names.Parse(text)) }
}

// compare checks each "key=value" against what is so.
func compare(words []string, actual map[string]string) {
	k := keys{}
	for key, value := range actual {
		k[key] = func(want string) {
			if value != want {
				fail("it has %s=%s", key, value)
			}
		}
	}
	k.apply(words)
}

func compareCounts(words []string, counts map[string]uint64) {
	actual := map[string]string{}
	for name, count := range counts {
		actual[name] = strconv.FormatUint(count, 10)
	}
	compare(words, actual)
}
