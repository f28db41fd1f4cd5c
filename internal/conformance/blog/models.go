// Package blog has the models that the read cases were recorded against.
package blog

import (
	sq "github.com/Masterminds/squirrel"

	"github.com/relate/relate/schema"
	"github.com/relate/relate/scope"
)

// Base is what every model has. Total takes a count.
type Base struct {
	ID    int64
	Total int64 `db:"total,virtual" json:"-"`
}

// Publisher reaches comments through a through association.
type Publisher struct {
	Base
	Name             string
	Authors          schema.Many[Author]
	Posts            schema.Many[Post]
	ReceivedComments schema.Many[Comment]
}

// Define declares the associations.
func (p *Publisher) Define(m *schema.Model[Publisher]) {
	schema.HasMany(m, &p.Posts).Through(&p.Authors)
	schema.HasMany(m, &p.ReceivedComments).Through(&p.Posts).Source("comments")
}

// Author has every kind of scope.
type Author struct {
	Base
	GUID, Name            string
	Active                bool
	PublisherID, MentorID *int64

	Publisher        schema.One[Publisher]
	Mentor           schema.One[Author]
	Mentees, Friends schema.Many[Author]
	Profile          schema.One[Profile]
	Avatar           schema.One[Avatar]
	Todos            schema.Many[Todo]
	Pictures         schema.Many[Picture]

	Posts, EditedPosts, PublishedPosts       schema.Many[Post]
	PostsByTitle, RecentPosts, RunnerUpPosts schema.Many[Post]
	LatestPost                               schema.One[Post]
	Categories                               schema.Many[Category]

	Comments, ReceivedComments            schema.Many[Comment]
	PublicPraises, LatestReceivedComments schema.Many[Comment]
	Commenters                            schema.Many[Author]

	Readings                                   schema.Many[Reading]
	ReadPosts, DistinctReadPosts, TopReadPosts schema.Many[Post]
}

// Define declares the associations.
func (a *Author) Define(m *schema.Model[Author]) {
	published := scope.Where(sq.Eq{"published": true})
	schema.HasMany(m, &a.Mentees).ForeignKey("mentor_id")
	schema.HasAndBelongsToMany(m, &a.Friends).JoinTable("friendships").
		ForeignKey("this_author_id").AssociationForeignKey("other_author_id")
	schema.HasOne(m, &a.Avatar).Through(&a.Profile)
	schema.HasMany(m, &a.Todos).PrimaryKey("guid").ForeignKey("author_guid")
	schema.HasMany(m, &a.Pictures).As("imageable")

	schema.HasMany(m, &a.EditedPosts).ForeignKey("editor_id")
	schema.HasMany(m, &a.PublishedPosts).Scope(published)
	schema.HasMany(m, &a.PostsByTitle).Scope(scope.Order("title", "id"))
	schema.HasMany(m, &a.RecentPosts).Scope(scope.Order("id DESC").Limit(2))
	schema.HasMany(m, &a.RunnerUpPosts).Scope(published.Order("score DESC", "id").Offset(1).Limit(2))
	schema.HasOne(m, &a.LatestPost).Scope(scope.Order("id DESC"))
	schema.HasMany(m, &a.Categories).Through(&a.Posts)

	schema.HasMany(m, &a.ReceivedComments).Through(&a.Posts).Source("comments")
	schema.HasMany(m, &a.PublicPraises).Through(&a.PublishedPosts).Source("approved_comments")
	schema.HasMany(m, &a.LatestReceivedComments).Through(&a.Posts).Source("comments").Scope(scope.Order("id DESC").Limit(3))
	schema.HasMany(m, &a.Commenters).Through(&a.ReceivedComments).Source("author").Scope(scope.Distinct())

	schema.HasMany(m, &a.ReadPosts).Through(&a.Readings).Source("post")
	schema.HasMany(m, &a.DistinctReadPosts).Through(&a.Readings).Source("post").Scope(scope.Distinct())
	schema.HasMany(m, &a.TopReadPosts).Through(&a.Readings).Source("post").Scope(scope.Distinct().Order("score DESC", "id").Limit(2))
}

// Profile needs no Define.
type Profile struct {
	Base
	AuthorID int64
	Bio      *string
	Author   schema.One[Author]
	Avatar   schema.One[Avatar]
}

// Avatar is the end of a has-one-through.
type Avatar struct {
	Base
	ProfileID int64
	Icon      string
	Profile   schema.One[Profile]
}

// Todo points at a text column that is not the primary key.
type Todo struct {
	Base
	AuthorGUID *string
	Note       string
	Author     schema.One[Author]
}

// Define declares the associations.
func (t *Todo) Define(m *schema.Model[Todo]) {
	schema.BelongsTo(m, &t.Author).PrimaryKey("guid").ForeignKey("author_guid")
}

// Post belongs to authors three times.
type Post struct {
	Base
	AuthorID, EditorID *int64
	Title              string
	Published          bool
	Score              int64

	Author, Editor, ActiveAuthor               schema.One[Author]
	Comments, ApprovedComments, RecentComments schema.Many[Comment]
	SpecialComments                            schema.Many[SpecialComment]
	Reviews                                    schema.Many[Review]
	Categories                                 schema.Many[Category]
	Taggings                                   schema.Many[Tagging]
	Tags                                       schema.Many[Tag]
	Pictures                                   schema.Many[Picture]
	Cover                                      schema.One[Picture]
	Readings                                   schema.Many[Reading]
	Readers                                    schema.Many[Author]
}

