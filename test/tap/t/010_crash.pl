# Recovery from an immediate stop.

use strict;
use warnings FATAL => 'all';

use Omega::Differential qw(scan_kinds wrong_rows);
use Omega::Test qw(start_node sql methods index_stats is_silent check_sql retire_pages_sql scaled);
use Omega::Workload qw(create_workload start_clients finish_clients await_writes workload_is_sound);
use PostgreSQL::Test::Utils qw(run_command);
use Test::More;

my $node = start_node('crash');
my @methods = methods($node);

# No checkpoint follows the build, so the unlogged index comes back from its logged init fork alone.
for my $method (@methods) {
    sql(
        $node,
        "CREATE UNLOGGED TABLE unlogged_$method AS SELECT id, id % 7 AS a FROM generate_series(1, 3000) id",
        "CREATE INDEX unlogged_${method}_index ON unlogged_$method USING $method (a, id)"
    );
}
my @tables = create_workload($node);
crash();
workload_is_sound($node, 'a build is recovered');
for my $method (@methods) {
    is(index_stats($node, "unlogged_${method}_index")->{entries}, 0,
        "$method: an unlogged index is empty");
    is_silent(
        $node,
        [
            "INSERT INTO unlogged_$method SELECT id, id % 5 FROM generate_series(1, 3000) id",
            wrong_rows("unlogged_$method", 'a = 3', [ scan_kinds(1) ]),
            check_sql("unlogged_${method}_index")
        ],
        "$method: an unlogged index works again"
    );
}

for my $round (1 .. scaled(2, 20)) {
    my $writers = start_clients($node, 'writers', 4);
    await_writes($node, 8000);
    crash();
    is((finish_clients($writers))[0], q{}, "round $round: the writers met no error");
    workload_is_sound($node, "round $round: writes are recovered");
}

# The free space map is not logged, so after this crash it offers pages that the refill has taken.
sql($node, map { ("DELETE FROM $_ WHERE id % 10 <> 0", retire_pages_sql($_)) } @tables);
cmp_ok(index_stats($node, "$tables[0]_index")->{free_pages}, '>', 0, 'VACUUM frees pages');
sql($node, 'CHECKPOINT', map { "INSERT INTO $_ SELECT FROM generate_series(1, 3000)" } @tables);
crash();
is((finish_clients(start_clients($node, 'writers', 8, 60)))[0], q{}, 'eight writers meet no error');
workload_is_sound($node, 'no live page is handed out as free');

# Without WAL for a table that is new in its transaction, the commit must write the index out.
$node->append_conf('postgresql.conf',
    "wal_level = minimal\nmax_wal_senders = 0\nwal_skip_threshold = 0");
$node->restart;
my $start = sql($node, 'SELECT pg_current_wal_insert_lsn()');
sql($node, 'BEGIN',
    (map { ("TRUNCATE $_", "INSERT INTO $_ SELECT FROM generate_series(1, 1000)") } @tables),
    'COMMIT');
my ($records) = run_command([ 'pg_waldump', '--path=' . $node->data_dir . '/pg_wal',
    "--start=$start", '--end=' . sql($node, 'SELECT pg_current_wal_flush_lsn()') ]);
like($records, qr/desc: COMMIT/, 'the WAL is read up to the commit');
for my $index (map { "${_}_index" } @tables) {
    my $file = sql($node, "SELECT pg_relation_filenode('$index')");
    is(scalar(() = $records =~ m{rel \d+/\d+/$file\b}g), 0, "no page of $index is in the WAL");
}
crash();
workload_is_sound($node, 'writes that skipped WAL are recovered');

done_testing();

sub crash {
    $node->stop('immediate');
    $node->start;
    return;
}
