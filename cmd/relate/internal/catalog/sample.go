package catalog

import (
	"context"
	"encoding/json"
	"fmt"
	"regexp"
	"slices"
	"strings"
	"time"

	"github.com/jmoiron/sqlx"
)

const (
	sampleRows = 1000
	sampleTime = 5 * time.Second // a view may compute for long before its first row
)

// Sample reads a table's first rows where the engine does not hold them to their
// columns' types, and gives a column the type that its values have.
func (d *Database) Sample(ctx context.Context, t *Table) error {
	var columns []*Column
	var list []string
	for _, c := range t.Columns {
		if d.engine.doubts(c) {
			columns, list = append(columns, c), append(list, d.engine.stored(d.syntax.Quote(c.Name)))
		}
	}
	if len(columns) == 0 {
		return nil
	}
	samples := make([][]any, len(columns))
	err := d.reading(ctx, func(tx *sqlx.Tx) error {
		ctx, cancel := context.WithTimeout(ctx, sampleTime)
		defer cancel()
		rows, err := tx.QueryxContext(ctx, fmt.Sprintf("SELECT %s FROM %s LIMIT %d", strings.Join(list, ", "), d.quote(t), sampleRows))
		if err != nil {
			return err
		}
		defer rows.Close() //nolint:errcheck // Err reports it
		for rows.Next() {
			row, err := rows.SliceScan()
			if err != nil {
				return err
			}
			for i, v := range row {
				samples[i] = append(samples[i], v)
			}
		}
		return rows.Err()
	})
	for i, c := range columns {
		c.adopt(samples[i])
	}
	return d.secrets.hide(err)
}

func (c *Column) adopt(values []any) {
	n := len(values)
	values = slices.DeleteFunc(values, func(v any) bool { return v == nil })
	if c.Nullable = c.Nullable || len(values) < n; len(values) == 0 {
		return
	}
	if c.Dimensions > 0 {
		c.adoptArrays(values)
		return
	}
	if kind, ok := c.Kind.form(values); ok {
		c.Kind = kind
		return
	}
	if (c.Kind == Time || c.Kind == Date) && !slices.ContainsFunc(values, func(v any) bool { text, _ := v.(string); return !anyTime.MatchString(text) }) {
		c.Kind, c.Doubt = Time, "its times differ in spelling or are not in UTC, so conditions may miss some"
		return
	}
	if c.Kind != Mixed {
		c.Doubt = "it holds values of another type"
	}
	c.Type = Type{Kind: Mixed}
	for _, t := range []Type{{Kind: Int, Bits: 64}, {Kind: Float, Bits: 64}, {Kind: Text}, {Kind: Bytes}} {
		if _, ok := t.Kind.form(values); ok {
			c.Type = t
			return
		}
	}
}

var nullElement = regexp.MustCompile(`[{,]NULL[,}]`)

// adoptArrays takes arrays as PostgreSQL writes them.
func (c *Column) adoptArrays(values []any) {
	var depths []int
	for _, v := range values {
		if text, _ := v.(string); text != "{}" {
			depths = append(depths, len(text)-len(strings.TrimLeft(text, "{")))
			c.NullElements = c.NullElements || nullElement.MatchString(text)
		}
	}
	switch depths = slices.Compact(depths); {
	case len(depths) == 0:
	case len(depths) == 1 && depths[0] > 0:
		c.Dimensions = depths[0]
	default:
		c.Type, c.Doubt = Type{Kind: Text}, "its arrays differ in their dimensions, or do not count from 1"
	}
}

// form returns the kind, k or a kin of it, in whose form all the values are.
func (k Kind) form(values []any) (Kind, bool) {
	kin := map[Kind][]Kind{
		Time: {Time, ISOTime, UnixTime, UnixMilliTime},
		Date: {Date, Time, ISOTime, UnixTime, UnixMilliTime},
		UUID: {UUID, BinaryUUID},
	}[k]
	if kin == nil {
		kin = []Kind{k}
	}
	for _, kind := range kin {
		if !slices.ContainsFunc(values, func(v any) bool { return !kind.holds(v) }) {
			return kind, true
		}
	}
	return k, false
}

const clockInUTC = `\d\d:\d\d(:\d\d(\.\d+)?)?(Z|\+00:00)?`

var anyTime = regexp.MustCompile(`^\d{4}-\d\d-\d\d([ T]\d\d:\d\d|$)`)

var timeForms = map[Kind]*regexp.Regexp{
	Date:    regexp.MustCompile(`^\d{4}-\d\d-\d\d$`),
	Time:    regexp.MustCompile(`^\d{4}-\d\d-\d\d( ` + clockInUTC + `)?$`),
	ISOTime: regexp.MustCompile(`^\d{4}-\d\d-\d\dT` + clockInUTC + `$`),
}

// firstMilli is a number of seconds far in the future, and of milliseconds in 1973.
const firstMilli = 100_000_000_000

func (k Kind) holds(v any) bool {
	switch v := v.(type) {
	case int64:
		size := max(v, -v)
		return slices.Contains([]Kind{Int, Float, Decimal, JSON}, k) || k == Bool && (v == 0 || v == 1) ||
			k == UnixTime && size < firstMilli || k == UnixMilliTime && size < 1000*firstMilli
	case float64:
		return k == Float || k == Decimal || k == JSON
	case string:
		return k == Text || k == Decimal || k == UUID || k == JSON && json.Valid([]byte(v)) || timeForms[k] != nil && timeForms[k].MatchString(v)
	case []byte:
		return k == Bytes || k == BinaryUUID && len(v) == 16 || k == JSON && json.Valid(v)
	}
	return false
}
