// Chinook answers questions about the Chinook sample database, a music shop by
// Luis Rocha (github.com/lerocha/chinook-database). It only reads the file.
//
//	go run ./examples/chinook PATH
package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"log"
	"net/url"
	"os"
	"strings"

	sq "github.com/Masterminds/squirrel"
	"github.com/jmoiron/sqlx"
	_ "github.com/mattn/go-sqlite3"

	"github.com/relate/relate/query"
	"github.com/relate/relate/relation"
)

func main() {
	log.SetFlags(0)
	if len(os.Args) != 2 {
		log.Fatal("usage: chinook PATH, where PATH is the Chinook database for SQLite")
	}
	if err := run(context.Background(), os.Args[1], os.Stdout); err != nil {
		log.Fatalf("%s: %v", os.Args[1], err)
	}
}

var questions = []struct {
	text   string
	answer func(context.Context, query.Handle) ([]int64, error)
}{
	{"Artists, albums, tracks, playlist links", counts(
		relation.From[Artist](), relation.From[Album](), relation.From[Track](), relation.From[Playlist]().Joins("tracks"))},
	{"Distinct artists with a track in the genre Jazz", counts(
		relation.From[Artist]().Joins("tracks.genre").Where(sq.Eq{"tracks.genre.Name": "Jazz"}).Distinct())},
	{"Employees whose manager's manager has the last name Adams", underAdams},
	{"Artists without an album", counts(relation.From[Artist]().WhereMissing("albums"))},
	{"Each album's three longest tracks: rows, total milliseconds", longestTracks},
	{"Distinct artists bought: by customer 1, summed over customers", artistsBought},
	{"Each customer's latest invoice: rows, sum of ids", latestInvoices},
}

func run(ctx context.Context, path string, out io.Writer) (err error) {
	db, err := sqlx.ConnectContext(ctx, "sqlite3", "file:"+(&url.URL{Path: path}).EscapedPath()+"?mode=ro")
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, db.Close()) }()
	for _, q := range questions {
		numbers, err := q.answer(ctx, db)
		if err == nil {
			_, err = fmt.Fprintf(out, "%s: %s\n", q.text, strings.ReplaceAll(strings.Trim(fmt.Sprint(numbers), "[]"), " ", ", "))
		}
		if err != nil {
			return err
		}
	}
	return nil
}

type counter interface {
	Count(context.Context, query.Handle) (int64, error)
}

func counts(relations ...counter) func(context.Context, query.Handle) ([]int64, error) {
	return func(ctx context.Context, db query.Handle) (numbers []int64, err error) {
		numbers = make([]int64, len(relations))
		for i := 0; i < len(relations) && err == nil; i++ {
			numbers[i], err = relations[i].Count(ctx, db)
		}
		return numbers, err
	}
}

func underAdams(ctx context.Context, db query.Handle) ([]int64, error) {
	employees := relation.From[Employee]().Joins("manager.manager").Where(sq.Eq{"manager.manager.LastName": "Adams"})
	return relation.Pluck[int64](ctx, db, employees.Order("ID"), "ID")
}

func longestTracks(ctx context.Context, db query.Handle) ([]int64, error) {
	albums, err := relation.From[Album]().Preload("longest").All(ctx, db)
	var rows, total int64
	for _, album := range albums {
		for _, track := range album.Longest.MustGet() {
			rows, total = rows+1, total+track.Milliseconds
		}
	}
	return []int64{rows, total}, err
}

func artistsBought(ctx context.Context, db query.Handle) ([]int64, error) {
	customers, err := relation.From[Customer]().Preload("artists").All(ctx, db)
	var first, total int64
	for _, c := range customers {
		n := int64(len(c.Artists.MustGet()))
		if total += n; c.ID == 1 {
			first = n
		}
	}
	return []int64{first, total}, err
}

func latestInvoices(ctx context.Context, db query.Handle) ([]int64, error) {
	customers, err := relation.From[Customer]().EagerLoad("latest_invoice").All(ctx, db)
	var rows, sum int64
	for _, c := range customers {
		if invoice := c.LatestInvoice.MustGet(); invoice != nil {
			rows, sum = rows+1, sum+invoice.ID
		}
	}
	return []int64{rows, sum}, err
}
