-- omega_am_regions() and omega_am_svg().
\i sql/include/each_method.sql
SET LOCAL timezone = 'America/New_York';
SET LOCAL datestyle = ISO;
SET LOCAL intervalstyle = postgres;

CREATE TABLE t AS
SELECT a, nullif(a * 7919 % 1000, 0) / 10.0::float8 AS b FROM generate_series(1, 6000) a;

-- The leaves hold every entry, and every row lies inside the bounds of one.
SELECT each_method('CREATE INDEX i ON t USING {method} (a, b)', $$
    SELECT (sum(entries), count(*) > 1, count(*) = count(DISTINCT block))
    FROM omega_am_regions('i') WHERE level = 0$$);
SELECT each_method('CREATE INDEX i ON t USING {method} (a, b)', 'INSERT INTO t SELECT -a, -b FROM t', $$
    SELECT count(*) FROM t WHERE a % 37 = 0 AND NOT EXISTS (
        SELECT FROM omega_am_regions('i')
        WHERE level = 0 AND a BETWEEN low[1]::int AND high[1]::int
          AND coalesce(b BETWEEN low[2]::float8 AND high[2]::float8, bounds ~ 'NULL$'))$$);
SELECT each_tree('CREATE INDEX i ON t USING {method} (a, b)', $$
    SELECT (level, block, bounds, r.entries = leaf_pages)
    FROM omega_am_regions('i') r, omega_am_stats('i') WHERE level > 0$$);

-- The labels of a picture, which must be well-formed.
CREATE FUNCTION labels(svg text) RETURNS text LANGUAGE sql
    RETURN (SELECT string_agg(label[1], ' | ') FROM regexp_matches(svg, '<text [^>]*>([^<]*)</text>', 'g') label
            WHERE svg !~* 'nan[^<]*>|inf[^<]*>' AND svg ~ '^<svg .*</svg>$');

-- Each type in one leaf, where bounds have no slack.  Then in leaves that inserts have stretched
-- towards the extremes, where they have.
CREATE TYPE mood AS ENUM ('sad', 'glad');
CREATE FUNCTION shown(type text, VARIADIC keys text[]) RETURNS SETOF text LANGUAGE plpgsql AS $$
BEGIN
    EXECUTE format('CREATE TABLE one AS SELECT unnest(%L::%s[]) AS k', keys, type);
    CREATE INDEX one_k ON one USING omega (k) WITH (fillfactor = 10);
    RETURN QUERY SELECT bounds FROM omega_am_regions('one_k');
    RETURN NEXT labels(omega_am_svg('one_k', 1, 1));
    TRUNCATE one;
    EXECUTE format('INSERT INTO one SELECT %L::%s FROM generate_series(1, 2100)', keys[1], type);
    EXECUTE format('INSERT INTO one SELECT unnest(%L::%s[])', keys, type);
    RETURN QUERY SELECT 'too few pages' FROM omega_am_regions('one_k') HAVING count(bounds) < 3;
    RETURN QUERY SELECT 'bad picture' WHERE labels(omega_am_svg('one_k', 1, 1)) IS NULL;
    DROP TABLE one;
END $$;

SELECT shown('int2', '0', '-32768', '32767');
SELECT shown('int8', '0', '-9223372036854775808', '9223372036854775807');
SELECT shown('bool', 'f', 't', NULL);
SELECT shown('int4', NULL::text);
SELECT shown('float4', '0.5', '0.1', '0.7', '-Infinity', 'NaN');
SELECT shown('float8', '0', '-1.7e308', '1.7e308');
SELECT shown('float8', '0', '5e-324');
SELECT shown('time', '12:00', '00:00', '24:00');
SELECT shown('date', '2020-01-01', '4714-11-24 BC', '5874897-12-31');
SELECT shown('timestamp', '2020-01-01', '-infinity', 'infinity');
SELECT shown('timestamptz', '2020-01-01', '4714-11-24 00:00+00 BC', '294276-12-31 23:59+00');
SELECT shown('numeric', '1', '-0.25', '1.0000001');
SELECT shown('numeric', '1', '-1e2000', '12345678901234');
SELECT shown('numeric', '1', '-Infinity', 'NaN');
SELECT shown('interval', '1 day', '-90 min', '1 mon');
SELECT shown('uuid', '01234567-89ab-cdef-0123-456789abcdef', 'ffffffff-ffff-ffff-ffff-ffffffffffff');
SELECT shown('inet', '10.0.0.1', '2001:db8::1');
SELECT shown('text', '', '<é"');
SELECT shown('text', 'a', 'longer than seven bytes');
SELECT shown('text', 'a', repeat('too long for a dictionary', 11));
SELECT shown('mood', 'sad', 'glad');
SELECT shown('point', '(1,2)', '(3,Infinity)');
SELECT shown('circle', '<(0,0),1>', '<(0,0),Infinity>');
SELECT shown('int4range', '[1,5)', '(,9)', 'empty', NULL);
SELECT shown('tsrange', '[2020-01-01,2020-01-02)', '[-infinity,infinity]');

-- An empty index, and names that are markup.
CREATE TABLE "<t>" ("a&b" int, U&"</text>\0001" int);
CREATE INDEX "<script>" ON "<t>" USING omega ("a&b", U&"</text>\0001");
SELECT level, block, entries, low, high FROM omega_am_regions('"<script>"');
SELECT omega_am_svg('"<script>"', 1, 2);

-- A picture has a shape for each leaf, or for each directory page if leaves are too many.
SELECT each_method('CREATE INDEX i ON t USING {method} (a, b)', $$
    SELECT regexp_count(omega_am_svg('i', 1, 2), 'fill="#\w+" d=') = count(*)
    FROM omega_am_regions('i') WHERE level = 0$$);
CREATE TABLE large AS SELECT hashint8extended(n, 1) AS a, hashint8extended(n, 2) AS b FROM generate_series(1, 220000) n;
CREATE INDEX large_ab ON large USING omega (a, b) WITH (fillfactor = 10);
SELECT substring(omega_am_svg('large_ab', 1, 2) FROM '\d+ directory pages of level 1')
       = count(*) || ' directory pages of level 1'
FROM omega_am_regions('large_ab') WHERE level = 1;

SELECT each_tree('CREATE INDEX i ON t USING {method} (a, point(a, b))', $$SELECT omega_am_svg('i', 0, 1)$$);
SELECT each_method('CREATE INDEX i ON t USING {method} (a, b)', $$SELECT omega_am_svg('i', 1, 3)$$);

-- Keys are for the owner alone, and not even for an owner who is subject to row-level security.
CREATE ROLE regress_omega_owner;
CREATE ROLE regress_omega_monitor IN ROLE pg_stat_scan_tables, pg_read_all_data;
ALTER TABLE t OWNER TO regress_omega_owner;
SELECT role, setting,
       each_method('CREATE INDEX i ON t USING {method} (a, b)',
                   format('ALTER TABLE t ENABLE ROW LEVEL SECURITY, %s ROW LEVEL SECURITY', setting),
                   format('SET LOCAL ROLE regress_omega_%s', role),
                   format($$SELECT 'allowed' FROM %s LIMIT 1$$, call))
FROM (VALUES ('owner', 'NO FORCE'), ('owner', 'FORCE'), ('monitor', 'NO FORCE')) AS cases (role, setting),
     unnest(ARRAY[$$omega_am_regions('i')$$, $$omega_am_svg('i', 1, 2)$$]) call;

ROLLBACK;