// Define declares the associations.
func (p *Post) Define(m *schema.Model[Post]) {
	schema.BelongsTo(m, &p.ActiveAuthor).ForeignKey("author_id").Scope(scope.Where(sq.Eq{"active": true}))
	schema.HasMany(m, &p.ApprovedComments).Scope(scope.Where(sq.Eq{"approved": true}))
	schema.HasMany(m, &p.RecentComments).Scope(scope.Order("id DESC").Limit(2))
	schema.HasAndBelongsToMany(m, &p.Categories)
	schema.HasMany(m, &p.Taggings).As("taggable")
	schema.HasMany(m, &p.Tags).Through(&p.Taggings)
	schema.HasMany(m, &p.Pictures).As("imageable")
	schema.HasOne(m, &p.Cover).As("imageable").Scope(scope.Order("id"))
	schema.HasMany(m, &p.Readers).Through(&p.Readings).Source("author")
}

// Comment is the base of a hierarchy.
type Comment struct {
	Base
	Type               *string
	PostID             int64
	AuthorID, ParentID *int64
	Body               string
	Approved           bool

	Post               schema.One[Post]
	Author, PostAuthor schema.One[Author]
	Parent             schema.One[Comment]
	Replies            schema.Many[Comment]
	Pictures           schema.Many[Picture]
	Taggings           schema.Many[Tagging]
	Tags               schema.Many[Tag]
}

// Define declares the associations.
func (c *Comment) Define(m *schema.Model[Comment]) {
	schema.Subtype[SpecialComment](m)
	schema.HasMany(m, &c.Replies).ForeignKey("parent_id")
	schema.HasOne(m, &c.PostAuthor).Through(&c.Post).Source("author")
	schema.HasMany(m, &c.Pictures).As("imageable")
	schema.HasMany(m, &c.Taggings).As("taggable")
	schema.HasMany(m, &c.Tags).Through(&c.Taggings)
}

// SpecialComment is a subtype with a subtype.
type SpecialComment struct{ Comment }

// Define declares the subtype.
func (*SpecialComment) Define(m *schema.Model[SpecialComment]) { schema.Subtype[PinnedComment](m) }

// PinnedComment is two levels down.
type PinnedComment struct{ SpecialComment }

// Review has a default scope.
type Review struct {
	Base
	PostID, AuthorID, Stars int64
	Deleted                 bool
	Post                    schema.One[Post]
	Author                  schema.One[Author]
}

// Define declares the default scope.
func (*Review) Define(m *schema.Model[Review]) { m.DefaultScope(scope.Where(sq.Eq{"deleted": false})) }

// Category has a column whose name is a reserved word.
type Category struct {
	Base
	Name             string
	Order            int64
	Posts, BestPosts schema.Many[Post]
}

// Define declares the associations.
func (c *Category) Define(m *schema.Model[Category]) {
	schema.HasAndBelongsToMany(m, &c.Posts)
	schema.HasAndBelongsToMany(m, &c.BestPosts).Scope(scope.Order("score DESC", "id").Limit(2))
}

// Reading is a join record that may repeat.
type Reading struct {
	Base
	AuthorID, PostID int64
	Author           schema.One[Author]
	Post             schema.One[Post]
}

// Tag goes through a polymorphic source.
type Tag struct {
	Base
	Name           string
	Taggings       schema.Many[Tagging]
	TaggedPosts    schema.Many[Post]
	TaggedComments schema.Many[Comment]
}

// Define declares the associations.
func (t *Tag) Define(m *schema.Model[Tag]) {
	schema.HasMany(m, &t.TaggedPosts).Through(&t.Taggings).Source("taggable").SourceType("Post")
	schema.HasMany(m, &t.TaggedComments).Through(&t.Taggings).Source("taggable").SourceType("Comment")
}

// Tagging is a polymorphic join record.
type Tagging struct {
	Base
	TagID, TaggableID int64
	TaggableType      string
	Tag               schema.One[Tag]
	Taggable          schema.Any
}

// Define declares the associations.
func (t *Tagging) Define(m *schema.Model[Tagging]) {
	schema.BelongsToAny(m, &t.Taggable, schema.Type[Post](), schema.Type[Comment]())
}

// Picture belongs to any of three types, or to nothing.
type Picture struct {
	Base
	ImageableType *string
	ImageableID   *int64
	Name          string
	Imageable     schema.Any
}

// Define declares the associations.
func (p *Picture) Define(m *schema.Model[Picture]) {
	schema.BelongsToAny(m, &p.Imageable, schema.Type[Author](), schema.Type[Post](), schema.Type[Comment]())
}

// Mixin is a tree.
type Mixin struct {
	Base
	ParentID *int64
	Name     string
	Parent   schema.One[Mixin]
	Children schema.Many[Mixin]
}

// Define declares the associations.
func (x *Mixin) Define(m *schema.Model[Mixin]) {
	schema.HasMany(m, &x.Children).ForeignKey("parent_id")
}
