package sccp

// RefusalCause is the cause in a CREF.
type RefusalCause uint8

// The refusal causes in use (Q.713).
const (
	RefusedByUser         RefusalCause = 0x03 // SCCP user originated
	refusedUnknownAddress RefusalCause = 0x04
	refusedNoResource     RefusalCause = 0x07 // transient
	refusedTimeout        RefusalCause = 0x0c
	refusedUnqualified    RefusalCause = 0x0f
	refusedUnequipped     RefusalCause = 0x13
)

// ReleaseCause is the cause in an RLSD.
type ReleaseCause uint8

// The release causes in use (Q.713).
const (
	EndUserOriginated ReleaseCause = 0x00
	EndUserFailure    ReleaseCause = 0x02
	userOriginated    ReleaseCause = 0x03 // SCCP user originated
	procedureError    ReleaseCause = 0x04
	inconsistentData  ReleaseCause = 0x05
	inactivity        ReleaseCause = 0x0d
)

// The causes in a UDTS.
const (
	returnNoTranslation = 0x00
	returnUnequipped    = 0x04
)

// The causes in an ERR.
const (
	errorUnassigned = 0x00
	errorSource     = 0x01
	errorPointCode  = 0x02
)

// Reason says why a connection ended.
type Reason struct {
	// Refused is set if it was never established. Cause is then a RefusalCause,
	// and otherwise a ReleaseCause.
	Refused bool
	Cause   uint8
}

// Normal reports whether the far user released an established connection.
func (r Reason) Normal() bool {
	return !r.Refused && (ReleaseCause(r.Cause) == EndUserOriginated || ReleaseCause(r.Cause) == userOriginated)
}

func refused(c RefusalCause) Reason  { return Reason{Refused: true, Cause: uint8(c)} }
func released(c ReleaseCause) Reason { return Reason{Cause: uint8(c)} }
