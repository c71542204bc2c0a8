-- The Omega Scan, in the places where a plan can have it.
\i sql/include/each_method.sql

CREATE TABLE things AS
    SELECT id, nullif(id % 100, 99) AS a, id % 7 AS b, 'a long word ' || id % 13 AS word FROM generate_series(1, 5000) id;
ANALYZE things;
\set index 'CREATE INDEX i ON things USING {method} (a, b, word, id)'

CREATE FUNCTION has_node(query text, node text) RETURNS boolean LANGUAGE plpgsql AS $$
DECLARE
    plan json;
BEGIN
    EXECUTE 'EXPLAIN (VERBOSE, FORMAT JSON) ' || query INTO plan;
    RETURN strpos(plan::text, node) > 0;
END $$;

-- "right" if the plan has an Omega Scan and the other node, and the answer is the sequential scan's.
CREATE FUNCTION carried(query text, node text DEFAULT '') RETURNS text LANGUAGE plpgsql AS $$
DECLARE
    kind text;
    expected text;
    answer text;
BEGIN
    query := format('SELECT (count(*), sum(hashtext(q::text))) FROM (%s) q', query);
    PERFORM force_scan('sequential');
    EXECUTE query INTO expected;
    FOREACH kind IN ARRAY '{index, index-only}'::text[] LOOP
        PERFORM force_scan(kind);
        EXECUTE query INTO answer;
        IF answer <> expected OR NOT has_node(query, 'Omega Scan') OR NOT has_node(query, node) THEN
            RETURN format('%s scan: %s for %s, or another plan', kind, answer, expected);
        END IF;
    END LOOP;
    RETURN 'right';
END $$;

-- EXPLAIN shows the whole condition.
SAVEPOINT shown;
CREATE INDEX i ON things USING omega (a, b, word, id);
SELECT force_scan('index');
EXPLAIN (COSTS OFF) SELECT id FROM things WHERE id > 9 AND (a = 1 OR b NOT IN (1, 2) AND word LIKE '%7');
SELECT force_scan('index-only');
EXPLAIN (COSTS OFF) SELECT id FROM things WHERE (a, b) > (97, 5);
ROLLBACK TO shown;

-- Row comparisons
SELECT each_method(:'index', $$SELECT verdict('things', condition, '{index, count}') FROM unnest(ARRAY[
    '(a, b) > (97, 5)', '(a, b, id) <= (1, 3, 700)', 'NOT (b, a) >= (1, 2)',
    '(word, a) > (''a long word 9'', 90)', '(a, b) > (97, NULL)', '(97, 5) < (a, b)']) condition$$);

-- Rescans, gates, system columns, and what is only partly served
SELECT each_method(:'index', $$SELECT carried(
    'SELECT t.id, n FROM generate_series(1, 9) n LEFT JOIN things t ON t.a = n AND (t.b = 1 OR t.id < 500)', 'Nested Loop')$$);
SELECT each_method(:'index', $$SELECT carried(
    'SELECT n, ARRAY(SELECT id FROM things WHERE a = n OR b = nullif(n, 3) ORDER BY id LIMIT 5) FROM generate_series(1, 9) n')$$);
SELECT each_method(:'index', $$SELECT carried(
    'SELECT n, EXISTS (SELECT FROM things WHERE a = n OR id = n OFFSET 0) FROM generate_series(-3, 3) n')$$);
SELECT each_method(:'index', $$SELECT carried(
    'SELECT n, (SELECT sum(id) FROM things WHERE n % 2 = 0 AND (a = n OR b = n)) FROM generate_series(1, 9) n', 'One-Time Filter')$$);
SELECT each_method(:'index', $$SELECT carried(
    'SELECT n, (SELECT sum(id) FROM things WHERE n = 0 OR a = 90 / n OR b = n) FROM generate_series(0, 3) n')$$);
