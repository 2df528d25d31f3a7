package offline

import (
	"cmp"
	"encoding/hex"
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"reflect"
	"slices"
	"strconv"
	"strings"

	"github.com/softswitch/softswitch/core/isup"
	"github.com/softswitch/softswitch/core/policy"
	"github.com/softswitch/softswitch/core/suggest"
)

// Request is a call and the situation that it meets. What is left out is that of
// an ordinary national speech call on an idle exchange.
type Request struct {
	From            string   `json:"from"`
	CIC             *int     `json:"cic"`
	Called          string   `json:"called"`
	Complete        *bool    `json:"complete"` // ST follows the last digit (true)
	CalledNature    Coded    `json:"called_nature"`
	Calling         string   `json:"calling"`
	CallingNature   Coded    `json:"calling_nature"`
	Presentation    Coded    `json:"presentation"`
	Category        Coded    `json:"category"`
	Medium          Coded    `json:"medium"`
	Preference      Coded    `json:"isup_preference"`
	TransitNetworks []string `json:"transit_networks"`
	Hops            *int     `json:"hops"`
	Reroutes        int      `json:"reroutes"`
	Params          []string `json:"params"` // each CODE=HEX
	Digits          []string `json:"digits"` // each a SAM

	// These answer a request for information.
	RequestedCalling  string `json:"requested_calling"`
	RequestedCategory Coded  `json:"requested_category"`

	Time      string   `json:"time"` // RFC 3339; by default that of the previous call, or of loading
	Load      int      `json:"load"`
	Full      []string `json:"full"`
	Down      []string `json:"down"`
	Congested []string `json:"congested"`
	// Replies is what each IAM meets in turn: "answer", "back_off", or a cause, which
	// ",counter=N" and ",inhibit" may follow. Any further IAM is answered.
	Replies []Coded `json:"replies"`
}

// Coded is a name or a number.
type Coded string

// UnmarshalJSON takes a string, a number or null.
func (c *Coded) UnmarshalJSON(data []byte) error {
	if data[0] != '"' && string(data) != "null" {
		*c = Coded(data)
		return nil
	}
	return json.Unmarshal(data, (*string)(c))
}

// readRequest reads a request from a table that has its JSON names.
func readRequest(table policy.Table) (r Request, err error) {
	known := jsonNames[Request]()
	for _, name := range slices.Sorted(maps.Keys(table)) {
		if !slices.Contains(known, name) {
			return r, fmt.Errorf("a call has no field %q%s", name, suggest.Hint(name, known))
		}
	}
	data, err := json.Marshal(table)
	if err == nil {
		err = json.Unmarshal(data, &r)
	}
	if wrong := new(json.UnmarshalTypeError); errors.As(err, &wrong) {
		kinds := map[reflect.Kind]string{
			reflect.String: "text in quotes", reflect.Slice: "a list in braces", reflect.Int: "a whole number", reflect.Bool: "true or false",
		}
		err = fmt.Errorf("%s: write %s", wrong.Field, kinds[wrong.Type.Kind()])
	}
	return r, err
}

func jsonNames[T any]() (names []string) {
	for _, f := range reflect.VisibleFields(reflect.TypeFor[T]()) {
		names = append(names, f.Tag.Get("json"))
	}
	return names
}

// faults collects what is wrong with a request.
type faults []error

func (f *faults) note(field string, err error) {
	if err != nil {
		*f = append(*f, fmt.Errorf("%s: %w", field, err))
	}
}

func (f *faults) within(field string, n, most int) uint8 {
	if n < 0 || n > most {
		f.note(field, fmt.Errorf("it is 0 to %d, not %d", most, n))
	}
	return uint8(n)
}

func (f *faults) digits(field string, numbers ...string) {
	for _, number := range numbers {
		f.note(field, isup.CheckDigits(number))
	}
}

func coded[T ~uint8](f *faults, field string, text Coded, names isup.Names[T]) T {
	value, err := names.Parse(string(text))
	if err != nil {
		f.note(field, fmt.Errorf("%w%s", err, suggest.Hint(string(text), names.All())))
	}
	return value
}

// script is all that the neighbours will say.
type script struct {
	iam, inf isup.Message
	sams     []isup.Message
	replies  []isup.Message
}

