/** Every kind of column and object, with the values that a careless copy changes. */
export const mysqlSchema = (isMariaDb) => String.raw`
  CREATE TABLE users (
    id int AUTO_INCREMENT PRIMARY KEY, name varchar(40) NOT NULL, email varchar(80) UNIQUE COMMENT 'x,\n  CONSTRAINT y',
    shout varchar(40) AS (UPPER(name)) STORED, size int AS (LENGTH(name)) VIRTUAL, hidden int INVISIBLE DEFAULT 7,
    seen timestamp(3) NULL DEFAULT CURRENT_TIMESTAMP(3) ON UPDATE CURRENT_TIMESTAMP(3),
    CONSTRAINT named CHECK (name <> ''), CHECK (id_is_free IS NULL), id_is_free int);
  CREATE TABLE orders (
    id bigint unsigned AUTO_INCREMENT PRIMARY KEY, user_id int, parent bigint unsigned, total decimal(30,10),
    FOREIGN KEY (user_id) REFERENCES users (id) ON DELETE CASCADE,
    CONSTRAINT follows FOREIGN KEY (parent) REFERENCES orders (id), KEY by_total (total));
  CREATE TABLE audit (what text, n int);
  CREATE TABLE plain (n int AUTO_INCREMENT PRIMARY KEY, word char(3) COLLATE utf8mb4_bin) ENGINE=MyISAM;
  CREATE TABLE kinds (
    f float, d double, b bit(64), b1 bit(1), j json, g geometry, p point, raw varbinary(20) DEFAULT 0x41, fixed binary(3),
    big longblob, old varchar(10) CHARACTER SET latin1, wide varchar(10) CHARACTER SET utf16, e enum('2', '1', 'é'),
    s set('a', 'b'), y year, t time(6), day date, note text ${isMariaDb ? ', u uuid, ip inet6' : ''});
  CREATE TABLE ${'`größe ``x`'} (${'`é`'} varchar(9), n int, PRIMARY KEY (${'`é`'}, n)) PARTITION BY HASH (n) PARTITIONS 2;
  SET sql_mode = 'NO_AUTO_VALUE_ON_ZERO,ALLOW_INVALID_DATES';
  INSERT INTO users (id, name, email, hidden) VALUES (0, 'zero', NULL, 1), (1, 'Ada', 'a@x', 2), (2, 'Bob 😀', 'b@x', 3), (50, 'gone', '', 4);
  DELETE FROM users WHERE id = 50;
  INSERT INTO orders VALUES (9007199254740992, 1, NULL, 12345678901234567890.0123456789), (9007199254740993, 2, 9007199254740992, -1);
  INSERT INTO audit VALUES ('same', 1), ('same', 1), ('SAME', 1), (NULL, NULL);
  INSERT INTO kinds VALUES (1.2345678, 0.1e0 + 0.2e0, ~0, 1, '{"a": [1, 2.5, "é\\n\\\\ \'"], "n": 18446744073709551615}',
    ST_GeomFromText('LINESTRING(0 0, 1.1 9.2)', 4326), POINT(1, 2), 0x00090A0D1A275C4EFF, 'a', REPEAT(0x005CFF27, 100000), 'é', '😀',
    '1', 'a,b', 0, '-838:59:58.000001', '2023-02-31', '\\N'
    ${isMariaDb ? ", '123e4567-e89b-12d3-a456-426655440000', '::ffff:1.2.3.4'" : ''});
  INSERT INTO kinds (f, d, note, day, e) VALUES (3.40282e38, 5e-324, '', '0000-00-00', 'none'), (NULL, NULL, 'NULL\t ', NULL, 'é');
  INSERT INTO ${'`größe ``x`'} VALUES ('é\t', 1), ('ü', 2);
  SET sql_mode = 'ANSI_QUOTES,PIPES_AS_CONCAT';
  CREATE TRIGGER z_first AFTER INSERT ON users FOR EACH ROW INSERT INTO "audit" VALUES ('é ' || NEW.name, 1);
  SET sql_mode = DEFAULT;
  CREATE TRIGGER a_second AFTER INSERT ON users FOR EACH ROW INSERT INTO audit VALUES (NEW.name, 2);
  CREATE TRIGGER on_delete BEFORE DELETE ON users FOR EACH ROW INSERT INTO audit VALUES (OLD.name, 3);
  CREATE FUNCTION twice(n int) RETURNS int DETERMINISTIC RETURN n * 2;
  CREATE VIEW z_names AS SELECT id, name, twice(id) AS doubled FROM users;
  CREATE SQL SECURITY INVOKER VIEW a_first AS SELECT name FROM z_names WHERE id = 1;
  SET NAMES latin1;
  DELIMITER //
  CREATE PROCEDURE greet() COMMENT 'says hello' BEGIN SELECT 'é'; SELECT 2; END//
  DELIMITER ;
  SET NAMES utf8mb4, time_zone = '+02:00';
  CREATE EVENT nightly ON SCHEDULE EVERY 1 DAY STARTS '2037-01-01 03:00' DISABLE DO DELETE FROM audit;
  GRANT SELECT (name), INSERT ON users TO reader;
  GRANT EXECUTE ON PROCEDURE greet TO reader;
  ${isMariaDb ? 'CREATE SEQUENCE tickets NOCACHE; CREATE TABLE queue (id int PRIMARY KEY DEFAULT NEXTVAL(tickets)); INSERT INTO queue VALUES (), ();' : ''}`;

export const mysqlMigrations = (isMariaDb) => ({
  'rows of every type': `INSERT INTO users (name) VALUES ('new'); DELETE FROM orders WHERE parent IS NOT NULL;
    UPDATE users SET hidden = 0 WHERE id < 2; DELETE FROM users WHERE id = 2; UPDATE kinds SET f = 1.2345679;
    INSERT INTO plain VALUES ();
    TRUNCATE \`größe \`\`x\`; ${isMariaDb ? 'INSERT INTO queue VALUES ()' : ''}`,
  'tables and all else': `ALTER TABLE users DROP email, ADD age int; RENAME TABLE kinds TO sorts; DROP TABLE audit;
    CREATE VIEW audit AS SELECT 1 AS n; DROP TRIGGER z_first; DROP VIEW a_first; ALTER VIEW z_names AS SELECT id FROM users;
    CREATE TABLE posts (id int PRIMARY KEY, author int, FOREIGN KEY (author) REFERENCES users (id));
    DROP PROCEDURE greet; CREATE PROCEDURE greet() SELECT 3; ALTER EVENT nightly ON SCHEDULE EVERY 2 DAY STARTS '2037-01-01';
    REVOKE INSERT ON users FROM reader; GRANT SELECT ON orders TO reader;
    ${isMariaDb ? 'DROP TABLE queue; DROP SEQUENCE tickets' : ''}`,
});
