# What the count and aggregate scans do once, when the executor starts: they check the right to
# execute each function, as the user who starts them, and they prepare their expressions.

use strict;
use warnings FATAL => 'all';

use Omega::Test qw(start_node sql load_sql literal error_of);
use Test::More;

my $node = start_node('executor_start');
load_sql($node, 'aggregates.sql');
sql($node, <<'SQL');
CREATE TABLE t AS SELECT i % 2000 AS a, i % 1000 AS b, i % 7 AS c FROM generate_series(1, 10000) i;
CREATE INDEX ON t USING omega (a) INCLUDE (b, c);
VACUUM ANALYZE t;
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
    [ 'sum(int4)', 'sum(b) FROM t WHERE a < (SELECT 0)' ])
{
    my ($function, $query) = @{$case};
    my ($name) = $function =~ /(\w+)/;
    like(sql($node, $FORCED, "EXPLAIN SELECT $query"), qr/Omega (?:Count|Aggregate)/, "$query is served");
    like(error_of($node, $FORCED, "REVOKE EXECUTE ON FUNCTION $function FROM PUBLIC", 'SET ROLE reader', "$_ SELECT $query"),
        qr/permission denied for \w+ $name/, "$_ $query needs $function") for q{}, 'EXPLAIN';
}

like(error_of($node, $FORCED, 'ALTER AGGREGATE sum(int4) OWNER TO reader', 'REVOKE EXECUTE ON FUNCTION int4_sum FROM PUBLIC', 'SELECT sum(b) FROM t'),
    qr/permission denied for function int4_sum/, 'the owner of an aggregate needs its transition function');

done_testing();
