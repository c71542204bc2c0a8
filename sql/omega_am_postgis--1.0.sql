\echo Use "CREATE EXTENSION omega_am_postgis" to load this file. \quit

CREATE FUNCTION omega_am_postgis_mapping(internal) RETURNS internal
AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;

-- Default classes for geometry and geography, with the operators of PostGIS's own GiST classes.
--
-- The script runs as a superuser in a schema where others may have put functions and operators.
-- So the block looks up names in pg_catalog alone, and qualifies the others.
DO $$
DECLARE
    home CONSTANT pg_catalog.name := pg_catalog.current_schema();
    old_path CONSTANT pg_catalog.text := pg_catalog.current_setting('search_path');
    model pg_catalog.record;
    method pg_catalog.text;
    classes pg_catalog.int4 := 0;
BEGIN
    PERFORM pg_catalog.set_config('search_path', 'pg_catalog, pg_temp', true);

    FOR model IN
        SELECT typname, opcintype::regtype AS type,
               string_agg(format('OPERATOR %s %s%s', amopstrategy, amopopr::regoperator,
                                 CASE amoppurpose WHEN 'o' THEN ' FOR ORDER BY pg_catalog.float_ops' END),
                          ', ' ORDER BY amopstrategy) AS operators
        FROM pg_opclass class
        JOIN pg_depend ON (classid, objid, deptype) = ('pg_opclass'::regclass, class.oid, 'e')
        JOIN pg_extension ON pg_extension.oid = refobjid AND extname = 'postgis'
        JOIN pg_type ON pg_type.oid = opcintype
        JOIN pg_amop ON (amopfamily, amoplefttype, amoprighttype) = (opcfamily, opcintype, opcintype)
        WHERE opcname IN ('gist_geometry_ops_2d', 'gist_geography_ops') AND amopstrategy <= 14
        GROUP BY typname, opcintype
    LOOP
        classes := classes + 1;
        FOREACH method IN ARRAY '{omega, mlgf, buddy}'::text[] LOOP
            EXECUTE format('CREATE OPERATOR CLASS %I.%I DEFAULT FOR TYPE %s USING %I AS %s,
                            FUNCTION 1 %1$I.omega_am_postgis_mapping(internal)',
                           home, model.typname || '_ops', model.type, method, model.operators);
        END LOOP;
    END LOOP;

    IF classes <> 2 THEN
        RAISE feature_not_supported USING
            MESSAGE = 'this PostGIS is not supported by omega_am_postgis',
            DETAIL = 'It lacks the operator class gist_geometry_ops_2d or gist_geography_ops.';
    END IF;
    PERFORM set_config('search_path', old_path, true);
END
$$;
