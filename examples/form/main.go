// Form is a server that edits a member and their posts, from an HTML form or
// from JSON. It has no login, and keeps its data in memory.
//
//	go run ./examples/form
//	curl localhost:8080/members/1 -d 'member[posts_attributes][0][title]=From a form'
//	curl localhost:8080/members/1 --json '{"member": {"posts_attributes": [{"id": 1, "_destroy": true}]}}'
package main

import (
	"context"
	"encoding/json"
	"errors"
	"flag"
	"html/template"
	"log"
	"mime"
	"net/http"
	"strings"
	"time"

	"github.com/jmoiron/sqlx"
	_ "github.com/mattn/go-sqlite3"

	"github.com/relate/relate/persist"
	"github.com/relate/relate/query"
	"github.com/relate/relate/relation"
	"github.com/relate/relate/schema"
	"github.com/relate/relate/scope"
)

// Member takes nested attributes for its posts.
type Member struct {
	schema.Record
	ID    int64             `json:"id"`
	Name  string            `json:"name"`
	Posts schema.Many[Post] `json:"posts"`
}

// Define opts in.
func (x *Member) Define(m *schema.Model[Member]) {
	schema.HasMany(m, &x.Posts).Scope(scope.Order("id")).Dependent(schema.Destroy).
		AcceptsNested(schema.Nested[Member]{AllowDestroy: true, RejectIf: schema.AllBlank})
}

// Post needs a title.
type Post struct {
	schema.Record
	ID       int64      `json:"id"`
	MemberID int64      `json:"-"`
	Title    string     `json:"title"`
	Due      *time.Time `json:"due"`
}

// Define adds the validation.
func (*Post) Define(m *schema.Model[Post]) {
	m.Validate(func(_ context.Context, _ query.Handle, p *Post) error {
		if strings.TrimSpace(p.Title) == "" {
			return persist.Invalid("title", "must not be blank")
		}
		return nil
	})
}

var page = template.Must(template.New("").Parse(`<!doctype html><meta charset="utf-8"><title>Member</title>
<form method="post"><p><label>Name <input name="member[name]" value="{{.Name}}"></label>
{{range $i, $post := .Posts.MustGet}}<p><input type="hidden" name="member[posts_attributes][{{$i}}][id]" value="{{.ID}}">
<label>Title <input name="member[posts_attributes][{{$i}}][title]" value="{{.Title}}"></label>
<input type="hidden" name="member[posts_attributes][{{$i}}][_destroy]" value="0">
<label><input type="checkbox" name="member[posts_attributes][{{$i}}][_destroy]"> Remove</label>
{{end}}<p><label>New post <input name="member[posts_attributes][new][title]"></label>
<label>Due <input type="date" name="member[posts_attributes][new][due]"></label>
<p><button name="commit">Save</button></form>`))

func update(w http.ResponseWriter, r *http.Request, db query.Handle, member *Member) error {
	var input persist.Input
	switch kind, _, _ := mime.ParseMediaType(r.Header.Get("Content-Type")); kind {
	case "application/json":
		input = persist.JSON(r.Body)
	case "application/x-www-form-urlencoded":
		input = persist.FormBody(r.Body)
	default:
		http.Error(w, "send JSON or a form", http.StatusUnsupportedMediaType)
		return nil
	}
	err := persist.Apply(r.Context(), db, member, input,
		persist.Under("member"), persist.Permit("name", "posts.title", "posts.due", "posts._destroy"))
	if err == nil {
		err = persist.Save(r.Context(), db, member)
	}
	w.Header().Set("Content-Type", "application/json")
	if invalid, ok := errors.AsType[*persist.ValidationError](err); ok {
		w.WriteHeader(http.StatusUnprocessableEntity)
		return json.NewEncoder(w).Encode(invalid)
	} else if err != nil {
		return err
	}
	return json.NewEncoder(w).Encode(member)
}

func routes(db query.Handle) http.Handler {
	handle := func(w http.ResponseWriter, r *http.Request) {
		member, err := relation.From[Member]().Preload("posts").Find(r.Context(), db, r.PathValue("id"))
		if err == nil && r.Method == http.MethodPost {
			err = update(w, r, db, member)
		} else if err == nil {
			err = page.Execute(w, member)
		}
		if errors.Is(err, relation.ErrNotFound) {
			http.NotFound(w, r)
		} else if err != nil {
			log.Print(err)
			http.Error(w, "something went wrong", http.StatusInternalServerError)
		}
	}
	mux := http.NewServeMux()
	mux.HandleFunc("GET /members/{id}", handle)
	mux.HandleFunc("POST /members/{id}", handle)
	return http.NewCrossOriginProtection().Handler(mux)
}

func open(ctx context.Context) (*sqlx.DB, error) {
	db, err := sqlx.Open("sqlite3", ":memory:")
	if err != nil {
		return nil, err
	}
	db.SetMaxOpenConns(1) // each connection would have a database of its own
	_, err = db.ExecContext(ctx, `CREATE TABLE members (id INTEGER PRIMARY KEY, name TEXT NOT NULL);
		CREATE TABLE posts (id INTEGER PRIMARY KEY AUTOINCREMENT, member_id INTEGER NOT NULL, title TEXT NOT NULL, due DATE);
		INSERT INTO members VALUES (1, 'Ann'), (2, 'Bob');
		INSERT INTO posts VALUES (1, 1, 'Joins', NULL), (2, 2, 'Keys', NULL)`)
	return db, err
}

func main() {
	address := flag.String("listen", "localhost:8080", "the address to serve on")
	flag.Parse()
	db, err := open(context.Background())
	if err != nil {
		log.Fatal(err)
	}
	log.Printf("open http://%s/members/1", *address)
	log.Fatal((&http.Server{Addr: *address, Handler: routes(db), ReadTimeout: time.Minute}).ListenAndServe())
}
