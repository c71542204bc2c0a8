\echo Use "CREATE EXTENSION omega_am" to load this file. \quit

CREATE FUNCTION omega_am_check(index regclass, heap_all_indexed boolean DEFAULT false)
RETURNS void
AS 'MODULE_PATHNAME' LANGUAGE C STRICT PARALLEL RESTRICTED;

COMMENT ON FUNCTION omega_am_check(regclass, boolean) IS
    'verify the structure of an index, and on request that it holds every row';

CREATE FUNCTION omega_am_stats(
    index regclass,
    OUT method text,
    OUT format_version integer,
    OUT entries bigint,
    OUT height integer,
    OUT leaf_pages bigint,
    OUT directory_pages bigint,
    OUT free_pages bigint,
    OUT utilisation float8)
AS 'MODULE_PATHNAME' LANGUAGE C STRICT PARALLEL RESTRICTED;

COMMENT ON FUNCTION omega_am_stats(regclass) IS 'size and shape of an index';

CREATE FUNCTION omega_am_estimate(
    index regclass,
    condition text,
    OUT pages float8,
    OUT leaf_pages float8,
    OUT segments float8)
AS 'MODULE_PATHNAME' LANGUAGE C STRICT PARALLEL UNSAFE;

COMMENT ON FUNCTION omega_am_estimate(regclass, text) IS
    'what the planner expects a search of an index to read';

CREATE FUNCTION omega_am_regions(
    index regclass,
    OUT level integer,
    OUT block bigint,
    OUT entries integer,
    OUT bounds text,
    OUT low text[],
    OUT high text[])
RETURNS SETOF record
AS 'MODULE_PATHNAME' LANGUAGE C STRICT PARALLEL RESTRICTED;

COMMENT ON FUNCTION omega_am_regions(regclass) IS 'the pages of an index, with their bounds';

CREATE FUNCTION omega_am_svg(index regclass, x integer, y integer)
RETURNS text
AS 'MODULE_PATHNAME' LANGUAGE C STRICT PARALLEL RESTRICTED;

COMMENT ON FUNCTION omega_am_svg(regclass, integer, integer) IS
    'draw the regions of an index over two of its dimensions';

-- The access methods and their operator classes, made from the tables below.
--
-- The script runs as a superuser in a schema where others may have put functions and operators.
-- So the block looks up names in pg_catalog alone, and qualifies those that it creates.
DO $$
DECLARE
    home CONSTANT pg_catalog.name := pg_catalog.current_schema();
    old_path CONSTANT pg_catalog.text := pg_catalog.current_setting('search_path');
    method pg_catalog.record;
    family pg_catalog.record;
    operators pg_catalog.text;
    column_type pg_catalog.text;
    mapping_function pg_catalog.text;
    created pg_catalog.text[] := '{}';
