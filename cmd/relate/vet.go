package main

import (
	"context"
	"flag"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/relate/relate/cmd/relate/internal/vet"
)

const vetHelp = `Usage: relate vet [flags] [PACKAGES]

Checks the constant paths and columns in the packages and their tests against the
models' structs. The default is the package in this folder; ./... is all below it.
It prints file:line:column: message for each mistake, and then exits with 1. It
exits with 2 if a package does not compile. //relate:ignore silences a line.`

func (c console) vet(ctx context.Context, args []string) int {
	flags := flag.NewFlagSet("vet", flag.ContinueOnError)
	fix := flags.Bool("fix", false, "write the nearest names into the files, and print only what is left")
	tags := flags.String("tags", "", "a comma-separated `list` of build tags")
	if status, ok := c.parse(flags, vetHelp, args); !ok {
		return status
	}
	patterns := flags.Args()
	if len(patterns) == 0 {
		patterns = []string{"."}
	}
	if i := slices.IndexFunc(patterns, func(p string) bool { return strings.HasPrefix(p, "-") }); i >= 0 {
		c.err.Printf("relate vet: put %s before the packages", patterns[i])
		return exitUsage
	}
	findings, err := vet.Packages(ctx, *tags, patterns)
	if *fix && err == nil {
		findings, err = vet.Fix(findings)
	}
	here, _ := os.Getwd() // without it, paths stay absolute
	for _, f := range findings {
		if relative, err := filepath.Rel(here, f.Filename); err == nil && filepath.IsLocal(relative) {
			f.Filename = relative
		}
		c.out.Printf("%s: %s", f.Position, f.Message)
	}
	switch {
	case err != nil:
		c.err.Printf("relate vet: %v", err)
		return exitUsage
	case len(findings) > 0:
		return exitFailed
	}
	return exitOK
}
