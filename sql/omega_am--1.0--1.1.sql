\echo Use "ALTER EXTENSION omega_am UPDATE TO '1.1'" to load this file. \quit

CREATE FUNCTION omega_am_dictionaries(
    index regclass,
    OUT column_number integer,
    OUT column_name text,
    OUT entries integer,
    OUT pages integer,
    OUT is_full boolean)
RETURNS SETOF record
AS 'MODULE_PATHNAME' LANGUAGE C STRICT PARALLEL RESTRICTED;

COMMENT ON FUNCTION omega_am_dictionaries(regclass) IS 'the size of each dictionary of an index';

-- It calls the code functions of operator classes, which need not be parallel safe.
ALTER FUNCTION omega_am_check(regclass, boolean) PARALLEL UNSAFE;

-- More operators for the families of scalars.
--
-- The script runs as a superuser in a schema where others may have put functions and operators.
-- So the block looks up names in pg_catalog alone, and qualifies the others.
DO $$
DECLARE
    home CONSTANT pg_catalog.name := pg_catalog.current_schema();
    old_path CONSTANT pg_catalog.text := pg_catalog.current_setting('search_path');
    member pg_catalog.record;
BEGIN
    PERFORM pg_catalog.set_config('search_path', 'pg_catalog, pg_temp', true);

    -- Each new operator goes with an "=" that a family has, and takes that one's types.
    FOR member IN
        SELECT DISTINCT amname, opfname, strategy, operator.oid::regoperator AS operator
        FROM pg_opfamily family
        JOIN pg_depend ON (classid, objid, deptype) = ('pg_opfamily'::regclass, family.oid, 'e')
        JOIN pg_extension ON pg_extension.oid = refobjid AND extname = 'omega_am'
        JOIN pg_am ON pg_am.oid = opfmethod
        JOIN pg_amop equality ON amopfamily = family.oid AND amopstrategy = 3
        JOIN pg_operator named ON named.oid = amopopr AND named.oprname = '='
        JOIN (VALUES
            (NULL::text[], 6, '<>'),
            ('{enum_ops, text_ops, bpchar_ops, bytea_ops}', 1, '<'),
            ('{enum_ops, text_ops, bpchar_ops, bytea_ops}', 2, '<='),
            ('{enum_ops, text_ops, bpchar_ops, bytea_ops}', 4, '>='),
            ('{enum_ops, text_ops, bpchar_ops, bytea_ops}', 5, '>'),
            ('{text_ops, bpchar_ops, bytea_ops}', 7, '~~'),
            ('{text_ops, bpchar_ops}', 8, '~~*'),
            ('{text_ops, bpchar_ops}', 9, '~'),
            ('{text_ops, bpchar_ops}', 10, '~*'),
            ('{text_ops}', 11, '^@'),
            ('{network_ops}', 12, '<<'),
            ('{network_ops}', 13, '<<='),
            ('{network_ops}', 14, '>>'),
            ('{network_ops}', 15, '>>='),
            ('{network_ops}', 16, '&&')
        ) AS added (families, strategy, symbol) ON families IS NULL OR opfname = ANY (families)
        JOIN pg_operator operator
            ON operator.oprname = symbol AND operator.oprleft = amoplefttype
            AND operator.oprnamespace = 'pg_catalog'::regnamespace
            -- A pattern is text, except for bytea.
            AND operator.oprright = CASE WHEN strategy BETWEEN 7 AND 11 AND opfname <> 'bytea_ops'
                                         THEN 'text'::regtype ELSE amoprighttype END
        WHERE NOT EXISTS (SELECT FROM pg_amop WHERE amopfamily = family.oid AND amopopr = operator.oid)
        ORDER BY 1, 2, 3, 4
    LOOP
        EXECUTE format('ALTER OPERATOR FAMILY %I.%I USING %I ADD OPERATOR %s %s',
                       home, member.opfname, member.amname, member.strategy, member.operator);
    END LOOP;

    PERFORM set_config('search_path', old_path, true);
END
$$;
