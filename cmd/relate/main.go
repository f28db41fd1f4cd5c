// Relate writes models for an existing database, and checks the names in a
// program's queries against its models.
//
//	relate gen -db postgres://user@host/shop -out models
//	relate vet ./...
//	go vet -vettool=$(go tool -n relate) ./...
//
// Add it to a module with go get -tool github.com/relate/relate/cmd/relate.
package main

import (
	"context"
	"errors"
	"flag"
	"io"
	"log"
	"os"
	"os/signal"
	"slices"
	"strings"

	"golang.org/x/tools/go/analysis/unitchecker"

	"github.com/relate/relate/cmd/relate/internal/vet"
	"github.com/relate/relate/internal/errs"
)

const usage = `Usage:
  relate gen -db DATABASE -out FOLDER   write models for a database's tables
  relate vet [PACKAGES]                 check paths and columns against the models

Add -h to either for its flags. vet also runs as go vet -vettool=PATH_TO_RELATE.`

// The exit statuses.
const (
	exitOK     = 0
	exitFailed = 1 // gen wrote nothing, or vet found a mistake
	exitUsage  = 2 // the arguments are wrong, or vet could not check
)

// A console is where a command prints: its results, and all else.
type console struct{ out, err *log.Logger }

func main() {
	if isVetTool(os.Args[1:]) {
		unitchecker.Main(vet.Analyzer)
	}
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt)
	status := run(ctx, os.Args[1:], os.Stdout, os.Stderr)
	stop()
	os.Exit(status)
}

// isVetTool reports whether the arguments are those that go vet gives a tool.
func isVetTool(args []string) bool {
	if len(args) == 0 || args[0] == "gen" || args[0] == "vet" {
		return false
	}
	return args[0] == "-V=full" || args[0] == "-flags" || strings.HasSuffix(args[len(args)-1], ".cfg")
}

func run(ctx context.Context, args []string, stdout, stderr io.Writer) int {
	c := console{log.New(stdout, "", 0), log.New(stderr, "", 0)}
	commands := map[string]func(context.Context, []string) int{"gen": c.gen, "vet": c.vet}
	switch {
	case len(args) == 0:
		c.err.Print(usage)
	case commands[args[0]] != nil:
		return commands[args[0]](ctx, args[1:])
	case args[0] == "help" && len(args) == 2 && commands[args[1]] != nil:
		return commands[args[1]](ctx, []string{"-h"})
	case slices.Contains([]string{"help", "-h", "-help", "--help"}, args[0]):
		c.out.Print(usage)
		return exitOK
	default: // what was typed is not repeated, since it may hold a password
		hint := ""
		if near := errs.Nearest(args[0], []string{"gen", "vet"}); near != "" {
			hint = " (did you mean " + near + "?)"
		}
		c.err.Printf("relate: the first argument must be gen or vet%s\n\n%s", hint, usage)
	}
	return exitUsage
}

// parse reads a command's flags. If it reports false, the command ends with the status.
func (c console) parse(flags *flag.FlagSet, help string, args []string) (status int, ok bool) {
	flags.SetOutput(io.Discard)
	switch err := flags.Parse(args); {
	case err == nil:
		return exitOK, true
	case errors.Is(err, flag.ErrHelp):
		c.out.Printf("%s\n\nFlags:", help)
		flags.SetOutput(c.out.Writer())
		flags.PrintDefaults()
		return exitOK, false
	default:
		cause := err.Error()
		if strings.ContainsAny(cause, "@=") { // it quotes an argument that may hold a password
			cause = "a flag is malformed, or has a value that does not fit it"
		}
		c.err.Printf("relate %s: %s; see relate %[1]s -h", flags.Name(), cause)
		return exitUsage, false
	}
}
