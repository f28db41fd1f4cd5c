package main

import (
	"context"
	"errors"
	"flag"
	"strings"

	"github.com/relate/relate/cmd/relate/internal/catalog"
	"github.com/relate/relate/cmd/relate/internal/gen"
	"github.com/relate/relate/internal/errs"
)

const genHelp = `Usage: relate gen -db DATABASE -out FOLDER [flags]

Writes FOLDER/models.go, with a struct for each table and view and an association
for each foreign key. The file is yours to edit. It only reads the database, and
lists what it could not map. DATABASE is one of:

  postgres://user@host:5432/shop   the password may be in PGPASSWORD or ~/.pgpass
  mysql://user@host:3306/shop      also MariaDB; the password may be in MYSQL_PWD
  shop.db                          the path of an SQLite file`

func (c console) gen(ctx context.Context, args []string) int {
	flags := flag.NewFlagSet("gen", flag.ContinueOnError)
	var options gen.Options
	address := flags.String("db", "", "the `database` to read")
	out := flags.String("out", "models", "the `folder` to write to, which also names the package")
	force := flags.Bool("force", false, "overwrite models.go if it exists")
	flags.StringVar(&options.Schema, "schema", "", "the PostgreSQL `schema` to read (default the first on the search path)")
	flags.Func("tables", "a comma-separated `list` of tables and views, where * matches any text (default all)", func(list string) error {
		for name := range strings.SplitSeq(list, ",") {
			if name = strings.TrimSpace(name); name != "" {
				options.Tables = append(options.Tables, name)
			}
		}
		return nil
	})
	if status, ok := c.parse(flags, genHelp, args); !ok {
		return status
	}
	switch {
	case flags.NArg() > 0:
		c.err.Print("relate gen: it takes only flags, as in -db DATABASE -tables a,b; see relate gen -h")
		return exitUsage
	case *address == "" || *out == "":
		c.err.Print("relate gen: -db must name a database, and -out a folder; see relate gen -h")
		return exitUsage
	case strings.Contains(*out+options.Schema+strings.Join(options.Tables, ""), "://"): // messages repeat these
		c.err.Print("relate gen: only -db takes a URL; see relate gen -h")
		return exitUsage
	}
	if err := c.generate(ctx, *address, *out, *force, options); err != nil {
		c.err.Printf("relate gen: %s", strings.TrimPrefix(strings.Replace(err.Error(), ": relate: ", ": ", 1), "relate: "))
		return exitFailed
	}
	return exitOK
}

func (c console) generate(ctx context.Context, address, out string, force bool, options gen.Options) (err error) {
	defer errs.Recover(&err, "gen")
	folder, err := gen.OpenFolder(out, force)
	if err != nil {
		return err
	}
	db, err := catalog.Open(ctx, address)
	if err != nil {
		return err
	}
	options.Package = folder.Package
	result, err := gen.Models(ctx, db, options)
	if err = errors.Join(err, db.Close()); err != nil {
		return err
	}
	if err := folder.Write(result); err != nil {
		return err
	}
	noun := "models"
	if result.Models == 1 {
		noun = "model"
	}
	c.out.Printf("wrote %d %s to %s", result.Models, noun, folder.Path)
	for _, note := range result.Notes {
		c.out.Print(note)
	}
	return nil
}
