-- Exclusion constraints, with no other extension.
\i sql/include/each_method.sql

CREATE TABLE bookings (room int, guest text, during int4range);
INSERT INTO bookings
    SELECT room, 'guest ' || room, int4range(10 * day, 10 * day + 5)
    FROM generate_series(1, 50) room, generate_series(1, 50) day;
\set exclude 'ALTER TABLE bookings ADD CONSTRAINT alone EXCLUDE USING {method} (room WITH =, during WITH &&)'

-- Overlap is refused.  Adjacent, empty and NULL ranges and other rooms are not.
SELECT each_tree(:'exclude', $$INSERT INTO bookings VALUES (7, '', '[74,76)')$$);
SELECT each_tree(:'exclude', $$INSERT INTO bookings VALUES (7, '', '(,)')$$);
SELECT each_tree(:'exclude', $$UPDATE bookings SET during = '[70,81)' WHERE room = 7 AND during @> 70$$);
SELECT each_tree(:'exclude', $$INSERT INTO bookings VALUES (7, '', '[75,80)'), (7, '', 'empty'), (7, '', 'empty'),
                                   (7, '', NULL), (NULL, '', '(,)'), (NULL, '', '(,)'), (51, '', '(,)')$$);

-- A row does not conflict with its own older version, or with a deleted row.
SELECT each_tree(:'exclude', 'UPDATE bookings SET during = int4range(lower(during), upper(during) + 1)',
                 'DELETE FROM bookings WHERE room = 7', $$INSERT INTO bookings VALUES (7, '', '(,)')$$);

-- The rows that are there are checked when the constraint is added.
SELECT each_tree($$INSERT INTO bookings VALUES (7, '', '[74,76)')$$, :'exclude');

-- ON CONFLICT, also against a row of the same statement
SELECT each_tree(:'exclude',
                 $$INSERT INTO bookings VALUES (7, 'a', '[74,76)'), (7, 'b', '[76,78)'), (7, 'c', '[77,79)')
                   ON CONFLICT DO NOTHING$$,
                 $$SELECT guest FROM bookings WHERE length(guest) = 1$$);

-- A deferred constraint judges the end of the transaction.
\set deferred :exclude ' DEFERRABLE INITIALLY DEFERRED'
SELECT each_tree(:'deferred', $$INSERT INTO bookings VALUES (7, '', '[74,76)')$$, 'SET CONSTRAINTS alone IMMEDIATE');
SELECT each_tree(:'deferred', $$INSERT INTO bookings VALUES (7, '', '[74,76)')$$,
                 'DELETE FROM bookings WHERE room = 7 AND during @> 70', 'SET CONSTRAINTS alone IMMEDIATE');

-- Keys that share a code conflict only if they are equal.
CREATE TABLE prices (price numeric, label text);
\set exclude 'ALTER TABLE prices ADD CONSTRAINT once EXCLUDE USING {method} (price WITH =, label WITH =)'
SELECT each_method(:'exclude', $$INSERT INTO prices VALUES (1, 'a'), (1.0000000000000000000001, 'a')$$);
SELECT each_method(:'exclude', $$INSERT INTO prices VALUES (1, 'a long label'), (1.00, 'a long label')$$);

-- With "<>", a cage holds any number of animals of one kind.
CREATE TABLE zoo AS SELECT n % 50 AS cage, 'animal of kind ' || n % 50 AS animal, n % 50 * 1.5 AS ration FROM generate_series(1, 500) n;
\set exclude 'ALTER TABLE zoo ADD CONSTRAINT kinds EXCLUDE USING {method} (cage WITH =, animal WITH <>)'
SELECT each_method(:'exclude', $$INSERT INTO zoo VALUES (7, 'animal of kind 7'), (7, NULL), (NULL, 'lion'), (50, 'lion'), (50, 'lion')$$);
SELECT each_method(:'exclude', $$INSERT INTO zoo VALUES (7, 'animal of kind 8')$$);
SELECT each_method(:'exclude', $$INSERT INTO zoo VALUES (7, 'lion')$$);
SELECT each_method(:'exclude', $$INSERT INTO zoo VALUES (50, repeat('x', 300)), (50, repeat('x', 300))$$);
SELECT each_method(:'exclude', $$INSERT INTO zoo VALUES (50, repeat('x', 300)), (50, repeat('x', 301))$$);
SELECT each_method($$INSERT INTO zoo VALUES (7, 'lion')$$, :'exclude');
\set exclude 'ALTER TABLE zoo ADD CONSTRAINT rations EXCLUDE USING {method} (cage WITH =, ration WITH <>)'
SELECT each_method(:'exclude', $$INSERT INTO zoo VALUES (7, '', 10.50), (7, '', 10.5000000000)$$);
SELECT each_method(:'exclude', $$INSERT INTO zoo VALUES (7, '', 10.5000000001)$$);

-- Circles conflict only if they overlap, whatever their bounding boxes do.
CREATE TABLE ponds (shore circle);
\set exclude 'ALTER TABLE ponds ADD CONSTRAINT apart EXCLUDE USING {method} (shore WITH &&)'
SELECT each_tree(:'exclude', $$INSERT INTO ponds VALUES ('<(0,0),1>'), ('<(1.5,1.5),1>')$$);
SELECT each_tree(:'exclude', $$INSERT INTO ponds VALUES ('<(0,0),1>'), ('<(1.4,1.4),1>')$$);

ROLLBACK;
