# A statement that is cancelled or fails keeps its SQLSTATE, and leaves nothing behind.

use strict;
use warnings FATAL => 'all';

use List::Util qw(max min uniq);
use Omega::Test qw(start_node sql session ask methods is_sound scaled);
use PostgreSQL::Test::Utils qw(slurp_file system_or_bail);
use Test::More;

plan skip_all => 'processor time and memory are read from /proc' if !-e '/proc/self/schedstat';

my $ROWS = scaled(200_000, 10_000_000);

my $node =
  start_node('failures',
    conf =>
      "max_wal_size = 4GB\nmax_parallel_maintenance_workers = 0\nbgwriter_lru_maxpages = 0\ncheckpoint_timeout = 1d"
  );
sql($node, <<"SQL");
CREATE EXTENSION pg_buffercache;
CREATE UNLOGGED TABLE large AS
    SELECT hashint4(i) & -2 AS a, hashint4(-i) AS b FROM (SELECT generate_series(1, $ROWS) i) s;
CREATE TABLE small AS SELECT generate_series(1, 3000) a;
CREATE FUNCTION fussy_code(a int) RETURNS int8 IMMUTABLE STRICT LANGUAGE plpgsql AS 'BEGIN RETURN a + 0 / (a + 13); END';
SQL
my $slack;
my $session = session($node);
my $pid = $session->query_safe('SELECT pg_backend_pid()');

for my $method (methods($node)) {
    cancellations($method);
    failing_function($method);
    full_disk($method);
}
$session->quit;
unlike(slurp_file($node->logfile), qr/WARNING/, 'the server found no leak');

done_testing();

sub leftovers {
    return sql($node, <<"SQL");
SELECT 'lock' FROM pg_locks WHERE pid = $pid AND locktype <> 'virtualxid'
UNION SELECT 'file' FROM pg_ls_tmpdir()
UNION SELECT 'pin' FROM pg_buffercache WHERE pinning_backends > 0 AND relfilenode >= 16384
SQL
}

sub fails_cleanly {
    my ($name, $sqlstate, @statements) = @_;
    my (undef, $messages) = ask($session, @statements);
    reset_settings();
    return is(sqlstates($messages) . leftovers(), $sqlstate, $name);
}

sub sqlstates {
    my ($messages) = @_;
    return join q{ }, uniq($messages =~ /(?:ERROR|WARNING):  (\w+)/g);
}

# A short timeout may cancel even this.
sub reset_settings {
    1 while (ask($session, 'RESET ALL'))[1];
    return;
}

sub processor_seconds {
    return (split q{ }, slurp_file("/proc/$pid/schedstat"))[0] / 1e9;
}

# The delay is judged in processor time, which a busy machine does not stretch.  A late timeout may
# find the statement finished, so this tells whether it was cancelled.
sub cancels_promptly {
    my ($name, $seconds, $statement) = @_;
    my $milliseconds = 1 + int 1000 * $seconds;
    my $start = processor_seconds();
    my (undef, $messages) = ask($session, "SET statement_timeout = $milliseconds", $statement);
    my $used = processor_seconds() - $start;
    reset_settings();
    cmp_ok($used, '<', $seconds + $slack, "$name stops in time");
    like(sqlstates($messages) . leftovers(), qr/\A(?:57014)?\z/, "$name stops cleanly");
    return sqlstates($messages) eq '57014' ? 1 : 0;
}

