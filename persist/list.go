package persist

import (
	"context"
	"reflect"

	"github.com/relate/relate/internal/field"
	"github.com/relate/relate/internal/model"
	"github.com/relate/relate/internal/record"
	"github.com/relate/relate/internal/write"
	"github.com/relate/relate/query"
)

// A list is the records of a call, or why they are none.
type list struct {
	model   *model.Model
	records []write.Rec
	err     error
}

func listOf[T any](records []*T) list { return newList(reflect.TypeFor[T](), field.Addresses(records)) }

func newList(t reflect.Type, records []field.Ptr) (l list) {
	l.records = make([]write.Rec, len(records))
	l.model, l.err = model.For(t)
	for i := 0; i < len(records) && l.err == nil; i++ {
		l.records[i], l.err = record.GivenAs(l.model, records[i])
	}
	return l
}

// check returns an error unless the records can be written.
func (l list) check() error {
	if l.err != nil {
		return l.err
	}
	return write.Rec{M: l.model}.NeedRecord()
}

func (l list) run(ctx context.Context, db query.Handle, work func(*write.Unit, []write.Rec) error) error {
	if err := l.check(); err != nil {
		return err
	}
	run := write.Atomic
	if len(l.records) == 0 {
		run = write.Plain
	}
	return publish(run(ctx, db, func(u *write.Unit) error { return work(u, l.records) }))
}
