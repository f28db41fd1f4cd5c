package schema_test

import (
	"context"
	"testing"

	"github.com/relate/relate/internal/conformance/blog"
	"github.com/relate/relate/internal/expect"
	"github.com/relate/relate/internal/testdb"
	"github.com/relate/relate/persist"
	"github.com/relate/relate/query"
	"github.com/relate/relate/relation"
	"github.com/relate/relate/schema"
	"github.com/relate/relate/scope"
)

var ctx = context.Background()

func sqlOf[T any](t *testing.T, r relation.Relation[T]) string {
	t.Helper()
	return expect.Of(r.SQL(query.SQLite)).OK(t).SQL
}

type (
	Paper struct {
		ID         int64
		PaperBoxes schema.Many[PaperBox]
	}
	PaperBox   struct{ ID int64 }
	Person     struct{ ID int64 }
	Video      struct{ ID int64 }
	HTTPStatus struct {
		ID, TagIDs, OAuth2URL int64
		Skipped               []int `db:"-"`
	}
)

func (p *Paper) Define(m *schema.Model[Paper]) { schema.HasAndBelongsToMany(m, &p.PaperBoxes) }

// Users' tables are named by these rules, so they can never change.
func TestConventions(t *testing.T) {
	expect.Contains(t, sqlOf(t, relation.From[Paper]().Joins("paper_boxes")), `"paper_boxes_papers"."paper_id"`, `"paper_boxes_papers"."paper_box_id"`)
	expect.Contains(t, sqlOf(t, relation.From[Person]()), `FROM "people"`)
	expect.Contains(t, sqlOf(t, relation.From[Video]()), `FROM "videos"`)
	expect.Contains(t, sqlOf(t, relation.From[HTTPStatus]()), `"http_statuses"."tag_ids", "http_statuses"."o_auth2_url" FROM`)
}

// A Faulty has the declaration that its type argument picks from faults.
type Faulty[N any] struct {
	ID, FaultyID int64
	Parent       schema.One[Faulty[N]]
	A, B         schema.Many[Faulty[N]]
}

func (x *Faulty[N]) Define(m *schema.Model[Faulty[N]]) {
	parent := schema.BelongsTo(m, &x.Parent).ForeignKey("faulty_id")
	a := schema.HasMany(m, &x.A)
	switch any(*new(N)).(type) {
	case [0]int:
		a.Through(&x.B).Source("parent")
		schema.HasMany(m, &x.B).Through(&x.A).Source("parent")
	case [1]int:
		a.ForeignKey("faulty_di")
	case [2]int:
		a.ForeignKey("id", "faulty_id")
	case [3]int:
		a.Optional()
	case [4]int:
		parent.CounterCache()
	case [5]int:
		panic("oops")
	case [6]int:
		schema.HasMany(m, &new(Faulty[N]).B)
	case [7]int:
		a.InverseOf("b")
	case [8]int:
		a.Scope(scope.Preload("b"))
		schema.HasMany(m, &x.B).Scope(scope.Preload("a"))
	case [9]int:
		a.Scope(scope.Joins("b"))
		schema.HasMany(m, &x.B).Scope(scope.WhereHas("a"))
	case [10]int:
		_ = relation.From[Video]().String()
		a.Scope(scope.Limit(-1))
	}
}

func firstError[T any]() error {
	_, err := relation.From[T]().Preload("a").Plan(query.SQLite)
	return err
}

