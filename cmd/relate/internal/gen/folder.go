package gen

import (
	"errors"
	"fmt"
	"go/ast"
	"go/build"
	"go/parser"
	"go/token"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"unicode"
)

const fileName = "models.go"

// A Folder is where the models go.
type Folder struct {
	Path      string // of the models' file
	Package   string
	overwrite bool
	declared  map[string]string // the file of each name that the package has already
}

// OpenFolder finds out, before any work is done, whether models can go to a
// folder. It need not exist. The package is named for it, unless it has Go files.
func OpenFolder(dir string, overwrite bool) (*Folder, error) {
	absolute, err := filepath.Abs(dir)
	if err != nil {
		return nil, err
	}
	f := &Folder{filepath.Join(dir, fileName), packageName(filepath.Base(absolute)), overwrite, map[string]string{}}
	entries, err := os.ReadDir(dir)
	if strings.HasSuffix(dir, ".go") && err != nil {
		return nil, fmt.Errorf("-out takes a folder, and the models go to %s in it", fileName)
	}
	if err != nil && !errors.Is(err, fs.ErrNotExist) {
		return nil, err
	}
	for _, entry := range entries {
		if entry.Name() == fileName && !overwrite {
			return nil, f.exists()
		}
		if built, _ := build.Default.MatchFile(dir, entry.Name()); built && entry.Name() != fileName { // what cannot be read is not built
			f.readNeighbour(filepath.Join(dir, entry.Name()))
		}
	}
	return f, nil
}

func (f *Folder) exists() error {
	return fmt.Errorf("%s exists, and is left as it is; add -force to overwrite it, or choose another folder with -out", f.Path)
}

func (f *Folder) readNeighbour(path string) {
	file, err := parser.ParseFile(token.NewFileSet(), path, nil, parser.SkipObjectResolution)
	if err != nil || strings.HasSuffix(file.Name.Name, "_test") {
		return
	}
	f.Package = file.Name.Name
	ast.Inspect(file, func(n ast.Node) bool {
		switch n := n.(type) {
		case *ast.File, *ast.GenDecl:
			return true
		case *ast.TypeSpec:
			f.declared[n.Name.Name] = path
		case *ast.ValueSpec:
			for _, name := range n.Names {
				f.declared[name.Name] = path
			}
		case *ast.FuncDecl:
			if n.Recv == nil {
				f.declared[n.Name.Name] = path
			}
		}
		return false
	})
}

func packageName(folder string) string {
	name := folder
	if !token.IsIdentifier(name) {
		name = strings.Join(words(folder), "")
	}
	if name == "" || name == "_" || name == "init" || token.IsKeyword(name) {
		return strings.Trim(name, "_") + "models"
	}
	if unicode.IsDigit([]rune(name)[0]) {
		return "models" + name
	}
	return name
}

// Write writes the models' file whole, or leaves the folder's files as they were.
func (f *Folder) Write(r *Result) (err error) {
	for _, name := range r.Names {
		if path := f.declared[name]; path != "" {
			return fmt.Errorf("%s declares %s too; choose another folder with -out, or other tables with -tables", path, name)
		}
	}
	dir := filepath.Dir(f.Path)
	if err := os.MkdirAll(dir, 0o755); err != nil {
		return err
	}
	target := f.Path
	if f.overwrite { // the old file stays until the new one is whole
		target = filepath.Join(dir, fmt.Sprintf(".%s.%d", fileName, os.Getpid()))
	}
	file, err := os.OpenFile(target, os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o644)
	if errors.Is(err, fs.ErrExist) && !f.overwrite {
		return f.exists()
	} else if err != nil {
		return err
	}
	_, err = file.Write(r.Source)
	if err = errors.Join(err, file.Close()); err == nil && f.overwrite {
		err = os.Rename(target, f.Path)
	}
	if err != nil {
		return errors.Join(err, os.Remove(target))
	}
	return nil
}
