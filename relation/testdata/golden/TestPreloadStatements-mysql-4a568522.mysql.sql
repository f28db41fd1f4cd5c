-- statements: 7

-- statement
SELECT `tags`.`id`, `tags`.`name`
FROM `tags`
WHERE `tags`.`id` = ?
-- 1: int 1

-- statement taggings
SELECT `taggings`.`id`, `taggings`.`tag_id`, `taggings`.`taggable_id`, `taggings`.`taggable_type`
FROM `taggings`
WHERE `taggings`.`tag_id` IN (SELECT `relate_keys`.k0
  FROM JSON_TABLE(?, '$[*]' COLUMNS (k0 BIGINT PATH '$')) `relate_keys`)
ORDER BY `taggings`.`id`
-- 1: string "[1]"

-- statement taggings.taggable:Post
SELECT `posts`.`id`, `posts`.`author_id`, `posts`.`editor_id`, `posts`.`title`, `posts`.`published`, `posts`.`score`
FROM `posts`
WHERE `posts`.`id` IN (SELECT `relate_keys`.k0
  FROM JSON_TABLE(?, '$[*]' COLUMNS (k0 BIGINT PATH '$')) `relate_keys`)
-- 1: string "[11]"

-- statement taggings.taggable:Comment
SELECT `comments`.`id`, `comments`.`type`, `comments`.`post_id`, `comments`.`author_id`, `comments`.`parent_id`, `comments`.`body`, `comments`.`approved`
FROM `comments`
WHERE `comments`.`id` IN (SELECT `relate_keys`.k0
  FROM JSON_TABLE(?, '$[*]' COLUMNS (k0 BIGINT PATH '$')) `relate_keys`)
-- 1: string "[11,8,5]"

-- statement
SELECT `authors`.`id`, `authors`.`guid`
FROM `authors`
ORDER BY `authors`.`id`
LIMIT 2

-- statement recent_posts
SELECT `posts`.`id`, `posts`.`author_id`, `posts`.`editor_id`, `posts`.`title`, `posts`.`published`, `posts`.`score`
FROM (SELECT `recent_posts_authors`.`author_id` AS `owner_0`, `recent_posts_authors`.`id` AS `key_0`, ROW_NUMBER() OVER (PARTITION BY `recent_posts_authors`.`author_id` ORDER BY `recent_posts_authors`.`id` DESC) AS `row_rank`
  FROM `posts` `recent_posts_authors`
  WHERE `recent_posts_authors`.`author_id` IN (SELECT `relate_keys`.k0
    FROM JSON_TABLE(?, '$[*]' COLUMNS (k0 BIGINT PATH '$')) `relate_keys`)) `recent_posts_picked`
INNER JOIN `posts` ON `posts`.`id` = `recent_posts_picked`.`key_0`
WHERE `recent_posts_picked`.`row_rank` <= 2
ORDER BY `posts`.`id` DESC
-- 1: string "[1,2]"

-- statement todos
SELECT `todos`.`id`, `todos`.`author_guid`, `todos`.`note`, `relate_keys`.n - 1
FROM JSON_TABLE(?, '$[*]' COLUMNS (n FOR ORDINALITY, k0 JSON PATH '$')) `relate_keys`
INNER JOIN `todos` ON `todos`.`author_guid` = JSON_UNQUOTE(`relate_keys`.k0)
-- 1: string "[\"g7\",\"g3\"]"
