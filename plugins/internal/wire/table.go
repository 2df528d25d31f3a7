package wire

import (
	"errors"
	"fmt"
	"math"

	"github.com/softswitch/softswitch/core/policy"
	"github.com/softswitch/softswitch/plugins/internal/pb"
)

// The limits of a table are those of call.vars in Lua.
const (
	maxValues = 1000
	maxText   = 64 << 10
	maxDepth  = 8
)

// tableLimit counts what a table holds, in either direction.
type tableLimit struct{ values, text int }

func (l *tableLimit) add(v policy.Value, key string, depth int) error {
	l.values, l.text = l.values+1, l.text+len(key)
	switch v := v.(type) {
	case policy.Text:
		l.text += len(v)
	case policy.Number:
		if math.IsNaN(float64(v)) || math.IsInf(float64(v), 0) {
			return errors.New("a number must be finite")
		}
	case policy.List, policy.Table:
		if depth == maxDepth {
			return fmt.Errorf("tables are nested more than %d deep, or one contains itself", maxDepth)
		}
	case policy.Bool:
	default:
		return errors.New("a value must be text, a number, a boolean, a list or a table")
	}
	if l.values > maxValues || l.text > maxText {
		return fmt.Errorf("a table has at most %d values and %d KB of text", maxValues, maxText>>10)
	}
	return nil
}

// encodeTable copies a table.
func encodeTable(t policy.Table) (*pb.Table, error) { return new(tableLimit).encodeTable(t, 1) }

func (l *tableLimit) encodeTable(t policy.Table, depth int) (*pb.Table, error) {
	m := &pb.Table{}
	for key, v := range t {
		value, err := l.encode(v, key, depth)
		if err != nil {
			return nil, fmt.Errorf("%.40q: %w", key, err)
		}
		m.Entries = append(m.Entries, &pb.Table_Entry{Key: []byte(key), Value: value})
	}
	return m, nil
}

func (l *tableLimit) encode(v policy.Value, key string, depth int) (*pb.Value, error) {
	if err := l.add(v, key, depth); err != nil {
		return nil, err
	}
	m := &pb.Value{}
	switch v := v.(type) {
	case policy.Text:
		m.Kind = &pb.Value_Text{Text: []byte(v)}
	case policy.Number:
		m.Kind = &pb.Value_Number{Number: float64(v)}
	case policy.Bool:
		m.Kind = &pb.Value_Flag{Flag: bool(v)}
	case policy.Table:
		table, err := l.encodeTable(v, depth+1)
		return &pb.Value{Kind: &pb.Value_Table{Table: table}}, err
	case policy.List:
		list := &pb.List{}
		for _, item := range v {
			value, err := l.encode(item, "", depth+1)
			if err != nil {
				return nil, err
			}
			list.Values = append(list.Values, value)
		}
		m.Kind = &pb.Value_List{List: list}
	}
	return m, nil
}

// decodeTable gives a table that is never nil.
func decodeTable(m *pb.Table) (policy.Table, error) { return new(tableLimit).decodeTable(m, 1) }

func (l *tableLimit) decodeTable(m *pb.Table, depth int) (policy.Table, error) {
	t := policy.Table{}
	for _, entry := range m.GetEntries() {
		key := string(entry.GetKey())
		value, err := l.decode(entry.GetValue(), key, depth)
		if err != nil {
			return nil, fmt.Errorf("%.40q: %w", key, err)
		}
		t[key] = value
	}
	return t, nil
}

func (l *tableLimit) decode(m *pb.Value, key string, depth int) (v policy.Value, err error) {
	switch kind := m.GetKind().(type) {
	case *pb.Value_Text:
		v = policy.Text(kind.Text)
	case *pb.Value_Number:
		v = policy.Number(kind.Number)
	case *pb.Value_Flag:
		v = policy.Bool(kind.Flag)
	case *pb.Value_Table:
		if err := l.add(policy.Table(nil), key, depth); err != nil {
			return nil, err
		}
		return l.decodeTable(kind.Table, depth+1)
	case *pb.Value_List:
		list := policy.List{}
		if err := l.add(list, key, depth); err != nil {
			return nil, err
		}
		for _, item := range kind.List.GetValues() {
			if v, err = l.decode(item, "", depth+1); err != nil {
				return nil, err
			}
			list = append(list, v)
		}
		return list, nil
	}
	return v, l.add(v, key, depth)
}
