package nested

import (
	"bytes"
	"encoding/json"
	"errors"
	"io"
	"strconv"
	"strings"
	"unicode/utf8"

	"github.com/relate/relate/internal/errs"
	"github.com/relate/relate/internal/record"
)

const byteOrderMark = "\uFEFF"

type jsonParser struct {
	*json.Decoder
	body   []byte
	limits Limits
	path   []entry // the containers that are open, and the name being read in each
}

// ParseJSON reads one JSON value.
func ParseJSON(b *Body, limits Limits) (*Value, error) {
	body, err := b.read(limits)
	if err != nil {
		return nil, err
	}
	p := jsonParser{Decoder: json.NewDecoder(bytes.NewReader(body)), body: body, limits: limits}
	p.UseNumber()
	v, err := p.value()
	if err == nil && len(bytes.TrimSpace(body[p.InputOffset():])) > 0 {
		err = errors.New("more follows the value")
	}
	if _, ours := errors.AsType[record.Problems](err); err == nil || ours {
		return v, err
	}
	if errors.Is(err, io.EOF) {
		err = io.ErrUnexpectedEOF
	}
	return nil, refuse(errs.Invalid, "", "the body is not JSON, near byte %d: %v", p.InputOffset(), err)
}

func (p *jsonParser) value() (*Value, error) {
	start := p.InputOffset()
	token, err := p.Token()
	switch token := token.(type) {
	case string:
		v := ofText(token)
		v.quoted = true
		// The decoder puts U+FFFD in place of what is not Unicode.
		if strings.ContainsRune(token, utf8.RuneError) {
			raw := p.body[start:p.InputOffset()]
			if !utf8.Valid(raw) || strings.Count(token, "\uFFFD") > bytes.Count(raw, []byte("\uFFFD"))+bytes.Count(bytes.ToLower(raw), []byte(`\ufffd`)) {
				v.flaw = "is not UTF-8"
			}
		}
		return v, nil
	case json.Number:
		return &Value{kind: number, text: string(token)}, nil
	case bool:
		return &Value{kind: boolean, text: strconv.FormatBool(token)}, nil
	case json.Delim:
		return p.container(token == '[')
	}
	return &Value{}, err
}

func (p *jsonParser) container(isList bool) (*Value, error) {
	if len(p.path) >= p.limits.Depth {
		return nil, p.limits.tooDeep()
	}
	v, level := &Value{kind: object}, len(p.path)
	if p.path = append(p.path, entry{Value: v}); isList {
		v.kind = list
	}
	for p.More() {
		name := strconv.Itoa(len(v.fields))
		if !isList {
			token, err := p.Token()
			if name, _ = token.(string); err != nil {
				return nil, err
			}
		}
		if p.path[level].name = name; !isList && v.get(name) != nil {
			return nil, refuse(errs.Invalid, p.where(), "is given twice")
		}
		field, err := p.value()
		if err != nil {
			return nil, err
		}
		v.add(name, field)
	}
	p.path = p.path[:level]
	_, err := p.Token()
	return v, err
}

func (p *jsonParser) where() (path string) {
	for _, step := range p.path {
		if step.kind == list {
			path += "[" + step.name + "]"
		} else {
			path = record.Join(path, shown(strings.TrimSuffix(step.name, suffix)))
		}
	}
	return path
}
