package main

import (
	"reflect"
	"strings"
	"testing"

	"github.com/softswitch/softswitch/core/policy"
	"github.com/softswitch/softswitch/plugins"
	"github.com/softswitch/softswitch/plugins/plugintest"
)

func TestOnlyTheWholeNumberIsPorted(t *testing.T) {
	p, err := parse([]byte("Number;Routing_Number\r\n(0555) 01-23;d001\r\n"))
	if err != nil {
		t.Fatal(err)
	}
	for number, want := range map[policy.Text]policy.Table{
		"05550123":  {"ported": policy.Bool(true), "routing_number": policy.Text("D001")},
		"055501234": {"ported": policy.Bool(false)},
	} {
		got, err := plugintest.Lookup(t.Context(), plugins.Plugin{Lookup: p.lookup}, policy.Table{"number": number})
		if err != nil || !reflect.DeepEqual(got, want) {
			t.Errorf("%s: %v, %v", number, got, err)
		}
	}
	if _, err := p.lookup(t.Context(), policy.Table{"number": policy.Number(5550123)}); err == nil {
		t.Error("a Lua number, which has lost its zeros, was accepted")
	}
}

func TestFaultsNameTheirLine(t *testing.T) {
	for rows, want := range map[string]string{
		"1,x\n": "line 2: the column routing_number", "1,2\n1,3\n": "line 3: 1 is already ported",
		"4E+11,2\n": "line 2: the column number", "+44 (0)20,2\n": "line 2: the column number",
	} {
		if _, err := parse([]byte("number,routing_number\n" + rows)); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q: %v", rows, err)
		}
	}
}
