CREATE TABLE people (id BIGINT PRIMARY KEY, email $text NOT NULL UNIQUE, boss_id BIGINT, FOREIGN KEY (boss_id) REFERENCES people (id));
INSERT INTO people VALUES (1, 'ann', NULL), (2, 'bob', 1), (3, 'cy', 1);

-- A shared key, a unique key, and a key that is not the primary one.
CREATE TABLE settings (person_id BIGINT PRIMARY KEY, FOREIGN KEY (person_id) REFERENCES people (id));
CREATE TABLE badges (id $id, holder BIGINT UNIQUE, FOREIGN KEY (holder) REFERENCES people (id));
CREATE TABLE invitations (id $id, person_email $text NOT NULL, FOREIGN KEY (person_email) REFERENCES people (email));
INSERT INTO settings VALUES (2);
INSERT INTO badges VALUES (1, 3), (2, NULL);
INSERT INTO invitations VALUES (1, 'bob'), (2, 'bob');

-- Several keys to one table, and a column that has an association's name.
CREATE TABLE messages (id $id, from_person_id BIGINT NOT NULL, to_person_id BIGINT NOT NULL, person_id BIGINT, person $text,
	FOREIGN KEY (from_person_id) REFERENCES people (id), FOREIGN KEY (to_person_id) REFERENCES people (id), FOREIGN KEY (person_id) REFERENCES people (id));
INSERT INTO messages VALUES (1, 1, 2, 3, NULL), (2, 1, 3, NULL, NULL);

-- Composite keys, one of them in another order than the key that it points at.
CREATE TABLE orders (shop BIGINT NOT NULL, number BIGINT NOT NULL, replaced_number BIGINT, PRIMARY KEY (shop, number), UNIQUE (number, shop),
	FOREIGN KEY (shop, replaced_number) REFERENCES orders (shop, number));
CREATE TABLE parcels (shop BIGINT NOT NULL, id BIGINT NOT NULL, order_number BIGINT NOT NULL, PRIMARY KEY (shop, id),
	FOREIGN KEY (order_number, shop) REFERENCES orders (number, shop));
INSERT INTO orders VALUES (1, 1, NULL), (2, 1, NULL), (1, 2, 1);
INSERT INTO parcels VALUES (1, 1, 1), (2, 1, 1), (2, 2, 1);

-- Join tables: to one table twice, two for one pair, a composite side, and one with a key of its own.
CREATE TABLE follows (follower_id BIGINT NOT NULL, idol_id BIGINT NOT NULL, PRIMARY KEY (follower_id, idol_id),
	FOREIGN KEY (follower_id) REFERENCES people (id), FOREIGN KEY (idol_id) REFERENCES people (id));
CREATE TABLE archived_messages (person_id BIGINT NOT NULL, message_id BIGINT NOT NULL,
	FOREIGN KEY (person_id) REFERENCES people (id), FOREIGN KEY (message_id) REFERENCES messages (id));
CREATE TABLE orders_people (person_id BIGINT NOT NULL, order_shop BIGINT NOT NULL, order_number BIGINT NOT NULL,
	FOREIGN KEY (person_id) REFERENCES people (id), FOREIGN KEY (order_shop, order_number) REFERENCES orders (shop, number));
CREATE TABLE awards (id $id, badge_id BIGINT NOT NULL, winner_id BIGINT NOT NULL, created_at $time,
	FOREIGN KEY (badge_id) REFERENCES badges (id), FOREIGN KEY (winner_id) REFERENCES people (id));
INSERT INTO follows VALUES (1, 3), (2, 3);
INSERT INTO archived_messages VALUES (2, 1), (2, 2);
INSERT INTO orders_people VALUES (1, 2, 1);
INSERT INTO awards VALUES (1, 2, 1, NULL), (2, 2, 2, NULL);

-- No key, where id repeats, and a view.
CREATE TABLE visits (id BIGINT, person_id BIGINT, FOREIGN KEY (person_id) REFERENCES people (id));
CREATE VIEW bosses AS SELECT boss_id AS person_id, boss_id AS id FROM people;
INSERT INTO visits VALUES (7, 1), (7, 1);

-- Guesses.
CREATE TABLE shop_items (id $id, parent_id BIGINT, vendor_id BIGINT, external_person_id $text);
CREATE TABLE shop_reviews (id $id, item_id BIGINT NOT NULL, "AboutType" $text, "AboutId" BIGINT, badge_type $text, badge_id BIGINT, topic_type $text, topic_id BIGINT);
INSERT INTO shop_items VALUES (1, NULL, NULL, NULL), (2, 1, NULL, NULL);
INSERT INTO shop_reviews VALUES (1, 2, 'Shop::Item', 1, 'gold', 1, NULL, NULL), (2, 2, 'Person', 3, 'tin', NULL, NULL, NULL);

-- Names that Go would not take as they are.
CREATE TABLE "2 types?" ("ID" $id, "record" BIGINT, "Define" BIGINT, destroyed BIGINT, "func" BIGINT, "a b" BIGINT, a_b BIGINT, "a-b" BIGINT,
	"-" BIGINT, "名前" BIGINT, "a,b" BIGINT, "x\y'z" BIGINT, url_1 BIGINT, FOREIGN KEY ("record") REFERENCES people (id));
CREATE TABLE "Model" (id $id);
CREATE TABLE models (id $id, model_id BIGINT, FOREIGN KEY (model_id) REFERENCES "Model" (id));
CREATE TABLE series (id $id, series_id BIGINT, FOREIGN KEY (series_id) REFERENCES series (id));
CREATE TABLE "a.b" (id $id);
INSERT INTO "2 types?" ("ID", "record", "-") VALUES (1, 2, 5);
INSERT INTO "Model" VALUES (1);
INSERT INTO models VALUES (1, 1);
INSERT INTO series VALUES (1, NULL), (2, 1)
