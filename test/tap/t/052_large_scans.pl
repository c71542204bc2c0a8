# A scan of an index that is larger than the shared buffers leaves most of those alone.

use strict;
use warnings FATAL => 'all';

use Omega::Differential qw(wrong_answers);
use Omega::Test qw(start_node sql force_sql explained is_silent);
use Test::More;

my $BUFFERS = 512;

my $node = start_node('large_scans', conf => "shared_buffers = $BUFFERS");
sql(
    $node, 'CREATE EXTENSION pg_buffercache',
    'CREATE TABLE facts AS SELECT id % 10 AS g, hashint4(id) AS a FROM generate_series(1, 150000) id',
    'CREATE INDEX facts_index ON facts USING omega (g, a) WITH (fillfactor = 10)', 'VACUUM ANALYZE facts');
cmp_ok(sql($node, q{SELECT relpages FROM pg_class WHERE relname = 'facts_index'}), '>', 2 * $BUFFERS, 'the index does not fit');

my $groups = 'ARRAY(SELECT (g, sum(a)) FROM facts t GROUP BY g ORDER BY g)';
cmp_ok(cached_after("SELECT $groups"), '<', $BUFFERS / 4, 'a scan of all of it uses a ring');
my $part = 'SELECT sum(a) FROM facts WHERE g = 1';
my @reads = map { explained($node, 'aggregate', $part, 'Shared Read Blocks') } 1 .. 8;
ok($reads[0] > 0 && $reads[-1] == 0, "a part that is read often comes to be cached: @reads");
is_silent($node, [ wrong_answers($groups, [qw(aggregate index-only)]) ], 'the answers are right');

done_testing();

# The index's share of the buffers, when the query is all that has run since a restart.
sub cached_after {
    my ($query) = @_;
    $node->restart;
    sql($node, 'BEGIN', force_sql('aggregate', $query), $query);
    return sql($node, q{SELECT count(*) FROM pg_buffercache WHERE relfilenode = pg_relation_filenode('facts_index')});
}
