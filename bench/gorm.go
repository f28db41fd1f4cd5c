package main

import (
	"gorm.io/driver/mysql"
	"gorm.io/driver/postgres"
	"gorm.io/driver/sqlite"
	"gorm.io/gorm"
	"gorm.io/gorm/logger"

	"github.com/relate/relate/internal/testdb"
	"github.com/relate/relate/query"
)

func gormAll[T any](q *gorm.DB) (list []*T) {
	check(q.Find(&list).Error)
	return list
}

func gormWhere[T any](db *gorm.DB) func(string, []int64) []*T {
	return func(where string, ids []int64) []*T {
		if ids == nil {
			return gormAll[T](db.Where(where))
		}
		return gormAll[T](db.Where(where, ids))
	}
}

func withGORM(pool *testdb.DB) contestant {
	db := must(gorm.Open(map[query.Dialect]gorm.Dialector{
		query.SQLite:     sqlite.New(sqlite.Config{Conn: pool.DB.DB}),
		query.PostgreSQL: postgres.New(postgres.Config{Conn: pool.DB.DB}),
		query.MySQL:      mysql.New(mysql.Config{Conn: pool.DB.DB}),
	}[pool.Dialect], &gorm.Config{Logger: logger.Discard})).WithContext(ctx)
	h := byHand{
		gormWhere[Author](db), gormWhere[Post](db), gormWhere[Comment](db),
		func() []*Picture { return gormAll[Picture](db) },
		func(ids []int64) []*Post { return gormAll[Post](db.Raw(newestPosts, ids)) },
	}
	return contestant{
		find: func() any {
			p := new(Post)
			check(db.Take(p, wantedID).Error)
			return p
		},
		few:      func() any { return gormAll[Post](db.Where("id <= ?", 5)) },
		list:     func() any { return gormAll[Post](db.Where("id <= ?", 1000)) },
		page:     func() any { return gormAll[Post](db.Where("id <= ?", 20).Preload("Author").Preload("Comments.Author")) },
		graph:    func() any { return gormAll[Author](db.Preload("Posts.Comments")) },
		withTags: func() any { return gormAll[Post](db.Where("id <= ?", 2000).Preload("Tags")) },
		oneJoin:  func() any { return gormAll[Post](db.Joins("Author").Where("posts.id <= ?", 1000)) },
		save: func() any {
			a := newGraph()
			check(db.Create(a).Error)
			return a
		},
		polymorphic: h.polymorphic, topThree: h.topThree,
	}
}
