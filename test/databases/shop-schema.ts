/** One of each kind of object that an application has. conda-forge's 9.6 comes with no extensions. */
export const shopSchema = (version) => `
${version < 10 ? 'CREATE DOMAIN citext AS text' : 'CREATE EXTENSION citext'};
CREATE SCHEMA "Billing";
CREATE TYPE mood AS ENUM ('sad', 'ok');
CREATE DOMAIN price AS numeric(8, 2) CHECK (VALUE >= 0);
CREATE TABLE users (id serial PRIMARY KEY, name text NOT NULL, email citext UNIQUE, mood mood DEFAULT 'ok',
  role varchar(9) DEFAULT 'guest' CHECK (role IN ('guest', 'it''s')));
CREATE TABLE orders (id bigserial PRIMARY KEY, user_id int REFERENCES users ON DELETE CASCADE, total price,
  at timestamptz DEFAULT '2020-02-03 04:05:06.789+02', extra jsonb, photo bytea, weight float8, tags text[]);
CREATE TABLE "Billing"."odd ""name""; --" ("a b" text, n int);
CREATE TABLE audit (line text);
CREATE TABLE base (id int); CREATE TABLE heir (more text) INHERITS (base);
CREATE INDEX orders_by_user ON orders (user_id) WHERE total > 1;
CREATE SEQUENCE tickets START 7;
CREATE FUNCTION note() RETURNS trigger LANGUAGE plpgsql AS $$ BEGIN INSERT INTO public.audit VALUES (TG_OP); RETURN NULL; END $$;
CREATE TRIGGER noted AFTER INSERT OR DELETE OR TRUNCATE ON orders EXECUTE PROCEDURE note();
CREATE VIEW names AS SELECT id, name FROM users;
CREATE VIEW short_names AS SELECT name FROM names WHERE length(name) < 3;
INSERT INTO users (name, email) SELECT 'n' || i, i || '@example.com' FROM generate_series(1, 50) i;
INSERT INTO orders (user_id, total, extra, photo, weight, tags)
  SELECT i, i / 3.0, '{"a": "\\t\\\\ é 😀"}', '\\x000aff', 0.1::float8 * i, '{x,"y z",NULL}' FROM generate_series(1, 30) i;
INSERT INTO "Billing"."odd ""name""; --" VALUES (E'line\\nbreak\\ttab\\\\.', 1), (NULL, 2), (NULL, 2), ('', NULL);
INSERT INTO base VALUES (1); INSERT INTO heir VALUES (2, 'x');
CREATE TYPE pair AS (a int, b text);
CREATE UNLOGGED TABLE odd (id text PRIMARY KEY, f float8, n numeric, t timestamp, i interval, r int4range, p pair, m money, b bit(3),
  grid int[], next text REFERENCES odd DEFERRABLE, EXCLUDE USING gist (r WITH &&));
INSERT INTO odd VALUES ('\\N', 'NaN', 'NaN', '-infinity', '-1 year 2.5 seconds', '[1,5)', ROW(1, 'a,"b'), 1.5, '101', '[0:1][2:2]={{1},{2}}', 'é'),
  ('é', '-0', 1e-40, '0044-03-15 BC', NULL, 'empty', ROW(NULL, NULL), NULL, NULL, '{}', '\\N'),
  (E'\\r\\x01', 1e308, 1.500, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL);
ALTER TABLE odd ADD CONSTRAINT small CHECK (f < 1) NOT VALID;
CREATE TABLE bare (); INSERT INTO bare DEFAULT VALUES;
CREATE RULE quiet AS ON UPDATE TO audit DO INSTEAD NOTHING;
CREATE MATERIALIZED VIEW totals AS SELECT user_id, sum(total) FROM orders GROUP BY 1;
ALTER TABLE orders ENABLE ROW LEVEL SECURITY;
CREATE POLICY own ON orders USING (user_id = 1);
GRANT SELECT ON users TO reader; GRANT UPDATE (name) ON users TO reader; REVOKE ALL ON FUNCTION note() FROM PUBLIC;
ALTER DEFAULT PRIVILEGES GRANT INSERT ON TABLES TO reader;
ALTER TABLE audit OWNER TO app;
COMMENT ON TABLE users IS 'who it IS ''for'''; COMMENT ON COLUMN users.email IS 'unique';
${
  version < 13
    ? ''
    : `CREATE TABLE events (id int GENERATED ALWAYS AS IDENTITY, day int, twice int GENERATED ALWAYS AS (day * 2) STORED,
        user_id int REFERENCES users ON DELETE CASCADE, PRIMARY KEY (id, day)) PARTITION BY RANGE (day);
      CREATE TABLE early PARTITION OF events FOR VALUES FROM (0) TO (10);
      CREATE TABLE late PARTITION OF events FOR VALUES FROM (10) TO (99);
      CREATE INDEX events_by_user ON events (user_id);
      INSERT INTO events (day, user_id) SELECT i, i FROM generate_series(1, 20) i;`
}`;

