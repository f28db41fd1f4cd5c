package nested

import (
	"maps"
	"net/url"
	"slices"
	"strconv"
	"strings"

	"github.com/relate/relate/internal/errs"
)

// A form gathers values under Rails' bracket keys.
type form struct {
	root   *Value
	limits Limits
	under  string // if set, other keys are no concern of ours
}

// ParseForm reads parsed values. They have no order, so names are sorted.
func ParseForm(values url.Values, under string, limits Limits) (*Value, error) {
	size := 0
	for key, list := range values {
		for _, v := range list {
			if size += len(key) + len(v); size > limits.Bytes {
				return nil, limits.tooLong()
			}
		}
	}
	f := form{&Value{kind: object}, limits, under}
	for _, key := range slices.SortedFunc(maps.Keys(values), compareNames) {
		for _, v := range values[key] {
			if err := f.set(key, v); err != nil {
				return nil, err
			}
		}
	}
	return f.root, nil
}

// ParseFormBody reads an application/x-www-form-urlencoded body, in order.
func ParseFormBody(b *Body, under string, limits Limits) (*Value, error) {
	body, err := b.read(limits)
	if err != nil {
		return nil, err
	}
	f := form{&Value{kind: object}, limits, under}
	for pair := range strings.SplitSeq(strings.TrimRight(string(body), "\r\n"), "&") {
		if pair == "" {
			continue
		}
		rawKey, rawValue, _ := strings.Cut(pair, "=")
		key, err := url.QueryUnescape(rawKey)
		if err != nil {
			return nil, refuse(errs.Invalid, shown(rawKey), "has a faulty %% escape in its name")
		}
		v, err := url.QueryUnescape(rawValue)
		if err != nil {
			return nil, refuse(errs.Invalid, shown(key), "has a faulty %% escape")
		}
		if err := f.set(key, v); err != nil {
			return nil, err
		}
	}
	return f.root, nil
}

// set stores one value. A later one replaces an earlier one, which is how a
// checkbox overrides the hidden field before it. A key that ends in [] gathers a list.
func (f form) set(key, v string) error {
	key = strings.TrimPrefix(key, byteOrderMark)
	name, rest := key, ""
	if open := strings.IndexByte(key, '['); open >= 0 {
		name, rest = key[:open], key[open:]
	}
	if f.under != "" && name != f.under {
		return nil
	}
	at := f.root
	for depth := 1; rest != ""; depth++ {
		if depth >= f.limits.Depth {
			return f.limits.tooDeep()
		}
		inner := at.get(name)
		if inner == nil {
			inner = &Value{kind: object}
			at.add(name, inner)
		}
		if rest == "[]" && (inner.kind == list || inner.kind == object && len(inner.fields) == 0 || inner.blank()) && !strings.HasSuffix(name, suffix) {
			inner.kind = list
			inner.add(strconv.Itoa(len(inner.fields)), ofText(v))
			return nil
		}
		next, after, closed := strings.Cut(rest[1:], "]")
		switch {
		case rest[0] != '[' || !closed || strings.Contains(next, "["):
			return refuse(errs.Invalid, shown(key), "has unbalanced brackets")
		case next == "":
			return refuse(errs.Invalid, shown(key), "has empty brackets; give each record an index, as in [0]")
		case inner.kind != object:
			return refuse(errs.Invalid, shown(key), "is below a key that has a value of its own")
		}
		at, name, rest = inner, next, after
	}
	switch earlier := at.get(name); {
	case earlier == nil:
		at.add(name, ofText(v))
	case earlier.scalar():
		*earlier = *ofText(v)
	default:
		return refuse(errs.Invalid, shown(key), "has both a value and keys below it")
	}
	return nil
}
