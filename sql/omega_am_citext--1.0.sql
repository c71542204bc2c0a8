\echo Use "CREATE EXTENSION omega_am_citext" to load this file. \quit

-- A default class for citext, with that type's own operators.
--
-- The script runs as a superuser in a schema where others may have put functions and operators.
-- So the block looks up names in pg_catalog alone, and qualifies the others.
DO $$
DECLARE
    home CONSTANT pg_catalog.name := pg_catalog.current_schema();
    old_path CONSTANT pg_catalog.text := pg_catalog.current_setting('search_path');
    citext pg_catalog.text;
    operators pg_catalog.text;
    method pg_catalog.text;
BEGIN
    PERFORM pg_catalog.set_config('search_path', 'pg_catalog, pg_temp', true);

    -- Only the extension's own operators count, whatever else is in its schema.
    SELECT min(oprleft::regtype::text),
           string_agg(format('OPERATOR %s %s', strategy, operator.oid::regoperator), ', '
                      ORDER BY strategy, oprright)
    INTO citext, operators
    FROM unnest('{<, <=, =, >=, >, <>, ~~, ~~*, ~, ~*}'::text[]) WITH ORDINALITY AS wanted (symbol, strategy)
    JOIN pg_operator operator ON oprname = symbol
    JOIN pg_depend ON (classid, objid, deptype) = ('pg_operator'::regclass, operator.oid, 'e')
    JOIN pg_extension ON pg_extension.oid = refobjid AND extname = 'citext';

    FOREACH method IN ARRAY '{omega, mlgf, buddy, quantile_hash}'::text[] LOOP
        EXECUTE format('CREATE OPERATOR CLASS %I.citext_ops DEFAULT FOR TYPE %s USING %I AS %s',
                       home, citext, method, operators);
    END LOOP;

    PERFORM set_config('search_path', old_path, true);
END
$$;
