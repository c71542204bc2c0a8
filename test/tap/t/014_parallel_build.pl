# Builds with parallel workers: the index is as good as a serial one, whatever befalls the crew.

use strict;
use warnings FATAL => 'all';

use Omega::Differential qw(scan_kinds wrong_rows);
use Omega::Test qw(check_sql error_of index_stats is_silent is_sound is_tree methods seed_sql sql start_node);
use Test::More;

# From PostgreSQL 18 on, a build records the table's rows only if autovacuum is on.
my $node = start_node('primary', conf => <<'CONF');
max_parallel_maintenance_workers = 2
autovacuum = on
autovacuum_naptime = 1d
CONF
plan skip_all => 'extensions get workers for a build from PostgreSQL 17 on' if $node->pg_version < 17;

# With parallel_workers set, PostgreSQL asks for workers however small the table and the memory.
sql($node, 'CREATE EXTENSION omega_am_types', seed_sql(), <<'SQL');
CREATE TABLE t WITH (parallel_workers = 2) AS
SELECT id, nullif((random() * 1000)::int, 7) AS a, exp(random() * 20) AS b, id / 59990 AS rare, 0 AS same,
       'word number ' || (random() ^ 8 * 9000)::int AS word, md5(id::text)::uuid AS key,
       ARRAY(SELECT id * n % 5000 FROM generate_series(1, id % 5) n) AS tags
FROM generate_series(1, 60000) id;
DELETE FROM t WHERE id % 97 = 0
SQL
my $rows = sql($node, 'SELECT count(*) FROM t');

for my $method (grep { is_tree($_) } methods($node)) {
    builds("$method, in memory", 2, "CREATE INDEX i ON t USING $method (a, b)");
    builds("$method, with little memory", 2, q{SET maintenance_work_mem = '1MB'}, "CREATE INDEX i ON t USING $method (a, b, id)");
}
builds('dictionaries', 2, 'CREATE INDEX i ON t USING omega (a, b, word, key)');
builds('dictionaries that the workers add to', 2, q{SET maintenance_work_mem = '1MB'},
    'CREATE INDEX i ON t USING omega (a, b, word) INCLUDE (key)');
builds('sets', 2, q{SET maintenance_work_mem = '1MB'}, 'CREATE INDEX i ON t USING omega (a, b, tags)');
builds('one key', 2, 'CREATE INDEX i ON t USING omega (same)');
builds('a key that the sample misses', 2, q{SET maintenance_work_mem = '1MB'}, 'CREATE INDEX i ON t USING omega (rare)');
builds('concurrently', 2, 'CREATE INDEX CONCURRENTLY i ON t USING omega (a, b)');
builds('fewer workers than planned', 1, 'SET max_parallel_workers = 1', 'CREATE INDEX i ON t USING omega (a, b)');
builds('no worker to be had', 0, 'SET max_parallel_workers = 0', 'CREATE INDEX i ON t USING omega (a, b)');

for my $count (0, 50, 5000) {
    sql($node, "CREATE INDEX i ON t USING omega (a, b) WHERE id <= $count");
    is_sound($node, 'i', "at most $count entries");
    is(index_stats($node, 'i')->{height}, $count < 5000 ? 1 : 2, "at most $count entries: no higher than need be");
    sql($node, 'DROP INDEX i');
}

resembles_serial_build();
survives_workers_that_fail();
keeps_unsafe_code_functions_from_workers();

sql($node, 'CREATE INDEX i ON t USING omega (a, b)');
$node->stop('immediate');
$node->start;
is_sound($node, 'i', 'after a crash');

done_testing();

