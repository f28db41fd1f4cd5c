package layout_test

import (
	"reflect"
	"strings"
	"testing"

	sq "github.com/Masterminds/squirrel"

	"github.com/relate/relate/internal/clause"
	"github.com/relate/relate/internal/conformance/blog"
	"github.com/relate/relate/internal/engine"
	"github.com/relate/relate/internal/expect"
	"github.com/relate/relate/internal/layout"
	"github.com/relate/relate/query"
	"github.com/relate/relate/schema"
	"github.com/relate/relate/scope"
)

func authors(d query.Dialect, s scope.Scope) (*layout.Layout, *layout.Root) {
	e, _ := engine.For(engine.Dialect(d))
	l := layout.New(e)
	return &l, l.Root(clause.Query{Model: reflect.TypeFor[blog.Author](), Chain: clause.Unwrap(s).Chain}, nil)
}

func TestAliases(t *testing.T) {
	for _, tt := range []struct {
		name  string
		scope scope.Scope
		want  string
	}{
		{"a first use keeps its name", scope.Joins("posts.comments"), "posts comments"},
		{"a later use is named for its association", scope.Joins("mentor.mentor"), "mentors_authors mentors_authors_2"},
		{"one path is joined once", scope.Joins("posts", "posts.comments").LeftJoins("posts"), "posts comments"},
		{"a table on the way ends in _join", scope.Joins("posts", "received_comments"), "posts posts_authors_join comments"},
		{"a hand-written join goes first", scope.Joins("posts").JoinSQL(query.Raw("JOIN posts ON TRUE")), "posts_authors"},
		{"Includes joins only what is named", scope.Includes("posts.comments", "todos").Where(sq.Eq{"posts.id": 1}), "posts"},
	} {
		t.Run(tt.name, func(t *testing.T) {
			l, root := authors(query.SQLite, tt.scope)
			expect.OK(t, l.Err())
			var aliases []string
			layout.AllJoined(root.Scope.Joins, func(t *layout.Table) bool {
				aliases = append(aliases, t.Alias)
				return true
			})
			expect.Equal(t, strings.Join(aliases, " "), tt.want)
		})
	}
}

func TestResolve(t *testing.T) {
	joined := scope.Joins("mentor", "posts.comments.author").Select("mentor.name AS total")
	for _, tt := range []struct {
		name, ref, want string
		err             error
	}{
		{"a bare column is the model's", "name", "authors.name", nil},
		{"a field's name will do", "Mentor.GUID", "mentors_authors.guid", nil},
		{"a path follows its alias", "posts.comments.author.name", "authors_comments.name", nil},
		{"a table's name is the last resort", "comments.body", "comments.body", nil},
		{"a selected name is what it selects", "total", "mentors_authors.name", nil},
		{"a path must be joined", "todos.note", "not joined", query.ErrMalformed},
		{"an unknown column has a suggestion", "nane", "did you mean name", schema.ErrUnknownColumn},
	} {
		t.Run(tt.name, func(t *testing.T) {
			l, root := authors(query.SQLite, joined)
			ref := l.Resolve(root.Scope, tt.ref)
			if tt.err != nil {
				expect.Error(t, l.Err(), tt.err, tt.want)
				return
			}
			expect.OK(t, l.Err())
			expect.Equal(t, ref.Table.Alias+"."+ref.Column.Name, tt.want)
		})
	}
}

func TestPerOwnerForm(t *testing.T) {
	for _, tt := range []struct {
		dialect query.Dialect
		path    string
		want    engine.LimitForm
	}{
		{query.SQLite, "recent_posts", engine.KeyIn},
		{query.SQLite, "latest_received_comments", engine.Elements},
		{query.PostgreSQL, "recent_posts", engine.Lateral},
		{query.MySQL, "recent_posts", engine.Window},
		{query.MySQL, "latest_post", engine.KeyEqual},
	} {
		t.Run(tt.dialect.String()+" "+tt.path, func(t *testing.T) {
			l, root := authors(tt.dialect, scope.Joins(tt.path))
			expect.OK(t, l.Err())
			expect.Equal(t, root.Scope.Joins[0].Group.Last.PerOwner.Form, tt.want)
		})
	}
}
