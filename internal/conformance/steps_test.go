package conformance

import (
	"encoding/json"
	"reflect"
	"slices"

	"github.com/relate/relate/internal/conformance/club"
	"github.com/relate/relate/persist"
	"github.com/relate/relate/relation"
	"github.com/relate/relate/schema"
)

// A clubModel is the generic code for one model, reached by the model's name.
type clubModel struct {
	new  func() any
	find func(w *writing, op string, args []json.RawMessage) (any, error)
	step func(w *writing, op string, record any, args []json.RawMessage) error
}

var clubModels = map[string]clubModel{}

func addClubModel[O any]() {
	clubModels[reflect.TypeFor[O]().Name()] = clubModel{func() any { return new(O) }, find[O], recordStep[O]}
}

func init() {
	for _, add := range []func(){
		addClubModel[club.Member], addClubModel[club.Article], addClubModel[club.Remark], addClubModel[club.Draft],
		addClubModel[club.Address], addClubModel[club.Badge], addClubModel[club.Locker], addClubModel[club.Passport],
		addClubModel[club.Login], addClubModel[club.Invoice], addClubModel[club.Loan], addClubModel[club.Attachment],
		addClubModel[club.Membership], addClubModel[club.Team], addClubModel[club.Skill], addClubModel[club.Vehicle],
		addClubModel[club.Car], addClubModel[club.SportsCar], addClubModel[club.Bicycle],
	} {
		add()
	}
}

func find[O any](w *writing, op string, args []json.RawMessage) (any, error) {
	rel := relation.From[O]()
	switch op {
	case "find_readonly":
		rel = rel.Readonly()
	case "find_select":
		rel = rel.Select(arg[[]string](args[1])...)
	}
	return rel.Find(w.ctx, w.db, plain(arg[any](args[0])))
}

func recordStep[O any](w *writing, op string, record any, args []json.RawMessage) error {
	owner := as[*O](record)
	switch op {
	case "save":
		return persist.Save(w.ctx, w.db, owner)
	case "destroy":
		return persist.Destroy(w.ctx, w.db, owner)
	case "nested":
		input, under := w.submit(args[0])
		return persist.Apply(w.ctx, w.db, owner, input, persist.PermitAll(), persist.Under(under))
	}
	slot := slotOf(owner, arg[string](args[0]))
	for _, try := range []func(*writing, *O, any) stepper{
		stepperFor[O, club.Member], stepperFor[O, club.Article], stepperFor[O, club.Remark], stepperFor[O, club.Draft],
		stepperFor[O, club.Address], stepperFor[O, club.Badge], stepperFor[O, club.Locker], stepperFor[O, club.Passport],
		stepperFor[O, club.Login], stepperFor[O, club.Invoice], stepperFor[O, club.Loan], stepperFor[O, club.Attachment],
		stepperFor[O, club.Membership], stepperFor[O, club.Team], stepperFor[O, club.Skill], stepperFor[O, club.Car],
	} {
		if step := try(w, owner, slot); step != nil {
			return step(op, args[1:])
		}
	}
	return singularStep(w, owner, as[*schema.Any](slot), nil, func(v any) any { return v })(op, args[1:])
}

type stepper func(op string, args []json.RawMessage) error

func stepperFor[O, T any](w *writing, owner *O, slot any) stepper {
	switch f := slot.(type) {
	case *schema.One[T]:
		return singularStep(w, owner, f, func() *T { return new(T) }, upcast[T])
	case *schema.Many[T]:
		return func(op string, args []json.RawMessage) error { return collectionStep(w, owner, f, op, args) }
	}
	return nil
}

// upcast returns a variable as the type that an association holds.
func upcast[T any](variable any) *T {
	switch v := variable.(type) {
	case nil:
		return nil
	case *club.SportsCar:
		variable, _ = schema.As[T](v)
	case *club.Vehicle:
		variable, _ = schema.As[T](v)
	}
	return as[*T](variable)
}

// pick makes a variable of the loaded record that has an id.
func (w *writing) pick(loaded any, args []json.RawMessage) {
	w.vars[arg[string](args[1])] = listOf(loaded)[slices.Index(idsOf(loaded), arg[int64](args[0]))]
}

func singularStep[O, V any](w *writing, owner *O, f schema.SingularGetter[V], zero func() V, cast func(any) V) stepper {
	return func(op string, args []json.RawMessage) error {
		target := persist.Singular(owner, f)
		switch op {
		case "assign":
			return target.Assign(w.ctx, w.db, cast(w.vars[arg[string](args[0])]))
		case "build", "create":
			record := fill(zero(), args[0])
			if w.vars[arg[string](args[1])] = record; op == "build" {
				return target.Build(w.ctx, record)
			}
			return target.Create(w.ctx, w.db, record)
		case "member":
			w.pick(must(relation.Load(w.ctx, w.db, owner, f)), args)
		case "see_ids":
			w.seen = append(w.seen, idsOf(must(relation.Load(w.ctx, w.db, owner, f))))
		default:
			panic("unknown operation " + op)
		}
		return nil
	}
}

func collectionStep[O, T any](w *writing, owner *O, f *schema.Many[T], op string, args []json.RawMessage) error {
	members := persist.Collection(owner, f)
	named := func() (records []*T) {
		for _, name := range arg[[]string](args[0]) {
			records = append(records, upcast[T](w.vars[name]))
		}
		return records
	}
	switch op {
	case "build", "create":
		record := fill(new(T), args[0])
		if w.vars[arg[string](args[1])] = record; op == "build" {
			return members.Build(w.ctx, record)
		}
		return members.Create(w.ctx, w.db, record)
	case "add":
		return members.Add(w.ctx, w.db, named()...)
	case "delete":
		return members.Delete(w.ctx, w.db, named()...)
	case "destroy_members":
		return members.Destroy(w.ctx, w.db, named()...)
	case "replace":
		return members.Replace(w.ctx, w.db, named()...)
	case "set_ids":
		return persist.SetIDs(w.ctx, w.db, members, arg[[]int64](args[0]))
	case "clear":
		return members.Clear(w.ctx, w.db)
	case "destroy_all":
		return members.DestroyAll(w.ctx, w.db)
	case "member":
		w.pick(must(relation.Load(w.ctx, w.db, owner, f)), args)
	case "see_ids":
		ids := must(relation.IDs[int64](w.ctx, w.db, owner, f))
		slices.Sort(ids)
		w.seen = append(w.seen, ids)
	case "see_size":
		w.seen = append(w.seen, must(relation.Size(w.ctx, w.db, owner, f)))
	default:
		panic("unknown operation " + op)
	}
	return nil
}
