\echo Use "ALTER EXTENSION omega_am_types UPDATE TO '1.1'" to load this file. \quit

-- The classes of oid8, which PostgreSQL has from version 19 on. Names are looked up as in the first
-- script.
DO $$
DECLARE
    home CONSTANT pg_catalog.name := pg_catalog.current_schema();
    old_path CONSTANT pg_catalog.text := pg_catalog.current_setting('search_path');
    method pg_catalog.text;
BEGIN
    PERFORM pg_catalog.set_config('search_path', 'pg_catalog, pg_temp', true);

    FOR method IN
        SELECT unnest('{omega, mlgf, buddy, quantile_hash}'::text[])
        WHERE to_regtype('pg_catalog.oid8') IS NOT NULL
    LOOP
        EXECUTE format('CREATE OPERATOR CLASS %1$I.oid8_ops DEFAULT FOR TYPE pg_catalog.oid8 USING %2$I AS '
                       'OPERATOR 1 <, OPERATOR 2 <=, OPERATOR 3 =, OPERATOR 4 >=, OPERATOR 5 >, '
                       'OPERATOR 6 <>, FUNCTION 1 %1$I.omega_am_packed_mapping(internal)', home, method);
    END LOOP;

    PERFORM set_config('search_path', old_path, true);
END
$$;