SELECT each_method(:'index', $$SELECT carried('SELECT id FROM things WHERE a = (SELECT max(b) FROM things) OR id = 1', 'InitPlan')$$);
SELECT each_method(:'index', $$SELECT carried('SELECT ctid, tableoid, things FROM things WHERE a = 1 OR b = 2')$$);
SELECT each_method(:'index', $$SELECT carried('SELECT id FROM things WHERE a = 1 AND id % 3 = 0 OR b = 2 AND a > b', 'Filter')$$);
SELECT each_method('CREATE INDEX ON things USING {method} ((a + b), upper(word)) WHERE id > 100',
                   $$SELECT carried('SELECT a + b FROM things WHERE id > 100 AND (a + b = 9 OR upper(word) LIKE ''%D 7'')')$$);

-- A path that gives the first row at once spares the planning of an Omega Scan, unless it is disabled.
SELECT each_method(:'index', $$SELECT force_scan('index')$$,
                   $$SELECT has_node('SELECT id FROM things WHERE a <> 1 OR b <> 2 LIMIT 1', 'Omega Scan')$$);

-- Cursors, and changes
CREATE FUNCTION through_cursor(locking text) RETURNS text LANGUAGE plpgsql AS $$
DECLARE
    query text := 'SELECT id FROM things WHERE a = 1 OR id = 2 ' || locking;
    found_rows refcursor;
    found_id int;
    changed_id int;
    changes int := 0;
BEGIN
    ASSERT has_node(query, 'Omega Scan');
    OPEN found_rows NO SCROLL FOR EXECUTE query;
    LOOP
        FETCH found_rows INTO found_id;
        EXIT WHEN NOT FOUND;
        UPDATE things SET b = -1 WHERE CURRENT OF found_rows RETURNING id INTO STRICT changed_id;
        changes := changes + (changed_id = found_id)::int;
    END LOOP;
    RETURN changes;
END $$;
SELECT kind, locking, each_method(:'index', format('SELECT force_scan(%L)', kind), format('SELECT through_cursor(%L)', locking))
FROM unnest('{index, index-only}'::text[]) kind, unnest('{"", FOR UPDATE}'::text[]) locking;
SELECT each_method(:'index', $$SELECT force_scan('index')$$, 'UPDATE things SET a = a + 1 WHERE a = 1 OR a = 2 AND id > 0',
                   'DELETE FROM things WHERE a = 2 OR id = 0', 'SELECT (count(*), count(*) FILTER (WHERE a = 3)) FROM things');

-- Partitions whose columns are in another order, joined one by one
CREATE TABLE parts (LIKE things) PARTITION BY RANGE (id);
CREATE TABLE low_part PARTITION OF parts FOR VALUES FROM (0) TO (2500);
CREATE TABLE high_part (word text, b int, a int, id int);
ALTER TABLE parts ATTACH PARTITION high_part FOR VALUES FROM (2500) TO (9999);
INSERT INTO parts TABLE things;
ANALYZE parts;
\set parts 'CREATE INDEX ON parts USING {method} (a, b, word, id)'
SELECT each_method(:'parts', $$SELECT carried('SELECT * FROM parts WHERE a = 1 OR word LIKE ''%12''', 'Append')$$);
SELECT each_method(:'parts', 'SET LOCAL enable_partitionwise_join = on', $$SELECT carried(
    'SELECT x.id, y.a FROM parts x JOIN parts y ON y.id = x.id WHERE (x.a = 1 OR x.id = 7) AND (y.b = 1 OR y.id < 900)', 'Nested Loop')$$);

-- In a worker
SELECT each_method(:'index', 'SET LOCAL max_parallel_workers_per_gather = 2', 'SET LOCAL parallel_leader_participation = off',
                   $$SELECT set_config(name, 'on', true) FROM pg_settings WHERE name IN ('force_parallel_mode', 'debug_parallel_query')$$,
                   $$SELECT carried('SELECT id, word FROM things WHERE a = 1 OR word LIKE ''%12''', 'Gather')
                     UNION ALL
                     SELECT is_read_by_workers('SELECT id, word FROM things WHERE a = 1 OR word LIKE ''%12''')::text$$);

