-- Compares what each kind of scan answers with what the sequential scan answers.
--
-- A question is a query that returns one value.  It calls the table under test "t", and may refer to
-- a row "p" of a relation of probes, whose column "n" is a key.  It is asked once for each probe, so
-- one plan serves them all and every scan is rescanned.

CREATE FUNCTION force_scan(kind text) RETURNS void LANGUAGE plpgsql AS $$
BEGIN
    PERFORM set_config(name, enabled::text, true)
    FROM (VALUES ('enable_seqscan', kind = 'sequential'),
                 ('enable_indexscan', kind NOT IN ('sequential', 'bitmap')),
                 ('enable_indexonlyscan', kind IN ('index-only', 'nearest-only', 'ordered-only', 'count', 'aggregate', 'any')),
                 ('enable_bitmapscan', kind IN ('bitmap', 'any')),
                 ('enable_sort', kind !~ '^(nearest|ordered)'),
                 ('enable_incremental_sort', kind ~ '^ordered'),
                 ('enable_hashjoin', false),
                 ('enable_mergejoin', false),
                 ('omega_am.enable_ordered_scan', kind ~ '^(ordered|any)'),
                 ('omega_am.enable_count_scan', kind IN ('count', 'aggregate')),
                 ('omega_am.enable_aggregate_scan', kind = 'aggregate')) AS setting(name, enabled);

    -- The count and aggregate scans cannot be forced, but they win where handling rows is dear.
    PERFORM set_config(name, CASE WHEN kind IN ('count', 'aggregate') THEN cost END, true)
    FROM (VALUES ('cpu_tuple_cost', '1000'), ('cpu_operator_cost', '30')) AS setting(name, cost);

    -- From PostgreSQL 19 on, the planner's own grouping before a join can win there too.
    IF current_setting('enable_eager_aggregate', true) IS NOT NULL THEN
        PERFORM set_config('enable_eager_aggregate', (kind <> 'aggregate')::text, true);
    END IF;
END $$;

-- Whether the query reads "t" by this kind of scan, with every condition left to the index.  The
-- kind "any" leaves both choices to the planner, as long as it uses an index.  An ordered scan may
-- have a filter, but no Sort above it.
CREATE FUNCTION is_planned_as(query text, kind text) RETURNS boolean LANGUAGE plpgsql AS $$
DECLARE
    plan jsonb;
    scan jsonb;
    in_order boolean;
BEGIN
    EXECUTE 'EXPLAIN (FORMAT JSON, COSTS OFF) ' || query INTO plan;
    IF kind IN ('count', 'aggregate') THEN
        RETURN jsonb_path_exists(plan, 'strict $.** ? (@."Custom Plan Provider" == $name)',
                                 jsonb_build_object('name', 'Omega ' || initcap(kind)));
    END IF;
    scan := jsonb_path_query_first(plan, 'strict $.** ? (@.Alias == "t")');
    in_order := scan ? 'Order By' AND NOT plan @? 'strict $.** ? (@."Node Type" == "Sort").Plans.** ? (@.Alias == "t")';
    IF scan->>'Custom Plan Provider' = 'Omega Scan' THEN
        scan := jsonb_path_query_first(scan, 'strict $.Plans[*] ? (@.Alias == "t")');
    END IF;
    -- A bitmap scan shows its recheck as a filter if that is commuted and not immutable.
    IF NOT scan ? 'Recheck Cond' AND scan->'Plans' @? '$[*]."Index Cond"' THEN
        scan := scan - 'Filter';
    END IF;
    RETURN coalesce(CASE kind
        WHEN 'sequential' THEN scan->>'Node Type' = 'Seq Scan'
        WHEN 'any' THEN scan @? '$.**."Index Cond"'
        WHEN 'index' THEN scan->>'Node Type' = 'Index Scan'
        WHEN 'index-only' THEN scan->>'Node Type' = 'Index Only Scan'
        WHEN 'bitmap' THEN scan->>'Node Type' = 'Bitmap Heap Scan'
        WHEN 'nearest' THEN scan->>'Node Type' = 'Index Scan' AND scan ? 'Order By'
        WHEN 'nearest-only' THEN scan->>'Node Type' = 'Index Only Scan' AND scan ? 'Order By'
        WHEN 'ordered' THEN scan->>'Node Type' = 'Index Scan' AND in_order
        WHEN 'ordered-only' THEN scan->>'Node Type' = 'Index Only Scan' AND in_order
    END AND (kind ~ '^(sequential|any|ordered)' OR NOT scan ? 'Filter'), false);
END $$;

-- Forces a kind of scan, and fails if the query would not use it.
CREATE FUNCTION force_plan(kind text, query text) RETURNS void LANGUAGE plpgsql AS $$
BEGIN
    PERFORM force_scan(kind);
    IF NOT is_planned_as(query, kind) THEN
        RAISE 'the plan is not of the kind "%", or has a filter: %', kind, query;
    END IF;
END $$;

-- Runs a query, and tells whether a parallel worker got rows from an index.  A leader that takes part
-- may read them all first, so turn parallel_leader_participation off.
CREATE FUNCTION is_read_by_workers(query text) RETURNS boolean LANGUAGE plpgsql AS $$
DECLARE
    plan jsonb;
