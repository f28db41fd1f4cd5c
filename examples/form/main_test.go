package main

import (
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"

	"github.com/relate/relate/internal/expect"
)

func TestAFormAndJSON(t *testing.T) {
	const form, json = "application/x-www-form-urlencoded", "application/json; charset=utf-8"
	db := expect.Of(open(t.Context())).OK(t)
	defer db.Close() //nolint:errcheck // the test is over
	for _, step := range []struct {
		method, kind, body string
		status             int
		want               string
	}{
		{http.MethodGet, "", "", 200, `name="member[posts_attributes][0][title]" value="Joins"`},
		{http.MethodPost, form, "member[posts_attributes][0][id]=1&member[posts_attributes][0][_destroy]=0&member[posts_attributes][0][_destroy]=on" +
			"&member[posts_attributes][new][title]=Fresh&member[posts_attributes][new][due]=2025-03-04&commit=",
			200, `{"id":1,"name":"Ann","posts":[{"id":3,"title":"Fresh","due":"2025-03-04T00:00:00Z"}]}`},
		{http.MethodPost, json, `{"member": {"name": "Anna", "posts_attributes": [{"id": 3, "due": null}]}}`,
			200, `{"id":1,"name":"Anna","posts":[{"id":3,"title":"Fresh","due":null}]}`},
		{http.MethodPost, json, `{"member": {"posts_attributes": [{"id": 2, "title": "Bob's"}]}}`, 422, `"path":"posts[0]","code":"not_found"`},
		{http.MethodPost, form, "member[posts_attributes][7][due]=2025-03-04", 422, `"path":"posts[7].title"`},
		{http.MethodPost, "text/plain", "", 415, "JSON or a form"},
	} {
		r, w := httptest.NewRequestWithContext(t.Context(), step.method, "/members/1", strings.NewReader(step.body)), httptest.NewRecorder()
		r.Header.Set("Content-Type", step.kind)
		routes(db).ServeHTTP(w, r)
		expect.Equal(t, w.Code, step.status)
		expect.Contains(t, w.Body.String(), step.want)
	}
}
