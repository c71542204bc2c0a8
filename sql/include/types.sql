-- The user-defined types that Omega::Types lists.

SET client_min_messages = warning;
CREATE EXTENSION omega_am_types;
CREATE EXTENSION omega_am_citext CASCADE;

-- Another extension's type, with a class that only names its operators.
CREATE EXTENSION ltree;
SELECT format('CREATE OPERATOR CLASS ltree_ops DEFAULT FOR TYPE ltree USING %I AS
               OPERATOR 1 <, OPERATOR 2 <=, OPERATOR 3 =, OPERATOR 4 >=, OPERATOR 5 >, OPERATOR 6 <>', amname)
FROM pg_am WHERE amhandler::text ~ '^omega_am_' \gexec

CREATE TYPE pair AS (a int, b numeric);
CREATE DOMAIN quantity AS int4 CHECK (VALUE <> 13013013);

-- Only ICU has nondeterministic collations.  On a server built without it, "C" stands in.
DO $$
BEGIN
    CREATE COLLATION caseless (provider = icu, locale = 'und-u-ks-level2', deterministic = false);
    CREATE COLLATION linguistic (provider = icu, locale = 'und');
EXCEPTION WHEN feature_not_supported THEN
    CREATE COLLATION caseless FROM "C";
    CREATE COLLATION linguistic FROM "C";
END $$;

-- A label added later has an OID that is out of order.
CREATE TYPE weekday AS ENUM ('mon', 'wed', 'thu', 'fri', 'sat', 'sun');
ALTER TYPE weekday ADD VALUE 'tue' BEFORE 'wed';

CREATE TYPE floatrange AS RANGE (subtype = float8);
CREATE TYPE textrange AS RANGE (subtype = text, collation = "C");

-- A range over a type that has codes, but in another order than theirs.
CREATE FUNCTION descending_cmp(a int4, b int4) RETURNS int4 LANGUAGE sql IMMUTABLE STRICT
    RETURN btint4cmp(b, a);
CREATE OPERATOR CLASS descending_ops FOR TYPE int4 USING btree AS
    OPERATOR 1 >, OPERATOR 2 >=, OPERATOR 3 =, OPERATOR 4 <=, OPERATOR 5 <,
    FUNCTION 1 descending_cmp(int4, int4);
CREATE TYPE descendingrange AS RANGE (subtype = int4, subtype_opclass = descending_ops);

-- The ends of a short range, from few enough values that ranges often meet.
CREATE FUNCTION random_span(OUT low bigint, OUT high bigint) LANGUAGE plpgsql AS $$
BEGIN
    low := uniform(-60, 60);
    high := low + abs(skewed(5)) - 1;
END $$;
