\set ECHO none
-- Opens a transaction, for the test to roll back, in which one script can be tried on every method.
BEGIN;
SET LOCAL jit = off;
SET LOCAL max_parallel_workers_per_gather = 0;
\ir differential.sql

-- Runs the statements with {method} filled in, and undoes them.  The outcome is the rows of the last
-- statement, or the error that stopped the script.
CREATE FUNCTION outcome(method text, statements text[]) RETURNS text[] LANGUAGE plpgsql AS $$
DECLARE
    last_statement text := replace(statements[cardinality(statements)], '{method}', method);
    statement text;
    line text;
    lines text[] := '{}';
    hint text;
BEGIN
    FOREACH statement IN ARRAY trim_array(statements, 1) LOOP
        EXECUTE replace(statement, '{method}', method);
    END LOOP;
    IF last_statement ~ '^\s*SELECT' THEN
        FOR line IN EXECUTE last_statement LOOP
            lines := lines || line;
        END LOOP;
    ELSE
        EXECUTE last_statement;
        lines := '{done}';
    END IF;
    RAISE SQLSTATE 'UNDO0';
EXCEPTION
    WHEN SQLSTATE 'UNDO0' THEN
        RETURN lines;
    WHEN OTHERS THEN
        GET STACKED DIAGNOSTICS hint = PG_EXCEPTION_HINT;
        RETURN array_remove(ARRAY[SQLSTATE || ': ' || SQLERRM, 'HINT: ' || nullif(hint, '')], NULL);
END $$;

-- An outcome that the methods share is printed once, so the output does not depend on their number.
CREATE FUNCTION outcomes(methods text[], statements text[]) RETURNS SETOF text LANGUAGE sql AS $$
    SELECT unnest(lines)
    FROM (SELECT DISTINCT ARRAY(SELECT replace(line, format('"%s"', method), '"{method}"')
                                FROM unnest(outcome(method, statements)) AS line) AS lines
          FROM unnest(methods) AS method ORDER BY 1) AS different
$$;

CREATE FUNCTION methods() RETURNS text[] LANGUAGE sql
    RETURN ARRAY(SELECT amname::text FROM pg_am WHERE amhandler::text LIKE 'omega\_am\_%');

CREATE FUNCTION each_method(VARIADIC statements text[]) RETURNS SETOF text LANGUAGE sql
    RETURN outcomes(methods(), statements);

CREATE FUNCTION each_tree(VARIADIC statements text[]) RETURNS SETOF text LANGUAGE sql
    RETURN outcomes(array_remove(methods(), 'quantile_hash'), statements);

-- "right", or what the scans get wrong.
CREATE FUNCTION verdict(relation text, condition text, kinds text[] DEFAULT '{index, bitmap}')
RETURNS text LANGUAGE sql
    RETURN (SELECT coalesce(string_agg(line, E'\n'), 'right') FROM wrong_rows(relation, condition, kinds) line);

-- The indexes that the plan of a query reads.
CREATE FUNCTION indexes_used(query text) RETURNS text LANGUAGE plpgsql AS $$
DECLARE
    plan jsonb;
BEGIN
    EXECUTE 'EXPLAIN (FORMAT JSON) ' || query INTO plan;
    RETURN coalesce((SELECT string_agg(DISTINCT name #>> '{}', ', ')
                     FROM jsonb_path_query(plan, 'lax $.**."Index Name"') name
                    ), 'none');
END $$;

\pset format unaligned
\pset tuples_only on
\set ECHO all
