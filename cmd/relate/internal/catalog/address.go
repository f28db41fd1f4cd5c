package catalog

import (
	"errors"
	"net/url"
	"os"
	"slices"
	"strings"
)

// openURL parses a server's address. Its errors never quote that, as those of package url do.
func (d *Database) openURL(address string, open func(*url.URL) error) error {
	const remedy = "in a user's name or a password, write / as %2F, ? as %3F, # as %23, @ as %40, % as %25 and a space as %20"
	_, rest, _ := strings.Cut(address, "://")
	// Otherwise a part of the password would be taken for a port, a database or an option.
	if end := strings.IndexAny(rest, "/?#"); end >= 0 && strings.Contains(rest[end:], "@") {
		return errors.New("the URL has an @ after its host; " + remedy)
	}
	u, err := url.Parse(address)
	if err != nil {
		return errors.New("the URL is malformed; check its host and port, and " + remedy)
	}
	options, err := url.ParseQuery(u.RawQuery)
	if err != nil {
		return errors.New("the options after the URL's ? are malformed; write name=value&name=value, with % as %25 and ; as %3B")
	}
	password, _ := u.User.Password()
	d.secrets = secrets{password, os.Getenv("PGPASSWORD"), os.Getenv("MYSQL_PWD")}
	for name, values := range options {
		if name = strings.ToLower(name); strings.Contains(name, "pass") || strings.Contains(name, "pwd") {
			d.secrets = append(d.secrets, values...)
		}
	}
	return open(u)
}

// Secrets are texts that a driver's or a server's error might repeat.
type secrets []string

// hide returns an error that has none of them, and wraps nothing that has.
func (s secrets) hide(err error) error {
	if err == nil {
		return nil
	}
	var spellings []string
	for _, secret := range s {
		if secret != "" {
			spellings = append(spellings, secret, url.QueryEscape(secret), url.User(secret).String())
		}
	}
	slices.SortFunc(spellings, func(a, b string) int { return len(b) - len(a) })
	var pairs []string
	for _, spelling := range spellings {
		pairs = append(pairs, spelling, "****")
	}
	return errors.New(strings.NewReplacer(pairs...).Replace(err.Error()))
}

// connectSeconds is how long a server may take to answer, unless the URL says.
const connectSeconds = 15