/** What a turn may do to it, with the oldest version that can. */
export const MIGRATIONS = [
  [
    'rows, with cascades and triggers',
    'DELETE FROM users WHERE id > 10; INSERT INTO users (name) VALUES ($$new$$); UPDATE orders SET weight = 0; DELETE FROM odd; DELETE FROM bare; REFRESH MATERIALIZED VIEW totals',
  ],
  [
    'columns',
    'ALTER TABLE users DROP email, ADD age int DEFAULT 3, ALTER mood DROP DEFAULT; ALTER TABLE orders ALTER weight TYPE int',
  ],
  [
    'tables',
    'DROP TABLE users, base CASCADE; ALTER TABLE orders RENAME TO sales; CREATE TABLE pets (id serial PRIMARY KEY); TRUNCATE audit',
  ],
  [
    'types',
    "ALTER TYPE mood ADD VALUE 'glad'; UPDATE users SET mood = 'glad' WHERE id = 1; ALTER DOMAIN price SET DEFAULT 1",
  ],
  [
    'the label of an enum, and an extension',
    "ALTER TYPE mood RENAME VALUE 'ok' TO 'fine'; CREATE EXTENSION hstore",
    10,
  ],
  [
    'all that has no rows',
    `DROP INDEX orders_by_user; DROP VIEW short_names; ALTER TABLE orders DISABLE TRIGGER noted, DISABLE ROW LEVEL SECURITY; SELECT setval('tickets', 99);
     CREATE OR REPLACE FUNCTION note() RETURNS trigger LANGUAGE plpgsql AS $$ BEGIN RETURN NULL; END $$; REVOKE ALL ON users FROM reader;
     GRANT ALL ON orders TO reader WITH GRANT OPTION; COMMENT ON TABLE users IS NULL; COMMENT ON TABLE orders IS 'new'; ALTER TABLE users OWNER TO app`,
  ],
  [
    'names and settings',
    `ALTER TABLE users RENAME name TO label; ALTER TABLE users RENAME TO people; ALTER SCHEMA "Billing" RENAME TO bills; ALTER SEQUENCE tickets INCREMENT 5;
     ALTER TYPE pair ADD ATTRIBUTE c int; ALTER TABLE orders ALTER total SET NOT NULL, REPLICA IDENTITY FULL; ALTER TABLE heir NO INHERIT base; DROP RULE quiet ON audit`,
  ],
  [
    'partitions',
    'DROP TABLE late; DELETE FROM early WHERE day = 1; CREATE INDEX events_by_day ON events (day); ALTER TABLE events DETACH PARTITION early',
    13,
  ],
  ['a reset', 'DROP SCHEMA public, "Billing" CASCADE; CREATE SCHEMA public; CREATE TABLE users (id int)'],
];
