package catalog

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"net/url"
	"strings"
	"time"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/stdlib"
	"github.com/jmoiron/sqlx"

	"github.com/relate/relate/internal/engine"
	"github.com/relate/relate/internal/errs"
)

type postgres struct{}

func (d *Database) openPostgres(u *url.URL) error {
	config, err := pgx.ParseConfig(u.String())
	if err != nil { // its text starts with the URL
		_, cause, _ := strings.Cut(err.Error(), "`: ")
		return fmt.Errorf("the URL is refused by the driver: %s", cause)
	}
	config.ConnectTimeout = cmp.Or(config.ConnectTimeout, connectSeconds*time.Second)
	config.DefaultQueryExecMode = pgx.QueryExecModeExec // a pooler may lose prepared statements
	d.pool, d.engine, d.syntax = sqlx.NewDb(stdlib.OpenDB(*config), "pgx"), postgres{}, &engine.ForDriver("pgx").Traits().Syntax
	return nil
}

// doubts is for arrays, whose type tells neither their dimensions nor whether they hold NULL.
func (postgres) doubts(c *Column) bool       { return c.Dimensions > 0 }
func (postgres) stored(quoted string) string { return "left(" + quoted + "::text, 10000)" }

// A partition is read through its parent, and an extension's tables are not the user's.
const postgresTables = `(
	SELECT c.oid, c.relname, c.relkind FROM pg_class c JOIN pg_namespace n ON n.oid = c.relnamespace
	WHERE n.nspname = $1 AND c.relkind IN ('r', 'p', 'v', 'm', 'f') AND NOT c.relispartition
	AND NOT EXISTS (SELECT 1 FROM pg_depend d WHERE d.classid = 'pg_class'::regclass AND d.objid = c.oid AND d.deptype = 'e')
) t`

const postgresColumns = `
	SELECT t.relname::text AS owner, t.relkind IN ('v', 'm') AS view, COALESCE(obj_description(t.oid, 'pg_class'), '') AS about,
		COALESCE(a.attname::text, '') AS name, COALESCE(a.atttypid::bigint, 0) AS type, COALESCE(a.atttypmod, -1) AS modifier,
		COALESCE(format_type(a.atttypid, a.atttypmod), '') AS declared, COALESCE(a.attndims::int, 0) AS dimensions,
		a.attnotnull IS TRUE AS required, COALESCE(a.attidentity::text, '') AS identity, COALESCE(a.attgenerated::text, '') <> '' AS generated,
		COALESCE(pg_get_expr(d.adbin, d.adrelid), '') AS fallback, COALESCE(col_description(t.oid, a.attnum), '') AS comment
	FROM ` + postgresTables + `
	LEFT JOIN pg_attribute a ON a.attrelid = t.oid AND a.attnum > 0 AND NOT a.attisdropped
	LEFT JOIN pg_attrdef d ON d.adrelid = t.oid AND d.adnum = a.attnum
	ORDER BY t.oid, a.attnum`

const postgresKeys = `
	SELECT owner, name, part, is_primary, to_schema, to_table, to_column FROM (
		SELECT t.relname::text AS owner, 'index ' || i.indexrelid AS name, COALESCE(a.attname::text, '') AS part, i.indisprimary AS is_primary,
			'' AS to_schema, '' AS to_table, '' AS to_column, k.place
		FROM ` + postgresTables + ` JOIN pg_index i ON i.indrelid = t.oid
		CROSS JOIN unnest(i.indkey::int2[]) WITH ORDINALITY k(number, place)
		LEFT JOIN pg_attribute a ON a.attrelid = t.oid AND a.attnum = k.number
		WHERE i.indisunique AND i.indisvalid AND i.indpred IS NULL AND k.place <= i.indnkeyatts
		UNION ALL
		SELECT t.relname::text, 'key ' || f.conname, a.attname::text, false,
			CASE WHEN n.nspname = $1 THEN '' ELSE n.nspname::text END, p.relname::text, b.attname::text, k.place
		FROM ` + postgresTables + ` JOIN pg_constraint f ON f.conrelid = t.oid AND f.contype = 'f' AND f.conparentid = 0
		JOIN pg_class p ON p.oid = f.confrelid JOIN pg_namespace n ON n.oid = p.relnamespace
		CROSS JOIN unnest(f.conkey, f.confkey) WITH ORDINALITY k(number, target, place)
		JOIN pg_attribute a ON a.attrelid = t.oid AND a.attnum = k.number
		JOIN pg_attribute b ON b.attrelid = p.oid AND b.attnum = k.target
	) parts ORDER BY owner, name, place`

type postgresColumn struct {
	Owner, About, Name, Declared, Identity, Fallback, Comment string
	View, Required, Generated                                 bool
	Type                                                      int64
	Modifier, Dimensions                                      int
}

