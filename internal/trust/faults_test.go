package trust

import (
	"context"
	"errors"
	"fmt"
	"reflect"
	"slices"
	"strings"
	"testing"
	"time"
	"unsafe"

	"github.com/relate/relate/internal/conformance"
	"github.com/relate/relate/internal/conformance/blog"
	"github.com/relate/relate/internal/conformance/club"
	"github.com/relate/relate/internal/expect"
	"github.com/relate/relate/internal/testdb"
	"github.com/relate/relate/persist"
	"github.com/relate/relate/preload"
	"github.com/relate/relate/query"
	"github.com/relate/relate/relation"
)

var members = relation.From[club.Member]()

// picture describes all the memory that can be reached from a value, private
// fields and addresses included, short of compiled models and time zones.
func picture(v reflect.Value, seen map[unsafe.Pointer]bool, b *strings.Builder) {
	switch t := v.Type(); v.Kind() {
	case reflect.Struct:
		// An association's records are behind untyped pointers.
		if get, ok := reflect.PointerTo(t).MethodByName("Get"); ok && v.CanInterface() {
			picture(get.Func.Call([]reflect.Value{v.Addr()})[0], seen, b)
		}
		for _, field := range v.Fields() {
			picture(field, seen, b)
		}
	case reflect.Slice, reflect.Array, reflect.Map:
		for _, item := range v.Seq2() {
			picture(item, seen, b)
		}
	case reflect.Interface:
		if !v.IsNil() {
			picture(v.Elem(), seen, b)
		}
	case reflect.Pointer:
		if fmt.Fprintln(b, v.UnsafePointer()); !v.IsNil() && !seen[v.UnsafePointer()] && !slices.Contains([]string{"Link", "RowLayout", "Location"}, t.Elem().Name()) {
			seen[v.UnsafePointer()] = true
			picture(v.Elem(), seen, b)
		}
	default:
		fmt.Fprintln(b, v)
	}
}

func pictureOf(records ...any) string {
	var b strings.Builder
	picture(reflect.ValueOf(records), map[unsafe.Pointer]bool{}, &b)
	return b.String()
}

// A scenario prepares structs, and returns them and a call that changes them.
type scenario struct {
	prepare func(t *testing.T, db query.Handle) (structs []any, call func(context.Context, query.Handle) error)
	sql     string
	want    string
}

func fullMember(t *testing.T, db query.Handle) *club.Member {
	return expect.Of(members.Preload("articles.remarks", "drafts", "badge", "address", "teams", "memberships", "skills", "logins", "locker").Find(ctx, db, 1)).OK(t)
}

