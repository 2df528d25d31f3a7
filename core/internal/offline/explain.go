package offline

import (
	"cmp"
	"fmt"
	"strings"
)

// usual is the IAM whose fields go without saying.
var usual = Fields{
	Complete: true, CalledNature: "national", CallingNature: "national", Presentation: "allowed",
	Category: "ordinary", Medium: "speech", Preference: "preferred", Hops: -1,
}

var skips = map[string]string{
	"no_circuit": "it has no free circuit", "unavailable": "it is down", "congested": "it is congested",
	"medium": "it cannot carry the medium", "isup_required": "it is plain SIP, and the call requires ISDN-UP",
	"end_to_end": "the call needs end-to-end signalling, which it lacks", "unknown_trunk": "there is no such trunk",
}

// Explain tells the call's story in plain words.
func (r *Result) Explain() string {
	var b strings.Builder
	line := func(label, format, text string) {
		if text != "" {
			fmt.Fprintf(&b, "%-16s %s\n", label, fmt.Sprintf(format, text))
		}
	}
	for _, s := range r.Hooks {
		line(s.Hook, "%s", cmp.Or(s.Answer, s.Why))
		line("", "at %s", s.At)
		line("", "given %s", s.Asked)
		for _, change := range s.Changed {
			line("", "changed %s", change)
		}
		for _, text := range s.Log {
			line("", "logged %q", text)
		}
		if s.Answer != "" {
			line("", "%s", s.Why)
		}
	}
	for i, a := range r.Attempts {
		label := fmt.Sprint("attempt ", i+1)
		if a.Sent == nil {
			line(label, "%s", a.Trunk+" is skipped: "+cmp.Or(skips[a.Outcome], a.Outcome))
			continue
		}
		line(label, "%s", strings.TrimSuffix(a.Trunk+": "+a.Outcome+", "+a.Cause, ", "))
		var sent []string
		changes(&usual, a.Sent, func(name, _, is string) { sent = append(sent, name+"="+is) })
		line("", "sent %s", strings.Join(sent, " "))
	}
	for _, text := range r.Errors {
		line("error", "%s", text)
	}
	outcome := r.Outcome
	switch {
	case r.Cause != "":
		outcome += fmt.Sprintf(" with cause %d (%s)", r.CauseCode, r.Cause)
	case r.Outcome == "answered" && len(r.Attempts) > 0 && r.Attempts[len(r.Attempts)-1].Outcome == "answered":
		outcome += " on " + r.Trunk
	case r.Outcome == "answered":
		outcome += " on a local line"
	}
	line("outcome", "%s", outcome)
	line("", "the preceding exchange %s", map[string]string{"reroute": "may try another route", "inhibit": "must not try another route"}[r.Crankback])
	return b.String()
}
