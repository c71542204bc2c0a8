# PostgreSQL 19's oid8 is compared without a sign, and an index-only scan gives it back.

use strict;
use warnings FATAL => 'all';

use Omega::Test qw(start_node sql);
use Test::More;

my $node = start_node('oid8');
plan skip_all => 'oid8 needs PostgreSQL 19' if $node->pg_version->major < 19;

my @EDGES = qw(0 4294967296 9223372036854775807 9223372036854775808 18446744073709551615);
sql($node, <<"SQL");
CREATE EXTENSION omega_am_types;
CREATE TABLE t AS
SELECT v::oid8 FROM unnest(string_to_array('@EDGES', ' ') || ARRAY(SELECT abs(hashint8extended(i, 0))::text FROM generate_series(1, 2000) i)) v;
VACUUM ANALYZE t
SQL

my @queries;
for my $operator (qw(< <= = >= > <>)) {
    push @queries, map { "SELECT v FROM t WHERE v $operator '$_' ORDER BY v::text" } @EDGES;
}
my $expected = sql($node, @queries);

my $FORCED = 'SET enable_seqscan = off; SET enable_bitmapscan = off';
for my $method (qw(omega mlgf buddy quantile_hash)) {
    sql($node, "CREATE INDEX t_v ON t USING $method (v)");
    like(sql($node, $FORCED, "EXPLAIN $queries[0]"), qr/Index Only Scan using t_v.*Index Cond/s, "$method serves oid8");
    is(sql($node, $FORCED, @queries), $expected, '... with the rows of a sequential scan');
    sql($node, 'DROP INDEX t_v');
}

done_testing();
