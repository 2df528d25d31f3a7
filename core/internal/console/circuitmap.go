package console

import (
	"math"
	"net/http"
	"slices"
	"strings"

	"github.com/softswitch/softswitch/core/internal/admin"
	"github.com/softswitch/softswitch/core/internal/circuit"
	"github.com/softswitch/softswitch/core/internal/engine"
	"github.com/softswitch/softswitch/core/internal/exchange"
	"github.com/softswitch/softswitch/core/isup"
)

// circuitMap serves a page of trunks at one letter for each circuit.
type circuitMap struct{ engine *engine.Engine }

type mapPage struct {
	Total  int        `json:"total"` // of the trunks that match
	Trunks []trunkMap `json:"trunks"`
}

type trunkMap struct {
	Name      string        `json:"name"`
	PointCode int           `json:"point_code"`
	SIP       bool          `json:"sip,omitempty"`
	Available bool          `json:"available"`
	Ranges    [][2]isup.CIC `json:"ranges"`
	States    string        `json:"states"`
}

func (m circuitMap) serve(w http.ResponseWriter, r *http.Request) error {
	limit, err := admin.Number(r, "limit", 20, 1, 100)
	if err != nil {
		return err
	}
	offset, err := admin.Number(r, "offset", 0, 0, math.MaxInt32)
	if err != nil {
		return err
	}
	p, err := m.read(r.URL.Query().Get("match"), offset, limit)
	if err == nil {
		admin.JSON(w, p)
	}
	return err
}

// read takes one turn of the loop for each trunk, so that signalling goes on between them.
func (m circuitMap) read(match string, offset, limit int) (mapPage, error) {
	var names []string
	err := m.engine.Do(func(x *exchange.Exchange) {
		for _, t := range x.Circuits.Trunks {
			names = append(names, t.Name)
		}
	})
	match = strings.ToLower(match)
	names = slices.DeleteFunc(names, func(name string) bool { return !strings.Contains(strings.ToLower(name), match) })
	p := mapPage{Total: len(names), Trunks: []trunkMap{}}
	for i := offset; i < len(names) && i-offset < limit && err == nil; i++ {
		err = m.engine.Do(func(x *exchange.Exchange) {
			if circuits, gone := x.Circuits.Select(names[i], nil); gone == nil {
				p.Trunks = append(p.Trunks, mapOf(x.Circuits.Trunk(names[i]), circuits))
			}
		})
	}
	return p, err
}

func mapOf(t *circuit.Trunk, circuits []*circuit.Circuit) trunkMap {
	m := trunkMap{Name: t.Name, PointCode: t.PointCode.Shown(), SIP: t.PointCode.Internal(), Available: t.Available(), Ranges: [][2]isup.CIC{}}
	letters := make([]byte, len(circuits))
	for i, c := range circuits {
		letters[i] = letter(c.Status())
		if last := len(m.Ranges) - 1; last >= 0 && m.Ranges[last][1]+1 == c.CIC {
			m.Ranges[last][1] = c.CIC
		} else {
			m.Ranges = append(m.Ranges, [2]isup.CIC{c.CIC, c.CIC})
		}
	}
	m.States = string(letters)
	return m
}

// letter ranks the states as circuit.Census does: a blocked circuit that still
// carries its call is busy.
func letter(s circuit.Status) byte {
	switch {
	case s.Unequipped, s.TransmissionFault, s.State == "resetting", s.State == "awaiting_recheck", s.State == "awaiting_check":
		return 'x'
	case s.State != "idle":
		return 'b'
	case s.LocalMaintenance, s.LocalHardware:
		return 'l'
	case s.RemoteMaintenance, s.RemoteHardware:
		return 'r'
	}
	return 'i'
}