-- Under row security no function that might tell sees a hidden or a deleted row's value.
CREATE TABLE notes (id int, shown boolean, note text);
INSERT INTO notes SELECT id, id % 2 = 0, CASE WHEN id % 2 = 0 THEN 'open ' ELSE 'secret ' END || id % 9 FROM generate_series(1, 900) id;
CREATE FUNCTION telling_like(value text, pattern text) RETURNS boolean IMMUTABLE STRICT LANGUAGE plpgsql COST 0.001 AS $$
BEGIN
    IF value ~ '^(secret|deleted)' THEN
        RAISE 'saw %', value;
    END IF;
    RETURN value LIKE pattern;
END $$;
CREATE OPERATOR ~~~ (FUNCTION = telling_like, LEFTARG = text, RIGHTARG = text);
CREATE ROLE regress_omega_reader;
GRANT SELECT ON notes TO regress_omega_reader;
ALTER TABLE notes ENABLE ROW LEVEL SECURITY;
CREATE POLICY p ON notes USING (shown::text = 'true');
CREATE VIEW shown_notes WITH (security_barrier) AS SELECT * FROM notes WHERE shown::text = 'true';
CREATE FUNCTION matches(relation text, condition text) RETURNS text LANGUAGE plpgsql AS $$
DECLARE
    kind text;
    matched bigint;
    counts bigint[];
BEGIN
    FOREACH kind IN ARRAY '{sequential, index, index-only, bitmap, count}'::text[] LOOP
        PERFORM force_scan(kind);
        EXECUTE format('SELECT count(*) FROM %s WHERE %s', relation, condition) INTO matched;
        counts := counts || matched;
    END LOOP;
    RETURN counts;
END $$;
\set deleted '$$INSERT INTO notes VALUES (0, true, ''deleted'')$$, $$DELETE FROM notes WHERE id = 0$$'

-- A pattern that ends in an escape raises an error only for a value that matches up to there.
CREATE TABLE attempts (condition text);
INSERT INTO attempts VALUES ($$note ~~~ '%1'$$), ($$id = 2 OR note ~~~ '%1'$$), ($$note LIKE 'secret\'$$),
    ($$id = 2 OR note LIKE 'dele\' OR note ILIKE 'DELETE\'$$), ($$id = 2 OR note NOT IN ('open 1', 'secret 1')$$),
    ($$(note, id) > ('open 8', 0)$$);
SELECT condition, each_method('CREATE INDEX ON notes USING {method} (note, id, shown)', :deleted, 'SET LOCAL ROLE regress_omega_reader',
                              format('SELECT matches(''notes'', %L)', condition))
FROM attempts;
SELECT condition, each_method('CREATE INDEX ON notes USING {method} (note, id, shown)', :deleted,
                              format('SELECT matches(''shown_notes'', %L)', condition))
FROM attempts;

-- A deleted row's value stays in the dictionary, and is safe there without row security too.
SELECT condition, each_method('DELETE FROM notes WHERE NOT shown', 'CREATE INDEX ON notes USING {method} (note, id, shown)', :deleted,
                              format('SELECT matches(''notes'', %L)', condition))
FROM attempts;

-- WHERE CURRENT OF keeps its TID scan, though a policy's condition costs less in the index.
CREATE FUNCTION costly_one() RETURNS int STABLE COST 1000000 LANGUAGE plpgsql AS 'BEGIN RETURN 1; END';
CREATE TABLE owned AS SELECT id FROM generate_series(1, 5000) id;
CREATE INDEX ON owned USING omega (id);
ANALYZE owned;
GRANT ALL ON owned TO regress_omega_reader;
ALTER TABLE owned ENABLE ROW LEVEL SECURITY;
CREATE POLICY p ON owned USING (id = costly_one() OR id < -costly_one());
SET LOCAL ROLE regress_omega_reader;
DECLARE own CURSOR FOR SELECT id FROM owned FOR UPDATE;
MOVE own;
DELETE FROM owned WHERE CURRENT OF own RETURNING id;

ROLLBACK;
