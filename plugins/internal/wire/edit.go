package wire

import (
	"bytes"
	"errors"
	"fmt"
	"maps"
	"reflect"
	"slices"

	"github.com/softswitch/softswitch/core/isup"
	"github.com/softswitch/softswitch/core/policy"
	"github.com/softswitch/softswitch/plugins/internal/pb"
)

// encodeEdit gives the difference between two calls, or nil. A plugin sends only
// that, so it cannot erase a field that is newer than it is.
func encodeEdit(from, to *policy.Call) (*pb.Edit, error) {
	var d difference
	if from.Called != to.Called {
		d.edit().Called = new(text(to.Called))
	}
	if from.Calling != to.Calling {
		d.edit().Calling = new(text(to.Calling))
	}
	if from.Complete != to.Complete {
		d.edit().Complete = new(to.Complete)
	}
	if from.CalledNature != to.CalledNature {
		d.edit().CalledNature = new(uint32(to.CalledNature))
	}
	if from.CallingNature != to.CallingNature {
		d.edit().CallingNature = new(uint32(to.CallingNature))
	}
	if from.Presentation != to.Presentation {
		d.edit().Presentation = new(uint32(to.Presentation))
	}
	if from.Category != to.Category {
		d.edit().Category = new(uint32(to.Category))
	}
	if from.Medium != to.Medium {
		d.edit().Medium = new(uint32(to.Medium))
	}
	if from.Preference != to.Preference {
		d.edit().Preference = new(uint32(to.Preference))
	}
	if from.Essential != to.Essential {
		d.edit().EndToEndEssential = new(to.Essential)
	}
	if from.Hops != to.Hops {
		d.edit().Hops = new(int64(to.Hops))
	}
	if !slices.Equal(from.TransitNetworks, to.TransitNetworks) {
		d.edit().TransitNetworks = &pb.TransitNetworks{Networks: texts(to.TransitNetworks)}
	}
	var err error
	if len(from.Vars)+len(to.Vars) > 0 && !reflect.DeepEqual(from.Vars, to.Vars) {
		if d.edit().Vars, err = encodeTable(to.Vars); err != nil {
			return nil, fmt.Errorf("vars: %w", err)
		}
	}
	if to.IAM != nil && !bytes.Equal(from.IAM, to.IAM) {
		d.edit().Parameters, err = changedParameters(from.IAM, to.IAM)
	}
	return d.found, err
}

type difference struct{ found *pb.Edit }

func (d *difference) edit() *pb.Edit {
	if d.found == nil {
		d.found = &pb.Edit{}
	}
	return d.found
}

func changedParameters(from, to isup.Message) (changes []*pb.Parameter, err error) {
	if _, err := isup.ParseBody(to); err != nil || to.Type() != isup.IAM {
		return nil, errors.New("the call's IAM is not a sound one: change it only with SetParam")
	}
	if from == nil {
		from = isup.New(isup.IAM) // as SetParam does
	}
	before, after := parameters(from), parameters(to)
	for _, code := range slices.Sorted(maps.Keys(before)) {
		if after[code] == nil {
			changes = append(changes, &pb.Parameter{Code: uint32(code)})
		}
	}
	for code, value := range to.Params() {
		if !slices.EqualFunc(before[code], after[code], bytes.Equal) {
			changes = append(changes, &pb.Parameter{Code: uint32(code), Value: value})
		}
	}
	return changes, nil
}

func parameters(m isup.Message) map[isup.Code][][]byte {
	all := map[isup.Code][][]byte{}
	for code, value := range m.Params() {
		all[code] = append(all[code], value)
	}
	return all
}

// reader keeps the first fault in a reply.
type reader struct{ err error }

func (r *reader) fail(err error) {
	if r.err == nil {
		r.err = err
	}
}

// octet refuses what a conversion would wrap into a valid code.
func octet[T ~uint8, W ~uint32 | ~int32](r *reader, field string, value W) T {
	if value < 0 || value > 255 {
		r.fail(fmt.Errorf("%s cannot be %d", field, int64(value)))
	}
	return T(value)
}

func setOctet[T ~uint8](r *reader, field string, to *T, value *uint32) {
	if value != nil {
		*to = octet[T](r, field, *value)
	}
}

func set[T any](to, value *T) {
	if value != nil {
		*to = *value
	}
}

func (r *reader) integer(field string, value int64) int {
	if int64(int32(value)) != value {
		r.fail(fmt.Errorf("%s cannot be %d", field, value))
	}
	return int(value)
}

// edit replaces the call's slices and table, and never writes into them.
func (r *reader) edit(c *policy.Call, e *pb.Edit) {
	if e == nil {
		return
	}
	set(&c.Called, e.Called)
	set(&c.Calling, e.Calling)
	set(&c.Complete, e.Complete)
	set(&c.Essential, e.EndToEndEssential)
	setOctet(r, "called_nature", &c.CalledNature, e.CalledNature)
	setOctet(r, "calling_nature", &c.CallingNature, e.CallingNature)
	setOctet(r, "presentation", &c.Presentation, e.Presentation)
	setOctet(r, "category", &c.Category, e.Category)
	setOctet(r, "medium", &c.Medium, e.Medium)
	setOctet(r, "preference", &c.Preference, e.Preference)
	if e.Hops != nil {
		c.Hops = r.integer("hops", *e.Hops)
	}
	if e.TransitNetworks != nil {
		c.TransitNetworks = e.TransitNetworks.Networks
	}
	if e.Vars != nil {
		var err error
		if c.Vars, err = decodeTable(e.Vars); err != nil {
			r.fail(fmt.Errorf("vars: %w", err))
		}
	}
	if len(e.Parameters) > 255 {
		r.fail(errors.New("an edit has at most 255 parameters"))
		return
	}
	for _, p := range e.Parameters {
		r.fail(c.SetParam(octet[isup.Code](r, "a parameter code", p.GetCode()), p.GetValue()))
	}
}
