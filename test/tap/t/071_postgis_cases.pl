# PostGIS in joins, groups, constraints, pictures, dumps and updates, and a PostGIS that is not as expected.

use strict;
use warnings FATAL => 'all';

use Omega::Differential qw(wrong_rows wrong_answers);
use Omega::Test qw(start_node sql literal error_of has_postgis index_stats explained is_silent is_sound);
use PostgreSQL::Test::Utils qw(command_ok);
use Test::More;

my $node = start_node('postgis_cases', conf => q{search_path = 'public, gis'});
plan skip_all => 'PostGIS is not installed' if !has_postgis($node);
sql($node, <<'SQL');
CREATE SCHEMA gis;
CREATE SCHEMA bridge;
CREATE EXTENSION postgis SCHEMA gis;
CREATE EXTENSION omega_am_postgis SCHEMA bridge;
CREATE TABLE places AS
SELECT id, ST_Point(id % 100 / 10.0 + 0.01, id / 100 / 10.0 + 0.01, 4326)::geometry(Point, 4326) AS geom, id % 7 AS kind
FROM generate_series(0, 9999) id;
CREATE INDEX places_index ON places USING omega (geom, kind);
CREATE TABLE districts AS SELECT n, ST_Buffer(ST_Point(n % 5 * 2, n / 5 * 2, 4326), 0.7) AS outline FROM generate_series(0, 24) n;
VACUUM ANALYZE places, districts
SQL
my $VIEW = 'ST_MakeEnvelope(1, 1, 4, 6, 4326)';

is(sql($node, q{SELECT bool_and(amvalidate(oid)), count(*) FROM pg_opclass WHERE opcnamespace = 'bridge'::regnamespace}), 't|6', 'the classes are valid');
is(sql($node, q{SELECT pg_index_column_has_property('places_index', 1, 'distance_orderable')}), 't', 'a geometry is known to order by distance');

my $join = 'SELECT sum(id * n) FROM districts JOIN places t ON ST_Intersects(outline, geom)';
like(sql($node, "EXPLAIN $join"), qr/places_index.*\n.*Cond: \(geom && districts.outline\)/, 'the planner takes the index for a spatial join');
is_silent($node, [ wrong_answers($join, ['any']) ], 'a spatial join');

sql($node, <<'SQL');
CREATE TABLE sites (id int, geom geometry) PARTITION BY HASH (id);
CREATE TABLE sites_0 PARTITION OF sites FOR VALUES WITH (MODULUS 2, REMAINDER 0);
CREATE TABLE sites_1 PARTITION OF sites FOR VALUES WITH (MODULUS 2, REMAINDER 1);
INSERT INTO sites SELECT id, geom FROM places;
CREATE INDEX ON sites USING omega (geom);
VACUUM ANALYZE sites
SQL
like(sql($node, 'EXPLAIN SELECT FROM districts JOIN sites ON ST_DWithin(geom, outline, 0.001) LIMIT 1'),
    qr/sites_0_geom_idx/, 'partitions are probed by a spatial join under a LIMIT too');

is(explained($node, 'count', "SELECT count(*) FROM places WHERE geom && $VIEW", 'Heap Fetches'), 0, 'a count reads no row');
is_silent($node, [ wrong_answers("ARRAY(SELECT (kind, count(*)) FROM places t WHERE geom && $VIEW GROUP BY kind ORDER BY 1)", ['aggregate']) ],
    'groups are made inside the index');

sql($node, 'CREATE INDEX boxes_index ON places USING omega (ST_Expand(geom, 0.3), kind)');
cmp_ok(index_stats($node, 'places_index')->{leaf_pages}, '<', 0.75 * index_stats($node, 'boxes_index')->{leaf_pages}, 'points take less room than boxes');
sql($node, 'DROP INDEX boxes_index');

is(sql($node, q{SELECT low[1], high[2], low[3] FROM omega_am_regions('places_index') ORDER BY level DESC LIMIT 1}),
    '0.01|9.91|none', 'regions have coordinates');
like(sql($node, q{SELECT omega_am_svg('places_index', 1, 2)}), qr/geom \(low x\).*geom \(low y\)/s, 'and so has a picture');

my $file = q{SELECT pg_relation_filenode('places_index')};
my $before = sql($node, $file);
sql($node, 'ALTER TABLE places ALTER geom TYPE geometry',
    q{INSERT INTO places VALUES (-1, 'SRID=4326;LINESTRING(-5 2, 50 3)', 1), (-2, 'SRID=3857;POINT(2 2)', 1)});
