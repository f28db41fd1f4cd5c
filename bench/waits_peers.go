package main

import (
	"context"
	"database/sql"

	"github.com/jmoiron/sqlx"
	"github.com/uptrace/bun"
	"github.com/uptrace/bun/dialect/pgdialect"
	"gorm.io/driver/postgres"
	"gorm.io/gorm"
	"gorm.io/gorm/logger"
)

// GORM's and Bun's models for counting waits.
type (
	Writer struct {
		ID      int64 `bun:",pk,autoincrement"`
		Name    string
		Stories []*Story `bun:"rel:has-many,join:id=writer_id"`
	}
	Story struct {
		ID       int64 `bun:",pk,autoincrement"`
		WriterID int64
		Title    string
		Writer   *Writer   `bun:"rel:belongs-to,join:writer_id=id"`
		Remarks  []*Remark `bun:"rel:has-many,join:id=story_id"`
		Labels   []*Label  `bun:"m2m:labels_stories,join:Story=Label" gorm:"many2many:labels_stories"`
		Photos   []*Photo  `bun:"rel:has-many,join:id=story_id"`
	}
	Remark struct {
		ID                int64 `bun:",pk,autoincrement"`
		StoryID, WriterID int64
		Writer            *Writer `bun:"rel:belongs-to,join:writer_id=id"`
	}
	Label struct {
		ID   int64 `bun:",pk,autoincrement"`
		Name string
	}
	Photo struct {
		ID      int64 `bun:",pk"`
		StoryID int64
	}
	Topic struct {
		ID       int64 `bun:",pk"`
		ParentID *int64
		Children []*Topic `bun:"rel:has-many,join:id=parent_id" gorm:"foreignKey:ParentID"`
	}
	LabelStory struct {
		bun.BaseModel `bun:"table:labels_stories"`

		LabelID int64  `bun:",pk"`
		Label   *Label `bun:"rel:belongs-to,join:label_id=id"`
		StoryID int64  `bun:",pk"`
		Story   *Story `bun:"rel:belongs-to,join:story_id=id"`
	}
)

// fiveDown is the path to a tree's sixth level. Neither peer can load one of unknown depth.
const fiveDown = "Children.Children.Children.Children.Children"

func childrenOf(t *Topic) []*Topic { return t.Children }

func newWriter() *Writer {
	w := &Writer{Name: "new"}
	for i := range 10 {
		s := &Story{}
		for j := range 5 {
			s.Remarks = append(s.Remarks, &Remark{WriterID: commenter(i, j)})
		}
		w.Stories = append(w.Stories, s)
	}
	return w
}

func retitled(stories []*Story) []*Story {
	for _, s := range stories {
		s.Title = changed(s.ID)
	}
	return stories
}

func renamed(labels []*Label) []*Label {
	for _, l := range labels {
		l.Name = changed(l.ID)
	}
	return labels
}

func recordsOf(stories []*Story) (n int) {
	for _, s := range stories {
		n += 1 + present(s.Writer) + len(s.Labels) + len(s.Photos)
		for _, r := range s.Remarks {
			n += 1 + present(r.Writer)
		}
	}
	return n
}

func gormTrips(pool *sqlx.DB) map[string]trip {
	db := must(gorm.Open(postgres.New(postgres.Config{Conn: pool.DB}), &gorm.Config{Logger: logger.Discard})).WithContext(ctx)
	return map[string]trip{
		saveGraph: atOnce(writing(func() error { return db.Create(newWriter()).Error })),
		saveMembers: func() func() int {
			w := gormAll[Writer](db.Where("id = 1").Preload("Stories"))[0]
			retitled(w.Stories)
			return writing(func() error { return db.Session(&gorm.Session{FullSaveAssociations: true}).Save(w).Error })
		},
		insertMany: atOnce(writing(func() error { return db.Create(copies(Label{Name: "new"})).Error })),
		updateMany: func() func() int {
			labels := renamed(gormAll[Label](db))
			return writing(func() error { return db.Save(labels).Error })
		},
		preloadInOrder: atOnce(func() int {
			return recordsOf(gormAll[Story](db.Where("id <= 20").Preload("Writer").Preload("Labels").Preload("Photos").Preload("Remarks.Writer")))
		}),
		loadTree: atOnce(func() int { return below(gormAll[Topic](db.Where("id = 1").Preload(fiveDown))[0], childrenOf) }),
	}
}

type bunWrite interface {
	Exec(ctx context.Context, dest ...any) (sql.Result, error)
}

func executing(q bunWrite) func() int {
	return func() int {
		must(q.Exec(ctx))
		return 0
	}
}

func bunTrips(pool *sqlx.DB) map[string]trip {
	db := bun.NewDB(pool.DB, pgdialect.New())
	db.RegisterModel((*LabelStory)(nil))
	return map[string]trip{
		saveGraph: atOnce(writing(func() error {
			tx, w := must(db.BeginTx(ctx, nil)), newWriter()
			must(tx.NewInsert().Model(w).Exec(ctx))
			for _, s := range w.Stories {
				s.WriterID = w.ID
			}
			must(tx.NewInsert().Model(&w.Stories).Exec(ctx))
			var remarks []*Remark
			for _, s := range w.Stories {
				for _, r := range s.Remarks {
					r.StoryID, remarks = s.ID, append(remarks, r)
				}
			}
			must(tx.NewInsert().Model(&remarks).Exec(ctx))
			return tx.Commit()
		})),
		saveMembers: func() func() int {
			return executing(db.NewUpdate().Model(new(retitled(bunAll[Story](db, "writer_id = 1", nil)))).Column("title").Bulk())
		},
		insertMany: func() func() int { return executing(db.NewInsert().Model(new(copies(Label{Name: "new"})))) },
		updateMany: func() func() int {
			return executing(db.NewUpdate().Model(new(renamed(bunAll[Label](db, "1 = 1", nil)))).Column("name").Bulk())
		},
		preloadInOrder: atOnce(func() int {
			return recordsOf(bunAll[Story](db, "story.id <= 20", nil, "Writer", "Labels", "Photos", "Remarks", "Remarks.Writer"))
		}),
		loadTree: atOnce(func() int { return below(bunAll[Topic](db, "id = 1", nil, fiveDown)[0], childrenOf) }),
	}
}
