-- The planner's unforced choices.
\i sql/include/each_method.sql

-- ANALYZE reads every row of a table of this size, so the statistics are always the same.
CREATE TABLE sales (id int PRIMARY KEY, shop int, item int, day date, place point, note text);
INSERT INTO sales
    SELECT i, abs(hashint4(i)) % 100, abs(hashint4(-i)) % 1000, date '2024-01-01' + abs(hashint8(i * 7)) % 365,
           point(hashint4(i * 3) % 1000, hashint4(i * 5) % 1000), repeat('x', 50)
    FROM generate_series(1, 30000) i;
ANALYZE sales;

CREATE FUNCTION choices(VARIADIC tails text[]) RETURNS SETOF text LANGUAGE sql AS $$
    SELECT format('%s: %s', tail, indexes_used('SELECT * FROM sales ' || tail)) FROM unnest(tails) tail
$$;

-- The index wins on few rows, and loses to the primary key on that key and to the heap on most rows.
SELECT each_method('CREATE INDEX i ON sales USING {method} (id, shop, item, day)',
                   $$SELECT choices('WHERE item = 7', 'WHERE shop = 7 AND item < 100',
                                    'WHERE day = ''2024-05-05'' AND shop IN (1, 2)', 'WHERE item IS NULL',
                                    'WHERE id = 7', 'WHERE item > 50', '')$$);

-- It beats a B-tree on each column when the conditions are selective only together.
CREATE INDEX ON sales (shop);
CREATE INDEX ON sales (item);
CREATE INDEX ON sales (day);
SELECT each_method('CREATE INDEX i ON sales USING {method} (shop, item, day)',
                   $$SELECT choices('WHERE shop < 10 AND item < 100 AND day < ''2024-02-01''')$$);

SELECT each_tree('CREATE INDEX i ON sales USING {method} (place)',
                 $$SELECT choices('WHERE place <@ box ''(0,0),(9,9)''', 'ORDER BY place <-> ''(0,0)'' LIMIT 5')$$);

ROLLBACK;