is(sql($node, $file), $before, 'a column of points is widened without a new index');
is_silent($node, [ wrong_rows('places', "geom && $VIEW", [qw(index count)]) ], 'which then holds a line, and another SRID');
like(error_of($node, "SELECT count(*) FROM places WHERE ST_Intersects(geom, $VIEW)"), qr/mixed SRID/, 'a function still refuses mixed SRIDs');
sql($node, 'DELETE FROM places WHERE id = -2');

for my $type (qw(geometry geography)) {
    sql($node, "CREATE TABLE ${type}_plots (owner int, plot $type, EXCLUDE USING buddy (owner WITH =, plot WITH &&))",
        "INSERT INTO ${type}_plots VALUES (1, 'LINESTRING(0 0, 2 2)'), (2, 'POINT(1 1)'), (1, 'POINT(5 5)'), (1, 'POINT EMPTY'), (1, 'POINT EMPTY')");
    like(error_of($node, "INSERT INTO ${type}_plots VALUES (1, 'POINT(1 1)')"), qr/23P01/, "an exclusion constraint on $type");
}

sql($node, <<'SQL');
INSERT INTO spatial_ref_sys (srid, proj4text) VALUES (949900, '+proj=longlat +a=3396190 +b=3376200 +no_defs');
CREATE TABLE craters AS SELECT ST_SetSRID(geom, 949900)::geography AS place FROM places WHERE id % 20 = 0;
CREATE INDEX ON craters USING mlgf (place)
SQL
is_silent($node, [ wrong_answers(q{ARRAY(SELECT place <-> 'SRID=949900;POINT(3 3)' FROM craters t ORDER BY 1 LIMIT 50)}, ['nearest']) ],
    'distances on a smaller planet');

my $query = "SELECT sum(id) FROM public.places WHERE gis.ST_Intersects(geom, gis.$VIEW) AND kind = 3";
my $answer = sql($node, 'SET enable_indexscan = off', 'SET enable_bitmapscan = off', $query);
my $dump = $node->basedir . '/dump.sql';
sql($node, 'CREATE DATABASE restored');
command_ok([ 'pg_dump', '-f', $dump, $node->connstr('postgres') ], 'dumps');
command_ok([ 'psql', '-Xq', '-v', 'ON_ERROR_STOP=1', '-f', $dump, $node->connstr('restored') ], 'restores');
like($node->safe_psql('restored', "SET search_path = ''; ANALYZE public.places; EXPLAIN $query; $query"),
    qr/places_index.*Cond: [^\n]*&&.*\n$answer\z/s, 'the restored index answers, with no schema in the path');

# PostGIS has a version of this name so that its update script can be run again.
my $version = sql($node, q{SELECT extversion FROM pg_extension WHERE extname = 'postgis'});
sql($node, 'SET client_min_messages = error', q{UPDATE pg_extension SET extversion = 'ANY' WHERE extname = 'postgis'},
    'ALTER EXTENSION postgis UPDATE TO ' . literal($version));
like(sql($node, "EXPLAIN $query", $query), qr/places_index.*Cond: [^\n]*&&.*\n$answer\z/s, 'it answers after an update of PostGIS');
is_sound($node, 'places_index', 'after the update');

my %SURPRISES = (
    'makes its keys by an unknown function' => q{UPDATE pg_proc SET prosrc = 'gserialized_gist_decompress_2d' WHERE proname = 'geometry_gist_compress_2d'},
    'do not treat empty values as expected' => q{UPDATE pg_proc SET prosrc = 'gserialized_same_2d' WHERE proname = 'geometry_overlaps'},
    'is missing' => 'ALTER OPERATOR CLASS gist_geometry_ops_2d USING gist RENAME TO other_ops');
for my $detail (sort keys %SURPRISES) {
    like(error_of($node, 'BEGIN', $SURPRISES{$detail}, 'SET enable_seqscan = off', "SELECT count(*) FROM places WHERE geom && $VIEW"),
        qr/0A000: type geometry of this PostGIS is not supported.*$detail/s, "a PostGIS is refused: $detail");
    is(error_of($node, 'BEGIN', $SURPRISES{$detail}, 'SELECT sum(id) FROM places WHERE kind = 1'), q{}, 'other queries go on');
}

done_testing();
