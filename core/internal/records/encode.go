package records

import (
	"encoding/json"
	"strconv"
	"time"

	"github.com/softswitch/softswitch/core/isup"
)

// Version is that of the JSON that is written.
const Version = 1

// timeLayout is RFC 3339 at a fixed width, so that times sort as text.
const timeLayout = "2006-01-02T15:04:05.000Z"

var (
	natures       = quoted(isup.Natures)
	presentations = quoted(isup.Presentations)
	categories    = quoted(isup.Categories)
	media         = quoted(isup.Media)

	plain = func() (is [256]bool) {
		for c := ' '; c < 0x7f; c++ {
			is[c] = c != '"' && c != '\\' && c != '<' && c != '>' && c != '&'
		}
		return is
	}()
)

func quoted[T ~uint8](names isup.Names[T]) (texts [256]string) {
	for i := range texts {
		texts[i] = strconv.Quote(names.Text(T(i)))
	}
	return texts
}

// encoder turns packed records into JSON. It keeps the text of the day last used.
type encoder struct {
	midnight int64
	date     []byte
}

const dayMillis = 24 * 60 * 60 * 1000

// line appends the line of one record that Next has stepped over. It appends
// nothing if the record is damaged.
func (e *encoder) line(dst, record []byte) (_ []byte, ok bool) {
	start, codes, u := len(dst), record[atCodes:fixedSize], unpacker{rest: record[fixedSize:]}
	from, to, calling, called, by := u.text(), u.text(), u.text(), u.text(), u.text()

	dst = strconv.AppendUint(append(dst, `{"version":1,"id":"`...), le.Uint64(record[atID:]), 36)
	if len(from) == 0 {
		dst = append(dst, `","from_trunk":null,"from_cic":null`...)
	} else {
		dst = appendText(append(dst, `","from_trunk":`...), from)
		dst = appendNumber(append(dst, `,"from_cic":`...), le.Uint16(record[atFromCIC:]))
	}
	if len(to) == 0 {
		dst = append(dst, `,"to_trunk":null,"to_cic":null`...)
	} else {
		dst = appendText(append(dst, `,"to_trunk":`...), to)
		dst = appendNumber(append(dst, `,"to_cic":`...), le.Uint16(record[atToCIC:]))
	}
	dst = appendText(append(dst, `,"calling":`...), calling)
	if len(calling) == 0 && codes[0] == 0 {
		dst = append(dst, `,"calling_nature":null`...)
	} else {
		dst = append(append(dst, `,"calling_nature":`...), natures[codes[0]]...)
	}
	dst = append(append(dst, `,"presentation":`...), presentations[codes[2]]...)
	dst = appendText(append(dst, `,"called":`...), called)
	dst = append(append(dst, `,"called_nature":`...), natures[codes[1]]...)
	dst = append(append(dst, `,"category":`...), categories[codes[3]]...)
	dst = append(append(dst, `,"medium":`...), media[codes[4]]...)
	dst = e.time(append(dst, `,"setup_at":`...), millis(record, atSetup))
	if answer := millis(record, atAnswer); answer == unanswered {
		dst = append(dst, `,"answer_at":null`...)
	} else {
		dst = e.time(append(dst, `,"answer_at":`...), answer)
	}
	dst = e.time(append(dst, `,"release_at":`...), millis(record, atRelease))
	dst = strconv.AppendInt(append(dst, `,"duration_ms":`...), millis(record, atDuration), 10)
	dst = appendNumber(append(dst, `,"cause":`...), uint16(codes[5]))
	dst = appendText(append(dst, `,"released_by":`...), by)
	dst = append(dst, `,"attempts":[`...)
	for first := true; len(u.rest) >= 4; first = false {
		cic, seized, cause := le.Uint16(u.rest), u.rest[2] != 0, u.rest[3]
		if u.rest = u.rest[4:]; !first {
			dst = append(dst, ',')
		}
		dst = appendText(append(dst, `{"trunk":`...), u.text())
		if seized {
			dst = appendNumber(append(dst, `,"cic":`...), cic)
		} else {
			dst = append(dst, `,"cic":null`...)
		}
		dst = appendText(append(dst, `,"called":`...), u.text())
		dst = appendText(append(dst, `,"outcome":`...), u.text())
		dst = append(appendNumber(append(dst, `,"cause":`...), uint16(cause)), '}')
	}
	if u.damaged || len(u.rest) > 0 {
		return dst[:start], false
	}
	return append(dst, "]}\n"...), true
}

func appendNumber(dst []byte, n uint16) []byte {
	switch {
	case n < 10:
		return append(dst, '0'+byte(n))
	case n < 100:
		return append(dst, '0'+byte(n/10), '0'+byte(n%10))
	}
	return strconv.AppendUint(dst, uint64(n), 10)
}

func appendText(dst, text []byte) []byte {
	for _, c := range text {
		if !plain[c] {
			escaped, _ := json.Marshal(string(text)) // no string fails
			return append(dst, escaped...)
		}
	}
	return append(append(append(dst, '"'), text...), '"')
}

func (e *encoder) time(dst []byte, at int64) []byte {
	if e.date == nil || uint64(at-e.midnight) >= dayMillis {
		e.midnight = at - (at%dayMillis+dayMillis)%dayMillis
		e.date = time.UnixMilli(at).UTC().AppendFormat(e.date[:0], `"2006-01-02T`)
	}
	t := uint32(at - e.midnight)
	h, m, s, ms := byte(t/3_600_000), byte(t/60_000%60), byte(t/1000%60), t%1000
	return append(append(dst, e.date...), '0'+h/10, '0'+h%10, ':', '0'+m/10, '0'+m%10, ':', '0'+s/10, '0'+s%10,
		'.', '0'+byte(ms/100), '0'+byte(ms/10%10), '0'+byte(ms%10), 'Z', '"')
}
