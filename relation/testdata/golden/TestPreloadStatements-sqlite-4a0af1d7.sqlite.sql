-- statements: 7

-- statement
SELECT "tags"."id", "tags"."name"
FROM "tags"
WHERE "tags"."id" = ?
-- 1: int 1

-- statement taggings
SELECT "taggings"."id", "taggings"."tag_id", "taggings"."taggable_id", "taggings"."taggable_type"
FROM "taggings"
WHERE "taggings"."tag_id" IN (SELECT +"relate_keys".value
  FROM json_each(?) "relate_keys")
ORDER BY "taggings"."id"
-- 1: string "[1]"

-- statement taggings.taggable:Post
SELECT "posts"."id", "posts"."author_id", "posts"."editor_id", "posts"."title", "posts"."published", "posts"."score"
FROM "posts"
WHERE "posts"."id" IN (SELECT +"relate_keys".value
  FROM json_each(?) "relate_keys")
-- 1: string "[11]"

-- statement taggings.taggable:Comment
SELECT "comments"."id", "comments"."type", "comments"."post_id", "comments"."author_id", "comments"."parent_id", "comments"."body", "comments"."approved"
FROM "comments"
WHERE "comments"."id" IN (SELECT +"relate_keys".value
  FROM json_each(?) "relate_keys")
-- 1: string "[5,8,11]"

-- statement
SELECT "authors"."id", "authors"."guid"
FROM "authors"
ORDER BY "authors"."id"
LIMIT 2

-- statement recent_posts
SELECT "posts"."id", "posts"."author_id", "posts"."editor_id", "posts"."title", "posts"."published", "posts"."score"
FROM json_each(?) "relate_keys"
CROSS JOIN "posts" ON "posts"."id" IN (SELECT "posts"."id" AS "key_0"
  FROM "posts"
  WHERE "posts"."author_id" = +"relate_keys".value
  ORDER BY "posts"."id" DESC
  LIMIT 2)
ORDER BY "posts"."id" DESC
-- 1: string "[1,2]"

-- statement todos
SELECT "todos"."id", "todos"."author_guid", "todos"."note", "relate_keys".relate_n
FROM (SELECT "relate_keys".key AS relate_n, +"relate_keys".value AS relate_k0
  FROM json_each('[0]')
  CROSS JOIN json_each(?) "relate_keys") "relate_keys"
CROSS JOIN "todos" ON "todos"."author_guid" = "relate_keys".relate_k0
-- 1: string "[\"g7\",\"g3\"]"
