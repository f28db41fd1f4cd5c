package conformance

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"net/url"
	"reflect"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/relate/relate/internal/conformance/club"
	"github.com/relate/relate/internal/testdb"
	"github.com/relate/relate/persist"
	"github.com/relate/relate/relation"
)

type writeCase struct {
	Name      string
	Steps     [][]json.RawMessage // raw, since the order of submitted keys counts
	Corrected bool
	Want      struct {
		Changes map[string]map[string][]map[string]any
		Log     *[]string
		Seen    []any
		Error   string
	}
}

// writing is one run of a case.
type writing struct {
	ctx    context.Context //nolint:containedctx // it carries the case's log
	db     *testdb.DB
	vars   map[string]any
	seen   []any
	submit func(json.RawMessage) (persist.Input, string)
}

var (
	now        = time.Date(2030, 1, 2, 3, 4, 5, 0, time.UTC)
	errorNames = map[string]error{
		"invalid": persist.ErrInvalid, "not_found": relation.ErrNotFound, "restricted": persist.ErrRestricted,
		"read_only": persist.ErrReadonly, "too_many_records": persist.ErrTooManyRecords, "refused": club.ErrRefused,
	}
	submitters = map[string]func(json.RawMessage) (persist.Input, string){
		"json": func(raw json.RawMessage) (persist.Input, string) {
			return persist.JSON(strings.NewReader(string(raw))), ""
		},
		"form": func(raw json.RawMessage) (persist.Input, string) {
			return persist.Form(must(url.ParseQuery(formOf(raw)))), "record"
		},
		"form body": func(raw json.RawMessage) (persist.Input, string) {
			return persist.FormBody(strings.NewReader(formOf(raw))), "record"
		},
	}
)

func TestClub(t *testing.T) {
	needWorld(t, "club")
	testdb.Each(t, func(t *testing.T, db *testdb.DB) {
		world := Create(t, db, folder, "club")
		before := world.Dump(t, db)
		eachCase(t, folder, "club", func(t *testing.T, c writeCase) {
			ways := []string{"json"}
			if slices.ContainsFunc(c.Steps, func(step []json.RawMessage) bool { return arg[string](step[0]) == "nested" }) {
				ways = append(ways, "form", "form body")
			}
			for _, way := range ways {
				runWrite(t, c, way, db, world, before)
			}
		})
	})
}

func runWrite(t *testing.T, c writeCase, way string, db *testdb.DB, world World, before map[string][][]string) {
	defer func() {
		for _, table := range world {
			table.Reset(t, db)
		}
	}()
	log := []string{}
	w := &writing{db: db, vars: map[string]any{}, submit: submitters[way]}
	w.ctx = persist.WithClock(club.Watch(ctx, func(line string) { log = append(log, line) }), func() time.Time { return now })
	var err error
	for _, step := range c.Steps {
		check(err) // only the last step may fail
		err = w.step(arg[string](step[0]), arg[string](step[1]), step[2:])
	}
	if !errors.Is(err, errorNames[c.Want.Error]) || (err == nil) != (c.Want.Error == "") {
		t.Errorf("%s: the error is %v, want %q", way, err, c.Want.Error)
	}
	same(t, way+": changes", wantedChanges(c), changes(world, before, world.Dump(t, db)))
	same(t, way+": seen", append([]any{}, c.Want.Seen...), append([]any{}, w.seen...))
	if slices.Sort(log); c.Want.Log != nil {
		same(t, way+": log", *c.Want.Log, log)
	}
}

func arg[V any](raw json.RawMessage) (v V) {
	check(decode(raw, &v))
	return v
}

func (w *writing) step(op, name string, args []json.RawMessage) error {
	switch op {
	case "find", "find_readonly", "find_select":
		record, err := clubModels[arg[string](args[0])].find(w, op, args[1:])
		w.vars[name] = record
		return err
	case "new":
		w.vars[name] = fill(clubModels[arg[string](args[0])].new(), args[1])
	case "set":
		fill(w.vars[name], args[0])
	case "mark_for_destruction":
		as[interface{ MarkForDestruction() }](w.vars[name]).MarkForDestruction()
	default:
		return clubModels[modelName(w.vars[name])].step(w, op, w.vars[name], args)
	}
	return nil
}

// fill sets a record's fields as a program would.
func fill[R any](record R, attributes json.RawMessage) R {
	for name, raw := range arg[map[string]json.RawMessage](attributes) {
		f := fieldOf(record, name)
		if f.SetZero(); f.Type() == reflect.TypeFor[time.Time]() || f.Type() == reflect.TypeFor[*time.Time]() {
			if at, err := time.Parse(time.DateTime, arg[string](raw)); err == nil {
				raw = must(json.Marshal(at))
			}
		}
		check(json.Unmarshal(raw, f.Addr().Interface()))
	}
	return record
}

// formOf writes JSON as a browser would submit it, under the key "record".
func formOf(raw json.RawMessage) string {
	d := json.NewDecoder(strings.NewReader(string(raw)))
	d.UseNumber()
	var pairs []string
	var read func(key string)
	read = func(key string) {
		switch token := must(d.Token()).(type) {
		case json.Delim:
			for i := 0; d.More(); i++ {
				var name any = i
				if token == '{' {
					name = must(d.Token())
				}
				read(fmt.Sprintf("%s[%v]", key, name))
			}
			must(d.Token())
		case nil:
			pairs = append(pairs, url.QueryEscape(key)+"=")
		default:
			pairs = append(pairs, url.QueryEscape(key)+"="+url.QueryEscape(fmt.Sprint(token)))
		}
	}
	read("record")
	return strings.Join(append(pairs, "commit=Save"), "&")
}

type changeSet = map[string]map[string][]string

func note(set changeSet, table, how string, row map[string]string) {
	if set[table] == nil {
		set[table] = map[string][]string{}
	}
	set[table][how] = append(set[table][how], fmt.Sprint(row))
	slices.Sort(set[table][how])
}

func wantedChanges(c writeCase) changeSet {
	set := changeSet{}
	for table, hows := range c.Want.Changes {
		for how, rows := range hows {
			for _, row := range rows {
				cells := map[string]string{}
				for column, v := range row {
					if cells[column] = testdb.Text(v); v == "now" {
						cells[column] = testdb.Text(now)
					}
				}
				note(set, table, how, cells)
			}
		}
	}
	return set
}

// changes is the whole difference between two dumps. Rows are matched by id,
// or by all their cells in a table without one.
func changes(world World, before, after map[string][][]string) changeSet {
	set := changeSet{}
	for _, table := range world {
		identifying := len(table.Columns)
		if table.Columns[0][1] == "id" {
			identifying = 1
		}
		cells := func(row []string, wanted func(int) bool) map[string]string {
			named := map[string]string{}
			for i, c := range table.Columns {
				if i < identifying || wanted(i) {
					named[c[0]] = row[i]
				}
			}
			return named
		}
		left := slices.Clone(before[table.Name])
		for _, row := range after[table.Name] {
			at := slices.IndexFunc(left, func(old []string) bool { return slices.Equal(old[:identifying], row[:identifying]) })
			if at < 0 {
				note(set, table.Name, "inserted", cells(row, func(int) bool { return true }))
				continue
			}
			if !slices.Equal(left[at], row) {
				note(set, table.Name, "updated", cells(row, func(i int) bool { return left[at][i] != row[i] }))
			}
			left = slices.Delete(left, at, at+1)
		}
		for _, row := range left {
			note(set, table.Name, "deleted", cells(row, func(int) bool { return false }))
		}
	}
	return set
}
