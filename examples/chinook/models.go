package main

import (
	"time"

	"github.com/relate/relate/schema"
	"github.com/relate/relate/scope"
)

// Chinook follows none of our conventions, so every table and key is named.

// Artist has albums.
type Artist struct {
	ID     int64   `db:"ArtistId"`
	Name   *string `db:"Name"`
	Albums schema.Many[Album]
	Tracks schema.Many[Track]
}

// Define maps the table.
func (a *Artist) Define(m *schema.Model[Artist]) {
	m.Table("Artist")
	schema.HasMany(m, &a.Albums).ForeignKey("ArtistId")
	schema.HasMany(m, &a.Tracks).Through(&a.Albums)
}

// Album has tracks.
type Album struct {
	ID              int64 `db:"AlbumId"`
	ArtistID        int64 `db:"ArtistId"`
	Artist          schema.One[Artist]
	Tracks, Longest schema.Many[Track]
}

// Define maps the table.
func (a *Album) Define(m *schema.Model[Album]) {
	m.Table("Album")
	schema.HasMany(m, &a.Tracks).ForeignKey("AlbumId")
	schema.HasMany(m, &a.Longest).ForeignKey("AlbumId").Scope(scope.Order("Milliseconds DESC").Limit(3))
}

// Track has a genre.
type Track struct {
	ID           int64  `db:"TrackId"`
	AlbumID      *int64 `db:"AlbumId"`
	GenreID      *int64 `db:"GenreId"`
	Milliseconds int64  `db:"Milliseconds"`
	Album        schema.One[Album]
	Genre        schema.One[Genre]
}

// Define maps the table.
func (*Track) Define(m *schema.Model[Track]) { m.Table("Track") }

// Genre has a name.
type Genre struct {
	ID   int64   `db:"GenreId"`
	Name *string `db:"Name"`
}

// Define maps the table.
func (*Genre) Define(m *schema.Model[Genre]) { m.Table("Genre") }

// Playlist reaches tracks by a join table.
type Playlist struct {
	ID     int64 `db:"PlaylistId"`
	Tracks schema.Many[Track]
}

// Define maps the table.
func (p *Playlist) Define(m *schema.Model[Playlist]) {
	m.Table("Playlist")
	schema.HasAndBelongsToMany(m, &p.Tracks).JoinTable("PlaylistTrack").ForeignKey("PlaylistId").AssociationForeignKey("TrackId")
}

// Employee reports to another.
type Employee struct {
	ID        int64  `db:"EmployeeId"`
	LastName  string `db:"LastName"`
	ReportsTo *int64 `db:"ReportsTo"`
	Manager   schema.One[Employee]
}

// Define maps the table.
func (e *Employee) Define(m *schema.Model[Employee]) {
	m.Table("Employee")
	schema.BelongsTo(m, &e.Manager).ForeignKey("ReportsTo")
}

// Customer reaches artists through four tables.
type Customer struct {
	ID            int64 `db:"CustomerId"`
	Invoices      schema.Many[Invoice]
	LatestInvoice schema.One[Invoice]
	Lines         schema.Many[Line]
	Tracks        schema.Many[Track]
	Albums        schema.Many[Album]
	Artists       schema.Many[Artist]
}

// Define maps the table.
func (c *Customer) Define(m *schema.Model[Customer]) {
	m.Table("Customer")
	schema.HasMany(m, &c.Invoices).ForeignKey("CustomerId")
	schema.HasOne(m, &c.LatestInvoice).ForeignKey("CustomerId").Scope(scope.Order("InvoiceDate DESC", "InvoiceId DESC"))
	schema.HasMany(m, &c.Lines).Through(&c.Invoices)
	schema.HasMany(m, &c.Tracks).Through(&c.Lines)
	schema.HasMany(m, &c.Albums).Through(&c.Tracks)
	schema.HasMany(m, &c.Artists).Through(&c.Albums).Scope(scope.Distinct())
}

// Invoice has lines.
type Invoice struct {
	ID         int64     `db:"InvoiceId"`
	CustomerID int64     `db:"CustomerId"`
	Date       time.Time `db:"InvoiceDate"`
	Lines      schema.Many[Line]
}

// Define maps the table.
func (i *Invoice) Define(m *schema.Model[Invoice]) {
	m.Table("Invoice")
	schema.HasMany(m, &i.Lines).ForeignKey("InvoiceId")
}

// Line is one track that was bought.
type Line struct {
	ID        int64 `db:"InvoiceLineId"`
	InvoiceID int64 `db:"InvoiceId"`
	TrackID   int64 `db:"TrackId"`
	Track     schema.One[Track]
}

// Define maps the table.
func (*Line) Define(m *schema.Model[Line]) { m.Table("InvoiceLine") }
