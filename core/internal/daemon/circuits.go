package daemon

import (
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net/http"

	"github.com/softswitch/softswitch/core/internal/admin"
	"github.com/softswitch/softswitch/core/internal/call"
	"github.com/softswitch/softswitch/core/internal/circuit"
	"github.com/softswitch/softswitch/core/internal/config"
	"github.com/softswitch/softswitch/core/internal/engine"
	"github.com/softswitch/softswitch/core/internal/survey"
	"github.com/softswitch/softswitch/core/isup"
)

type circuitStatus struct {
	circuit.Status
	Call      string `json:"call,omitempty"`
	CallState string `json:"call_state,omitempty"`
}

// describeCircuit adds the circuit's call, with the timers that it runs.
func describeCircuit(c *circuit.Circuit) circuitStatus {
	s := circuitStatus{Status: c.Status()}
	if owner, ok := c.Owner.(*call.Call); ok {
		of := owner.Status()
		s.Call, s.CallState, s.Timers = of.ID.String(), of.State, append(s.Timers, of.Timers...)
	}
	return s
}

// readCircuits gives nil, which means all, for no text.
func readCircuits(text string) ([]isup.CIC, error) {
	if text == "" {
		return nil, nil
	}
	cics, err := config.ParseCircuits(text)
	if err != nil {
		return nil, fmt.Errorf("circuits: %w", err)
	}
	return cics, nil
}

func (k *control) describeCircuits(trunk string, cics []isup.CIC) (list []circuitStatus, err error) {
	err = survey.Circuits(k.Engine, trunk, cics, func(c *circuit.Circuit) {
		if list == nil { // growing it would cost the loop more than filling it
			list = make([]circuitStatus, 0, cmp.Or(len(cics), len(c.Trunk.Circuits)))
		}
		list = append(list, describeCircuit(c))
	})
	return list, admin.WithStatus(http.StatusNotFound, err)
}

// circuits writes each trunk before it reads the next, so a listing of any
// length needs the memory of one.
func (k *control) circuits(w http.ResponseWriter, r *http.Request) error {
	trunk := r.URL.Query().Get("trunk")
	cics, err := readCircuits(r.URL.Query().Get("circuits"))
	var list []circuitStatus
	var rest []string
	switch {
	case err != nil:
	case trunk != "":
		list, err = k.describeCircuits(trunk, cics)
	case cics != nil:
		err = errors.New("circuits needs a trunk")
	default:
		rest, err = survey.TrunkNames(k.Engine)
	}
	if err != nil {
		return err
	}
	w.Header().Set("Content-Type", "application/json")
	_, err = io.WriteString(w, "[")
	for comma := ""; err == nil; rest = rest[1:] {
		if len(list) > 0 {
			text, _ := json.Marshal(list) // it is plain data
			_, err = fmt.Fprintf(w, "%s%s", comma, text[1:len(text)-1])
			comma = ","
		}
		if len(rest) == 0 {
			_, _ = io.WriteString(w, "]\n") // the client has gone
			return nil
		}
		var failure error
		if list, failure = k.describeCircuits(rest[0], nil); errors.Is(failure, engine.ErrStopped) { // or else a reload removed it
			err = failure
		}
	}
	panic(http.ErrAbortHandler) // so that a part is not taken for the whole
}
