-- Compares the aggregate scan with the sequential scan.  Needs differential.sql.

-- A query's rows in a fixed order, or else the error that it raises.
CREATE FUNCTION outcome(query text, kind text) RETURNS text[] LANGUAGE plpgsql AS $$
DECLARE
    result text[];
BEGIN
    PERFORM force_scan(kind);
    EXECUTE format('SELECT ARRAY(SELECT q::text COLLATE "C" FROM (%s) q ORDER BY 1)', query) INTO result;
    RETURN result;
EXCEPTION WHEN data_exception OR feature_not_supported THEN
    RETURN ARRAY[format('ERROR %s: %s', SQLSTATE, SQLERRM)];
END $$;

CREATE FUNCTION is_aggregated(query text) RETURNS boolean LANGUAGE plpgsql AS $$
DECLARE
    whole text := format('SELECT q::text FROM (%s) q', query);
BEGIN
    PERFORM force_scan('aggregate');
    RETURN is_planned_as(whole, 'aggregate') OR is_planned_as(whole, 'count');
END $$;

-- The scan saves nothing where each row seems a group of its own.
CREATE PROCEDURE expect_few_groups(name regclass) LANGUAGE plpgsql AS $$
BEGIN
    EXECUTE (SELECT format('ALTER TABLE %s ', name) || string_agg(format('ALTER %I SET (n_distinct = 2)', attname), ', ')
             FROM pg_attribute WHERE attrelid = name AND attnum > 0);
    EXECUTE format('ANALYZE %s', name);
END $$;

-- One line if the query is not answered by the aggregate scan, or wrongly.  Which of several errors
-- comes first depends on the order of the rows.
CREATE FUNCTION wrong_groups(query text) RETURNS SETOF text LANGUAGE plpgsql AS $$
DECLARE
    expected text[] := outcome(query, 'sequential');
    found text[] := outcome(query, 'aggregate');
BEGIN
    IF NOT is_aggregated(query) THEN
        RETURN NEXT 'not served: ' || query;
    ELSIF found <> expected THEN
        RETURN QUERY SELECT format('%s: %s, not %s', query, left(f, 300), left(e, 300))
                     FROM unnest(found, expected) AS pair(f, e) WHERE f IS DISTINCT FROM e LIMIT 1;
    END IF;
END $$;
