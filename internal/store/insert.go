package store

import (
	"errors"
	"fmt"
	"math"
	"regexp"
	"slices"
	"strings"
	"time"

	"github.com/relate/relate/internal/batch"
	"github.com/relate/relate/internal/conn"
	"github.com/relate/relate/internal/engine"
	"github.com/relate/relate/internal/errs"
	"github.com/relate/relate/internal/model"
	"github.com/relate/relate/internal/plan"
	"github.com/relate/relate/internal/sqltext"
	"github.com/relate/relate/internal/value"
)

// Insert sends a batch. It returns each row's values for the parts of the key
// that the database made or may have rounded. Those are never worked out from
// the first, since they need not be consecutive. They last until the next use of spare.
func (s *Store) Insert(b *batch.Insert, spare *Result) (keys *Result, err error) {
	s.Records += len(b.Values)
	rounded := s.mayRound(b)
	wanted := model.Union(b.Made, rounded...)
	counted := len(wanted) == 1 && wanted[0] == b.Model.Generated()
	returns := false
	if len(wanted) > 0 {
		keys = spare
		keys.Reset(wanted)
		if returns, err = s.canReturn(!counted || len(b.Values) > 2); err != nil {
			return nil, err
		}
	}
	switch {
	case !returns && len(b.Made) == 0:
		if err = s.insertAll(b, nil); err == nil && len(rounded) > 0 {
			err = s.needAsSent(b, rounded)
		}
	case !returns && !counted:
		return nil, errs.Queryf("MySQL cannot return the value that it makes for %s; set the key before saving", wanted[len(wanted)-1].Field)
	case !returns || s.OneByOne:
		for i := 0; i < len(b.Values) && err == nil; i++ {
			err = s.insertOne(b.Single(i), returns, keys)
		}
	default:
		err = s.insertAll(b, keys)
	}
	if err != nil {
		return nil, explainInsert(b, err)
	}
	if len(b.Made) == 0 && !returns {
		return nil, nil
	}
	return keys, s.checkKeys(b, keys)
}

func (s *Store) insertAll(b *batch.Insert, keys *Result) (err error) {
	rows := b.NewRows
	if rows.Omitted != nil && s.Traits().Defaults != "" {
		if rows.Defaults, err = s.defaults(b); err != nil {
			return err
		}
	}
	return s.insertRows(rows, keys)
}

// insertRows sends one statement. keys is nil if nothing is to be returned.
func (s *Store) insertRows(rows plan.NewRows, keys *Result) error {
	if keys == nil {
		_, err := s.Exec(plan.Insert(rows, nil))
		return err
	}
	n, err := plan.Insert(rows, keys.Columns)
	if err != nil {
		return err
	}
	s.Writing = true
	return s.Conn.Read(s.Ctx, n, "", len(keys.Columns), keys)
}

func (s *Store) insertOne(row plan.NewRows, returns bool, keys *Result) error {
	if returns {
		return s.insertRows(row, keys)
	}
	n, err := plan.Insert(row, nil)
	if err != nil {
		return err
	}
	s.Writing = true
	result, err := s.Conn.Write(s.Ctx, n)
	if err != nil {
		return err
	}
	id, err := result.LastInsertId()
	var key value.Value
	if id != 0 {
		key = value.Of(uint64(id))
	}
	keys.values = append(keys.values, key)
	return err
}

// InsertLinks inserts rows of a join table.
func (s *Store) InsertLinks(rows plan.NewRows) error {
	for _, links := range batch.Links(rows) {
		if err := s.insertRows(links, nil); err != nil {
			return err
		}
	}
	return nil
}

// defaults reads the SQL of the defaults of a batch's columns.
func (s *Store) defaults(b *batch.Insert) ([]string, error) {
	if err := s.Claim(b.Model); err != nil {
		return nil, err
	}
	defaults := slices.Repeat([]string{"NULL"}, len(b.Columns))
	lookup := sqltext.Statement{SQL: s.Traits().Defaults, Args: []any{b.Table.Schema, b.Table.Name}}
	return defaults, s.Conn.Query(s.Ctx, lookup, 2, conn.RowFunc(func(row []any) error {
		if i := slices.IndexFunc(b.Columns, func(c *model.Column) bool { return strings.EqualFold(c.Name, value.TextOf(row[0])) }); i >= 0 {
			defaults[i] = value.TextOf(row[1])
		}
		return nil
	}))
}

// canReturn reports whether INSERT takes RETURNING. MariaDB's does and MySQL's
// does not, so that dialect asks the server where the answer is worth a trip.
func (s *Store) canReturn(ask bool) (bool, error) {
	returning := s.Traits().Returning
	if returning.Ask == "" {
		return true, nil
	}
	if s.returns != model.Unset || !ask {
		return s.returns == model.On, nil
	}
	err := s.Conn.Query(s.Ctx, sqltext.Statement{SQL: returning.Ask}, 1, conn.RowFunc(func(row []any) error {
		if s.returns = model.Off; strings.Contains(value.TextOf(row[0]), returning.Yes) {
			s.returns = model.On
		}
		return nil
	}))
	return s.returns == model.On, err
}

