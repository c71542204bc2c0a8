-- omega_am_estimate(): what it predicts, what it takes for a condition, and who may call it.
BEGIN;
\set ON_ERROR_ROLLBACK on
SET LOCAL enable_seqscan = off;
SET LOCAL max_parallel_workers_per_gather = 0;

-- Few enough rows that ANALYZE reads them all.
CREATE TABLE spots AS
SELECT hashint4(n) / 2^32 + 0.5 AS x, (hashint4(-n) / 2^32 + 0.5) ^ 3 AS y, n
FROM generate_series(1, 30000) n;
CREATE INDEX spots_xy ON spots USING omega (x, y) WITH (fillfactor = 20);
CREATE INDEX spots_x ON spots (x);
ANALYZE spots;

CREATE FUNCTION pages_read(condition text) RETURNS bigint LANGUAGE plpgsql AS $$
DECLARE
    before bigint := pg_stat_get_xact_blocks_fetched('spots_xy'::regclass);
BEGIN
    EXECUTE 'SELECT count(*) FROM spots WHERE ' || condition;
    RETURN pg_stat_get_xact_blocks_fetched('spots_xy'::regclass) - before;
END $$;

-- Another index that serves the condition better changes nothing.
SELECT pages AS beside_btree FROM omega_am_estimate('spots_xy', 'x = 0.5') \gset
DROP INDEX spots_x;
SELECT pages = :beside_btree AS same FROM omega_am_estimate('spots_xy', 'x = 0.5');

SELECT condition, pages / pages_read(condition) BETWEEN 0.75 AND 1.25 AS near,
       segments >= 1 AND segments < leaf_pages / 2 AND leaf_pages < pages AS ordered
FROM unnest(ARRAY['x BETWEEN 0.3 AND 0.6', 'y BETWEEN 0.01 AND 0.1',
                  'spots.x BETWEEN 0.2 AND 0.6 AND y BETWEEN 0.1 AND 0.5',
                  'x BETWEEN 0.1 AND 0.2 OR y BETWEEN 0.3 AND 0.4', 'x > -1 -- a comment']) condition,
     omega_am_estimate('spots_xy', condition);

-- A condition that the index cannot use leaves all of it to read, and a false one nothing.
SELECT condition, round(e.leaf_pages / s.leaf_pages) AS share
FROM unnest('{n = 5, true, 1 = 2, "NULL"}'::text[]) condition,
     omega_am_estimate('spots_xy', condition) e, omega_am_stats('spots_xy') s;

ALTER INDEX spots_xy SET (segment_pages = 1);
SELECT segments = leaf_pages AS no_segments FROM omega_am_estimate('spots_xy', 'x < 0.5');

CREATE INDEX spots_some ON spots USING buddy ((x + y)) WHERE n < 9000;
SELECT leaf_pages < 3 AS few FROM omega_am_estimate('spots_some', 'x + y = 1 AND n < 10');
SELECT omega_am_estimate('spots_some', 'x + y = 1');

-- The condition is not run, though the planner may fold a part of it, and that may estimate too.
CREATE SEQUENCE calls;
SELECT pages > 0 AS predicted FROM omega_am_estimate('spots_xy', $$x = nextval('calls')$$);
SELECT is_called FROM calls;
CREATE FUNCTION half() RETURNS float8 IMMUTABLE LANGUAGE plpgsql AS $$
BEGIN
    RETURN (SELECT 0.5 + pages FROM omega_am_estimate('spots_xy', 'false'));
END $$;
SELECT omega_am_estimate('spots_xy', 'x < half()') = omega_am_estimate('spots_xy', 'x < 0.5') AS same;

CREATE FUNCTION refusal(condition text) RETURNS text LANGUAGE plpgsql AS $$
BEGIN
    RETURN omega_am_estimate('spots_xy', condition);
EXCEPTION WHEN OTHERS THEN
    RETURN SQLERRM;
END $$;
SELECT condition, refusal(condition)
FROM unnest(ARRAY['', 'x < 1; DROP TABLE spots', 'x < 1;', 'true) OR (true', 'SELECT true',
                  'true, true', 'true AS t', 'DISTINCT true', 'true FROM spots', 'true WHERE true',
                  'true GROUP BY x', 'true HAVING true', 'true WINDOW w AS ()', 'true ORDER BY x',
                  'true LIMIT 1', 'true OFFSET 1', 'true FOR UPDATE', 'true UNION SELECT true',
                  'true INTO t', '*', 'spots.*', '(spots).*', 'DEFAULT',
                  'x IN (SELECT 1)', 'EXISTS (TABLE spots)', 'max(x) > 0',
                  'rank() OVER () = 1', 'generate_series(1, 2) = n', 'x = $1', 'x', 'x < 1 / 0'])
     condition;
SELECT omega_am_estimate('spots_xy', 'x < 1 AND z < 1');
SELECT omega_am_estimate('spots', 'true');

-- Estimates come from statistics, which hold keys.
CREATE ROLE regress_omega_guest IN ROLE pg_stat_scan_tables;
SET LOCAL ROLE regress_omega_guest;
SELECT omega_am_estimate('spots_xy', 'x < 0.5');
RESET ROLE;
ALTER TABLE spots OWNER TO regress_omega_guest;
REVOKE EXECUTE ON FUNCTION half FROM PUBLIC;
SET LOCAL ROLE regress_omega_guest;
SELECT pages > 0 AS allowed FROM omega_am_estimate('spots_xy', 'x < 0.5');
SELECT omega_am_estimate('spots_xy', 'x < half()');

ROLLBACK;