var scenarios = map[string]scenario{
	"several calls": {func(t *testing.T, db query.Handle) ([]any, func(context.Context, query.Handle) error) {
		m, list := fullMember(t, db), []*club.Draft{{Base: club.Base{ID: 3}, MemberID: new(int64(1)), Title: "moved"}, {MemberID: new(int64(1)), Title: "new"}}
		draft, skills := m.Drafts.MustGet()[0], []*club.Skill{m.Skills.MustGet()[0], {Name: "new"}}
		skills[0].Name = "changed"
		return []any{m, list, skills}, func(ctx context.Context, db query.Handle) error {
			return query.Transaction(ctx, db, func(ctx context.Context, tx query.Handle) (err error) {
				for _, call := range []func() error{
					func() error { return persist.Upsert(ctx, tx, list) },
					func() error { return persist.SaveAll(ctx, tx, skills) },
					func() error {
						return persist.UpdateColumns(ctx, tx, draft, map[string]any{"member_id": query.Raw("{member_id} + 1")})
					},
					func() error { return persist.Touch(ctx, tx, m.Articles.MustGet()[0], "remarked_at") },
					func() error { _, err := persist.DestroyAll(ctx, tx, relation.Of(m, &m.Logins)); return err },
					func() error {
						_, _, err := persist.FindOrCreate(ctx, tx, relation.Of(m, &m.Logins), nil)
						return err
					},
				} {
					if err = call(); err != nil {
						break
					}
				}
				return err
			})
		}
	}, "SELECT drafts_count, (SELECT COUNT(*) FROM logins WHERE member_id = 1) FROM members WHERE id = 1", "3 1"},

	"graph save": {func(t *testing.T, db query.Handle) ([]any, func(context.Context, query.Handle) error) {
		m, a := &club.Member{Name: "new"}, &club.Article{Title: "x"}
		moved := expect.Of(relation.From[club.Draft]().Preload("member").Find(ctx, db, 3)).OK(t)
		old := moved.Member.MustGet()
		expect.OK(t, errors.Join(
			persist.Collection(a, &a.Remarks).Build(ctx, &club.Remark{Body: "a"}, &club.Remark{Body: "b"}, &club.Remark{Body: "c"}),
			persist.Collection(m, &m.Articles).Build(ctx, a), persist.Collection(m, &m.Drafts).Add(ctx, db, moved),
			persist.Collection(m, &m.Teams).Build(ctx, &club.Team{Name: "t"}), persist.Collection(m, &m.Skills).Build(ctx, &club.Skill{}),
			persist.Singular(m, &m.Address).Build(ctx, &club.Address{City: "c"}), persist.Singular(m, &m.Badge).Build(ctx, &club.Badge{Icon: "i"}),
		))
		return []any{m, old}, func(ctx context.Context, db query.Handle) error { return persist.Save(ctx, db, m) }
	}, `SELECT articles_count, drafts_count, (SELECT remark_total FROM articles WHERE member_id = m.id), (SELECT COUNT(*) FROM memberships),
		(SELECT COUNT(*) FROM members_skills) FROM members m WHERE name = 'new'`, "1 1 3 4 4"},

	"replace": {func(t *testing.T, db query.Handle) ([]any, func(context.Context, query.Handle) error) {
		m := fullMember(t, db)
		with := []*club.Article{m.Articles.MustGet()[1], {Title: "x"}, expect.Of(relation.From[club.Article]().Find(ctx, db, 4)).OK(t)}
		return []any{m, with}, func(ctx context.Context, db query.Handle) error {
			return persist.Collection(m, &m.Articles).Replace(ctx, db, with...)
		}
	}, "SELECT articles_count, (SELECT COUNT(*) FROM remarks) FROM members WHERE id < 3 ORDER BY id", "3 2; 1 2"},

	"cascade": {func(t *testing.T, db query.Handle) ([]any, func(context.Context, query.Handle) error) {
		m := fullMember(t, db)
		return []any{m}, func(ctx context.Context, db query.Handle) error { return persist.Destroy(ctx, db, m) }
	}, "SELECT COUNT(*), (SELECT COUNT(*) FROM remarks), (SELECT COUNT(*) FROM addresses) FROM members", "4 1 2"},

	"nested update": {func(t *testing.T, db query.Handle) ([]any, func(context.Context, query.Handle) error) {
		m := expect.Of(members.Find(ctx, db, 1)).OK(t)
		expect.OK(t, persist.Apply(ctx, db, m, persist.JSON(strings.NewReader(`{"name": "x", "badge_attributes": {"icon": "new"},
			"address_attributes": {"id": 1, "_destroy": 1}, "skills_attributes": [{"id": 1, "_destroy": 1}, {"name": "zig"}],
			"articles_attributes": [{"id": 2, "_destroy": 1}, {"id": 1, "remarks_attributes": [{"id": 1, "body": "b"}, {"body": "c"}]}]}`)), persist.PermitAll()))
		return []any{m}, func(ctx context.Context, db query.Handle) error { return persist.Save(ctx, db, m) }
	}, "SELECT name, address_id, articles_count, (SELECT icon FROM badges WHERE member_id = 1), (SELECT remark_total FROM articles WHERE id = 1) FROM members WHERE id = 1", "x NULL 2 new 3"},
}

func TestEveryStepOfAWriteCanFail(t *testing.T) {
	for name, s := range scenarios {
		for _, way := range []string{"error", "cancel", "savepoint"} {
			t.Run(name+"/"+way, func(t *testing.T) {
				testdb.Each(t, func(t *testing.T, db *testdb.DB) { failInTurn(t, db, s, way) })
			})
		}
	}
}