sub builds {
    my ($name, $workers, @statements) = @_;
    like(error_of($node, 'SET client_min_messages = debug1', @statements), qr/launched $workers of 2 workers/, "$name: $workers workers");
    my $condition = $statements[-1] =~ /\((same|rare)\)/ ? "$1 < 1" : 'a < 300 AND b > 1000';
    $condition .= q{ AND word LIKE '%7'} if $statements[-1] =~ /word/;
    is_silent($node, [ check_sql('i'), wrong_rows('t', $condition, [ scan_kinds(0) ]) ], "$name: is sound, and answers as the table");
    is_silent($node, [ wrong_rows('t', q{tags && '{7, 4999}'}, [qw(index count)]) ], "$name: finds elements") if $statements[-1] =~ /tags/;
    is(sql($node, q{SELECT reltuples FROM pg_class WHERE relname = 't'}, 'DROP INDEX i'), $rows, "$name: counts every row");
    return;
}

sub resembles_serial_build {
    sql($node, 'CREATE INDEX i ON t USING omega (a, b, id)');
    my $parallel = index_stats($node, 'i');

    # Only an index-only scan returns this many entries in the order of the index.
    my $steps_back = sql($node, 'SET enable_seqscan = off', 'SET enable_bitmapscan = off', <<'SQL');
SELECT count(*) FROM (SELECT id < lag(id) OVER () AS back FROM t WHERE id > 0) AS steps WHERE back
SQL
    cmp_ok($steps_back, '<', $parallel->{leaf_pages}, 'the entries of each leaf are in heap order');

    sql($node, 'SET max_parallel_maintenance_workers = 0', 'REINDEX INDEX i');
    my $serial = index_stats($node, 'i');
    cmp_ok($parallel->{leaf_pages} + $parallel->{free_pages}, '<', 1.2 * $serial->{leaf_pages}, 'the size is that of a serial build');
    sql($node, 'DROP INDEX i');
    return;
}

# The leader dawdles over its first row, so that the others are left to the workers.
sub survives_workers_that_fail {
    my %mishaps = (
        '22012' => 'PERFORM id / 0',
        '57P01' => 'PERFORM pg_terminate_backend(pg_backend_pid()), pg_sleep(180)',
        '57014' => q{PERFORM pg_cancel_backend(current_setting('test.leader')::int), pg_sleep(180)});
    for my $state (sort keys %mishaps) {
        like(error_of($node, <<"SQL"), qr/(?:ERROR|FATAL): +$state/, "a worker ends the build with SQLSTATE $state");
SELECT set_config('test.leader', pg_backend_pid()::text, false);
CREATE OR REPLACE FUNCTION mishap(id int) RETURNS int IMMUTABLE PARALLEL SAFE LANGUAGE plpgsql AS \$\$
BEGIN
    IF pg_backend_pid() = current_setting('test.leader')::int THEN
        PERFORM pg_sleep(180);
    END IF;
    $mishaps{$state};
    RETURN id;
END \$\$;
CREATE INDEX i ON t USING omega (mishap(id))
SQL
    }
    like(
        error_of($node, 'SET temp_file_limit = 100', 'CREATE INDEX i ON t USING omega (a, b)'),
        qr/ERROR: +53400/, 'temp_file_limit ends the build');
    ok($node->poll_query_until('postgres', 'SELECT count(*) = 0 FROM pg_ls_dir($$base/pgsql_tmp$$)'), 'no temporary file is left');
    return;
}

sub keeps_unsafe_code_functions_from_workers {
    sql($node, <<'SQL');
CREATE FUNCTION code(int) RETURNS int8 IMMUTABLE LANGUAGE sql RETURN $1;
CREATE OPERATOR CLASS coded_ops FOR TYPE int USING omega AS OPERATOR 3 =, FUNCTION 2 code(int)
SQL
    my @build = ('SET client_min_messages = debug1', 'CREATE INDEX ON t USING omega (a coded_ops)');
    unlike(error_of($node, @build), qr/launched|ERROR/, 'an unsafe code function gets no workers');
    like(error_of($node, 'ALTER FUNCTION code PARALLEL SAFE', @build), qr/launched 2/, 'a safe one gets them');
    return;
}
