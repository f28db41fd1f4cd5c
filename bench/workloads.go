package main

import (
	"context"
	"fmt"
	"reflect"
	"slices"
	"strings"
	"time"

	"github.com/relate/relate/internal/testdb"
)

var ctx = context.Background()

const wantedID int64 = 4242

type task int

const (
	buildSimple task = iota
	buildJoins
	buildAfresh
	find
	findPrepared
	few
	list
	page
	graph
	withTags
	polymorphic
	topThree
	oneJoin
	save
)

// A contestant does the tasks that it can.
type contestant map[task]func() any

type entrant struct {
	name string
	open func(*testdb.DB) contestant
}

// The first entrant that does a task is its baseline.
var entrants = []entrant{
	{"floor", floor}, {"floor+check", checkingFloor}, {"Bun", withBun}, {"relate", withRelate}, {"no Record", reading[struct{}]}, {"sqlx", withSqlx}, {"GORM", withGORM},
}

type workload struct {
	name  string
	task  task
	data  dataset
	paths []string // the fields to compare
	// rows is SQL for what a built statement must select.
	rows string
}

const joinedRows = "id > 100 AND author_id <> 2 AND id IN (SELECT post_id FROM comments WHERE author_id = 3)"

var workloads = []workload{
	{"build: two conditions", buildSimple, standard, nil, "author_id = 7 AND id > 100 ORDER BY created_at DESC LIMIT 5"},
	{"build: three joins", buildJoins, standard, nil, joinedRows},
	{"build: the same, no template", buildAfresh, standard, nil, joinedRows},
	{"find by key", find, standard, nil, ""},
	{"find by key, prepared", findPrepared, standard, nil, ""},
	{"list 5 posts", few, standard, nil, ""},
	{"list 1,000 posts", list, standard, nil, ""},
	{"20 posts, authors, comments", page, standard, []string{"Author", "Comments"}, ""},
	{"authors, posts, comments", graph, standard, []string{"Posts", "Comments"}, ""},
	{"2,000 posts with tags", withTags, standard, []string{"Tags"}, ""},
	{"10,000 polymorphic", polymorphic, standard, []string{"Imageable"}, ""},
	{"three newest of 10", topThree, standard, []string{"Newest"}, ""},
	{"three newest of 500", topThree, prolific, []string{"Newest"}, ""},
	{"1,000 posts, one join", oneJoin, standard, []string{"Author"}, ""},
	{"save 61 records", save, commenters, []string{"Posts", "Comments"}, ""},
}

type built struct {
	SQL  string
	Args []any
}

// verify returns an error unless a result is that of hand-written SQL.
func (w workload) verify(db *testdb.DB, got any, baseline func() any) error {
	h := floorByHand(db)
	var want any
	switch s, _ := got.(built); {
	case w.rows != "":
		want = h.posts(w.rows, nil)
		var posts []*Post
		check(db.SelectContext(ctx, &posts, s.SQL, s.Args...))
		got = slices.CompactFunc(posts, func(a, b *Post) bool { return a.ID == b.ID })
	case w.task == save: // the rows are the structs, and the structs are the graph
		stored := h.authors("id IN (?)", []int64{reflect.ValueOf(got).Elem().FieldByName("ID").Int()})
		givePosts(stored, h.posts("author_id IN (?)", keysOf(stored, authorID)))
		if want = stored[0]; len(stored[0].Posts) != 10 || len(h.giveComments(stored[0].Posts)) != 50 {
			return fmt.Errorf("%s: rows are missing", w.name)
		}
	default:
		want = baseline()
	}
	if a, b := describe(reflect.ValueOf(got), w.paths, false), describe(reflect.ValueOf(want), w.paths, false); a != b || len(a) < 100 {
		return fmt.Errorf("%s: got\n%.300s\nwant\n%.300s", w.name, a, b)
	}
	return nil
}

// describe writes any contestant's records as text: their columns, and the
// associations of the given names. Only Newest has an order.
func describe(v reflect.Value, associations []string, ordered bool) string {
	switch v.Kind() {
	case reflect.Pointer, reflect.Interface:
		return describe(v.Elem(), associations, ordered)
	case reflect.Slice:
		items := make([]string, v.Len())
		for i := range items {
			items[i] = describe(v.Index(i), associations, false)
		}
		if !ordered {
			slices.Sort(items)
		}
		return "[" + strings.Join(items, " ") + "]"
	default:
	}
	if get := v.Addr().MethodByName("MustGet"); get.IsValid() {
		return describe(get.Call(nil)[0], associations, ordered)
	}
	var parts []any
	for _, name := range []string{"ID", "AuthorID", "PostID", "ImageableType", "ImageableID", "Name", "Title", "Body", "CreatedAt"} {
		if f := v.FieldByName(name); f.IsValid() {
			if parts = append(parts, f.Interface()); name == "CreatedAt" {
				at, _ := f.Interface().(time.Time)
				parts[len(parts)-1] = at.UnixNano()
			}
		}
	}
	if edges := v.FieldByName("Edges"); edges.IsValid() {
		v = edges
	}
	for _, name := range associations {
		f := v.FieldByName(name)
		if name == "Newest" && !f.IsValid() {
			f = v.FieldByName("Posts")
		}
		if f.IsValid() {
			parts = append(parts, describe(f, associations, name == "Newest"))
		}
	}
	return fmt.Sprintln(parts...)
}
