package plan

import (
	"github.com/relate/relate/internal/model"
	"github.com/relate/relate/internal/sqltext"
	"github.com/relate/relate/internal/value"
)

// Find returns the statement for the commonest query: one record of a model
// that has no scope, by a key that can be bound as it is. It reports false for
// any other. The text is made once, and is as short as it can safely be, since
// parsing it is most of what the engine does.
func Find(d sqltext.Dialect, m *model.Model, key []any) (string, bool) {
	if !m.IsBare() || len(key) != len(m.Key) || len(key) == 0 {
		return "", false
	}
	for i, part := range key {
		class, wide := value.IntClass, false
		switch part := part.(type) {
		case int:
			wide = isWide(int64(part))
		case int64:
			wide = isWide(part)
		case string:
			class = value.TextClass
		default:
			return "", false
		}
		if class != m.Key[i].Class || wide && d == sqltext.PostgreSQL {
			return "", false
		}
	}
	if sql := m.FindSQL[d].Load(); sql != nil {
		return *sql, true
	}
	// SQLite reads an unknown name in double quotes as a string, unless it has a
	// table before it. In backticks it is always a name.
	b, quoting := newBuilder(d), either(d == sqltext.SQLite, sqltext.MySQL, d)
	for i, c := range m.Selected {
		b.texts(either(i == 0, "SELECT ", ", "), c.Quoted[quoting])
	}
	b.texts(" FROM ", m.Table.Quoted[quoting])
	for i, c := range m.Key {
		b.texts(either(i == 0, " WHERE ", " AND "), c.Quoted[quoting], " = ")
		b.param(nil)
	}
	s, err := b.finish()
	m.FindSQL[d].Store(&s.SQL)
	return s.SQL, err == nil
}
