package console

import (
	"errors"
	"math"
	"net/http"
	"slices"
	"strings"

	"github.com/softswitch/softswitch/core/internal/admin"
	"github.com/softswitch/softswitch/core/internal/circuit"
	"github.com/softswitch/softswitch/core/internal/engine"
	"github.com/softswitch/softswitch/core/internal/survey"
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
	letters   []byte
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

func (m circuitMap) read(match string, offset, limit int) (mapPage, error) {
	names, err := survey.TrunkNames(m.engine)
	match = strings.ToLower(match)
	names = slices.DeleteFunc(names, func(name string) bool { return !strings.Contains(strings.ToLower(name), match) })
	p := mapPage{Total: len(names), Trunks: []trunkMap{}}
	for i := offset; i < len(names) && i-offset < limit; i++ {
		var t trunkMap
		switch err := survey.Circuits(m.engine, names[i], nil, t.add); {
		case err == nil:
			t.States = string(t.letters)
			p.Trunks = append(p.Trunks, t)
		case errors.Is(err, engine.ErrStopped): // or else a reload removed it
			return p, err
		}
	}
	return p, err
}

// add takes a trunk's circuits in ascending order.
func (m *trunkMap) add(c *circuit.Circuit) {
	if t := c.Trunk; m.letters == nil {
		m.Name, m.PointCode, m.SIP, m.Available = t.Name, t.PointCode.Shown(), t.PointCode.Internal(), t.Available()
	}
	m.letters = append(m.letters, letter(c.Status()))
	if last := len(m.Ranges) - 1; last >= 0 && m.Ranges[last][1]+1 == c.CIC {
		m.Ranges[last][1] = c.CIC
	} else {
		m.Ranges = append(m.Ranges, [2]isup.CIC{c.CIC, c.CIC})
	}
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
