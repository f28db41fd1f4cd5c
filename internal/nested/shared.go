package nested

import (
	"github.com/relate/relate/internal/field"
	"github.com/relate/relate/internal/model"
	"github.com/relate/relate/internal/record"
)

// Owners that are loaded together share the structs of their targets. A form that shows one
// record under several owners submits it for each, and the fields that the user left alone
// would undo the one that was edited. So each place in the form gets a struct of its own.

// A firstEdit is where input first named a struct, and a copy of it from before that.
type firstEdit struct {
	owner  field.Ptr
	via    *model.Assoc
	before field.Ptr
}

// unshare returns the struct to edit for an owner's member.
func (ap *applier) unshare(owner, r record.Rec, via *model.Assoc) (record.Rec, error) {
	first, again := ap.edited[r.P]
	switch {
	case !r.Tracked() || first.owner == owner.P && first.via == via:
		return r, nil
	case !again:
		ap.edited[r.P] = firstEdit{owner.P, via, r.M.Copy(r.P)}
		return r, nil
	}
	own := record.Rec{M: r.M, P: r.M.Copy(first.before)}
	own.M.Remember(own.P)
	ap.Substitute(via, owner, r, own)
	if len(own.Notes().Staged) > 0 || len(own.Changed()) > 0 { // those stay with the first
		return own, ap.Reload(own)
	}
	return own, nil
}
