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
	"github.com/softswitch/softswitch/core/internal/call"
	"github.com/softswitch/softswitch/core/internal/exchange"
	"github.com/softswitch/softswitch/core/internal/offline"
	"github.com/softswitch/softswitch/core/isup"
	"github.com/softswitch/softswitch/core/suggest"
)

// coded is a name or a number.
type coded = offline.Coded

func readCoded[T ~uint8](field string, text coded, names isup.Names[T], to *T) error {
	if text == "" {
		return nil
	}
	value, err := names.Parse(string(text))
	if err != nil {
		return fmt.Errorf("%s: %w%s", field, err, suggest.Hint(string(text), names.All()))
	}
	*to = value
	return nil
}

func readCause(text coded) (cause isup.Cause, err error) {
	if err = readCoded("cause", text, isup.Causes, &cause); err == nil && text != "" && (cause == 0 || cause > 127) {
		err = fmt.Errorf("a cause is 1 to 127, not %d", cause)
	}
	return cause, err
}

type callRequest struct {
	Called          string    `json:"called"`
	Complete        *bool     `json:"complete"`
	CalledNature    coded     `json:"called_nature"`
	Calling         string    `json:"calling"`
	Presentation    coded     `json:"presentation"`
	Category        coded     `json:"category"`
	Medium          coded     `json:"medium"`
	Preference      coded     `json:"isup_preference"`
	TransitNetworks []string  `json:"transit_networks"`
	Analogue        bool      `json:"analogue"`
	UserInfo        string    `json:"user_info"`
	EndToEnd        string    `json:"end_to_end"`
	Method          string    `json:"method"`
	Essential       bool      `json:"end_to_end_essential"`
	Trunk           string    `json:"trunk"`
	CIC             *isup.CIC `json:"cic"`
	Hold            string    `json:"hold"`
	Follow          bool      `json:"follow"`
}

func (r callRequest) origination() (o call.Origination, err error) {
	if r.Called == "" {
		return o, errors.New("called is missing: give the number to call")
	}
	o = call.NewOrigination(r.Called)
	o.Overlap, o.Calling, o.Networks = r.Complete != nil && !*r.Complete, r.Calling, r.TransitNetworks
	o.Analogue, o.UserInfo, o.Trunk, o.CIC = r.Analogue, []byte(r.UserInfo), r.Trunk, r.CIC
	if r.CIC != nil {
		o.Category = isup.CategoryTest
	}
	o.EndToEnd, o.Essential = []byte(r.EndToEnd), r.Essential
	if o.Method, err = readMethod(r.Method); err != nil {
		return o, err
	}
	o.Hold, err = duration("hold", cmp.Or(r.Hold, "1s"), 24*time.Hour)
	err = errors.Join(err,
		readCoded("called_nature", r.CalledNature, isup.Natures, &o.CalledNature),
		readCoded("presentation", r.Presentation, isup.Presentations, &o.Presentation),
		readCoded("category", r.Category, isup.Categories, &o.Category),
		readCoded("medium", r.Medium, isup.Media, &o.Medium),
		readCoded("isup_preference", r.Preference, isup.Preferences, &o.Preference))
	return o, err
}

func (k *control) originate(w http.ResponseWriter, r *http.Request) error {
	request, o, err := readChecked(r, callRequest.origination)
	if err != nil {
		return err
	}
	t := newTestCall(request.Follow)
	if err := k.do(func(x *exchange.Exchange) error { return k.tests.start(x, o, t) }); err != nil {
		return err
	}
	if request.Follow {
		k.follow(w, r, t)
	} else {
		admin.JSON(w, map[string]string{"id": t.id.String()})
	}
	return nil
}

var lineVerbs = []string{
	string(call.LineDigits), string(call.LineAlert), string(call.LineProgress), string(call.LineAnswer), string(call.LineAnnounce),
	string(call.LineClear), string(call.LineSuspend), string(call.LineResume), string(call.LineOnHook), string(call.LineOffHook),
	string(call.LineModify), string(call.LineHold), string(call.LineRetrieve), string(call.LineTransfer),
	string(call.LineUserInfo), string(call.LineCharge), string(call.LineInform),
	string(call.LineEndToEnd), string(call.LineConnect), string(call.LineDisconnect),
}

func (k *control) line(w http.ResponseWriter, r *http.Request) error {
	var request struct {
		Verb   string `json:"verb"`
		Text   string `json:"text"`
		Cause  coded  `json:"cause"`
		Method string `json:"method"`
		Called bool   `json:"called"`
	}
	if err := admin.Read(r, &request); err != nil {
		return err
	}
	if !slices.Contains(lineVerbs, request.Verb) {
		return fmt.Errorf("%.40q is not one of the verbs: %s", request.Verb, strings.Join(lineVerbs, ", "))
	}
	cause, err := readCause(request.Cause)
	if err != nil {
		return err
	}
	id, err := callID(r)
	if err != nil {
		return err
	}
	command := call.LineCommand{Call: id, Called: request.Called, Verb: call.LineVerb(request.Verb), Text: request.Text, Cause: cause}
	if command.Method, err = readMethod(request.Method); err != nil {
		return err
	}
	if err := k.do(func(x *exchange.Exchange) error { return x.Command(command) }); err != nil {
		return admin.WithStatus(http.StatusConflict, err)
	}
	admin.JSON(w, map[string]string{"id": id.String()})
	return nil
}
