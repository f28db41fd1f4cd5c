package trust

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"slices"
	"testing"

	sq "github.com/Masterminds/squirrel"
	"pgregory.net/rapid"

	"github.com/relate/relate/internal/expect"
	"github.com/relate/relate/internal/testdb"
	"github.com/relate/relate/persist"
	"github.com/relate/relate/query"
	"github.com/relate/relate/relation"
	"github.com/relate/relate/schema"
	"github.com/relate/relate/scope"
)

type tenantKey struct{}

var errNoTenant = errors.New("no tenant")

func as(tenant int) context.Context { return context.WithValue(ctx, tenantKey{}, tenant) }

// Tenanted declares the scope once, for the models that embed it.
type Tenanted struct {
	schema.Record
	ID, TenantID int64
}

func (*Tenanted) Define(m *schema.Model[Tenanted]) {
	m.ContextScope(func(ctx context.Context) (scope.Scope, error) {
		tenant, ok := ctx.Value(tenantKey{}).(int)
		if !ok {
			return scope.Scope{}, errNoTenant
		}
		return scope.Where(sq.Eq{"tenant_id": tenant}), nil
	})
}

// A Region is every tenant's.
type Region struct {
	schema.Record
	ID      int64
	Folders schema.Many[Folder]
}

type Folder struct {
	Tenanted
	RegionID     int64
	ParentID     *int64
	Name         string
	SheetsCount  int
	Parent       schema.One[Folder]
	Children     schema.Many[Folder]
	Sheets       schema.Many[Sheet]
	Newest       schema.One[Sheet]
	Pinned       schema.Many[Sheet]
	Inner        schema.Many[Sheet]
	Below, Above schema.Many[Folder]
}

type Sheet struct {
	Tenanted
	FolderID *int64
	Name     string
	Folder   schema.One[Folder]
}

func (f *Folder) Define(m *schema.Model[Folder]) {
	schema.BelongsTo(m, &f.Parent).Optional()
	schema.HasMany(m, &f.Children).ForeignKey("parent_id").Dependent(schema.Destroy)
	schema.HasMany(m, &f.Sheets).Dependent(schema.Nullify)
	schema.HasOne(m, &f.Newest).Scope(scope.Order("id DESC"))
	schema.HasAndBelongsToMany(m, &f.Pinned)
	schema.HasMany(m, &f.Inner).Through(&f.Children).Source("sheets")
	schema.HasMany(m, &f.Below).Recursive(&f.Children)
	schema.HasMany(m, &f.Above).Recursive(&f.Parent).MaxDepth(3)
}

func (s *Sheet) Define(m *schema.Model[Sheet]) {
	m.Unique("name")
	schema.BelongsTo(m, &s.Folder).Optional().CounterCache()
}

var folders, sheets = relation.From[Folder](), relation.From[Sheet]()

// Rows 1 to 3 are tenant 1's, and 4 to 6 tenant 2's. As bad data would, some of tenant 2's point at tenant 1's.
func fillTenants(t *testing.T, db *testdb.DB) {
	db.Run(t, `DELETE FROM folders; DELETE FROM sheets; DELETE FROM folders_sheets;
		INSERT INTO folders VALUES (1, 1, 1, NULL, 'a', 2), (2, 1, 1, 1, 'b', 1), (3, 1, 1, 2, 'c', 0), (4, 2, 1, 1, 'other', 1), (5, 2, 1, 4, 'other', 0), (6, 2, 1, 2, 'other', 0);
		INSERT INTO sheets VALUES (1, 1, 1, 'a'), (2, 1, 1, 'b'), (3, 1, 2, 'c'), (4, 2, 1, 'other 4'), (5, 2, 2, 'other 5'), (6, 2, 4, 'other 6');
		INSERT INTO folders_sheets VALUES (1, 3), (1, 4), (4, 6), (4, 1)`)
}

func onTenants(t *testing.T, test func(*testing.T, *testdb.DB)) {
	testdb.Each(t, func(t *testing.T, db *testdb.DB) {
		db.Run(t, `CREATE TABLE regions (id $id); INSERT INTO regions VALUES (1); CREATE TABLE folders_sheets (folder_id BIGINT, sheet_id BIGINT);
			CREATE TABLE folders (id $id, tenant_id BIGINT, region_id BIGINT, parent_id BIGINT, name $text, sheets_count BIGINT);
			CREATE TABLE sheets (id $id, tenant_id BIGINT, folder_id BIGINT, name $text UNIQUE)`)
		if fillTenants(t, db); db.Dialect == query.PostgreSQL {
			db.Run(t, "SELECT setval('folders_id_seq', 10), setval('sheets_id_seq', 10)")
		}
		test(t, db)
	})
}

