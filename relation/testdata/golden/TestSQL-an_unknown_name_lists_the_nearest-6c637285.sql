-- SQLite
-- error: relate: unknown association "coments" on Post (did you mean comments?)

-- PostgreSQL
-- error: relate: unknown association "coments" on Post (did you mean comments?)

-- MySQL
-- error: relate: unknown association "coments" on Post (did you mean comments?)
