-- SQLite
-- error: relate: polymorphic association needs a type: to join Picture.imageable, write imageable:Author or imageable:Post or imageable:Comment

-- PostgreSQL
-- error: relate: polymorphic association needs a type: to join Picture.imageable, write imageable:Author or imageable:Post or imageable:Comment

-- MySQL
-- error: relate: polymorphic association needs a type: to join Picture.imageable, write imageable:Author or imageable:Post or imageable:Comment
