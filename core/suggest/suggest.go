// Package suggest finds the name that a misspelt one was meant to be. It is
// public only because the command, the core and the Lua runtime all use it, and
// is for this project's own use.
package suggest

import (
	"fmt"
	"strings"

	"github.com/agnivade/levenshtein"
)

// Nearest gives the known name closest to word, or "" if none is close.
func Nearest(word string, known []string) string {
	if len(word) > 100 {
		return ""
	}
	best, least := "", max(2, len(word)/3)+1
	for _, name := range known {
		if d := levenshtein.ComputeDistance(strings.ToLower(word), strings.ToLower(name)); d < least || d == least && name < best {
			best, least = name, d
		}
	}
	return best
}

// Hint gives the end of an error message: the nearest name, or all of them if
// they are few, or nothing.
func Hint(word string, known []string) string {
	if name := Nearest(word, known); name != "" {
		return fmt.Sprintf("; did you mean %q?", name)
	}
	if len(known) == 0 || len(known) > 12 {
		return ""
	}
	return "; the choices are " + strings.Join(known, ", ")
}
