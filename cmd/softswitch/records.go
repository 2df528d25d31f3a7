package main

import (
	"errors"

	"github.com/spf13/cobra"

	"github.com/softswitch/softswitch/core"
)

func recordsCommand(o *options) *cobra.Command {
	command := &cobra.Command{
		Use:   "records [FILE...]",
		Short: "List or export call records; needs no running exchange",
		Example: "  softswitch records --last 20\n  softswitch records --trunk east --cause no_circuit --since 1h\n" +
			"  softswitch records --answered --since 2030-12-01 --until 2031-01-01 --csv > december.csv",
	}
	var q core.RecordQuery
	flags := command.Flags()
	flags.SortFlags = false
	flags.StringVar(&q.Since, "since", "", "calls set up from this `TIME`: 2030-12-25, 2030-12-25T09:30:00Z, or 15m or 7d ago")
	flags.StringVar(&q.Until, "until", "", "calls set up before this `TIME`")
	flags.StringSliceVar(&q.Trunks, "trunk", nil, "calls that came in on or tried this `TRUNK`; may be repeated")
	flags.StringSliceVar(&q.Numbers, "number", nil, "calls whose calling or called number starts with these `DIGITS`; may be repeated")
	flags.StringSliceVar(&q.Causes, "cause", nil, "calls released with this `CAUSE`, by name or number; may be repeated")
	answered := flags.Bool("answered", false, "answered calls only")
	unanswered := flags.Bool("unanswered", false, "unanswered calls only")
	flags.IntVar(&q.Last, "last", 0, "only the last `N` that match")
	flags.StringVar(&q.Format, "format", "table", "the `FORMAT`: table, json, jsonl, csv (for spreadsheets) or plain-csv (for programs)")
	asJSON := flags.Bool("json", false, "the same as --format json")
	asCSV := flags.Bool("csv", false, "the same as --format csv")
	completeFlag(command, "format", func() []string { return []string{"table", "json", "jsonl", "csv", "plain-csv"} })

	command.Args = func(_ *cobra.Command, files []string) error {
		switch q.Files = files; {
		case *asJSON && *asCSV, (*asJSON || *asCSV) && flags.Changed("format"):
			return errors.New("give one of --json, --csv and --format")
		case *asJSON:
			q.Format = "json"
		case *asCSV:
			q.Format = "csv"
		}
		switch {
		case flags.Changed("answered") && flags.Changed("unanswered"):
			return errors.New("give --answered or --unanswered, or neither for all calls")
		case flags.Changed("answered"):
			q.Answered = answered
		case flags.Changed("unanswered"):
			q.Answered = new(!*unanswered)
		}
		return q.Check()
	}
	command.RunE = func(command *cobra.Command, _ []string) error {
		return core.Records(o.config, q, command.OutOrStdout(), command.ErrOrStderr())
	}
	return command
}