// mayRound returns the parts of the key whose column may not store a batch's values as they are.
func (s *Store) mayRound(b *batch.Insert) (columns []*model.Column) {
	for _, c := range b.Model.Key {
		at := model.IndexOf(b.Columns, c)
		if at >= 0 && slices.ContainsFunc(b.Values, func(row value.Tuple) bool { return MayRound(s.Traits(), row[at]) }) {
			columns = append(columns, c)
		}
	}
	return columns
}

var fraction = regexp.MustCompile(`^-?\d*\.\d+$`)

// MayRound reports whether a column may store a value less finely than it was sent.
func MayRound(traits *engine.Traits, v value.Value) bool {
	if v.Kind == value.Int || traits.StoresAsSent {
		return false
	}
	if v.Kind == value.Interval {
		return time.Duration(v.Int())%time.Second != 0
	}
	switch arg := v.Arg().(type) {
	case time.Time:
		return !arg.Equal(arg.Truncate(24 * time.Hour))
	case float64:
		return arg != math.Trunc(arg)
	case string:
		return fraction.MatchString(arg)
	}
	return false
}

// needAsSent returns an error unless the keys that were sent find their rows.
func (s *Store) needAsSent(b *batch.Insert, rounded []*model.Column) error {
	sent := ByKey(b.Model)
	for _, values := range b.Values {
		sent.Keys = append(sent.Keys, Row{Columns: b.Columns, Values: values}.Tuple(b.Model.Key))
	}
	found, err := s.Fetch(sent, nil)
	if err == nil && len(found) < len(sent.Keys) {
		return Rounded(rounded[0])
	}
	return err
}

// Rounded returns the error for a key that its column rounded, and that cannot be read back.
func Rounded(c *model.Column) error {
	return errs.Queryf("the column of %s rounded its value, so the record would not find its row; round it as the column does", c.Field)
}

// checkKeys makes sure that there is a key for each row, in their order.
func (s *Store) checkKeys(b *batch.Insert, keys *Result) error {
	if keys.Len() != len(b.Values) {
		return errs.Queryf("%s returned %d keys for %d new rows; have its triggers and rules return the new row, or else set the key before saving", b.Table.Full, keys.Len(), len(b.Values))
	}
	if i := slices.Index(keys.values, value.Value{}); i >= 0 {
		return errs.Queryf("the database made no value for %s; set it, or have the column or its trigger generate one", keys.Columns[i%len(keys.Columns)].Field)
	}
	rising := len(b.Made) == 1 && b.Made[0] == b.Model.Generated()
	for i := 1; i < keys.Len() && rising; i++ {
		rising = value.Compare(keys.values[(i-1)*len(keys.Columns)], keys.values[i*len(keys.Columns)]) <= 0
	}
	if keys.Len() == 1 || rising || s.OneByOne || s.Traits().ReturnsInOrder {
		return nil
	}
	return s.checkOrder(b, keys)
}

// checkOrder reads the rows back, where an engine does not promise to return
// them in order and their keys do not show that it did.
func (s *Store) checkOrder(b *batch.Insert, keys *Result) error {
	rows := ByKey(b.Model)
	for i := range keys.Len() {
		key := keys.At(i)
		whole := Row{Columns: slices.Concat(key.Columns, b.Columns), Values: slices.Concat(key.Values, b.Values[i])}
		rows.Keys = append(rows.Keys, whole.Tuple(b.Model.Key))
	}
	plain := slices.DeleteFunc(slices.Clone(b.Columns), func(c *model.Column) bool { return c.Class != value.IntClass && c.Class != value.TextClass })
	found, err := s.Find(rows, plain)
	for i, row := range found {
		for _, c := range plain {
			if j := model.IndexOf(b.Columns, c); (b.Omitted == nil || !b.Omitted[i][j]) && row.Get(c) != b.Values[i][j] {
				return ErrOneByOne
			}
		}
	}
	return err
}

func explainInsert(b *batch.Insert, err error) error {
	switch {
	case errors.Is(err, errs.Unique) && len(b.Model.Key) > 0 && len(b.Made) == 0:
		return fmt.Errorf("%w (if that is its primary key: a %s that relate did not load counts as new; to update its row, find it or use persist.Reload)", err, b.Model.Name)
	case strings.Contains(err.Error(), "INSERT RETURNING"):
		return fmt.Errorf("%w (a rule on %s returns no key; give it a RETURNING clause, or set the key before saving)", err, b.Table.Full)
	}
	for _, row := range b.Values {
		for i, v := range row {
			if explained := explainZeroTime(b.Columns[i], v, err); explained != nil {
				return explained
			}
		}
	}
	return err
}

// explainZeroTime names the field behind an engine's refusal of a zero date, or returns nil.
func explainZeroTime(c *model.Column, v value.Value, err error) error {
	if !v.IsTime() || !v.Time().IsZero() || !strings.Contains(err.Error(), "0000-00-00") || !strings.Contains(err.Error(), c.Name) {
		return nil
	}
	return fmt.Errorf("%w (%s is the zero time; set it, make it a *time.Time to store NULL, or tag it default)", err, c.Field)
}
