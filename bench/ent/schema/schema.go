// Package schema describes the benchmark's tables to ent.
package schema

//go:generate go tool ent generate --target ../client .

import (
	"entgo.io/ent"
	"entgo.io/ent/schema/edge"
	"entgo.io/ent/schema/field"
)

// Author is an entity.
type Author struct{ ent.Schema }

// Post is an entity.
type Post struct{ ent.Schema }

// Comment is an entity.
type Comment struct{ ent.Schema }

// Tag is an entity.
type Tag struct{ ent.Schema }

// Picture is an entity.
type Picture struct{ ent.Schema }

// Fields lists the columns.
func (Author) Fields() []ent.Field { return []ent.Field{field.Int64("id"), field.String("name")} }

// Edges lists the associations.
func (Author) Edges() []ent.Edge { return []ent.Edge{edge.To("posts", Post.Type)} }

// Fields lists the columns.
func (Post) Fields() []ent.Field {
	return []ent.Field{field.Int64("id"), field.Int64("author_id"), field.String("title"), field.String("body"), field.Time("created_at")}
}

// Edges lists the associations.
func (Post) Edges() []ent.Edge {
	return []ent.Edge{
		edge.From("author", Author.Type).Ref("posts").Field("author_id").Unique().Required(),
		edge.To("comments", Comment.Type),
		edge.To("tags", Tag.Type).StorageKey(edge.Table("posts_tags")),
	}
}

// Fields lists the columns.
func (Comment) Fields() []ent.Field {
	return []ent.Field{field.Int64("id"), field.Int64("post_id"), field.Int64("author_id"), field.String("body")}
}

// Edges lists the associations.
func (Comment) Edges() []ent.Edge {
	return []ent.Edge{
		edge.From("post", Post.Type).Ref("comments").Field("post_id").Unique().Required(),
		edge.To("author", Author.Type).Field("author_id").Unique().Required(),
	}
}

// Fields lists the columns.
func (Tag) Fields() []ent.Field { return []ent.Field{field.Int64("id"), field.String("name")} }

// Edges lists the associations.
func (Tag) Edges() []ent.Edge { return []ent.Edge{edge.From("posts", Post.Type).Ref("tags")} }

// Fields lists the columns.
func (Picture) Fields() []ent.Field {
	return []ent.Field{field.Int64("id"), field.String("imageable_type"), field.Int64("imageable_id"), field.String("name")}
}
