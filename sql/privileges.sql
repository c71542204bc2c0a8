-- Who may inspect an index.
\i sql/include/each_method.sql

CREATE ROLE regress_omega_owner;
CREATE ROLE regress_omega_reader;
CREATE ROLE regress_omega_monitor IN ROLE pg_stat_scan_tables;
CREATE TABLE secrets AS SELECT a, (-a)::text AS b FROM generate_series(1, 100) a;
ALTER TABLE secrets OWNER TO regress_omega_owner;
GRANT ALL ON secrets TO regress_omega_reader;

CREATE FUNCTION inspect(role text, call text) RETURNS SETOF text LANGUAGE sql
    RETURN each_method('CREATE INDEX i ON secrets USING {method} (a, b)',
                       format('SET LOCAL ROLE regress_omega_%s', role),
                       format($$SELECT 'allowed' FROM %s LIMIT 1$$, call));

SELECT role, call, inspect(role, call)
FROM unnest('{owner, monitor, reader}'::text[]) role,
     unnest(ARRAY[$$omega_am_stats('i')$$, $$omega_am_check('i', true)$$, $$omega_am_dictionaries('i')$$]) call;

-- A check runs the index's expressions as the table's owner, not as the one who asked for it.
CREATE FUNCTION as_owner(a int) RETURNS int IMMUTABLE LANGUAGE plpgsql AS $$
BEGIN
    IF current_user <> 'regress_omega_owner' THEN
        RAISE 'an expression ran as another user';
    END IF;
    RETURN a;
END $$;
SELECT each_method('CREATE INDEX i ON secrets USING {method} (as_owner(a))',
                   $$SELECT current_user = session_user FROM omega_am_check('i', true)$$);

ROLLBACK;