func TestFaultyDeclarationsNameTheRemedy(t *testing.T) {
	type slice struct{ Posts []Video }
	type orphan struct {
		ID     int64
		Videos schema.Many[Video]
	}
	for want, err := range map[string]error{
		"Faulty.A: its chain of Through and Source leads back": firstError[Faulty[[0]int]](),
		"did you mean faulty_id":                               firstError[Faulty[[1]int]](),
		"differ in length":                                     firstError[Faulty[[2]int]](),
		"Faulty.A: Optional applies only to a belongs-to":      firstError[Faulty[[3]int]](),
		`no integer field for the counter "faulties_count"`:    firstError[Faulty[[4]int]](),
		"panic in Define: oops":                                firstError[Faulty[[5]int]](),
		"Define's own receiver":                                firstError[Faulty[[6]int]](),
		`InverseOf("b")`:                                       firstError[Faulty[[7]int]](),
		"preloads in a loop":                                   firstError[Faulty[[8]int]](),
		"its scope: relate: invalid query: a limit":            firstError[Faulty[[10]int]](),
		"slice.Posts: a []schema_test.Video cannot hold":       firstError[slice](),
		`Video has no field for the column "orphan_id"`:        firstError[orphan](),
	} {
		expect.Error(t, err, schema.ErrDeclaration, want)
	}
	expect.Error(t, firstError[Faulty[[9]int]](), query.ErrMalformed, "in a loop")
}

type Animal struct {
	schema.Record
	ID    int64
	Kind  string
	Mood  string `db:"mood,default"`
	Notes schema.Many[Note]
}

type Dog struct {
	Animal
	Tricks *int
}

type Note struct {
	schema.Record
	ID, SubjectID int64
	SubjectType   string
	Subject       schema.Any
}

func (a *Animal) Define(m *schema.Model[Animal]) {
	m.TypeName("Zoo::Animal")
	m.TypeColumn("kind")
	schema.Subtype[Dog](m)
	schema.HasMany(m, &a.Notes).As("subject")
}

func (*Dog) Define(m *schema.Model[Dog]) { m.TypeName("Zoo::Dog") }
func (n *Note) Define(m *schema.Model[Note]) {
	schema.BelongsToAny(m, &n.Subject, schema.Type[Animal]())
}

// Impostor has a table of its own, and Animal's stored name.
type Impostor struct {
	ID    int64
	Notes schema.Many[Note]
}

func (x *Impostor) Define(m *schema.Model[Impostor]) {
	m.TypeName("Zoo::Animal")
	schema.HasMany(m, &x.Notes).As("subject")
}

func TestTwoTablesCannotShareAStoredName(t *testing.T) {
	expect.Error(t, firstError[Impostor](), schema.ErrDeclaration, "Impostor.Notes", "m.TypeName")
}

func TestSubtypesAndStoredNames(t *testing.T) {
	expect.OK(t, schema.AddType[Note]("subject", schema.Type[blog.Mixin]()))
	testdb.Each(t, func(t *testing.T, db *testdb.DB) {
		mend(t, db, schema.Type[Note]())
		dog, note := &Dog{Tricks: new(3)}, &Note{}
		expect.OK(t, persist.Singular(note, &note.Subject).Assign(ctx, db, dog))
		expect.OK(t, persist.Save(ctx, db, note))
		expect.Equal(t, db.Table(t, "SELECT kind, tricks, subject_type FROM animals, notes"), "Zoo::Dog 3 Zoo::Animal")

		db.Run(t, "INSERT INTO mixins (id, name) VALUES (1, 'm'); INSERT INTO notes (subject_type, subject_id) VALUES ('Mixin', 1)")
		notes := expect.Of(relation.From[Note]().Order("id").Preload("subject").All(ctx, db)).OK(t)
		mixin, _ := notes[1].Subject.MustGet().(*blog.Mixin)
		animal, _ := notes[0].Subject.MustGet().(*Animal)
		loaded, ok := schema.As[Dog](animal)
		expect.Equal(t, []any{mixin.Name, ok, *loaded.Tricks}, []any{"m", true, 3})
		loaded.Tricks = new(4)
		expect.OK(t, persist.Save(ctx, db, animal))
		expect.Equal(t, db.Table(t, "SELECT tricks FROM animals"), "4")

		bare := *animal // there is no Dog around this one
		_, ok = schema.As[Dog](&bare)
		expect.Equal(t, ok, false)
		db.Run(t, "UPDATE animals SET kind = 'Zoo::Cat'")
		expect.Of(relation.From[Animal]().All(ctx, db)).Fails(t, schema.ErrUnknownType, "Zoo::Cat", "animals.kind")
	})
}
