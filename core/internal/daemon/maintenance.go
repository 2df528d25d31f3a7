package daemon

import (
	"cmp"
	"errors"
	"fmt"
	"net/http"
	"slices"
	"strings"
	"time"

	"github.com/softswitch/softswitch/core/internal/admin"
	"github.com/softswitch/softswitch/core/internal/circuit"
	"github.com/softswitch/softswitch/core/internal/exchange"
	"github.com/softswitch/softswitch/core/internal/survey"
	"github.com/softswitch/softswitch/core/isup"
)

type maintenanceRequest struct {
	Command  circuit.Command `json:"command"`
	Trunk    string          `json:"trunk"`
	Circuits *string         `json:"circuits"`
	Hardware bool            `json:"hardware"`
	Timeout  string          `json:"timeout"`
}

// maintenance is a checked request.
type maintenance struct {
	command circuit.Command
	trunk   string
	cics    []isup.CIC
	timeout time.Duration
}

// progress has each circuit of a command in one of its three lists.
type progress struct {
	Done      []isup.CIC      `json:"done"`
	Waiting   []isup.CIC      `json:"waiting"`
	Failed    []failure       `json:"failed"`
	Available bool            `json:"available"`
	Circuits  []circuitStatus `json:"circuits,omitempty"` // after a query
}

type failure struct {
	CIC isup.CIC `json:"cic"`
	Why string   `json:"why"`
}

func (r maintenanceRequest) check() (m maintenance, err error) {
	m = maintenance{command: r.Command, trunk: r.Trunk}
	switch r.Command {
	case circuit.Block, circuit.Unblock:
		if r.Hardware {
			m.command += "-hardware"
		}
	case circuit.ResetCircuits, circuit.Query, circuit.CheckContinuity, circuit.Fault, circuit.Repaired:
		if r.Hardware {
			return m, errors.New("only block and unblock take hardware")
		}
	default:
		return m, fmt.Errorf("command is block, unblock, reset, query, continuity, fault or repaired, not %.40q", r.Command)
	}
	if r.Circuits != nil {
		if *r.Circuits == "" { // as from a variable that was never set
			return m, errors.New("circuits is empty; leave it out to mean the whole trunk")
		}
		if m.cics, err = readCircuits(*r.Circuits); err != nil {
			return m, err
		}
	}
	m.timeout, err = duration("timeout", cmp.Or(r.Timeout, "10s"), time.Minute)
	return m, err
}

func (k *control) maintain(w http.ResponseWriter, r *http.Request) error {
	_, m, err := readChecked(r, maintenanceRequest.check)
	if err != nil {
		return err
	}
	if err := k.do(func(x *exchange.Exchange) error {
		if _, err := x.Circuits.Select(m.trunk, m.cics); err != nil {
			return admin.WithStatus(http.StatusNotFound, err)
		}
		return admin.WithStatus(http.StatusConflict, x.Maintain(m.command, m.trunk, m.cics))
	}); err != nil {
		return err
	}
	p, err := k.progressOf(m)
	for end := time.Now().Add(m.timeout); err == nil && len(p.Waiting) > 0 && time.Now().Before(end) && r.Context().Err() == nil; {
		time.Sleep(50 * time.Millisecond)
		p, err = k.progressOf(m)
	}
	if err == nil {
		admin.JSON(w, p)
	}
	return err
}

func (k *control) maintenanceProgress(w http.ResponseWriter, r *http.Request) error {
	q := r.URL.Query()
	request := maintenanceRequest{Command: circuit.Command(q.Get("command")), Trunk: q.Get("trunk"), Hardware: q.Get("hardware") == "true"}
	if q.Has("circuits") {
		request.Circuits = new(q.Get("circuits"))
	}
	m, err := request.check()
	if err != nil {
		return err
	}
	p, err := k.progressOf(m)
	if err == nil {
		admin.JSON(w, p)
	}
	return err
}

func (k *control) progressOf(m maintenance) (progress, error) {
	p := progress{Done: []isup.CIC{}, Waiting: []isup.CIC{}, Failed: []failure{}}
	err := survey.Circuits(k.Engine, m.trunk, m.cics, func(c *circuit.Circuit) {
		p.Available = c.Trunk.Available()
		switch waiting, why := m.judge(c.Status()); {
		case waiting:
			p.Waiting = append(p.Waiting, c.CIC)
		case why != "":
			p.Failed = append(p.Failed, failure{c.CIC, why})
		default:
			p.Done = append(p.Done, c.CIC)
		}
	})
	if err == nil && m.command == circuit.Query && len(p.Waiting) == 0 {
		p.Circuits, err = k.describeCircuits(m.trunk, m.cics)
	}
	return p, admin.WithStatus(http.StatusNotFound, err)
}

// judge says whether a command still waits on a circuit, or why it has failed.
func (m maintenance) judge(s circuit.Status) (waiting bool, why string) {
	awaits := func(types ...isup.Type) bool {
		return slices.ContainsFunc(types, func(t isup.Type) bool { return slices.Contains(s.Awaiting, t.String()) })
	}
	const undone = "another command has undone it"
	name, hardware := strings.CutSuffix(string(m.command), "-hardware")
	blocked := hardware && s.LocalHardware || !hardware && s.LocalMaintenance
	switch command := circuit.Command(name); {
	case command == circuit.Fault, command == circuit.Repaired:
		if s.TransmissionFault != (command == circuit.Fault) {
			return false, undone
		}
	case command == circuit.Query:
		if s.Neighbour == "" && !s.Unequipped {
			why = "the neighbour did not answer"
		}
		return awaits(isup.CQM), why
	case command == circuit.Unblock && hardware && s.GatewayDown:
		return false, "it stays blocked until its gateway is back"
	case command == circuit.Block && !blocked, command == circuit.Unblock && blocked:
		return false, undone
	case command == circuit.Block && awaits(isup.BLO, isup.CGB), command == circuit.Unblock && awaits(isup.UBL, isup.CGU),
		command == circuit.ResetCircuits && awaits(isup.RSC, isup.GRS), command == circuit.CheckContinuity && s.Continuity == "" && awaits(isup.CCR):
		return true, ""
	case s.Unequipped:
		return false, "it is unequipped at the neighbour"
	case command == circuit.ResetCircuits:
		return s.State == "resetting", ""
	case command == circuit.CheckContinuity && s.Continuity == "failed":
		return false, "the check tone did not return"
	case command == circuit.CheckContinuity && s.Continuity == "":
		return false, "the check was interrupted"
	}
	return false, ""
}
