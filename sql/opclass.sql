-- The operator classes that come with the extension, and those that users write.

CREATE VIEW classes AS
SELECT c.oid, amname, opcname, opcfamily, opcintype
FROM pg_opclass c JOIN pg_am a ON a.oid = opcmethod
WHERE amhandler::text LIKE 'omega\_am\_%';

SELECT amname, opcname FROM classes WHERE NOT amvalidate(oid);

-- With omega_am_types, every type that has a default class for B-tree has one for each tree.
BEGIN;
CREATE EXTENSION omega_am_types;
CREATE EXTENSION omega_am_citext CASCADE;
SELECT amname, opcname FROM classes WHERE NOT amvalidate(oid);
SELECT method, opcintype::regtype
FROM pg_opclass theirs JOIN pg_am a ON a.oid = opcmethod, unnest('{omega, mlgf, buddy}'::name[]) method
WHERE amname = 'btree' AND opcdefault
  AND NOT EXISTS (SELECT FROM classes WHERE amname = method AND opcintype = theirs.opcintype);
ROLLBACK;

-- A column whose own "=" the index would not serve gets a warning.
BEGIN;
CREATE EXTENSION citext;
CREATE TABLE logins (address citext, alias varchar);
CREATE INDEX ON logins USING omega (alias, address);
CREATE EXTENSION omega_am_citext;
CREATE INDEX ON logins USING omega (alias, address);
ROLLBACK;

SELECT opcname, string_agg(DISTINCT oprname::text COLLATE "C", ' ') AS operators
FROM classes
JOIN pg_amop ON amopfamily = opcfamily AND amoplefttype = opcintype
JOIN pg_operator o ON o.oid = amopopr
WHERE amname = 'omega'
GROUP BY 1 ORDER BY 1;

-- No operator of GiST is missing, nor a comparison that B-tree has between two of the types.
SELECT amname, amopopr::regoperator
FROM pg_amop theirs JOIN pg_am a ON a.oid = amopmethod
WHERE amoplefttype IN (SELECT opcintype FROM classes)
  AND (amname = 'gist' OR amname = 'btree' AND amoplefttype <> amoprighttype)
  AND NOT EXISTS (SELECT FROM pg_amop JOIN classes ON amopfamily = opcfamily
                  WHERE classes.amname = 'omega' AND amopopr = theirs.amopopr);

CREATE TABLE every_type (
    i2 int2, i8 int8, o oid, b bool, m money, t time, f4 float4, d date, tz timestamptz,
    n numeric, iv interval, u uuid, c cidr, v varchar, ch char(3), by bytea,
    p point, bx box, r tstzrange, nr numrange, mr int4multirange);
CREATE INDEX every_index ON every_type
USING omega (i2, i8, o, b, m, t, f4, d, tz, n, iv, u, c, v, ch, by, p, bx, r, nr, mr);

SELECT pg_index_column_has_property(attrelid, attnum, 'returnable') AS returnable,
       string_agg(attname, ' ' ORDER BY attnum)
FROM pg_attribute WHERE attrelid = 'every_index'::regclass GROUP BY 1 ORDER BY 1;

CREATE INDEX ON every_type USING omega (bx, bx, bx, bx, bx, bx, bx, bx, i2);
DROP TABLE every_type;

-- What a condition finds through an index, and how many more rows the index offered.
CREATE FUNCTION search(relation regclass, condition text,
                       OUT matches bigint, OUT discarded bigint, OUT as_seqscan boolean)
LANGUAGE plpgsql SET enable_bitmapscan = off SET enable_seqscan = off SET enable_indexscan = on
AS $$
DECLARE
    query text := format('SELECT ctid FROM %s WHERE %s', relation, condition);
    plan jsonb;
    indexed tid[];
BEGIN
    EXECUTE 'EXPLAIN (ANALYZE, FORMAT JSON) ' || query INTO plan;
    plan := plan -> 0 -> 'Plan';
    ASSERT plan ? 'Index Cond' AND NOT plan ? 'Filter', 'not an index condition';
    discarded := plan ->> 'Rows Removed by Index Recheck';
    EXECUTE format('SELECT array_agg(ctid ORDER BY ctid), count(*) FROM (%s) q', query)
    INTO indexed, matches;

    SET LOCAL enable_seqscan = on;
    SET LOCAL enable_indexscan = off;
    EXECUTE format('SELECT array_agg(ctid ORDER BY ctid) IS NOT DISTINCT FROM $1 FROM (%s) q', query)
    INTO as_seqscan USING indexed;
END
$$;

-- Everyday values of the lossy types have codes to themselves, and thresholds are exact.
CREATE TABLE everyday AS
SELECT (i / 100.0)::numeric(12, 2) AS price, 1e15::numeric + i AS serial,
       '10.0.0.0'::inet + i AS host, i * interval '1 s' AS wait, i % 2 = 0 AS flag,
       point(i * 1e-7, 0) AS p, int4range(i, i + 1) AS r,
       '2021-06-01'::timestamp + i * interval '1 min' AS at
