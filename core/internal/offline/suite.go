package offline

import (
	"cmp"
	"encoding/json"
	"fmt"
	"os"
	"path/filepath"
	"strings"

	"github.com/softswitch/softswitch/core/internal/config"
	"github.com/softswitch/softswitch/core/policy"
	"github.com/softswitch/softswitch/scripting"
)

// bench is the scripting.Bench of a configuration.
type bench struct {
	config *config.Config
	plan   *Plan
	used   bool
}

func (b *bench) Reset() error {
	if b.plan != nil && !b.used {
		return nil
	}
	plan, err := Load(b.config)
	if err != nil {
		return err
	}
	if b.plan != nil {
		b.plan.Close()
	}
	b.plan, b.used = plan, false
	return nil
}

func (b *bench) Try(call policy.Table) ([]byte, string, error) {
	request, err := readRequest(call)
	if err != nil {
		return nil, "", err
	}
	b.used = true
	result, err := b.plan.Try(request)
	if err != nil {
		return nil, "", err
	}
	data, err := json.Marshal(result)
	return data, result.Explain(), err
}

// Test runs test files, by default those beside the dialplan. A file that cannot
// be run gives a failed verdict with no name.
func Test(c *config.Config, files []string) (all []scripting.Verdict, err error) {
	if folder := filepath.Dir(cmp.Or(c.Script, c.Path)); len(files) == 0 {
		entries, err := os.ReadDir(folder)
		if err != nil {
			return nil, err
		}
		for _, entry := range entries {
			if name := entry.Name(); strings.HasSuffix(name, "_test.lua") && name[0] != '.' {
				files = append(files, filepath.Join(folder, name))
			}
		}
		if len(files) == 0 {
			return nil, fmt.Errorf("there is no *_test.lua in %s: write one, or name the files to run", folder)
		}
	}
	b := &bench{config: c}
	if err := b.Reset(); err != nil {
		return nil, err
	}
	defer func() { b.plan.Close() }()
	for _, file := range files {
		verdicts, err := scripting.RunTests(file, b)
		if all = append(all, verdicts...); err != nil {
			all = append(all, scripting.Verdict{File: file, Failure: err.Error()})
		}
	}
	return all, nil
}

// Route tries one call on a freshly loaded dialplan, as a test would.
func Route(c *config.Config, call policy.Table) (result []byte, explanation string, err error) {
	b := &bench{config: c}
	if err := b.Reset(); err != nil {
		return nil, "", err
	}
	defer b.plan.Close()
	return b.Try(call)
}
