\echo Use "CREATE EXTENSION omega_am_types" to load this file. \quit

CREATE FUNCTION omega_am_packed_mapping(internal) RETURNS internal
AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;

-- A default class for each built-in type that B-tree takes and omega_am itself does not. Small types
-- have codes of their own. The others have no support function, and so get a dictionary.
--
-- The script runs as a superuser in a schema where others may have put functions and operators.
-- So the block looks up names in pg_catalog alone, and qualifies the others.
DO $$
DECLARE
    home CONSTANT pg_catalog.name := pg_catalog.current_schema();
    old_path CONSTANT pg_catalog.text := pg_catalog.current_setting('search_path');
    class pg_catalog.record;
BEGIN
    PERFORM pg_catalog.set_config('search_path', 'pg_catalog, pg_temp', true);

    FOR class IN
        SELECT method, type, type = ANY (packed) AS is_packed
        FROM (SELECT '{char, pg_lsn, xid8, oid8, tid, macaddr, macaddr8, timetz}'::text[]) AS small (packed),
             unnest(packed || '{bit, varbit, jsonb, oidvector, tsvector, tsquery, anyarray, record}') AS type,
             unnest('{omega, mlgf, buddy, quantile_hash}'::text[]) AS method
        WHERE type <> 'oid8' OR to_regtype('pg_catalog.oid8') IS NOT NULL  -- from PostgreSQL 19 on
    LOOP
        EXECUTE format('CREATE OPERATOR CLASS %I.%I DEFAULT FOR TYPE pg_catalog.%I USING %I AS '
                       'OPERATOR 1 <, OPERATOR 2 <=, OPERATOR 3 =, OPERATOR 4 >=, OPERATOR 5 >, '
                       'OPERATOR 6 <> %s',
                       home, regexp_replace(class.type, '^any', '') || '_ops', class.type, class.method,
                       CASE WHEN class.is_packed
                            THEN format(', FUNCTION 1 %I.omega_am_packed_mapping(internal)', home) END);
    END LOOP;

    PERFORM set_config('search_path', old_path, true);
END
$$;
