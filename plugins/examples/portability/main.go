// Command portability is a number portability plugin:
//
//	portability ported.csv
//
// The file has the columns number and routing_number. A dialplan's
// lookup { number = call.called } gives ported and, if that is true, routing_number.
package main

import (
	"context"
	"errors"
	"fmt"
	"log"
	"os"
	"strings"

	"github.com/softswitch/softswitch/core/isup"
	"github.com/softswitch/softswitch/core/policy"
	"github.com/softswitch/softswitch/core/textfile"
	"github.com/softswitch/softswitch/plugins"
)

func main() {
	log.SetFlags(0)
	if len(os.Args) != 2 {
		log.Fatal("usage: portability PORTED.csv")
	}
	data, err := os.ReadFile(os.Args[1])
	if err != nil {
		log.Fatal(err)
	}
	p, err := parse(data)
	if err != nil {
		log.Fatalf("%s: %v", os.Args[1], err)
	}
	plugins.Serve(plugins.Plugin{Lookup: p.lookup})
}

// ported gives a number's routing number.
type ported map[string]string

var punctuation = strings.NewReplacer(" ", "", "-", "", "(", "", ")", "")

// digits refuses a spreadsheet's 4E+11, and the optional zero of +44 (0)20.
func digits(row textfile.Row, column string) (string, error) {
	cell := row.Get(column)
	number := strings.TrimPrefix(strings.ToUpper(punctuation.Replace(cell)), "+")
	if number == "" || isup.CheckDigits(number) != nil || strings.LastIndex(cell, "(0)") > 0 {
		return "", fmt.Errorf("line %d: the column %s needs digits as they are signalled, and has %q", row.Line(), column, cell)
	}
	return number, nil
}

func parse(data []byte) (ported, error) {
	table, err := textfile.ParseCSV(data, "number")
	if err != nil {
		return nil, err
	}
	p := make(ported, table.Len())
	for i := range table.Len() {
		row := table.Row(i)
		number, err := digits(row, "number")
		if err != nil {
			return nil, err
		}
		routing, err := digits(row, "routing_number")
		if err != nil {
			return nil, err
		}
		if other, ok := p[number]; ok && other != routing {
			return nil, fmt.Errorf("line %d: %s is already ported to %s", row.Line(), number, other)
		}
		p[number] = routing
	}
	return p, nil
}

func (p ported) lookup(_ context.Context, request policy.Table) (policy.Table, error) {
	number, ok := request["number"].(policy.Text)
	if !ok {
		return nil, errors.New("give the number as a string: lookup { number = call.called }")
	}
	if routing, ok := p[string(number)]; ok {
		return policy.Table{"ported": policy.Bool(true), "routing_number": policy.Text(routing)}, nil
	}
	return policy.Table{"ported": policy.Bool(false)}, nil
}
