package value

import (
	"encoding/json"
	"reflect"
	"testing"

	"github.com/relate/relate/internal/expect"
)

func TestADocumentKeepsNumbersThatAFloatWouldRound(t *testing.T) {
	const text = `{"Any":{"id":1234567890123456789,"list":[1,0.30000000000000004,0.12345678901234567891,1e999]},"Typed":1234567890123456789}`
	var got struct {
		Any   any
		Typed int64
	}
	expect.OK(t, unmarshal(text, reflect.ValueOf(&got)))
	expect.Equal[any](t, got.Any, map[string]any{
		"id": json.Number("1234567890123456789"), "list": []any{1.0, 0.30000000000000004, json.Number("0.12345678901234567891"), json.Number("1e999")},
	})
	expect.Equal(t, string(expect.Of(json.Marshal(got)).OK(t)), text)
	expect.Error(t, unmarshal(text+"}", reflect.ValueOf(&got)), nil, "after top-level value")
}
