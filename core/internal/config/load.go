package config

import (
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"time"

	"github.com/softswitch/softswitch/core/internal/mtp"
	"github.com/softswitch/softswitch/core/internal/settings"
	"github.com/softswitch/softswitch/core/policy"
	"github.com/softswitch/softswitch/core/textfile"
)

const (
	maxFileSize = 16 << 20
	longest     = 24 * time.Hour // of any duration
)

// Load reads a configuration file. The error has a line for each fault.
func Load(path string) (*Config, error) {
	data, err := readFile(path)
	if err != nil {
		return nil, err
	}
	return decode(path, data)
}

// DataDir reads a configuration's data_dir alone, so that a running exchange
// can be reached while its other keys have faults.
func DataDir(path string) (string, error) {
	data, err := readFile(path)
	if err != nil {
		return "", err
	}
	l, top, err := open(path, data)
	if err != nil {
		return "", err
	}
	exchange := top.get("exchange").table()
	dir := exchange.get("data_dir")
	if exchange.present() && exchange.members == nil || dir.present() && !dir.path(&l.DataDir, l.dir) {
		return "", top.doc.failure() // the default may be another exchange's
	}
	return l.DataDir, nil
}

func readFile(path string) ([]byte, error) {
	file, err := os.Open(path)
	if errors.Is(err, fs.ErrNotExist) {
		return nil, fmt.Errorf(`%w; name the configuration with -c FILE, or write one with "softswitch init DIR"`, err)
	}
	if err != nil {
		return nil, err
	}
	defer file.Close()
	data, err := io.ReadAll(io.LimitReader(file, maxFileSize+1))
	if len(data) > maxFileSize {
		return nil, fmt.Errorf("%s: a configuration has at most %d MiB", path, maxFileSize>>20)
	}
	return data, err
}

// open gives a file's top-level table, and a loader with the defaults.
func open(path string, data []byte) (*loader, *table, error) {
	absolute, err := filepath.Abs(path)
	if err != nil {
		return nil, nil, err
	}
	text, err := textfile.Decode(data)
	if err != nil {
		return nil, nil, fmt.Errorf("%s: %w", path, err)
	}
	top, err := parse(path, text)
	return newLoader(absolute), top, err
}

func decode(path string, data []byte) (*Config, error) {
	l, top, err := open(path, data)
	if err != nil {
		return nil, err
	}
	l.readAll(top)
	if err := top.doc.failure(); err != nil {
		return nil, err
	}
	l.Warnings = top.doc.warnings.lines(path)
	return l.Config, nil
}

// loader fills a Config, and remembers what later tables are checked against.
type loader struct {
	*Config
	dir          string
	hasPointCode bool
	sockets      sockets
	endpoints    map[[2]string]string // the trunk that has each gateway and endpoint
	reached      map[mtp.PointCode]bool
	reachUnknown bool                    // a link's list is faulty, so any point code may be behind it
	circuits     map[mtp.PointCode][]int // the trunks to each neighbour, by index
}

func newLoader(path string) *loader {
	dir := filepath.Dir(path)
	c := &Config{
		Path:        path,
		Exchange:    settings.NewExchange(),
		DataDir:     filepath.Join(dir, "var"),
		JournalSync: time.Second,
		Budget:      50 * time.Millisecond,
		Admin:       Admin{Listen: "127.0.0.1:9764"},
	}
	c.Exchange.Name = strings.TrimSuffix(filepath.Base(path), filepath.Ext(path))
	return &loader{Config: c, dir: dir, sockets: sockets{}, reached: map[mtp.PointCode]bool{}, circuits: map[mtp.PointCode][]int{}}
}

// readAll has a line for each kind of table. A table comes after those that it
// is checked against.
func (l *loader) readAll(top *table) {
	top.get("exchange").read(l.exchange)
	top.get("plugin").readEach(l.plugin)
	top.get("hooks").read(l.hooks)
	top.get("dialplan").read(l.dialplan)
	top.get("admin").read(l.admin)
	top.get("link").readEach(l.link)
	top.get("gateway").readEach(l.gateway)
	top.get("trunk").readEach(l.trunk)
	top.get("sip").readEach(l.sip)
	top.get("records").read(l.records)
	top.get("journal").read(l.journal)
	top.get("timers").read(l.timers)
	top.done()
}

func (l *loader) exchange(t *table) {
	e := &l.Exchange
	t.get("name").text(&e.Name)
	l.hasPointCode = t.need("point_code", `"2-017-4"`).pointCode(&e.PointCode)
	choice(t.get("network"), &e.Network, "international", "international-spare", "national", "national-spare")
	t.get("data_dir").path(&l.DataDir, l.dir)
	t.get("controlling").boolean(&e.Controlling)
	integer(t.get("max_reroutes"), &e.MaxReroutes, 1, 63)
	integer(t.get("hop_counter"), &e.Hops, 0, 31)
}

func (l *loader) dialplan(t *table) {
	if _, routed := l.Hooks[policy.HookRoute]; !routed {
		t.need("script", `"dialplan.lua"`)
	}
	t.get("script").file(&l.Script, l.dir)
	t.get("budget").duration(&l.Budget, time.Millisecond, time.Minute)
}

func (l *loader) journal(t *table) {
	t.get("sync").duration(&l.JournalSync, 10*time.Millisecond, time.Minute)
}

// neighbour reads the point code of another exchange.
func (l *loader) neighbour(v value, to *mtp.PointCode) bool {
	if !v.pointCode(to) {
		return false
	}
	if l.hasPointCode && *to == l.Exchange.PointCode {
		return v.fail("%d (%[1]v) is this exchange's own point code; give the neighbour's", *to)
	}
	return true
}
