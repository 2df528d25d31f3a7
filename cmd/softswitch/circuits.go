package main

import (
	"iter"
	"net/http"
	"net/url"
	"strings"

	"github.com/spf13/cobra"
)

type circuitStatus struct {
	Trunk, State, Call    string
	CIC                   int
	CallState             string `json:"call_state"`
	LocalMaintenance      bool   `json:"local_maintenance"`
	LocalHardware         bool   `json:"local_hardware"`
	RemoteMaintenance     bool   `json:"remote_maintenance"`
	RemoteHardware        bool   `json:"remote_hardware"`
	TransmissionFault     bool   `json:"transmission_fault"`
	Unequipped            bool
	Awaiting              []string
	Timers                runningTimers
	Neighbour, Continuity string
}

const circuitHeadings = "TRUNK CIRCUITS STATE LOCAL_BLOCK REMOTE_BLOCK CALL CALL_STATE AWAITING TIMERS NOTES"

func wordsWhere(words []string, present ...bool) string {
	var kept []string
	for i, word := range words {
		if present[i] {
			kept = append(kept, word)
		}
	}
	return strings.Join(kept, ",")
}

// circuitRows gives the circuits of one trunk that look alike one row.
func circuitRows(circuits []circuitStatus) (rows [][]string) {
	kinds := []string{"maintenance", "hardware"}
	var looks [][8]string
	alike := map[[8]string][]int{}
	for _, c := range circuits {
		look := [8]string{
			c.State, wordsWhere(kinds, c.LocalMaintenance, c.LocalHardware), wordsWhere(kinds, c.RemoteMaintenance, c.RemoteHardware),
			c.Call, c.CallState, strings.Join(c.Awaiting, ","), c.Timers.String(),
			wordsWhere([]string{"transmission_fault", "unequipped", "continuity_" + c.Continuity, "neighbour: " + c.Neighbour},
				c.TransmissionFault, c.Unequipped, c.Continuity != "", c.Neighbour != ""),
		}
		if alike[look] == nil {
			looks = append(looks, look)
		}
		alike[look] = append(alike[look], c.CIC)
	}
	for _, look := range looks {
		for part := range wrapped(ranges(alike[look]), 24) {
			rows = append(rows, append([]string{circuits[0].Trunk, part}, look[:]...))
		}
	}
	return rows
}

// wrapped cuts a list after its commas into pieces of at most a width.
func wrapped(list string, width int) iter.Seq[string] {
	return func(yield func(string) bool) {
		for len(list) > width {
			cut := strings.LastIndex(list[:width+1], ",")
			if !yield(list[:cut]) {
				return
			}
			list = list[cut+1:]
		}
		yield(list)
	}
}

func circuitsCommand(o *options) *cobra.Command {
	command := &cobra.Command{
		Use: "circuits [TRUNK [CIRCUITS]]", Short: "Show circuits: state, blocking, call and timers",
		Long:    "Show circuits. In the table, those that look alike share a row.",
		Example: "  softswitch circuits east 1-15,17",
		Args:    argumentCount(0, 2), ValidArgsFunction: firstArgument(trunkNames(o)),
	}
	return remotely(o, command, func(r *remote, args []string) error {
		args = append(args, "", "")
		path := func(trunk string) string {
			return "/circuits?" + url.Values{"trunk": {trunk}, "circuits": {args[1]}}.Encode()
		}
		if r.asJSON || args[0] != "" {
			answer, err := r.open(r.ctx, http.MethodGet, path(args[0]), nil)
			return show(r, answer, err, func(all []circuitStatus) error { return r.table(circuitHeadings, circuitRows(all)) })
		}
		status, err := get[exchangeStatus](r.ctx, r.client, "/status")
		if err != nil {
			return err
		}
		var rows [][]string
		for _, t := range status.Trunks {
			circuits, err := get[[]circuitStatus](r.ctx, r.client, path(t.Name))
			if err != nil {
				return err
			}
			rows = append(rows, circuitRows(circuits)...)
		}
		return r.table(circuitHeadings, rows)
	})
}
