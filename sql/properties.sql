-- What the methods say about themselves and their indexes.
\i sql/include/each_method.sql

CREATE TABLE things (a int, f float8, n numeric, word text, p point, b box, c circle, r int4range);
INSERT INTO things (a, f) SELECT i, hashint4(i) FROM generate_series(1, 5000) i;

CREATE FUNCTION column_properties() RETURNS SETOF text LANGUAGE sql AS $$
    SELECT format('%s: %s', attname, ARRAY(
        SELECT name FROM unnest('{orderable, distance_orderable, returnable, search_array, search_nulls}'::text[]) name
        WHERE pg_index_column_has_property(attrelid, attnum, name)))
    FROM pg_attribute WHERE attrelid = to_regclass('i') ORDER BY attnum
$$;

SELECT amname, ARRAY(SELECT name FROM unnest('{can_order, can_unique, can_multi_col, can_exclude, can_include}'::text[]) name
                     WHERE pg_indexam_has_property(oid, name))
FROM pg_am WHERE amname = ANY (methods()) ORDER BY 1;
SELECT each_method('CREATE INDEX i ON things USING {method} (a)',
                   $$SELECT (name, pg_index_has_property('i'::regclass, name))
                     FROM unnest('{clusterable, index_scan, bitmap_scan, backward_scan}'::text[]) name$$);
SELECT each_tree('CREATE INDEX i ON things USING {method} (a, f, n, word)', 'SELECT column_properties()');
SELECT outcomes('{quantile_hash}', ARRAY['CREATE INDEX i ON things USING {method} (a, f, n, word)', 'SELECT column_properties()']);
SELECT each_tree('CREATE INDEX i ON things USING {method} (p, b, c, r)', 'SELECT column_properties()');

-- The statistics agree with the table and with the size of the file.
SELECT each_tree('CREATE INDEX i ON things USING {method} (a, f)',
                 $$SELECT (method = '{method}', format_version, entries, height, directory_pages, free_pages,
                           utilisation BETWEEN 0.4 AND 1,
                           pg_relation_size('i') / 8192 - leaf_pages - directory_pages BETWEEN 1 AND 2,
                           (SELECT reltuples FROM pg_class WHERE relname = 'i'))
                   FROM omega_am_stats('i')$$);

ROLLBACK;
