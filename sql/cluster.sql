-- CLUSTER brings rows that are close in every column close in the heap.
\i sql/include/each_method.sql

CREATE TABLE grid AS
    SELECT id, id % 128 AS x, nullif(id / 128, 127) AS y FROM generate_series(0, 16383) id ORDER BY hashint4(id);
DELETE FROM grid WHERE id % 100 = 0;

CREATE FUNCTION pages_of(condition text, OUT pages bigint) LANGUAGE plpgsql AS $$
BEGIN
    EXECUTE 'SELECT count(DISTINCT (ctid::text::point)[0]) FROM grid WHERE ' || condition INTO pages;
END $$;

SELECT count(*), pages_of('x < 16') > 70, pages_of('y < 16') > 70 FROM grid;
SELECT each_method('CREATE INDEX i ON grid USING {method} (x, y) WITH (fillfactor = 10)', 'CLUSTER grid USING i',
                   $$SELECT omega_am_check('i', true)$$,
                   $$SELECT (count(*), pages_of('x < 16') < 36, pages_of('y < 16') < 36) FROM grid$$);

ROLLBACK;
