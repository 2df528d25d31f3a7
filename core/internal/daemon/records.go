package daemon

import (
	"net/http"
	"sync"

	"github.com/softswitch/softswitch/core/internal/admin"
	"github.com/softswitch/softswitch/core/internal/alarm"
	"github.com/softswitch/softswitch/core/internal/config"
	"github.com/softswitch/softswitch/core/internal/engine"
	"github.com/softswitch/softswitch/core/internal/exchange"
	"github.com/softswitch/softswitch/core/internal/records"
)

// recorder is the writer of call records, which starts before the engine.
type recorder struct {
	*records.Writer

	mu      sync.Mutex
	engine  *engine.Engine // nil until it has started
	failing bool
	detail  string
}

func (d *Daemon) openRecords(c *config.Config) (err error) {
	r := &d.records
	r.Writer, err = records.Open(records.Options{
		Dir: c.DataDir, RotateSize: c.Records.RotateSize, RotateDaily: c.Records.RotateDaily, KeepDays: c.Records.KeepDays,
		Log: d.log, Alarm: func(raised bool, detail string) { r.alarm(func() { r.failing, r.detail = raised, detail }) },
	})
	if err != nil {
		return err
	}
	d.atClose(func() { _ = r.Close() }) // an engine that started has closed it, and reported any error
	d.Admin.Handle("GET /api/v1/records", r.recent)
	return nil
}

// startRecords follows the start of the engine.
func (d *Daemon) startRecords() {
	d.records.alarm(func() { d.records.engine = d.Engine })
	d.feedSinks(d.Engine.Plugins())
}

// alarm makes a change, and brings the engine's alarm into line with it.
func (r *recorder) alarm(change func()) {
	r.mu.Lock()
	defer r.mu.Unlock()
	if change(); r.engine != nil {
		_ = r.engine.Do(func(x *exchange.Exchange) { // a stopped engine has no alarms
			x.Alarms.Set(r.failing, alarm.RecordsFailing, records.FileName, r.detail)
		})
	}
}

func (r *recorder) recent(w http.ResponseWriter, request *http.Request) error {
	limit, err := admin.Number(request, "limit", 100, 1, 10_000)
	if err != nil {
		return err
	}
	entries, err := records.Recent(r.Dir, limit)
	if err != nil {
		return admin.WithStatus(http.StatusInternalServerError, err)
	}
	admin.List(w, entries)
	return nil
}
