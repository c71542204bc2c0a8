\echo Use "ALTER EXTENSION omega_am UPDATE TO '1.2'" to load this file. \quit

-- Collections. The planner puts these in the place of count(DISTINCT), the percentiles and mode().
-- No query can call them, since they take the type internal.

CREATE FUNCTION omega_am_collect_refuse(internal, internal) RETURNS internal
AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE PARALLEL SAFE;

CREATE FUNCTION omega_am_collect_refuse(internal) RETURNS bytea
AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;

CREATE FUNCTION omega_am_collect_deserialize(bytea, internal) RETURNS internal
AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;

CREATE FUNCTION omega_am_collect_combine(internal, internal) RETURNS internal
AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE PARALLEL SAFE;

CREATE AGGREGATE omega_am_collect(internal) (
    STYPE = internal,
    SFUNC = omega_am_collect_refuse,
    SERIALFUNC = omega_am_collect_refuse,
    DESERIALFUNC = omega_am_collect_deserialize,
    COMBINEFUNC = omega_am_collect_combine,
    PARALLEL = SAFE);

CREATE FUNCTION omega_am_finish(
    collection internal,
    purpose regprocedure,
    descending boolean,
    fraction double precision,
    fractions double precision[],
    result anyelement)
RETURNS anyelement
AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE PARALLEL SAFE;

-- The planner uses them only while everybody may, whatever the default privileges are.
GRANT EXECUTE ON FUNCTION omega_am_collect, omega_am_finish TO PUBLIC;

-- The dictionaries of one kind: those of the elements of sets, or those of whole values.

CREATE FUNCTION omega_am_dictionaries(
    index regclass,
    of_elements boolean,
    OUT column_number integer,
    OUT column_name text,
    OUT entries integer,
    OUT pages integer,
    OUT is_full boolean,
    OUT most_in_row integer)
RETURNS SETOF record
AS 'MODULE_PATHNAME' LANGUAGE C STRICT PARALLEL RESTRICTED;

COMMENT ON FUNCTION omega_am_dictionaries(regclass, boolean)
IS 'the size of each dictionary of elements, or of whole values, of an index';

-- The adviser.

-- It starts subtransactions, which a parallel query cannot have.
CREATE FUNCTION omega_am_advise(
    "table" regclass,
    queries text[] DEFAULT NULL,
    OUT statement text,
    OUT reason text,
    OUT expected_bytes bigint,
    OUT faster_queries text[])
RETURNS SETOF record
AS 'MODULE_PATHNAME' LANGUAGE C PARALLEL UNSAFE ROWS 3;

COMMENT ON FUNCTION omega_am_advise(regclass, text[]) IS 'the indexes that suit some queries on a table';
