package plan

import (
	"github.com/relate/relate/internal/model"
	"github.com/relate/relate/internal/sqltext"
	"github.com/relate/relate/internal/value"
)

// isUUID reports whether v is a [16]byte for a column of a real table, on an
// engine where that may be a native UUID.
func (b *builder) isUUID(t *model.Table, c *model.Column, v value.Value) bool {
	return (b.d == sqltext.PostgreSQL || b.d == sqltext.MySQL) && v.Kind == value.Bytes && t != nil && c != nil && c.Class == value.UUIDClass
}

// uuid binds a [16]byte so that it suits a binary column and a native one.
func (b *builder) uuid(t *model.Table, c *model.Column, v value.Value) {
	if b.d == sqltext.PostgreSQL {
		b.postgresBytes(t, c, func() { b.param(v.String()) })
		return
	}
	b.text("UNHEX(") // the driver would send bytes as text
	b.param(v.String())
	b.text(")")
}

// postgresBytes writes hexadecimal text as a value of a column's own type. A field
// of bytes may stand for a bytea, a uuid or text. No literal suits all three, and
// only some drivers ask the server which it is, so the statement itself converts.
func (b *builder) postgresBytes(t *model.Table, c *model.Column, hex func()) {
	row := "NULL::" + t.Quoted[b.d]
	b.texts("(json_populate_record(", row, ", json_build_object(")
	b.param(c.Name)
	b.texts("::text, CASE pg_typeof((", row, ").", c.Quoted[b.d], ") WHEN 'bytea'::regtype THEN decode(")
	hex()
	if b.text(", 'hex')::text "); c.Class == value.UUIDClass {
		b.text("ELSE ")
		hex()
		b.text("::text::uuid::text")
	} else {
		b.text("WHEN 'uuid'::regtype THEN ")
		hex()
		b.text(" ELSE convert_from(decode(")
		hex()
		b.text(", 'hex'), 'UTF8')")
	}
	b.texts(" END))).", c.Quoted[b.d])
}
