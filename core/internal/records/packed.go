// Package records keeps the call records. The loop packs each one into a few
// octets; a writer turns those into lines of JSON, and readers follow the files.
package records

import (
	"encoding/binary"
	"errors"
	"fmt"
	"math"
	"time"

	"github.com/softswitch/softswitch/core/internal/call"
	"github.com/softswitch/softswitch/core/policy"
)

// A packed record is stored, so its layout changes only with its version.
// Integers are little-endian, and a text is a uvarint length and its octets.
//
//	 0  version              1
//	 1  length of the whole  4
//	 5  id                   8
//	13  setup, answer, release: Unix milliseconds, 8 each
//	37  duration             8, in milliseconds
//	45  from CIC, to CIC     2 each
//	49  calling nature, called nature, presentation, category, medium, cause: 1 each
//	55  texts: from trunk, to trunk, calling, called, released by
//	    attempts, to the end: CIC 2, seized 1, cause 1, and the texts trunk, called, outcome
const (
	packedVersion = 1

	atLength   = 1
	atID       = 5
	atSetup    = 13
	atAnswer   = 21
	atRelease  = 29
	atDuration = 37
	atFromCIC  = 45
	atToCIC    = 47
	atCodes    = 49
	fixedSize  = 55

	unanswered = math.MinInt64 // as the time of answer
)

var (
	le = binary.LittleEndian

	errDamaged = errors.New("a packed call record is damaged or cut short")
)

// Pack appends a record's packed form. It allocates only to grow dst.
func Pack(dst []byte, r *call.Record) []byte {
	start := len(dst)
	dst = append(dst, make([]byte, fixedSize)...)
	answer := int64(unanswered)
	if !r.AnswerAt.IsZero() {
		answer = r.AnswerAt.UnixMilli()
	}
	fixed := (*[fixedSize]byte)(dst[start:])
	fixed[0] = packedVersion
	le.PutUint64(fixed[atID:], uint64(r.ID))
	le.PutUint64(fixed[atSetup:], uint64(r.SetupAt.UnixMilli()))
	le.PutUint64(fixed[atAnswer:], uint64(answer))
	le.PutUint64(fixed[atRelease:], uint64(r.ReleaseAt.UnixMilli()))
	le.PutUint64(fixed[atDuration:], uint64(r.Duration/time.Millisecond))
	le.PutUint16(fixed[atFromCIC:], uint16(r.FromCIC))
	le.PutUint16(fixed[atToCIC:], uint16(r.ToCIC))
	fixed[atCodes], fixed[atCodes+1], fixed[atCodes+2] = byte(r.CallingNature), byte(r.CalledNature), byte(r.Presentation)
	fixed[atCodes+3], fixed[atCodes+4], fixed[atCodes+5] = byte(r.Category), byte(r.Medium), byte(r.Cause)

	dst = packText(packText(dst, r.FromTrunk), r.ToTrunk)
	dst = packText(packText(packText(dst, r.Calling), r.Called), string(r.ReleasedBy))
	for i := range r.Attempts {
		a := &r.Attempts[i]
		var seized byte
		if a.Seized {
			seized = 1
		}
		dst = append(dst, byte(a.CIC), byte(a.CIC>>8), seized, byte(a.Cause))
		dst = packText(packText(packText(dst, a.Trunk), a.Called), a.Outcome)
	}
	le.PutUint32(dst[start+atLength:], uint32(len(dst)-start))
	return dst
}

func packText(dst []byte, text string) []byte {
	return append(binary.AppendUvarint(dst, uint64(len(text))), text...)
}

// Next steps over the first of some packed records.
func Next(packed []byte) (id policy.CallID, rest []byte, err error) {
	if len(packed) > 0 && packed[0] != packedVersion {
		return 0, nil, fmt.Errorf("a packed call record has version %d, and this program reads version %d", packed[0], packedVersion)
	}
	if len(packed) < fixedSize {
		return 0, nil, errDamaged
	}
	size := uint64(le.Uint32(packed[atLength:]))
	if size < fixedSize || size > uint64(len(packed)) {
		return 0, nil, errDamaged
	}
	return policy.CallID(le.Uint64(packed[atID:])), packed[size:], nil
}

// Released gives the release time, in Unix milliseconds, of a record that Next has accepted.
func Released(packed []byte) int64 { return millis(packed, atRelease) }

// unpacker reads the part of a record that follows the fixed one.
type unpacker struct {
	rest    []byte
	damaged bool
}

func (u *unpacker) text() []byte {
	length, n := binary.Uvarint(u.rest)
	if n <= 0 || length > uint64(len(u.rest)-n) {
		u.rest, u.damaged = nil, true
		return nil
	}
	text := u.rest[n : n+int(length)]
	u.rest = u.rest[n+int(length):]
	return text
}

func millis(record []byte, at int) int64 { return int64(le.Uint64(record[at:])) }
