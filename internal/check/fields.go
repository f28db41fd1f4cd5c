package check

import (
	"context"
	"errors"
	"fmt"
	"reflect"
	"slices"
	"strings"
	"time"

	"github.com/relate/relate/internal/conn"
	"github.com/relate/relate/internal/errs"
	"github.com/relate/relate/internal/field"
	"github.com/relate/relate/internal/model"
	"github.com/relate/relate/internal/sqltext"
	"github.com/relate/relate/internal/value"
)

// fields compares each field with its column, and with the rows where a type does not tell.
func (ch *checker) fields(ctx context.Context, c *conn.Conn, models []*model.Model) error {
	var withTimes *model.Table
	for _, m := range models {
		for _, f := range m.Selected {
			own := ch.column(m.Table, f.Name)
			if m.Parent != nil || !own.found {
				continue
			}
			if err := errors.Join(ch.nullable(ctx, c, m, f, own), ch.typed(ctx, c, m.Table, f, own)); err != nil {
				return fmt.Errorf("relate: reading %s.%s: %w", m.Table.Full, f.Name, err)
			}
			if f == m.Generated() && m.HasRecord && !own.filled && !ch.tables[m.Table.Full].view {
				ch.report(KeyNotGenerated, m.Table, "", "an insert leaves a zero %s to the database, and nothing generates %s.%s; "+
					"have the column generate it, or tag the field `db:\"%s,natural\"`", f.Field, m.Table.Full, f.Name, f.Name)
			}
			if f.Class == value.TimeClass && withTimes == nil {
				withTimes = m.Table
			}
		}
	}
	for _, a := range declared(models) {
		if a.Touches && len(a.Touch) == 0 {
			ch.report(NothingToTouch, a.Target.Table, "", "%s has Touch, and %s has no time field for %s; add one, or name another column in Touch",
				a, a.Target.Name, strings.Join(a.Target.Convention.Updated(), " or "))
		}
	}
	return ch.echo(ctx, c, withTimes)
}

// firstCells returns the first column of a query's rows.
func firstCells(ctx context.Context, c *conn.Conn, sql string) (cells []string, err error) {
	err = c.Query(ctx, sqltext.Statement{SQL: sql, OneOff: true}, 1, conn.RowFunc(func(row []any) error {
		cells = append(cells, value.TextOf(row[0]))
		return nil
	}))
	return cells, err
}

func takesNull(f *model.Column) (ok bool) {
	var panicked error
	defer errs.Recover(&panicked, "Scan")
	return f.Nullable || f.Decode(reflect.New(f.Type).UnsafePointer(), nil) == nil
}

func (ch *checker) nullable(ctx context.Context, c *conn.Conn, m *model.Model, f *model.Column, own *column) error {
	// A subtype's column is NULL in the rows of the others, which do not read it.
	if !own.nullable || f == m.TypeColumn || m.OwnColumn(f.Name) == nil || takesNull(f) {
		return nil
	}
	// The catalog has every view's and computed column for nullable. And Rails leaves
	// a foreign key so where its association is required. For these, the rows decide.
	if ch.tables[m.Table.Full].view || own.computed || f.IsKey() {
		nulls, err := firstCells(ctx, c, "SELECT 1 FROM "+ch.quoteTable(m.Table)+" WHERE "+ch.quote(own.name)+" IS NULL LIMIT 1")
		if len(nulls) == 0 {
			return err
		}
	}
	ch.report(NullableColumn, m.Table, "", "%s.%s can be NULL, which %s (%s) cannot hold; make the field a pointer or an sql.Null, or the column NOT NULL",
		m.Table.Full, f.Name, f.Field, f.Type)
	return nil
}

