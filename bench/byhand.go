package main

import (
	"slices"
	"strconv"
)

// byHand does in Go what a library has no feature for. Each contestant brings
// its own ways to read rows that match a condition with one list in it.
type byHand struct {
	authors  func(where string, ids []int64) []*Author
	posts    func(where string, ids []int64) []*Post
	comments func(where string, ids []int64) []*Comment
	pictures func() []*Picture
	newest   func(authorIDs []int64) []*Post
}

const (
	postColumns = "id, author_id, title, body, created_at"
	rankedPosts = "(SELECT " + postColumns + ", ROW_NUMBER() OVER (PARTITION BY author_id ORDER BY created_at DESC) AS place FROM posts WHERE author_id IN (?)) ranked"
	newestPosts = "SELECT " + postColumns + " FROM " + rankedPosts + " WHERE place <= 3 ORDER BY author_id, place"
)

func authorID(a *Author) int64   { return a.ID }
func postID(p *Post) int64       { return p.ID }
func commentID(c *Comment) int64 { return c.ID }

// keysOf returns the distinct keys of some records.
func keysOf[T any](records []*T, key func(*T) int64) []int64 {
	keys := make([]int64, len(records))
	for i, r := range records {
		keys[i] = key(r)
	}
	slices.Sort(keys)
	return slices.Compact(keys)
}

func index[T any](records []*T, key func(*T) int64) map[int64]*T {
	byKey := make(map[int64]*T, len(records))
	for _, r := range records {
		byKey[key(r)] = r
	}
	return byKey
}

func givePosts(authors []*Author, posts []*Post) {
	byID := index(authors, authorID)
	for _, p := range posts {
		a := byID[p.AuthorID]
		a.Posts = append(a.Posts, p)
	}
}

func (h byHand) giveComments(posts []*Post) []*Comment {
	byID, comments := index(posts, postID), h.comments("post_id IN (?)", keysOf(posts, postID))
	for _, c := range comments {
		p := byID[c.PostID]
		p.Comments = append(p.Comments, c)
	}
	return comments
}

func (h byHand) page() any {
	posts := h.posts("id <= 20", nil)
	writers := index(h.authors("id IN (?)", keysOf(posts, func(p *Post) int64 { return p.AuthorID })), authorID)
	for _, p := range posts {
		p.Author = writers[p.AuthorID]
	}
	comments := h.giveComments(posts)
	commenters := index(h.authors("id IN (?)", keysOf(comments, func(c *Comment) int64 { return c.AuthorID })), authorID)
	for _, c := range comments {
		c.Author = commenters[c.AuthorID]
	}
	return posts
}

func (h byHand) graph() any {
	authors := h.authors("1 = 1", nil)
	posts := h.posts("author_id IN (?)", keysOf(authors, authorID))
	givePosts(authors, posts)
	h.giveComments(posts)
	return authors
}

func (h byHand) someAuthors(n int) func() any {
	return func() any {
		authors := h.authors("id <= "+strconv.Itoa(n), nil)
		for some := range slices.Chunk(authors, 1000) {
			givePosts(some, h.posts("author_id IN (?)", keysOf(some, authorID)))
		}
		return authors
	}
}

func (h byHand) topThree() any {
	authors := h.authors("1 = 1", nil)
	givePosts(authors, h.newest(keysOf(authors, authorID)))
	return authors
}

func (h byHand) polymorphic() any {
	pictures, byType := h.pictures(), map[string][]*Picture{}
	for _, p := range pictures {
		byType[p.ImageableType] = append(byType[p.ImageableType], p)
	}
	giveOwners(byType["Author"], h.authors, authorID)
	giveOwners(byType["Post"], h.posts, postID)
	giveOwners(byType["Comment"], h.comments, commentID)
	return pictures
}

func giveOwners[T any](pictures []*Picture, read func(string, []int64) []*T, key func(*T) int64) {
	owners := index(read("id IN (?)", keysOf(pictures, func(p *Picture) int64 { return p.ImageableID })), key)
	for _, p := range pictures {
		p.Imageable = owners[p.ImageableID]
	}
}

// saveByHand saves the graph in three statements, given a way to insert each level.
func saveByHand(author func(*Author), posts func([]*Post), comments func([]*Comment)) *Author {
	a := newGraph()
	author(a)
	for _, p := range a.Posts {
		p.AuthorID = a.ID
	}
	posts(a.Posts)
	var all []*Comment
	for _, p := range a.Posts {
		for _, c := range p.Comments {
			c.PostID, all = p.ID, append(all, c)
		}
	}
	comments(all)
	return a
}
