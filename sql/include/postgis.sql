-- Rows and probes for the classes of omega_am_postgis.  Needs differential.sql.

SET client_min_messages = warning;
CREATE EXTENSION omega_am_postgis CASCADE;

-- Whole numbers, tenths, and numbers closer to those than a float can tell, so that boxes often touch.
-- Whether two geographies that are under a millimetre apart intersect depends on PostGIS's cache.
CREATE FUNCTION degrees(high integer) RETURNS float8 LANGUAGE sql
    RETURN uniform(-high, high) + uniform(0, 1) * 0.1::float8 + uniform(0, 1) * uniform(-2, 2) * 1e-8::float8;

CREATE FUNCTION random_shape(x float8, y float8) RETURNS geometry LANGUAGE sql
    RETURN CASE uniform(1, 9)
        WHEN 1 THEN ST_MakeLine(ST_Point(x, y), ST_Point(x + degrees(4), y + 1))
        WHEN 2 THEN ST_MakeLine(ARRAY[ST_Point(x, y), ST_Point(x + 2, y), ST_Point(x + 3, y + degrees(1))])
        WHEN 3 THEN ST_MakeEnvelope(x, y, x + uniform(1, 4), y + uniform(1, 4))
        WHEN 4 THEN ST_Buffer(ST_Point(x, y), uniform(1, 3), 2)
        WHEN 5 THEN ST_Collect(ST_Point(x, y), ST_Point(x + degrees(3), y + degrees(3)))
        ELSE ST_Point(x, y)
    END;

-- The functions that relate two shapes refuse some of the odd ones, so only "plain" rows meet those.
CREATE TABLE edges (v geometry, plain boolean, on_earth boolean);
INSERT INTO edges
SELECT v::geometry, true, true FROM unnest(ARRAY[
    'POINT(0.1 0.1)', 'POINT(0.100000000001 0.1)', 'POINT(0 0)', 'POINT(-0 -0)', 'POINT(1e-50 -1e-50)',
    'POINT EMPTY', 'POLYGON EMPTY', 'LINESTRING EMPTY', 'MULTIPOINT EMPTY',
    'POINT Z (1 1 500)', 'POINT M (1 1 7)', 'POINT ZM (2 2 9 9)', 'LINESTRING Z (0 0 1, 1 1 2, 3 1 9)',
    'LINESTRING M (0 0 1, 1 1 2, 3 1 9)', 'LINESTRING M (0 40 1, 1 41 2, 3 41 9)', 'LINESTRING M (0 -1 1, 1 -2 2, 3 -2 9)',
    -- PostGIS 3.3 takes edges on opposite sides of the earth to meet, so these have no shape opposite.
    'POINT(180 30)', 'POINT(-180 30)', 'POINT(179.9 31)', 'LINESTRING(179 30, -179 31)', 'LINESTRING(-180 29, -180 32)',
    'POLYGON((178 28, -178 28, -178 32, 178 32, 178 28))',
    'POINT(0 90)', 'POINT(77 90)', 'POINT(0 -90)', 'LINESTRING(0 88, 180 88)', 'POLYGON((0 85, 120 85, -120 84, 0 85))',
    'POLYGON((-9 -9, 9 -9, 9 9, -9 9, -9 -9), (-2 -2, -2 2, 2 2, 2 -2, -2 -2))']) v
UNION ALL
SELECT v::geometry, false, true FROM unnest(ARRAY[
    'GEOMETRYCOLLECTION EMPTY', 'GEOMETRYCOLLECTION(POINT(1 1), LINESTRING(2 2, 5 3))',
    'GEOMETRYCOLLECTION(POINT EMPTY, POLYGON((0 0, 4 0, 4 4, 0 0)))']) v
UNION ALL
SELECT v, false, false FROM unnest(ARRAY[
    'POINT(1e39 1)', 'POINT(-1e300 1e300)', 'POINT(3.4028234e38 0)', 'LINESTRING(0 0, 1e39 1, 2 2)', 'CIRCULARSTRING(0 0, 3 3, 6 0)',
    ST_Point('Infinity', 1), ST_Point(1, '-Infinity'), ST_Point('NaN', 1), ST_Point(1, 'NaN')]::geometry[]) v
UNION ALL
SELECT ST_Buffer(ST_Point(3, 3), 2, 400), false, true;  -- large enough to be toasted

CREATE TABLE probes_geometry (n serial, v geometry, plain boolean, on_earth boolean);
INSERT INTO probes_geometry (v, plain, on_earth)
SELECT NULL, true, true UNION ALL TABLE edges
UNION ALL SELECT random_shape(degrees(12), degrees(12)), true, true FROM generate_series(1, 16);

CREATE TABLE rows_geometry AS
SELECT (row_number() OVER (ORDER BY random()))::int AS id, uniform(0, 4)::int AS kind, *
FROM (SELECT v, plain, on_earth FROM probes_geometry, generate_series(1, 2)
      UNION ALL SELECT random_shape(degrees(12), degrees(12)), true, true FROM generate_series(1, 500)) AS shapes
ORDER BY 1;

CREATE TABLE probes_geography AS SELECT n, v::geography, plain FROM probes_geometry WHERE on_earth;
CREATE TABLE rows_geography AS SELECT id, kind, v::geography, plain FROM rows_geometry WHERE on_earth;