func (ch *checker) typed(ctx context.Context, c *conn.Conn, t *model.Table, f *model.Column, own *column) error {
	if remedy := ch.mismatch(f.Class, own); remedy != "" {
		ch.report(TypeMismatch, t, "", "%s.%s is %s, which does not suit %s; %s", t.Full, f.Name, own.sqlType, f.Field, remedy)
		return nil
	}
	if f.Class != value.ISOClass && (!ch.traits.TextTimes || !f.Class.IsTime() && f.Class != value.IntervalClass) {
		return nil
	}
	// One text of each shape stands for the others.
	samples, err := firstCells(ctx, c, fmt.Sprintf("SELECT MAX(%[1]s) FROM %[2]s WHERE %[1]s IS NOT NULL GROUP BY LENGTH(%[1]s), "+
		"LENGTH(REPLACE(REPLACE(%[1]s, '+00:00', ''), ' 00:00:00', '')), SUBSTR(%[1]s, 5, 1) = '-', SUBSTR(%[1]s, 11, 1) = 'T' ORDER BY 1",
		ch.quote(own.name), ch.quoteTable(t)))
	if i := slices.IndexFunc(samples, func(text string) bool { return !findsItself(f, text) }); i >= 0 {
		ch.report(TypeMismatch, t, "", "%s.%s holds %q, a spelling that conditions on %s do not match; %s",
			t.Full, f.Name, errs.Clip(samples[i]), f.Field, spellingRemedy(samples[i]))
	}
	return err
}

// mismatch says what to do about a column whose type does not suit a class of field, or is empty.
func (ch *checker) mismatch(class value.Class, own *column) string {
	sqlType, family := strings.ToLower(own.sqlType), own.family()
	isArray, isInterval := strings.HasSuffix(sqlType, "[]"), strings.HasPrefix(sqlType, "interval")
	switch {
	case class == value.TimeClass && sqlType == "date":
		return "add date to its db tag, or a time east of UTC is stored as the day before"
	case ch.traits.TextTimes: // a column holds anything there
	case class.IsTime() && class != value.TimeClass && family == "time" && (class != value.DateClass || sqlType != "date"):
		return "its db tag should have date for a DATE, and no format for a timestamp"
	case class.IsTime() && !class.IsInteger() && family == "number":
		return "give its db tag the option unix, unixmilli, unixmicro or unixnano"
	case class.IsTime() && class != value.ISOClass && class != value.DateClass && family == "text":
		return "give its db tag the option iso"
	case class == value.IntervalClass && !isInterval && family != "time":
		return "remove interval from its db tag, to store nanoseconds"
	case (class == value.IntClass || class == value.FloatClass) && isInterval:
		return "make the field a time.Duration"
	case class == value.ArrayClass && ch.traits.Arrays && !isArray:
		return "add json to its db tag"
	case class.IsJSON() && isArray:
		return "remove json from its db tag"
	case class.IsDocument() && family != "" && family != "text" && family != "bytes":
		return "give the column a type that holds JSON"
	}
	return ""
}

// findsItself reports whether the value that a field reads from a text would match that text.
func findsItself(f *model.Column, text string) bool {
	if _, err := value.ToInt(text); f.Class.IsInteger() || f.Class == value.IntervalClass {
		return err == nil
	}
	cell := reflect.New(f.Type).UnsafePointer()
	return f.Decode(cell, text) == nil && slices.Contains(f.Read(cell).Spellings(), text)
}

func spellingRemedy(text string) string {
	switch _, err := value.ToInt(text); {
	case err == nil:
		return "for a number, give its db tag the option unix, unixmilli, unixmicro or unixnano"
	case len(text) > 10 && text[10] == 'T':
		return "for ISO 8601 in UTC, give its db tag the option iso"
	}
	return "rewrite the column's values, with times in UTC"
}

// echo sends a time of each season, since some zones are UTC for half the year.
func (ch *checker) echo(ctx context.Context, c *conn.Conn, t *model.Table) error {
	if t == nil || ch.catalog.EchoTime == "" {
		return nil
	}
	codec, _ := value.CodecFor(reflect.TypeFor[time.Time]())
	for _, month := range []time.Month{time.January, time.July} {
		sent, got := time.Date(2024, month, 15, 12, 0, 0, 123456000, time.UTC), time.Time{}
		err := c.Query(ctx, sqltext.Statement{SQL: ch.catalog.EchoTime, Args: []any{sent}}, 1, conn.RowFunc(func(row []any) error {
			return codec.Decode(field.Of(&got), row[0])
		}))
		if err != nil {
			return fmt.Errorf("relate: sending a time: %w", err)
		}
		if !got.Equal(sent) {
			ch.report(ShiftedTimes, t, "", "this connection gave the time %s back as %s; give the DSN parseTime=true beside its loc, and no timeTruncate",
				sent.Format(time.RFC3339Nano), got.UTC().Format(time.RFC3339Nano))
			break
		}
	}
	return nil
}