func (r *Request) script() (s script, err error) {
	var f faults
	f.digits("called", r.Called)
	f.digits("calling", r.Calling, r.RequestedCalling)
	f.digits("digits", r.Digits...)
	f.digits("transit_networks", r.TransitNetworks...)
	f.within("the number of transit_networks", len(r.TransitNetworks), policy.MaxTransitNetworks)
	f.within("load", r.Load, 2)
	if f != nil {
		return s, errors.Join(f...)
	}
	complete := r.Complete == nil || *r.Complete
	called := isup.Number{
		Digits: r.Called, ST: complete && len(r.Digits) == 0, Indicators: isup.PlanE164,
		Nature: coded(&f, "called_nature", cmp.Or(r.CalledNature, "national"), isup.Natures),
	}
	calling := isup.Number{
		Digits: r.Calling, Indicators: isup.PlanE164 | isup.NetworkProvided,
		Nature: coded(&f, "calling_nature", cmp.Or(r.CallingNature, "national"), isup.Natures),
	}
	calling.SetPresentation(coded(&f, "presentation", cmp.Or(r.Presentation, "allowed"), isup.Presentations))
	category := coded(&f, "category", cmp.Or(r.Category, "ordinary"), isup.Categories)

	var optional []isup.Param
	if r.Calling != "" {
		optional = append(optional, isup.CallingNumber.Octets(calling.Value()...))
	}
	for _, network := range r.TransitNetworks {
		optional = append(optional, isup.TransitNetwork(network))
	}
	if r.Hops != nil {
		optional = append(optional, isup.HopCounter.Octets(f.within("hops", *r.Hops, 31)))
	}
	if r.Reroutes != 0 {
		optional = append(optional, isup.AutomaticRerouting.Octets(isup.Rerouting{Counter: f.within("reroutes", r.Reroutes, 63)}.Value()...))
	}
	for _, text := range r.Params {
		param, err := readParam(text)
		f.note("params", err)
		optional = append(optional, param)
	}
	if f != nil {
		return s, errors.Join(f...)
	}
	s.iam = isup.New(isup.IAM, append(optional, isup.CalledNumber.Octets(called.Value()...))...)
	if len(s.iam) == 0 || len(s.iam) > isup.MaxLength {
		return s, isup.ErrTooLong
	}
	s.iam.Set(isup.ForwardISUP, 1).Set(isup.CategoryField, uint8(category)).
		Set(isup.MediumField, uint8(coded(&f, "medium", cmp.Or(r.Medium, "speech"), isup.Media))).
		Set(isup.ISUPPreference, uint8(coded(&f, "isup_preference", cmp.Or(r.Preference, "preferred"), isup.Preferences)))

	if r.RequestedCategory != "" {
		category = coded(&f, "requested_category", r.RequestedCategory, isup.Categories)
	}
	s.inf = isup.New(isup.INF, isup.CallingCategory.Octets(byte(category))).Set(isup.CategoryResponse, 1).Set(isup.CallingResponse, 1)
	if calling.Digits = cmp.Or(r.RequestedCalling, r.Calling); calling.Digits != "" {
		s.inf = s.inf.With(isup.CallingNumber, calling.Value()).Set(isup.CallingResponse, 3)
	}
	for i, digits := range r.Digits {
		s.sams = append(s.sams, isup.New(isup.SAM, isup.Subsequent(digits, complete && i == len(r.Digits)-1)))
	}
	for _, reply := range r.Replies {
		s.replies = append(s.replies, f.reply(string(reply)))
	}
	return s, errors.Join(f...)
}

func readParam(text string) (isup.Param, error) {
	name, octets, found := strings.Cut(text, "=")
	code, badCode := strconv.ParseUint(name, 0, 8)
	value, badValue := hex.DecodeString(octets)
	if !found || badCode != nil || badValue != nil {
		return isup.Param{}, fmt.Errorf("%q is not CODE=HEX, such as 0x3f=0313", text)
	}
	return isup.Code(code).Octets(value...), policy.CheckParam(isup.Code(code), value)
}

func (f *faults) reply(text string) isup.Message {
	words := strings.Split(strings.ReplaceAll(text, " ", ""), ",")
	switch text {
	case "answer":
		return isup.New(isup.ANM)
	case "back_off":
		return isup.New(isup.OLM)
	}
	cause, err := isup.Causes.Parse(words[0])
	if err != nil {
		f.note("replies", fmt.Errorf("%w%s", err, suggest.Hint(words[0], append(isup.Causes.All(), "answer", "back_off"))))
	}
	rel := isup.New(isup.REL, cause.Param(isup.LocationTransit))
	var rerouting isup.Rerouting
	for _, word := range words[1:] {
		number, counts := strings.CutPrefix(word, "counter=")
		switch n, err := strconv.Atoi(number); {
		case word == "inhibit":
			rerouting.Inhibited = true
		case counts && err == nil:
			rerouting.Counter = f.within("replies: counter", n, 63)
		default:
			f.note("replies", fmt.Errorf("%q is neither counter=N nor inhibit", word))
		}
		rel = rel.With(isup.AutomaticRerouting, rerouting.Value())
	}
	return rel
}