sub cancellations {
    my ($method) = @_;
    my $memory = "SET maintenance_work_mem = '" . scaled('1MB', '64MB') . q{'};
    my $start = processor_seconds();
    $session->query_safe("$memory; CREATE INDEX large_index ON large USING $method (a, b)");
    my $build = processor_seconds() - $start;

    # Or a quick build would be in time without ever stopping.
    $slack = min(0.3, max(0.1, $build / 2));
    my $builds = 0;
    for my $share (0.1, 0.3, 0.5, 0.7, 0.9) {
        $session->query_safe($memory);
        $builds += cancels_promptly("$method: a build at $share of its time", $share * $build,
            'REINDEX INDEX large_index');
    }
    ok($builds, "$method: a build was cancelled");
    fails_cleanly(
        "$method: temp_file_limit stops a build", '53400',
        $memory, q{SET temp_file_limit = '100kB'}, 'REINDEX INDEX large_index'
    );

    # Every leaf spans some of these odd numbers, and holds none.
    my $scan = <<'SQL';
SELECT sum((SELECT count(b) FROM large WHERE a = ANY (ARRAY(SELECT generate_series(-2147483647, 2147483647, 200000)))
                                         AND b <> i)) FROM generate_series(1, 1000000) i
SQL
    fails_cleanly(
        "$method: a scan that matches nothing is cancelled",
        '57014', 'SET enable_seqscan = off', 'SET statement_timeout = 20', $scan
    );
    $session->query_safe('SET enable_seqscan = off');
    ok(cancels_promptly("$method: a scan", 0.05, $scan), "$method: the scan was cancelled");

    sql($node, q{DELETE FROM large WHERE ctid = (SELECT min(ctid) FROM large)});
    cancels_promptly("$method: VACUUM", $_ * $build, 'VACUUM (INDEX_CLEANUP on) large')
      for 0.01, 0.05;
    my $checks =
      grep { cancels_promptly("$method: a check", $_ * $build, q{SELECT omega_am_check('large_index', true)}) } 0.05, 0.5;
    ok($checks, "$method: a check was cancelled");
    is_sound($node, 'large_index', "$method, after cancellations");
    sql($node, 'DROP INDEX large_index');
    return;
}

# The operator class's own function divides by zero on -13.
sub failing_function {
    my ($method) = @_;
    sql(
        $node,
        "CREATE OPERATOR CLASS fussy_ops FOR TYPE int USING $method AS OPERATOR 3 =, FUNCTION 2 fussy_code(int)",
        "CREATE INDEX small_index ON small USING $method (a fussy_ops)"
    );
    my %statements = (
        'a build' => "CREATE INDEX ON small USING $method ((2900 - a) fussy_ops)",
        'an insert' => 'INSERT INTO small VALUES (-13)',
        'a scan' =>
          q{SET enable_seqscan = off; CREATE TEMPORARY TABLE found AS SELECT FROM small WHERE a IN (1, -13)}
    );
    for my $what (sort keys %statements) {
        fails_cleanly("$method: an error in $what keeps its SQLSTATE", '22012', $statements{$what});
        my ($before, $after) =
          map { memory_after_failing($statements{$what}, $what eq 'a build' ? 15 : 200) } 1, 2;
        cmp_ok($after - $before, '<', 64 * 1024, "$method: errors in $what leak no memory");
    }
    is_sound($node, 'small_index', "$method, after errors");
    sql($node, 'DROP INDEX small_index');
    return;
}

sub memory_after_failing {
    my ($statement, $times) = @_;
    ask($session, ($statement) x $times, 'RESET ALL');
    return $session->query_safe('SELECT sum(used_bytes) FROM pg_backend_memory_contexts');
}

# To the backend, a limit on the size of its files is a disk that fills.  The index is much wider than
# its table, so it meets the limit first.
sub full_disk {
    my ($method) = @_;
    my $create = "CREATE INDEX narrow_index ON narrow USING $method ("
      . join(', ', map { "hashint4extended(a, $_)" } 1 .. 32) . ')';
    my $insert = 'INSERT INTO narrow SELECT generate_series(1, 5000)';
    $session->query_safe("CREATE UNLOGGED TABLE narrow (a int); $insert; CHECKPOINT");
    fails_for_space("$method: a build on a full disk", $create);
    $session->query_safe("TRUNCATE narrow; $create; CHECKPOINT");
    fails_for_space("$method: an insert on a full disk", $insert);
    $session->query_safe($insert);
    is_sound($node, 'narrow_index', "$method, after a full disk");
    sql($node, 'DROP TABLE narrow');
    return;
}

sub fails_for_space {
    my ($name, $statement) = @_;
    my $limit = 8192 * 128;
    system_or_bail('prlimit', "--pid=$pid", "--fsize=$limit:");
    my (undef, $messages) = ask($session, $statement);
    system_or_bail('prlimit', "--pid=$pid", '--fsize=unlimited:');
    like($messages, qr/ERROR: .*could not extend file/, "$name fails");
    return is(leftovers(), q{}, "$name leaves nothing behind");
}
