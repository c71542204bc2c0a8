# Replay on a standby, and reading there.

use strict;
use warnings FATAL => 'all';

use Omega::Test
  qw(start_node start_standby sql session ask error_of methods force_sql retire_pages_sql scaled);
use Omega::Workload qw(create_workload start_clients finish_clients workload_is_sound);
use PostgreSQL::Test::Utils qw(slurp_file);
use Test::More;

my $primary = start_node('primary', allows_streaming => 1);
my $standby = start_standby($primary, 'standby', 'max_standby_streaming_delay = 5s');
my @methods = methods($primary);

# Every record now carries the pages that it should produce, and the standby stops if they differ.
set_consistency_checking('generic');
my @tables = create_workload($primary);
is((finish_clients(start_clients($primary, 'writers', 4, scaled(60, 1000))))[0], q{},
    'the writers meet no error');
for my $table (@tables) {
    sql(
        $primary, "DELETE FROM $table WHERE id % 10 <> 0", retire_pages_sql($table),
        "INSERT INTO $table SELECT FROM generate_series(1, 500)"
    );
}
$primary->wait_for_catchup($standby);
workload_is_sound($standby, 'the standby has replayed every kind of change');
is((finish_clients(start_clients($standby, 'readers', 1, 20)))[0], q{},
    'the standby answers rightly');
set_consistency_checking(q{});

for my $table (@tables) {
    cursor_outlives_pages($table, $_) for 'index', 'index-only';
}
like(slurp_file($standby->logfile), qr/The primary reused a page/, 'a cursor met a reused page');

SKIP: {
    my $startup = sql($standby, q{SELECT pid FROM pg_stat_activity WHERE backend_type = 'startup'});
    skip('libraries are read from /proc', 1) if !-r "/proc/$startup/maps";
    unlike(slurp_file("/proc/$startup/maps"), qr/omega_am[.]so/, 'replay never loaded the library');
}

for my $method (@methods) {
    sql(
        $primary, "CREATE UNLOGGED TABLE unlogged_$method (a int)",
        "CREATE INDEX ${method}_index ON unlogged_$method USING $method (a)"
    );
    $primary->wait_for_catchup($standby);
    like(error_of($standby, "SELECT $_('${method}_index')"), qr/ERROR: .*unlogged/,
        "$method: $_ refuses an unlogged index")
      for qw(omega_am_check omega_am_stats);
}

$standby->promote;
is((finish_clients(start_clients($standby, 'writers', 4, 50)))[0], q{},
    'a promoted standby takes writes');
workload_is_sound($standby, 'the promoted standby is sound');

done_testing();

sub set_consistency_checking {
    my ($managers) = @_;
    sql($primary, "ALTER SYSTEM SET wal_consistency_checking = '$managers'",
        'SELECT pg_reload_conf()');
    $primary->poll_query_until('postgres',
        "SELECT current_setting('wal_consistency_checking') = '$managers'")
      or BAIL_OUT('wal_consistency_checking did not change');
    return;
}

# The heap is pruned before the cursor opens, so that replay has no reason to cancel it: the index
# alone must notice that its pages have been reused.
sub cursor_outlives_pages {
    my ($table, $kind) = @_;
    my $refill = "INSERT INTO $table SELECT FROM generate_series(1, 3000)";
    sql(
        $primary, "TRUNCATE $table", $refill, "DELETE FROM $table WHERE id % 10 <> 0",
        "VACUUM (INDEX_CLEANUP off, TRUNCATE off) $table"
    );
    my $expected = sql($primary, "SELECT id FROM $table ORDER BY id");
    $primary->wait_for_catchup($standby);

    my $reader = session($standby);
    my $declare = "DECLARE ids CURSOR FOR SELECT id FROM $table t WHERE a >= 0";
    $reader->query_safe(join ';', 'BEGIN', force_sql($kind, $declare), $declare);
    my $first = $reader->query_safe('FETCH ids');
    sql($primary, retire_pages_sql($table), $refill);
    $primary->wait_for_catchup($standby);

    # Replay may also want the heap page that the cursor has pinned, and then ends the connection.
    my ($rest, $error) = eval { ask($reader, 'FETCH ALL ids') };
    if (defined $rest) {
        $reader->quit;
    }
    else {
        $error = $reader->{stderr} || 'the connection ended without a message';
    }

    my $name = "$table: an $kind cursor on the standby gives the right rows, or 40001";
    return like($error, qr/(?:ERROR|FATAL):  40001/, $name) if $error;
    return is(join("\n", sort { $a <=> $b } $first, split /\n/, $rest), $expected, $name);
}
