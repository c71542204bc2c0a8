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
    RETURN ARRAY['ERROR: ' || SQLERRM];
END $$;

-- The scan saves nothing where the planner expects only a few rows of "t", so it is not asked for there.
CREATE FUNCTION is_aggregated(query text) RETURNS boolean LANGUAGE plpgsql AS $$
DECLARE
    whole text := format('SELECT q::text FROM (%s) q', query);
    plan jsonb;
BEGIN
    PERFORM force_scan('sequential');
    EXECUTE 'EXPLAIN (FORMAT JSON) ' || whole INTO plan;
    PERFORM force_scan('aggregate');
    RETURN is_planned_as(whole, 'aggregate') OR is_planned_as(whole, 'count')
           OR plan @? 'strict $.** ? (@.Alias == "t" && @."Plan Rows" < 50)';
END $$;

-- Nor does it where each row seems a group of its own.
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
    ELSIF found <> expected AND (found[1] LIKE 'ERROR%' AND expected[1] LIKE 'ERROR%') IS NOT TRUE THEN
        RETURN QUERY SELECT format('%s: %s, not %s', query, left(f, 300), left(e, 300))
                     FROM unnest(found, expected) AS pair(f, e) WHERE f IS DISTINCT FROM e LIMIT 1;
    END IF;
END $$;