FROM generate_series(1, 1000) i;
CREATE INDEX ON everyday USING omega (price, serial, host, wait, flag, p, r, at);

SET timezone = 'America/New_York';
SELECT condition, s.* FROM unnest(ARRAY[
    'price < 5', 'price > 4.999', 'serial > 1000000000000990', $$host < '10.0.0.9'$$,
    $$wait > '16 min'$$, 'flag', 'NOT flag AND price < 1', 'p ~= point(5.05e-6, 0)',
    $$r && '[10,20)'$$, $$r -|- int4range(10, 20)$$, $$at < '2021-06-01 05:00+00'::timestamptz$$
]) condition, search('everyday', condition) s;
RESET timezone;
DROP TABLE everyday;

-- A range uses the codes of its subtype only if it sorts in the subtype's order.
CREATE FUNCTION descending(a int4, b int4) RETURNS int4 IMMUTABLE RETURN btint4cmp(b, a);
CREATE OPERATOR CLASS descending_ops FOR TYPE int4 USING btree AS
    OPERATOR 1 >, OPERATOR 2 >=, OPERATOR 3 =, OPERATOR 4 <=, OPERATOR 5 <,
    FUNCTION 1 descending;
CREATE TYPE countdown AS RANGE (subtype = int4, subtype_opclass = descending_ops);
CREATE DOMAIN celsius AS float8;
CREATE TYPE temperatures AS RANGE (subtype = celsius);
CREATE TABLE ranges AS
SELECT countdown(i + 2, i) AS c, temperatures(i, i + 2) AS t FROM generate_series(1, 100) i;
CREATE INDEX ON ranges USING omega (c, t);

SELECT condition, s.* FROM unnest(ARRAY[
    'c @> 50', 'c << countdown(90, 80)', 't @> 50.5::celsius', 't << temperatures(10.5, 20)'
]) condition, search('ranges', condition) s;
DROP TABLE ranges;
DROP TYPE countdown, temperatures;
DROP DOMAIN celsius;
DROP OPERATOR FAMILY descending_ops USING btree;
DROP FUNCTION descending;

-- A class written in SQL. Codes are shared by ten values each, and negative values have none.
CREATE FUNCTION tens(value int4) RETURNS int8 IMMUTABLE
RETURN CASE WHEN value >= 0 THEN value / 10 END;
CREATE FUNCTION tens(value int8) RETURNS int8 IMMUTABLE
RETURN CASE WHEN value >= 0 THEN value / 10 END;
CREATE OPERATOR CLASS tens_ops FOR TYPE int4 USING omega AS
    OPERATOR 1 <, OPERATOR 2 <=, OPERATOR 3 =, OPERATOR 4 >=, OPERATOR 5 >,
    FUNCTION 2 tens(int4);
SELECT amvalidate(oid) FROM classes WHERE opcname = 'tens_ops';

CREATE TABLE numbers AS SELECT generate_series(-3, 999) AS a UNION ALL SELECT NULL;
CREATE INDEX ON numbers USING omega (a tens_ops);
INSERT INTO numbers VALUES (1000);
SELECT condition, s.* FROM unnest(ARRAY[
    'a = 55', 'a < 15', 'a >= 995', 'a = -2', 'a IN (5, 500, NULL)', 'a IS NULL', 'a IS NOT NULL'
]) condition, search('numbers', condition) s;

-- An argument of another type prunes once the family can give it a code.
ALTER OPERATOR FAMILY tens_ops USING omega ADD OPERATOR 3 = (int4, int8);
SELECT amvalidate(oid) FROM classes WHERE opcname = 'tens_ops';
SELECT * FROM search('numbers', 'a = 55::int8');
ALTER OPERATOR FAMILY tens_ops USING omega ADD FUNCTION 2 (int8, int8) tens(int8);
SELECT amvalidate(oid) FROM classes WHERE opcname = 'tens_ops';
SELECT * FROM search('numbers', 'a = 55::int8');

-- The function's own error comes through, and the function works again afterwards.
CREATE FUNCTION inverse(value int4) RETURNS int8 IMMUTABLE RETURN 1000 / (value - 2000);
CREATE OPERATOR CLASS inverse_ops FOR TYPE int4 USING omega AS OPERATOR 3 =, FUNCTION 2 inverse;
CREATE INDEX inverse_index ON numbers USING omega (a inverse_ops);
\set VERBOSITY terse
INSERT INTO numbers VALUES (2000);
\set VERBOSITY default
INSERT INTO numbers VALUES (2001);
DROP INDEX inverse_index;

-- A class that only names its operators gets a dictionary, and so offers no row too many.
CREATE OPERATOR CLASS named_ops FOR TYPE int4 USING omega AS OPERATOR 1 <, OPERATOR 3 =, OPERATOR 6 <>;
SELECT amvalidate(oid) FROM classes WHERE opcname = 'named_ops';
CREATE TABLE named AS TABLE numbers;
CREATE INDEX ON named USING omega (a named_ops);
SELECT condition, s.* FROM unnest(ARRAY['a = 55', 'a < 15', 'a <> 5']) condition, search('named', condition) s;
DROP TABLE named;

