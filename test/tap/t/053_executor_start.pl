# What the count and aggregate scans do once, when the executor starts: they check the right to
# execute each function, as the user who starts them, and they prepare their expressions.

use strict;
use warnings FATAL => 'all';

use Omega::Test qw(start_node sql error_of);
use Test::More;

my $node = start_node('executor_start');
sql($node, <<'SQL');
CREATE TABLE t AS SELECT i % 2000 AS a, i % 1000 AS b, i % 7 AS c FROM generate_series(1, 10000) i;
CREATE INDEX ON t USING omega (a) INCLUDE (b, c);
VACUUM ANALYZE t;
CREATE FUNCTION twice(int) RETURNS int LANGUAGE plpgsql IMMUTABLE AS 'BEGIN RETURN $1 * 2; END';
CREATE ROLE reader;
GRANT SELECT ON t TO reader
SQL

my $FORCED = q{BEGIN; SELECT force_scan('aggregate')};

# Each query is refused although it finds no row, so that the function is never called.
for my $case (
    [ 'count()', 'count(*) FROM t WHERE a < 0' ],
    [ 'int4lt', 'count(*) FROM t WHERE a < 0' ],
    [ 'int4lt', 'count(*) FROM t WHERE a < 0 OR a > 5000' ],
    [ 'int4lt', 'sum(b) FROM t WHERE a < (SELECT 0)' ],
    [ 'sum(int4)', 'sum(b) FROM t WHERE a < (SELECT 0)' ],
    [ 'int4mul', 'sum(b * c) FROM t WHERE a < (SELECT 0)' ],
    [ 'int4eq', 'count(*) FILTER (WHERE b = c) FROM t WHERE a < (SELECT 0)' ],
    [ 'twice', 'sum(twice(c)) FROM t WHERE a < (SELECT 0)' ],
    [ 'twice', 'twice(c) FROM t WHERE a < (SELECT 0) GROUP BY 1' ])
{
    my ($function, $query) = @{$case};
    my ($name) = $function =~ /(\w+)/;
    like(sql($node, $FORCED, "EXPLAIN SELECT $query"), qr/Omega (?:Count|Aggregate)/, "$query is served");
    like(error_of($node, $FORCED, "REVOKE EXECUTE ON FUNCTION $function FROM PUBLIC", 'SET ROLE reader', "$_ SELECT $query"),
        qr/permission denied for \w+ $name/, "$_ $query needs $function") for q{}, 'EXPLAIN';
}

like(error_of($node, $FORCED, 'ALTER AGGREGATE sum(int4) OWNER TO reader', 'REVOKE EXECUTE ON FUNCTION int4_sum FROM PUBLIC', 'SELECT sum(b) FROM t'),
    qr/permission denied for function int4_sum/, 'the owner of an aggregate needs its transition function');

# The sum has a part that is remembered by value, and rows that are set aside for their digits.
my $sum = 'SELECT sum(twice(c) * CASE WHEN a = 7 THEN 1e17 ELSE 0.01 END) FROM t';
like(sql($node, $FORCED, "EXPLAIN $sum"), qr/Omega Aggregate/, 'the query of a cursor is served');
is(sql($node, $FORCED, 'REVOKE EXECUTE ON FUNCTION twice FROM PUBLIC', "DECLARE opened CURSOR FOR $sum", 'SET ROLE reader', 'FETCH opened'),
    "\n" . sql($node, $sum), 'who fetches from it needs no right');

my $list = join ', ', map { 3 * $_ } 0 .. 999;
my @bytes = map { memory_after("SELECT sum((SELECT sum(c) FROM t WHERE a > 1900 + g % 9 AND b IN ($list))) FROM generate_series(1, $_) g") } 10, 300;
cmp_ok($bytes[1], '<', 1.2 * $bytes[0], 'rescans take no more memory');

done_testing();

sub memory_after {
    my ($query) = @_;
    my $output = sql($node, $FORCED, "EXPLAIN $query", "DECLARE opened CURSOR FOR $query", 'FETCH opened',
        q{SELECT max(total_bytes) FROM pg_backend_memory_contexts WHERE name = 'ExecutorState'});
    my ($bytes) = $output =~ /Omega Aggregate.*\n(\d+)\z/s;
    return $bytes;
}