var tenantPaths = []string{"parent", "children", "sheets", "newest", "pinned", "inner", "children.sheets", "sheets.folder", "pinned.folder", "below", "above", "below.sheets"}

func drawFolders(r *rapid.T) relation.Relation[Folder] {
	q := folders
	for range rapid.IntRange(0, 3).Draw(r, "clauses") {
		path := rapid.SampledFrom(tenantPaths).Draw(r, "path")
		q = rapid.SampledFrom([]relation.Relation[Folder]{
			q.Unscoped(), q.Unscope(scope.WherePart), q.Where(sq.Eq{"name": "a"}).Or(scope.Where(sq.Gt{"id": 2})), q.Joins(path), q.LeftJoins(path), q.Preload(path), q.EagerLoad(path),
			q.PreloadWith(path, scope.Unscoped()), q.WhereHas(path), q.WhereMissing(path), q.Distinct(), q.Order("id DESC").Limit(2),
			q.Where(sq.Eq{"id": sheets.Select("folder_id")}),
		}).Draw(r, "clause")
	}
	return q
}

// A read gives the same whether the other tenant's rows are there or not.
func TestGeneratedReadsNeverSeeAnotherTenant(t *testing.T) {
	seeded(t, 60)
	onTenants(t, func(t *testing.T, db *testdb.DB) {
		rapid.Check(t, func(r *rapid.T) {
			q := drawFolders(r).Order("id")
			read := func(db query.Handle) []string {
				rows := expect.Map(expect.Of(q.All(as(1), db)).OK(r), func(f *Folder) string { return string(expect.Of(json.Marshal(f)).OK(r)) })
				for i, row := range rows { // a collection has no order
					rows[i] = string(slices.Sorted(slices.Values([]byte(row))))
				}
				return append(rows, fmt.Sprint(expect.Of(q.Count(as(1), db)).OK(r), expect.Of(relation.Pluck[int](as(1), db, q, "id")).OK(r)))
			}
			among, tx := read(db), db.MustBegin()
			defer tx.Rollback() //nolint:errcheck // nothing is to stay
			tx.MustExec("DELETE FROM folders WHERE tenant_id = 2")
			tx.MustExec("DELETE FROM sheets WHERE tenant_id = 2")
			expect.Equal(r, among, read(tx))
			expect.Of(q.All(ctx, tx)).Fails(r, errNoTenant)
		})
	})
}

func TestGeneratedWritesNeverChangeAnotherTenant(t *testing.T) {
	seeded(t, 60)
	onTenants(t, func(t *testing.T, db *testdb.DB) {
		others := func() string {
			return db.Table(t, "SELECT * FROM folders WHERE tenant_id <> 1 ORDER BY id") + db.Table(t, "SELECT * FROM sheets WHERE tenant_id <> 1 ORDER BY id") +
				db.Table(t, "SELECT * FROM folders_sheets WHERE folder_id BETWEEN 4 AND 6 ORDER BY 1, 2") + db.Table(t, "SELECT COUNT(*) FROM folders_sheets WHERE sheet_id IN (5, 6)") +
				db.Table(t, "SELECT id FROM sheets WHERE folder_id BETWEEN 4 AND 6")
		}
		before, tried, worked := others(), 0, 0
		rapid.Check(t, func(r *rapid.T) {
			fillTenants(t, db)
			all := slices.Concat(expect.Of(folders.All(as(1), db)).OK(r), expect.Of(folders.All(as(2), db)).OK(r), []*Folder{{}, {Tenanted: Tenanted{ID: 4}}, {Tenanted: Tenanted{TenantID: 2}}})
			some := slices.Concat(expect.Of(sheets.All(as(1), db)).OK(r), expect.Of(sheets.All(as(2), db)).OK(r), []*Sheet{{Name: "new"}, {Tenanted: Tenanted{ID: 5}}, {Name: "other 6"}})
			for range 4 {
				write := drawWrite(r, rapid.SampledFrom(all).Draw(r, "folder"), rapid.SampledFrom(some).Draw(r, "sheet"))
				if tried++; write(as(1), db) == nil {
					worked++
				}
				expect.Equal(r, others(), before)
			}
		})
		expect.Equal(t, worked > tried/6, true)
	})
}

