-- Every kind of table, index and statement that a B-tree serves.
\i sql/include/each_method.sql

CREATE DOMAIN code AS text CHECK (VALUE <> '');
CREATE DOMAIN short_code AS code CHECK (length(VALUE) < 9);
CREATE TABLE things (id int, a int, b int, flag bool, word short_code);
INSERT INTO things
    SELECT i, i % 100, nullif(i % 37, 0), i % 3 = 0, 'W' || i % 50 FROM generate_series(1, 3000) i;
\set grow 'INSERT INTO things SELECT -id, a + 1, b, flag, word FROM things'
\set check 'SELECT omega_am_check(''i'', true)'
\set index 'CREATE INDEX i ON things USING {method} (a, b, flag, word, id)'

-- Domains, and a boolean column that stands alone
SELECT each_method(:'index', :'grow', :'check',
                   $$SELECT verdict('things', c, '{index, count}')
                     FROM unnest('{word = ''W7'', flag, NOT flag AND a < 9}'::text[]) c$$);

-- Expression and partial indexes
SELECT each_method('CREATE INDEX i ON things USING {method} (lower(word), (a + b))', :'grow', :'check',
                   $$SELECT verdict('things', 'lower(word) = ''w7'' AND a + b > 20')$$);
SELECT each_method('CREATE INDEX i ON things USING {method} (a, id) WHERE b > 30', :'grow', :'check',
                   $$SELECT verdict('things', 'b > 30 AND a < 50', '{index, bitmap, index-only, count}')
                     UNION ALL SELECT verdict('things', 'b > 30')
                     UNION ALL SELECT (entries = (SELECT count(*) FROM things WHERE b > 30))::text
                               FROM omega_am_stats('i')$$);

-- Unlogged and temporary tables, and materialized views
SELECT each_method('ALTER TABLE things SET UNLOGGED', :'index', :'grow', :'check',
                   $$SELECT verdict('things', 'a < 9 AND b IS NULL')$$);
SELECT each_method('CREATE TEMPORARY TABLE things AS TABLE things', :'index', :'grow', :'check',
                   $$SELECT verdict('pg_temp.things', 'a < 9 AND b IS NULL')$$);
SELECT each_method('CREATE MATERIALIZED VIEW copy AS TABLE things',
                   'CREATE INDEX ON copy USING {method} (a, b)', :'grow', 'REFRESH MATERIALIZED VIEW copy',
                   $$SELECT verdict('copy', 'a < 9 AND b IS NULL')$$);

-- Commands that empty or rewrite the table
SELECT each_method(:'index', 'TRUNCATE things', :'check',
                   $$SELECT verdict('things', 'a < 9') UNION ALL SELECT entries::text FROM omega_am_stats('i')$$);
SELECT each_method(:'index', 'ALTER TABLE things ALTER a TYPE numeric USING a / 2.0', :'grow', :'check',
                   $$SELECT verdict('things', 'a = 4.5')$$);

-- An update that is driven by the index meets each row once, though it moves rows ahead of the scan.
SELECT each_method(:'index', $$SELECT force_plan('index', 'SELECT ctid, a FROM things t WHERE a >= 50')$$,
                   'UPDATE things SET a = a + 1 WHERE a >= 50', :'check',
                   'SELECT (max(a), count(*)) FROM things WHERE a > 50');

-- Values that are compressed or stored out of line equal their plain form.
CREATE TABLE documents (id int, body text);
INSERT INTO documents VALUES (1, repeat('ab', 50000));
ALTER TABLE documents ALTER body SET STORAGE EXTERNAL;
INSERT INTO documents VALUES (2, repeat('ab', 50000)), (3, repeat('ab', 50000) || 'c');
SELECT each_method('CREATE INDEX ON documents USING {method} (body)',
                   $$SELECT force_plan('index', 'SELECT id FROM documents t WHERE body = repeat(''ab'', 50000)')$$,
                   $$SELECT id FROM documents WHERE body = repeat('ab', 50000) ORDER BY id$$);

-- Parameters of a generic plan
PREPARE lookup(int8, int[]) AS SELECT count(id) FROM things WHERE a = $1 AND b = ANY ($2);
SET LOCAL plan_cache_mode = force_generic_plan;
CREATE FUNCTION lookup(arguments text, OUT result bigint) LANGUAGE plpgsql AS $$
BEGIN
    EXECUTE format('EXECUTE lookup(%s)', arguments) INTO result;
END $$;
SELECT each_method(:'index', $$SELECT force_scan('index')$$,
                   $$SELECT (indexes_used('EXECUTE lookup(7, NULL)'), lookup('7, ''{7, 33}'''), lookup('7, ''{}'''),
                             lookup('NULL, ''{7}'''), lookup('7, NULL'), lookup('4294967303, ''{7}'''))$$);
SELECT lookup('7, ''{7, 33}''') AS without_index;

-- A cursor can move backwards.
CREATE FUNCTION scrolls() RETURNS boolean LANGUAGE plpgsql AS $$
DECLARE
    ids SCROLL CURSOR FOR SELECT id FROM things WHERE a = 7;
    second int;
    again int;
BEGIN
    OPEN ids;
    FETCH ABSOLUTE 2 FROM ids INTO second;
    MOVE LAST FROM ids;
    FETCH RELATIVE -28 FROM ids INTO again;
    RETURN second = again;
END $$;
SELECT each_method(:'index', $$SELECT force_plan('index', 'DECLARE ids SCROLL CURSOR FOR SELECT id FROM things t WHERE a = 7')$$,
                   'SELECT scrolls()');

-- count(*) needs no column, so an index that can return none still serves it.
SELECT each_method('CREATE INDEX i ON things USING {method} (word)',
                   $$SELECT verdict FROM wrong_answers('SELECT count(*) FROM things t', '{index-only}') verdict
                     UNION ALL SELECT 'compared'$$);

ROLLBACK;
