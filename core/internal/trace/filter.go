package trace

import (
	"fmt"
	"slices"
	"strings"

	"github.com/softswitch/softswitch/core/isup"
)

// Filter chooses calls. What is empty allows any.
type Filter struct {
	// Number is some digits of the called or calling number, as received or as sent.
	Number string `json:"number"`
	Trunk  string `json:"trunk"`
}

var punctuation = strings.NewReplacer(" ", "", "-", "", ".", "", "(", "", ")", "", "+", "")

// Digits reads a number to look for, as people write it. No text is any number.
func Digits(number string) (string, error) {
	digits := strings.ToUpper(punctuation.Replace(number))
	if number != "" && (digits == "" || isup.CheckDigits(digits) != nil) {
		return "", fmt.Errorf("%.60q is not a number to look for: give 1 to %d digits", number, isup.MaxDigits)
	}
	return digits, nil
}

func (f Filter) matches(s *story) bool {
	return (f.Trunk == "" || slices.Contains(s.trunks, f.Trunk)) &&
		(f.Number == "" || slices.ContainsFunc(s.numbers, func(n string) bool { return strings.Contains(n, f.Number) }))
}