func (postgres) read(ctx context.Context, d *Database, schema string) (*Catalog, error) {
	var err error
	if d.schema, err = postgresSchema(ctx, d, schema); err != nil {
		return nil, err
	}
	types, err := readPostgresTypes(ctx, d)
	if err != nil {
		return nil, err
	}
	var columns []postgresColumn
	var keys []keyPart
	if err := errors.Join(d.all(ctx, &columns, postgresColumns, d.schema), d.all(ctx, &keys, postgresKeys, d.schema)); err != nil {
		return nil, err
	}
	c := &Catalog{}
	if d.schema != "public" {
		c.Qualifier = d.schema + "."
	}
	for i, row := range columns {
		if i == 0 || row.Owner != columns[i-1].Owner {
			c.Tables = append(c.Tables, &Table{Name: row.Owner, Comment: row.About, View: row.View})
		}
		if t := c.Tables[len(c.Tables)-1]; row.Name != "" {
			t.Columns = append(t.Columns, types.column(row))
		}
	}
	c.addKeys(keys)
	return c, nil
}

// postgresSchema checks that a schema exists, or finds the connection's own.
func postgresSchema(ctx context.Context, d *Database, schema string) (string, error) {
	var all []struct {
		Name string
		Own  bool
	}
	if err := d.all(ctx, &all, `SELECT nspname::text AS name, nspname IS NOT DISTINCT FROM current_schema() AS own
		FROM pg_namespace WHERE nspname !~ '^pg_' AND nspname <> 'information_schema'`); err != nil {
		return "", err
	}
	var names []string
	for _, s := range all {
		if s.Name == schema || schema == "" && s.Own {
			return s.Name, nil
		}
		names = append(names, s.Name)
	}
	if schema == "" {
		return "", fmt.Errorf("no schema is on the search path; choose one of %s", strings.Join(names, ", "))
	}
	return "", errs.Unknown(errors.New("unknown schema"), schema, "this database", names)
}

type postgresType struct {
	ID, Base, Element int64 // of a domain, and of an array
	Name, Fallback    string
	Modifier          int
	enum              *Enum
}

type postgresTypes map[int64]*postgresType

func readPostgresTypes(ctx context.Context, d *Database) (postgresTypes, error) {
	var list []*postgresType
	var labels []struct {
		Type  int64
		Label string
	}
	if err := errors.Join(
		d.all(ctx, &list, `SELECT oid::bigint AS id, typbasetype::bigint AS base, CASE WHEN typcategory = 'A' THEN typelem::bigint ELSE 0 END AS element,
			typname::text AS name, COALESCE(typdefault, '') AS fallback, typtypmod AS modifier FROM pg_type`),
		d.all(ctx, &labels, `SELECT enumtypid::bigint AS type, enumlabel::text AS label FROM pg_enum ORDER BY enumsortorder`),
	); err != nil {
		return nil, err
	}
	types := postgresTypes{}
	for _, t := range list {
		types[t.ID] = t
	}
	for _, row := range labels {
		if t := types[row.Type]; t != nil {
			t.enum = cmp.Or(t.enum, &Enum{Name: t.Name})
			t.enum.Labels = append(t.enum.Labels, row.Label)
		}
	}
	return types, nil
}

func (types postgresTypes) column(row postgresColumn) *Column {
	c := &Column{Name: row.Name, Comment: row.Comment, Declared: row.Declared, Nullable: !row.Required, Default: row.Fallback}
	t, modifier, array := types[row.Type], row.Modifier, false
	for t != nil && (t.Base != 0 || t.Element != 0) {
		if t.Base == 0 {
			t, array = types[t.Element], true
			continue
		}
		if !array { // a domain's NOT NULL is left aside, since an outer join can get past it
			c.Default = cmp.Or(c.Default, t.Fallback)
		}
		t, modifier = types[t.Base], max(modifier, t.Modifier)
	}
	if t != nil {
		c.Type = t.of(modifier)
	}
	if array {
		c.Dimensions = max(row.Dimensions, 1)
	}
	c.Counts = row.Identity != "" || strings.HasPrefix(c.Default, "nextval(")
	c.Generated = row.Generated || row.Identity == "a"
	if row.Generated || c.Counts || c.Default == "NULL" || strings.HasPrefix(c.Default, "NULL::") {
		c.Default = ""
	}
	return c
}

var postgresKinds = map[string]Type{
	"bool": {Kind: Bool}, "int2": {Kind: Int, Bits: 16}, "int4": {Kind: Int, Bits: 32}, "int8": {Kind: Int, Bits: 64}, "oid": {Kind: Uint, Bits: 32},
	"float4": {Kind: Float, Bits: 32}, "float8": {Kind: Float, Bits: 64},
	"text": {Kind: Text}, "varchar": {Kind: Text}, "bpchar": {Kind: Text}, "name": {Kind: Text}, "citext": {Kind: Text}, "xml": {Kind: Text},
	"uuid": {Kind: UUID}, "bytea": {Kind: Bytes}, "json": {Kind: JSON}, "jsonb": {Kind: JSON},
	"timestamp": {Kind: Time}, "timestamptz": {Kind: Time}, "date": {Kind: Date}, "interval": {Kind: Duration}, "time": {Kind: Duration},
	"inet": {Kind: Network}, "cidr": {Kind: Network},
}

func (t *postgresType) of(modifier int) Type {
	switch {
	case t.enum != nil:
		return Type{Kind: Text, Enum: t.enum}
	case t.Name == "numeric":
		digits := max(modifier-4, 0) // the precision is in the high half, and the scale in the low
		return decimal(digits>>16, digits&0xffff)
	}
	return postgresKinds[t.Name]
}