func drawWrite(r *rapid.T, f *Folder, s *Sheet) func(context.Context, query.Handle) error {
	q, values := drawFolders(r), rapid.SampledFrom([]map[string]any{{"name": "x"}, {"tenant_id": 2}, {"tenant_id": query.Raw("{id}")}}).Draw(r, "values")
	members := rapid.SampledFrom([]persist.Members[Sheet]{persist.Collection(f, &f.Sheets), persist.Collection(f, &f.Pinned)}).Draw(r, "collection")
	kind := rapid.IntRange(0, 16).Draw(r, "write")
	return func(ctx context.Context, db query.Handle) (err error) {
		switch kind {
		case 0:
			f.Name += "x"
			return persist.SaveAll(ctx, db, []*Folder{f, {}})
		case 1:
			s.TenantID = 3 - s.TenantID
			return persist.Save(ctx, db, s)
		case 2:
			s.FolderID = &f.ID
			return persist.Save(ctx, db, s)
		case 3:
			return persist.Destroy(ctx, db, f)
		case 4:
			return persist.Delete(ctx, db, s)
		case 5:
			return members.Add(ctx, db, s)
		case 6:
			return members.Replace(ctx, db, s)
		case 7:
			return members.Destroy(ctx, db, s)
		case 8:
			return members.Clear(ctx, db)
		case 9:
			return errors.Join(members.Build(ctx, s), persist.Save(ctx, db, f))
		case 10:
			return persist.UpdateColumns(ctx, db, f, values)
		case 11:
			return persist.Upsert(ctx, db, []*Sheet{{Name: s.Name, FolderID: &f.ID}}, "name")
		case 12:
			return persist.Recount[Sheet](ctx, db, "folder")
		case 13:
			_, err = persist.UpdateAll(ctx, db, q, values)
		case 14:
			_, err = persist.DeleteAll(ctx, db, q)
		case 15:
			_, err = persist.DestroyAll(ctx, db, q)
		default:
			_, _, err = persist.FindOrCreate(ctx, db, sheets.Where(sq.Eq{"name": s.Name}), nil)
		}
		return err
	}
}

func TestATreeDoesNotGoThroughAnotherTenantsRow(t *testing.T) {
	onTenants(t, func(t *testing.T, db *testdb.DB) {
		db.Run(t, "UPDATE folders SET parent_id = 4 WHERE id = 3")
		for _, q := range []relation.Relation[Folder]{folders, folders.Preload("below"), folders.EagerLoad("below"), folders.PreloadWith("below", scope.Unscoped())} {
			top := expect.Of(q.Find(as(1), db, 1)).OK(t)
			expect.Equal(t, len(expect.Of(relation.Load(as(1), db, top, &top.Below)).OK(t)), 1)
		}
		expect.Of(relation.Pluck[int](as(1), db, folders.WhereHas("above"), "id")).Is(t, []int{2})

		top := expect.Of(folders.Preload("below").Find(as(1), db, 1)).OK(t)
		expect.Equal(t, top.Children.MustGet()[0].ID, 2)
		expect.Equal(t, expect.Of(relation.Load(as(2), db, top, &top.Children)).OK(t)[0].ID, 4)
	})
}

func TestWhatAContextScopeFillsAndRefuses(t *testing.T) {
	onTenants(t, func(t *testing.T, db *testdb.DB) {
		s, theirs := &Sheet{Name: "new"}, expect.Of(sheets.Find(as(2), db, 6)).OK(t)
		expect.OK(t, persist.Save(as(1), db, s))
		expect.Equal(t, s.TenantID, 1)
		expect.Of(sheets.Find(as(1), db, 6)).Fails(t, relation.ErrNotFound)
		expect.Error(t, persist.Save(ctx, db, s), errNoTenant)
		expect.Error(t, persist.Destroy(as(1), db, theirs), relation.ErrNotFound)
		expect.Error(t, persist.Save(as(1), db, &Sheet{Tenanted: Tenanted{TenantID: 2}}), persist.ErrNotPermitted, "ContextScope")
		expect.Error(t, persist.Destroy(as(2), db, expect.Of(sheets.Find(as(2), db, 4)).OK(t)), persist.ErrNotPermitted, "Folder")

		region := expect.Of(relation.From[Region]().Preload("folders").First(as(1), db)).OK(t)
		log := db.Logged()
		for _, tenant := range []int{1, 2, 2, 1} {
			expect.Equal(t, expect.Of(relation.Load(as(tenant), log, region, &region.Folders)).OK(t)[0].TenantID, int64(tenant))
		}
		expect.Equal(t, len(log.Take()), 2)
		expect.Of(relation.Size(as(3), db, region, &region.Folders)).Is(t, 0)
		expect.Of(relation.Load(ctx, db, region, &region.Folders)).Fails(t, errNoTenant)

		pinned := relation.WithContext(as(2), folders.Select("id").Joins("pinned"))
		expect.Of(folders.SQL(query.SQLite)).Fails(t, query.ErrMalformed, "relation.WithContext")
		expect.Equal(t, expect.Of(pinned.Limit(1).SQL(db.Dialect)).OK(t).Args, []any{2, 2})
		expect.Of(relation.Pluck[int](as(1), db, pinned, "id")).Is(t, []int{1})
	})
}