BEGIN
    PERFORM pg_catalog.set_config('search_path', 'pg_catalog, pg_temp', true);

    FOR method IN
        SELECT * FROM (VALUES
            ('omega', true, 'Omega-tree index access method'),
            ('mlgf', true, 'multilevel grid file index access method'),
            ('buddy', true, 'buddy tree index access method'),
            ('quantile_hash', false, 'multidimensional quantile hashing index access method')
        ) AS methods (name, takes_shapes, description)
    LOOP
        EXECUTE format('CREATE FUNCTION %I.%I(internal) RETURNS index_am_handler AS %L LANGUAGE C',
                       home, format('omega_am_%s_handler', method.name), 'MODULE_PATHNAME');
        EXECUTE format('CREATE ACCESS METHOD %I TYPE INDEX HANDLER %I.%I',
                       method.name, home, format('omega_am_%s_handler', method.name));
        EXECUTE format('COMMENT ON ACCESS METHOD %I IS %L', method.name, method.description);

        -- Each type of a family gets a default class, and is compared with every type of the family.
        FOR family IN
            SELECT * FROM (VALUES
                ('integer_ops', 'integer', '{order}'::text[], '{int2, int4, int8}'::text[]),
                ('oid_ops', 'integer', '{order}', '{oid}'),
                ('bool_ops', 'integer', '{order}', '{bool}'),
                ('money_ops', 'integer', '{order}', '{money}'),
                ('time_ops', 'integer', '{order}', '{time}'),
                ('enum_ops', 'integer', '{equality}', '{anyenum}'),
                ('float_ops', 'float', '{order}', '{float4, float8}'),
                ('datetime_ops', 'datetime', '{order}', '{date, timestamp, timestamptz}'),
                ('numeric_ops', 'abbreviated', '{order}', '{numeric}'),
                ('interval_ops', 'abbreviated', '{order}', '{interval}'),
                ('uuid_ops', 'abbreviated', '{order}', '{uuid}'),
                ('network_ops', 'abbreviated', '{order}', '{inet}'),
                ('text_ops', 'string', '{equality}', '{text, name}'),
                ('bpchar_ops', 'string', '{equality}', '{bpchar}'),
                ('bytea_ops', 'string', '{equality}', '{bytea}'),
                ('point_ops', 'geometry', '{plane, sides, point}', '{point}'),
                ('box_ops', 'geometry', '{plane, sides, extent, area}', '{box}'),
                ('polygon_ops', 'geometry', '{plane, sides, extent, area}', '{polygon}'),
                ('circle_ops', 'geometry', '{plane, sides, extent, area}', '{circle}'),
                ('range_ops', 'range', '{sides, extent, range}', '{anyrange, anymultirange}')
            ) AS families (name, mapping, operator_sets, types)
            WHERE method.takes_shapes OR mapping NOT IN ('geometry', 'range')
        LOOP
            mapping_function := format('%I.%I(internal)',
                                       home, format('omega_am_%s_mapping', family.mapping));
            IF NOT mapping_function = ANY (created) THEN
                EXECUTE format('CREATE FUNCTION %s RETURNS internal AS %L '
                               'LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE',
                               mapping_function, 'MODULE_PATHNAME');
                created := created || mapping_function;
            END IF;
            EXECUTE format('CREATE OPERATOR FAMILY %I.%I USING %I', home, family.name, method.name);

            FOREACH column_type IN ARRAY family.types LOOP
                -- An operator without an argument type takes each type of the family.
                SELECT string_agg(format('OPERATOR %s %s (%I, %I) %s', strategy, symbol, column_type,
                                         coalesce(argument_type, family_type),
                                         CASE symbol WHEN '<->' THEN 'FOR ORDER BY float_ops' END),
                                  ', ')
                INTO operators
                FROM (VALUES
                    ('order', 1, '<', NULL),
                    ('order', 2, '<=', NULL),
                    ('order', 3, '=', NULL),
                    ('order', 4, '>=', NULL),
                    ('order', 5, '>', NULL),
                    ('equality', 3, '=', NULL),
                    ('sides', 1, '<<', NULL),
                    ('sides', 5, '>>', NULL),
                    ('extent', 2, '&<', NULL),
                    ('extent', 3, '&&', NULL),
                    ('extent', 4, '&>', NULL),
                    ('extent', 7, '@>', NULL),
                    ('extent', 8, '<@', NULL),
                    ('plane', 6, '~=', NULL),
                    ('plane', 10, '<<|', NULL),
                    ('plane', 11, '|>>', NULL),
                    ('plane', 15, '<->', 'point'),
                    ('point', 8, '<@', 'box'),
                    ('point', 8, '<@', 'polygon'),
                    ('point', 8, '<@', 'circle'),
                    ('point', 29, '<^', NULL),
                    ('point', 30, '>^', NULL),
                    ('area', 9, '&<|', NULL),
                    ('area', 12, '|&>', NULL),
                    ('area', 16, '@>', 'point'),
                    ('range', 6, '-|-', NULL),
                    ('range', 16, '@>', 'anyelement'),
                    ('range', 18, '=', column_type)
                ) AS members (operator_set, strategy, symbol, argument_type)
                LEFT JOIN unnest(family.types) AS family_type ON argument_type IS NULL
                WHERE operator_set = ANY (family.operator_sets);

                EXECUTE format('CREATE OPERATOR CLASS %1$I.%2$I DEFAULT FOR TYPE %3$I USING %4$I '
                               'FAMILY %1$I.%5$I AS %6$s, FUNCTION 1 %7$s',
                               home, regexp_replace(column_type, '^any', '') || '_ops', column_type,
                               method.name, family.name, operators, mapping_function);
            END LOOP;
        END LOOP;
    END LOOP;

    PERFORM set_config('search_path', old_path, true);
END
$$;