BEGIN
    EXECUTE 'EXPLAIN (ANALYZE, VERBOSE, FORMAT JSON) ' || query INTO plan;
    RETURN plan @? 'strict $.** ? (@."Workers Launched" > 0).**
                    ? (@."Node Type" like_regex "(Index|Only|Custom|Heap) Scan").Workers[*] ? (@."Actual Rows" > 0)';
END $$;

CREATE FUNCTION answers(question text, probes text, kind text) RETURNS text[] LANGUAGE plpgsql AS $$
DECLARE
    query text := format('SELECT ARRAY(SELECT (%s)::text FROM (SELECT * FROM %s p ORDER BY n) p)',
                         question, probes);
    result text[];
BEGIN
    PERFORM force_scan(kind);
    IF NOT is_planned_as(query, kind) THEN
        RAISE 'the plan is not of the kind "%", or has a filter: %', kind, question;
    END IF;
    EXECUTE query INTO result;
    IF cardinality(result) = 0 THEN
        RAISE 'no probes in %', probes;
    END IF;
    RETURN result;
END $$;

CREATE FUNCTION probe_text(probes text, place bigint) RETURNS text LANGUAGE plpgsql AS $$
DECLARE
    result text;
BEGIN
    EXECUTE format('SELECT p::text FROM %s p ORDER BY n OFFSET %s', probes, place - 1) INTO result;
    RETURN result;
END $$;

-- One line for each kind of scan that answers wrongly.  All scans must share one snapshot: where the
-- table is being written, call this at REPEATABLE READ.
CREATE FUNCTION wrong_answers(question text, kinds text[], probes text DEFAULT '(SELECT 1 AS n)')
RETURNS SETOF text LANGUAGE plpgsql AS $$
DECLARE
    expected text[] := answers(question, probes, 'sequential');
    kind text;
    found text[];
BEGIN
    FOREACH kind IN ARRAY kinds LOOP
        found := answers(question, probes, kind);
        CONTINUE WHEN found = expected;
        RETURN QUERY
            SELECT format('%s scan: %s; p = %s: %s, not %s', kind, question,
                          left(probe_text(probes, place), 200), left(f, 200), left(e, 200))
            FROM unnest(found, expected) WITH ORDINALITY AS pair(f, e, place)
            WHERE f IS DISTINCT FROM e
            LIMIT 1;
    END LOOP;
END $$;

-- The same for the rows that satisfy a condition, which are told apart by the integer "identity".
CREATE FUNCTION wrong_rows(relation text, condition text, kinds text[],
                           probes text DEFAULT '(SELECT 1 AS n)', identity text DEFAULT 't.id')
RETURNS SETOF text LANGUAGE sql AS $$
    SELECT wrong_answers(format('SELECT (count(*), sum(hashint4(%s))) FROM %s t WHERE %s',
                                identity, relation, condition),
                         array_remove(kinds, 'count'), probes)
    UNION ALL
    SELECT wrong_answers(format('SELECT count(*) FROM %s t WHERE %s', relation, condition),
                         '{count}', probes)
    WHERE 'count' = ANY (kinds)
$$;

-- Runs a query with one kind of scan forced, and adds up a figure of EXPLAIN over its scans.
CREATE FUNCTION explained(kind text, query text, figure text) RETURNS numeric LANGUAGE plpgsql AS $$
DECLARE
    plan jsonb;
BEGIN
    PERFORM force_scan(kind);
    EXECUTE 'EXPLAIN (ANALYZE, BUFFERS, FORMAT JSON) ' || query INTO plan;
    RETURN (SELECT sum((node->figure)::numeric)
            FROM jsonb_path_query(plan, 'strict $.** ? (@."Node Type" like_regex "(Index|Only|Custom) Scan")') node
            WHERE node->>'Custom Plan Provider' IS DISTINCT FROM 'Omega Scan');
END $$;

-- How many entries an ordered scan had to sort by their values.
CREATE FUNCTION ties_sorted(query text) RETURNS integer LANGUAGE plpgsql AS $$
DECLARE
    plan jsonb;
BEGIN
    PERFORM force_scan('ordered');
    EXECUTE 'EXPLAIN (ANALYZE, FORMAT JSON) ' || query INTO plan;
    RETURN jsonb_path_query_first(plan, 'strict $.**."Ties Sorted"');
END $$;

-- A function that the planner takes to be so slow that it prefers whichever plan calls it least.
CREATE FUNCTION dear(value text) RETURNS text LANGUAGE plpgsql IMMUTABLE PARALLEL SAFE COST 100000 AS $$
BEGIN
    RETURN value;
END $$;

-- Random values for generators.
CREATE FUNCTION uniform(low bigint, high bigint) RETURNS bigint LANGUAGE sql
    RETURN low + floor(random() * (high - low + 1))::bigint;

-- As many small magnitudes as large ones, so that leaves pack their columns in every width.
CREATE FUNCTION skewed(bits integer) RETURNS bigint LANGUAGE sql
    RETURN (uniform(0, 1) * 2 - 1) * floor(2 ^ (random() * bits))::bigint;

-- Whole numbers, some moved by about the tolerance of the geometric operators.
CREATE FUNCTION coordinate(high integer) RETURNS float8 LANGUAGE sql
    RETURN uniform(0, high) + uniform(0, 1) * uniform(-3, 3) * 5e-7::float8;

CREATE FUNCTION brackets() RETURNS text LANGUAGE sql
    RETURN (ARRAY['[)', '[]', '(]', '()'])[uniform(1, 4)];