func failInTurn(t *testing.T, db *testdb.DB, s scenario, way string) {
	world := conformance.Bundled(t, db, "club")
	f, handle := withFaults(t, db, query.WithStatementCache(4))
	structs, call := s.prepare(t, handle)
	tables, memory := world.Dump(t, db), pictureOf(structs...)
	for at := int64(1); ; at++ {
		ctx, cancel := context.WithCancel(ctx)
		cause := errInjected
		if f.arm(at, func() error { return errInjected }); way == "cancel" {
			cause = context.Canceled
			f.arm(at, func() error { cancel(); return nil })
		}
		var err error
		if way == "savepoint" {
			err = query.Transaction(ctx, handle, call)
		} else {
			err = call(ctx, handle)
		}
		if cancel(); err == nil {
			// Only a cancellation that comes with the commit is too late.
			if steps := f.steps.Load(); at < 10 || at < steps || at == steps && way != "cancel" {
				t.Errorf("the call succeeded with a fault in step %d of %d", at, steps)
			}
			break
		}
		if expect.Error(t, err, cause); pictureOf(structs...) != memory {
			t.Fatalf("a fault in step %d changed the structs", at)
		}
		expect.Equal(t, world.Dump(t, db), tables)
	}
	expect.Equal(t, pictureOf(structs...) != memory, true)
	expect.Equal(t, db.Table(t, s.sql), s.want)
}

func TestEveryStepOfAReadCanFail(t *testing.T) {
	testdb.Each(t, func(t *testing.T, db *testdb.DB) {
		conformance.Bundled(t, db, "blog")
		f, handle := withFaults(t, db)
		two := relation.From[blog.Author]().Order("id").Limit(2)
		want := expect.Of(two.Preload("posts.comments").All(ctx, db)).OK(t)
		for at := int64(1); ; at++ {
			f.arm(at, func() error { return errInjected })
			list, err := two.EagerLoad("posts").Preload("posts.comments").All(ctx, handle)
			if err == nil {
				expect.Equal(t, at > f.steps.Load(), true)
				break
			}
			expect.Error(t, err, errInjected)
			expect.Equal(t, len(list), 0)

			inHand := []*blog.Author{{Base: want[0].Base}, {Base: want[1].Base}}
			f.arm(at, func() error { return errInjected })
			err = preload.Load(ctx, handle, inHand, "posts.comments")
			for i, a := range inHand {
				posts, _ := a.Posts.Get()
				expect.Equal(t, !a.Posts.Loaded() && err != nil || len(posts) == len(want[i].Posts.MustGet()), true)
				for _, p := range posts {
					expect.Equal(t, p.Comments.Loaded(), err == nil)
				}
			}
		}
	})
}

func TestTheServerDropsTheConnection(t *testing.T) {
	testdb.Each(t, func(t *testing.T, db *testdb.DB) {
		if db.Dialect == query.SQLite {
			return // it has no server
		}
		world := conformance.Bundled(t, db, "club")
		f, handle := withFaults(t, db)
		structs, call := scenarios["cascade"].prepare(t, handle)
		tables, memory := world.Dump(t, db), pictureOf(structs...)
		f.arm(20, func() error {
			if db.Dialect == query.PostgreSQL {
				// It only signals, so ask until the session is gone. PostgreSQL 12 cannot wait for that itself.
				const terminate = `SELECT pg_terminate_backend(pid) FROM pg_stat_activity
					WHERE datname = current_database() AND xact_start IS NOT NULL AND pid <> pg_backend_pid()`
				for tries := 0; len(db.Rows(t, terminate)) > 0 && tries < 500; tries++ {
					time.Sleep(10 * time.Millisecond)
				}
				return nil
			}
			for _, row := range db.Rows(t, "SELECT id FROM information_schema.processlist WHERE db = DATABASE() AND id <> CONNECTION_ID()") {
				db.Run(t, "KILL "+row[0])
			}
			return nil
		})
		expect.Error(t, call(ctx, handle), nil)
		expect.Equal(t, pictureOf(structs...) == memory, true)
		expect.Equal(t, world.Dump(t, db), tables)
		expect.OK(t, call(ctx, handle))
	})
}