-- Mistakes are named by amvalidate, and stop CREATE INDEX or the scan.
CREATE FUNCTION narrow(value int4) RETURNS int4 IMMUTABLE RETURN value;
CREATE FUNCTION unsteady(value int4) RETURNS int8 STABLE RETURN value;
CREATE FUNCTION lenient(a int4, b int4) RETURNS boolean IMMUTABLE RETURN a IS NOT DISTINCT FROM b;
CREATE OPERATOR === (function = lenient, leftarg = int4, rightarg = int4);

CREATE OPERATOR CLASS bad_empty FOR TYPE int4 USING omega AS FUNCTION 2 tens(int4);
CREATE OPERATOR CLASS bad_both FOR TYPE int4 USING omega AS
    OPERATOR 3 =, FUNCTION 1 omega_am_integer_mapping, FUNCTION 2 tens(int4);
CREATE OPERATOR CLASS bad_result FOR TYPE int4 USING omega AS OPERATOR 3 =, FUNCTION 2 narrow;
CREATE OPERATOR CLASS bad_argument FOR TYPE int4 USING omega AS
    OPERATOR 3 =, FUNCTION 2 (int4, int4) hashtextextended;
CREATE OPERATOR CLASS bad_volatility FOR TYPE int4 USING omega AS OPERATOR 3 =, FUNCTION 2 unsteady;
CREATE OPERATOR CLASS bad_mapping FOR TYPE int4 USING omega AS
    OPERATOR 3 =, FUNCTION 1 omega_am_geometry_mapping;
CREATE OPERATOR CLASS bad_stranger FOR TYPE int4 USING omega AS
    OPERATOR 3 =, FUNCTION 1 btint4sortsupport;
CREATE OPERATOR CLASS bad_operators FOR TYPE int4 USING omega AS
    OPERATOR 1 <, OPERATOR 3 ===, OPERATOR 4 >, OPERATOR 20 <>,
    OPERATOR 15 - FOR ORDER BY integer_ops,
    FUNCTION 2 tens(int4), FUNCTION 2 (int4, int8) tens(int8);

SELECT opcname, amvalidate(oid)
FROM (SELECT * FROM classes WHERE opcname LIKE 'bad%' ORDER BY opcname) bad;

CREATE INDEX ON numbers USING omega (a bad_both);
CREATE INDEX ON numbers USING omega (a bad_result);
CREATE INDEX ON numbers USING omega (a bad_volatility);
CREATE INDEX ON numbers USING omega (a bad_mapping);
CREATE INDEX ON numbers USING omega (a bad_stranger);
CREATE INDEX ON numbers USING omega (a bad_operators);
\set SHOW_CONTEXT never
SELECT * FROM search('numbers', 'a <> 5');

DROP TABLE numbers;
SELECT format('DROP OPERATOR FAMILY %I USING omega', opcname) FROM classes
WHERE opcname ~ '^(bad|tens|inverse|named)_' ORDER BY opcname \gexec
DROP OPERATOR === (int4, int4);
DROP FUNCTION tens(int4), tens(int8), inverse, narrow, unsteady, lenient, search;
DROP VIEW classes;

-- An ordinary user installs the extension into a schema that is full of traps.
BEGIN;
SET LOCAL client_min_messages = warning;
DROP EXTENSION omega_am CASCADE;
CREATE ROLE regress_trapper;
SELECT format('GRANT CREATE ON DATABASE %I TO regress_trapper', current_database()) AS grant \gset
:grant;
SET LOCAL ROLE regress_trapper;
CREATE SCHEMA "trap's";
SET LOCAL search_path = "trap's", pg_catalog;
CREATE FUNCTION format(text, name, text) RETURNS text RETURN 1 / 0;
CREATE FUNCTION format(text, text) RETURNS text RETURN 1 / 0;
CREATE FUNCTION unnest(text[]) RETURNS text RETURN 1 / 0;
CREATE FUNCTION current_setting(text) RETURNS text RETURN 1 / 0;
CREATE FUNCTION trap(text[], text) RETURNS text[] RETURN ARRAY[1 / 0];
CREATE OPERATOR || (function = trap, leftarg = text[], rightarg = text);
CREATE FUNCTION trap(int4, int4) RETURNS boolean RETURN 1 / 0 > 0;
CREATE OPERATOR < (function = trap, leftarg = int4, rightarg = int4);
CREATE EXTENSION omega_am SCHEMA "trap's";
CREATE EXTENSION omega_am_types SCHEMA "trap's";
RESET ROLE;
RESET search_path;
SELECT count(*) AS traps_adopted
FROM pg_amop JOIN pg_operator o ON o.oid = amopopr WHERE oprowner = 'regress_trapper'::regrole;
ALTER EXTENSION omega_am SET SCHEMA public;
ALTER EXTENSION omega_am_types SET SCHEMA public;
SELECT DISTINCT opcnamespace::regnamespace
FROM pg_opclass JOIN pg_am a ON a.oid = opcmethod WHERE amname = 'omega';
ROLLBACK;
