-- Tables for Omega::Workload to write and read from many connections.

CREATE SEQUENCE row_ids AS integer;

-- A few words are common, and new ones keep arriving.
CREATE FUNCTION random_word() RETURNS text LANGUAGE sql
    RETURN repeat(uniform(0, 19)::text, 5) || CASE WHEN random() < 0.1 THEN uniform(0, 1e9::int)::text ELSE '' END;

-- A few rows have more than a list holds.
CREATE FUNCTION random_tags() RETURNS text[] LANGUAGE sql
    RETURN CASE WHEN random() < 0.002 THEN array_fill('00000'::text, '{300}')
                ELSE (ARRAY[random_word(), repeat(uniform(0, 19)::text, 5), uniform(0, 999)::text])[1:uniform(0, 3)] END;

-- The random columns make entries wide, so that a few thousand rows give a deep tree that splits
-- and merges often.  Every column has a default.
CREATE PROCEDURE create_workload(name text, method text, is_tree boolean, row_count integer)
LANGUAGE plpgsql AS $$
BEGIN
    EXECUTE format(
        'CREATE TABLE %I (id int DEFAULT nextval(''row_ids''),
                          a int DEFAULT uniform(0, 999),
                          b int8 DEFAULT nullif(skewed(40), 1),
                          word text DEFAULT random_word(),
                          tags text[] DEFAULT random_tags(),
                          place point DEFAULT point(random(), random()),
                          %s)',
        name, (SELECT string_agg(format('r%s float8 DEFAULT random()', i), ', ') FROM generate_series(1, 10) i));
    EXECUTE format('INSERT INTO %I SELECT FROM generate_series(1, %s)', name, row_count);
    EXECUTE format('CREATE INDEX %I ON %I USING %I (id, a, b, word, r1, r2, r3, r4, r5, r6, r7, r8, r9, r10 %s)',
                   name || '_index', name, method, CASE WHEN is_tree THEN ', place, tags' END);
END $$;

-- Leaves a trail of old versions in one leaf, for scans to kill and for inserts to drop.
CREATE FUNCTION update_often(name text) RETURNS void LANGUAGE plpgsql AS $$
DECLARE
    hot int;
BEGIN
    PERFORM force_scan('index');
    EXECUTE format('SELECT id FROM %I WHERE a < 10 LIMIT 1 FOR UPDATE SKIP LOCKED', name) INTO hot;
    FOR i IN 1..20 LOOP
        EXECUTE format('UPDATE %I SET a = (a + 1) %% 10 WHERE id = $1', name) USING hot;
    END LOOP;
END $$;

CREATE FUNCTION random_condition() RETURNS text LANGUAGE sql
    RETURN (ARRAY['id > 0',
                  format('a BETWEEN %s AND %1$s + 200', uniform(0, 800)),
                  format('a IN (%s, %s) AND r1 < 0.9', uniform(0, 999), uniform(0, 999)),
                  format('b > %s AND r2 > 0.5', skewed(40)),
                  'b IS NULL'])[uniform(1, 5)];

-- Compares every kind of scan with the sequential scan.
CREATE FUNCTION compare_scans(name text, is_tree boolean) RETURNS void LANGUAGE plpgsql AS $$
DECLARE
    wrong text;
BEGIN
    SELECT line INTO wrong FROM (
        SELECT wrong_rows(name, random_condition(), '{index, bitmap, index-only, count}')
        UNION ALL
        SELECT wrong_rows(name, format('word = %L', repeat(uniform(0, 19)::text, 5)), '{index}')
        UNION ALL
        SELECT wrong_rows(name, format((ARRAY['word LIKE ''%%%s''', 'word < ''%s''', 'word ~ ''^%s'' OR a < 50'])[uniform(1, 3)],
                                       uniform(0, 19)), '{index}')
        UNION ALL
        SELECT wrong_answers(format('ARRAY(SELECT (%s, count(*), sum(b), max(id)) FROM %I t WHERE %s GROUP BY %1$s ORDER BY 1)',
                                    CASE WHEN is_tree THEN 'word < ''1''' ELSE 'a < 100' END, name,
                                    (ARRAY['id > 0', 'a > 300'])[uniform(1, 2)]), '{aggregate}')
        UNION ALL
        SELECT wrong_rows(name, format((ARRAY['tags @> ARRAY[%L]', 'NOT tags && ARRAY[%L] AND a < 500'])[uniform(1, 2)],
                                       repeat(uniform(0, 19)::text, 5)), '{index, count}')
        WHERE is_tree
        UNION ALL
        SELECT wrong_answers(format('SELECT sum(hashtext(word)) FROM %I t WHERE a < 300', name), '{index-only}')
        WHERE is_tree
        UNION ALL
        SELECT wrong_answers(format('ARRAY(SELECT %s FROM %I t WHERE %s ORDER BY 1 %s LIMIT 200 OFFSET %s)',
                                    (ARRAY['a', 'b', 'word', 'r3'])[uniform(1, 4)], name, random_condition(),
                                    (ARRAY['ASC', 'DESC'])[uniform(1, 2)], uniform(0, 500)), '{ordered, ordered-only}')
        WHERE is_tree
        UNION ALL
        SELECT wrong_answers(format('ARRAY(SELECT place <-> point(%s, 0.5) FROM %I t ORDER BY 1 LIMIT 200)',
                                    random(), name), '{nearest-only}')
        WHERE is_tree) AS lines(line);
    IF FOUND THEN
        RAISE 'wrong answer: %', wrong;
    END IF;
END $$;

-- The same for a cursor that rests while others change the index under it.
CREATE FUNCTION compare_cursor(name text, is_tree boolean) RETURNS void LANGUAGE plpgsql AS $$
DECLARE
    kind text := (ARRAY['index', 'index-only', 'ordered', 'ordered-only'])[uniform(1, CASE WHEN is_tree THEN 4 ELSE 2 END)];
    query text := format('SELECT id FROM %I t WHERE %s %s', name, random_condition(),
                         CASE WHEN kind ~ '^ordered' THEN 'ORDER BY r4, id' END);
    ids refcursor;
    id int;
    fetched int[] := '{}';
    differences bigint;
BEGIN
    PERFORM force_scan(kind);
    -- With little memory, an ordered scan comes back to leaves that may have split or merged.
    PERFORM set_config('work_mem', (ARRAY['64kB', '4MB'])[uniform(1, 2)], true);
    OPEN ids NO SCROLL FOR EXECUTE query;
    LOOP
        FETCH ids INTO id;
        EXIT WHEN NOT FOUND;
        fetched := fetched || id;
        IF cardinality(fetched) % 1000 = 1 THEN
            PERFORM pg_sleep(0.03);
        END IF;
    END LOOP;
    PERFORM force_scan('sequential');
    EXECUTE format('SELECT count(*) FROM (((%1$s) EXCEPT ALL SELECT unnest($1))
                                          UNION ALL (SELECT unnest($1) EXCEPT ALL (%1$s))) AS differences', query)
        INTO differences USING fetched;
    IF differences = 0 AND kind ~ '^ordered' THEN
        EXECUTE format('SELECT count(*) FROM unnest($1, ARRAY(%s)) AS pair(f, e) WHERE f <> e', query)
            INTO differences USING fetched;
    END IF;
    IF differences > 0 THEN
        RAISE 'wrong answer: % cursor: %: % rows differ', kind, query, differences;
    END IF;
END $$;
