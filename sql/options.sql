-- Index options.
\i sql/include/each_method.sql

CREATE TABLE things AS
    SELECT id, hashint4(id) AS a, hashint4(-id) % 1000 AS b FROM generate_series(1, 10000) id;

CREATE FUNCTION leaves(method text, options text) RETURNS bigint LANGUAGE plpgsql AS $$
BEGIN
    RETURN (outcome(method, ARRAY[format('CREATE INDEX i ON things USING {method} (a, b) WITH (%s)', options),
                                  $q$SELECT leaf_pages FROM omega_am_stats('i')$q$]))[1];
END $$;

-- fillfactor leaves room in the leaves.
SELECT each_method($$SELECT leaves('{method}', 'fillfactor = 25') > 2 * leaves('{method}', 'fillfactor = 100')$$);

-- The ends of each option's range work.
SELECT options, outcome('omega', ARRAY[format('CREATE INDEX ON things USING omega (a, b) WITH (%s)', options),
                                       $$INSERT INTO things SELECT -id, a / 2, b FROM things$$,
                                       $$SELECT verdict('things', 'a > 0 AND b < 10')$$])
FROM unnest('{split = ordered, split = bit, acceptance = 0.01, acceptance = 0.49, fillfactor = 10, fillfactor = 100,
              segment_pages = 1, segment_pages = 128, vacuum_reorganize = off}'::text[]) options;

-- Bad options
SELECT each_method('CREATE INDEX ON things USING {method} (a) WITH (fillfactor = 9)');
SELECT each_method('CREATE INDEX ON things USING {method} (a) WITH (fillfactor = 101)');
SELECT each_method('CREATE INDEX ON things USING {method} (a) WITH (colour = red)');
SELECT unnest(outcome('omega', ARRAY[format('CREATE INDEX ON things USING omega (a) WITH (%s)', options)]))
FROM unnest('{split = middle, acceptance = -0.1, acceptance = 0.6, acceptance = wide, segment_pages = 0, segment_pages = 129}'::text[]) options;

-- The split options belong to omega alone.
SELECT outcomes(array_remove(methods(), 'omega'),
                '{"CREATE INDEX ON things USING {method} (a) WITH (split = bit)"}');

-- Hashing has no segments.
SELECT outcome('quantile_hash', '{"CREATE INDEX ON things USING {method} (a) WITH (segment_pages = 4)"}');

-- Options can change on an index in use.
CREATE INDEX things_index ON things USING omega (a, b);
SELECT leaf_pages AS before FROM omega_am_stats('things_index') \gset
ALTER INDEX things_index SET (fillfactor = 25);
REINDEX INDEX things_index;
SELECT leaf_pages > 2 * :before FROM omega_am_stats('things_index');
ALTER INDEX things_index SET (split = 'bit', acceptance = 0.1);
INSERT INTO things SELECT id + 10000, id, b FROM things;
SELECT pg_get_indexdef('things_index'::regclass);
ALTER INDEX things_index RESET (split, acceptance, fillfactor);
INSERT INTO things SELECT -id, id, b FROM things;
SELECT verdict('things', 'a > 0 AND b < 10'), omega_am_check('things_index', true);

ROLLBACK;
