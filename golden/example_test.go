package golden_test

import (
	"fmt"
	"testing"

	"github.com/relate/relate/golden"
	"github.com/relate/relate/relation"
)

type Post struct{ ID int64 }

// printer stands in for the *testing.T of a test, and prints its failures.
type printer struct{ testing.TB }

func (printer) Name() string                      { return "TestNewest" }
func (printer) Helper()                           {}
func (printer) Cleanup(func())                    {}
func (printer) Failed() bool                      { return false }
func (printer) Errorf(format string, args ...any) { fmt.Printf(format, args...) }

func ExampleAssert() {
	t := printer{}
	golden.Assert(t, relation.From[Post]().Order("id DESC").Limit(3))
	fmt.Println("the SQL is that in testdata/golden")
	// Output: the SQL is that in testdata/golden
}
