# Scans kill the entries of dead rows, and full leaves drop them.

use strict;
use warnings FATAL => 'all';

use Omega::Differential qw(wrong_rows);
use Omega::Test qw(start_node start_standby sql session methods is_tree index_stats is_silent is_sound check_sql explained
  force_sql pages_read);
use Test::More;

my $primary = start_node('primary', allows_streaming => 1, conf => <<'CONF');
wal_consistency_checking = generic
bgwriter_lru_maxpages = 0
restart_after_crash = on
CONF
my $standby = start_standby($primary, 'standby', 'max_standby_streaming_delay = 10s');
my @KINDS = qw(index bitmap index-only count);
my %QUERIES = (
    (map { $_ => 'SELECT sum(id) FROM subject t WHERE id <= 5000' } qw(index bitmap index-only)),
    count => 'SELECT count(*) FROM subject t WHERE id <= 5000',
    nearest => q{SELECT id FROM subject t ORDER BY place <-> '(0,0)' LIMIT 1});
my @trees = grep { is_tree($_) } methods($primary);

for my $method (@trees) {
    scan_kills($method, $_) for sort keys %QUERIES;
    hot_row($method, $_) for q{}, 'UNLOGGED';
    exclusion($method);
    queue($method);
}
old_snapshot_keeps_entries();
standby_ignores_kills();
crash_revives_rows();
snapshot_outlasts_promotion();

done_testing();

sub create_subject {
    my ($method, $options) = @_;
    sql($primary, 'DROP TABLE IF EXISTS subject',
        'CREATE TABLE subject (id int, place point) ' . ($options // q{}),
        'INSERT INTO subject SELECT i, point(i, 0) FROM generate_series(1, 8000) i',
        "CREATE INDEX subject_index ON subject USING $method (id, place)",
        'VACUUM ANALYZE subject');
    return;
}

# A bitmap index scan reports the entries that it finds, whether or not their rows are visible.
sub entries_found {
    my ($node) = @_;
    return explained($node, 'bitmap', $QUERIES{bitmap}, 'Actual Rows') + 0;
}

sub scan_kills {
    my ($method, $kind) = @_;
    create_subject($method);
    sql($primary, "BEGIN; SELECT force_scan('sequential'); DELETE FROM subject WHERE id <= 5000; COMMIT");
    explained($primary, $kind, $QUERIES{$kind}, 'Actual Rows');
    cmp_ok(entries_found($primary), '<', $kind eq 'bitmap' ? 48 : 1, "$method: a $kind scan spares the next its dead rows");
    is_sound($primary, 'subject_index', "$method, after a $kind scan");
    return;
}

sub hot_row {
    my ($method, $persistence) = @_;
    sql($primary, 'DROP TABLE IF EXISTS hot', "CREATE $persistence TABLE hot (id int, a int)",
        'INSERT INTO hot VALUES (1, 0)', "CREATE INDEX hot_index ON hot USING $method (id, a)",
        'SET enable_seqscan = off', 'SET enable_bitmapscan = off', 'SET synchronous_commit = off',
        'DO $$ BEGIN FOR i IN 1..3000 LOOP UPDATE hot SET a = a + 1 WHERE id = 1; COMMIT; END LOOP; END $$');
    my $name = "$method, @{[ lc $persistence || 'logged' ]}";
    cmp_ok(index_stats($primary, 'hot_index')->{entries}, '<', 2000, "$name: a full leaf drops a row's old versions");
    is(sql($primary, 'SET enable_seqscan = off', 'SELECT a FROM hot WHERE id = 1'), 3000, "$name: and keeps the last");
    is_sound($primary, 'hot_index', $name);
    return;
}

sub exclusion {
    my ($method) = @_;
    sql($primary, 'DROP TABLE subject', "CREATE TABLE subject (id int, EXCLUDE USING $method (id WITH =))",
        'INSERT INTO subject SELECT generate_series(1, 40)',
        "BEGIN; SELECT force_scan('sequential'); DELETE FROM subject; COMMIT",
        'INSERT INTO subject SELECT generate_series(1, 40)');
    is(entries_found($primary), 40, "$method: an exclusion constraint kills dead entries");
    return;
}

# The table's pages keep free room, so no row is pruned and no entry dropped.
sub queue {
    my ($method) = @_;
    my $first = q{SELECT due FROM jobs t WHERE state = 'waiting' ORDER BY due LIMIT 1};
    my @ordered = ('BEGIN', force_sql('ordered', $first));
    sql($primary, 'DROP TABLE IF EXISTS jobs', 'CREATE TABLE jobs (state text, due int) WITH (fillfactor = 30)',
        q{INSERT INTO jobs SELECT 'waiting', generate_series(1, 60000)},
        "CREATE INDEX jobs_index ON jobs USING $method (state, due)", 'VACUUM ANALYZE jobs',
        'ALTER TABLE jobs SET (fillfactor = 100)', 'SELECT pg_switch_wal()');
    $primary->wait_for_catchup($standby);
    my $reader = open_snapshot($standby);
    sql($primary, q{BEGIN; SELECT force_scan('sequential'); UPDATE jobs SET state = 'done' WHERE due < 59000; COMMIT});

    my @pages;
    for (1 .. 3) {
        my $worker = session($primary);
        $worker->query_safe(join ";\n", @ordered);
        is($worker->query_safe($first), 59_000, "$method: the first waiting job is found");
        push @pages, pages_read($worker, 'jobs_index');
        $worker->quit;
    }
    cmp_ok($pages[0], '>', 50, "$method: it lies behind many leaves of jobs that are done");
    cmp_ok($pages[-1], '<', 16, "$method: which later scans do not read");

    sql($primary, 'SELECT pg_switch_wal()');
    $primary->wait_for_catchup($standby);
    $reader->query_safe($ordered[1]);
    is($reader->query_safe("SELECT count(*) FROM (@{[ $first =~ s/LIMIT 1/LIMIT 60000/r ]}) jobs"),
        60_000, "$method: an older snapshot on the standby still finds them");
    $reader->quit;

    sql($primary, q{INSERT INTO jobs VALUES ('waiting', 30000)});
    like(sql($primary, @ordered, $first), qr/^30000\z/m, "$method: a job that is added among them is found");
    is_sound($primary, 'jobs_index', "$method, a queue");
    return;
}

sub open_snapshot {
    my ($node) = @_;
    my $reader = session($node);
    $reader->query_safe('BEGIN ISOLATION LEVEL REPEATABLE READ; SELECT 1');
    return $reader;
}

sub sees_all_rows {
    my ($reader, $name) = @_;
    my @statements = ('SELECT count(*) FROM subject', wrong_rows('subject', 'id > 0', \@KINDS), check_sql('subject_index'));
    is($reader->query_safe(join ";\n", @statements), 8000, $name);
    $reader->quit;
    return;
}

sub old_snapshot_keeps_entries {
    create_subject($trees[0]);
    my $reader = open_snapshot($primary);
    sql($primary, 'DELETE FROM subject WHERE id <= 5000');
    explained($primary, $_, $QUERIES{$_}, 'Actual Rows') for @KINDS;
    sees_all_rows($reader, 'no entry is killed while a snapshot sees its row');
    return;
}

# The pages stay half empty, so nothing is pruned, and replay has no reason to cancel the reader.
sub standby_ignores_kills {
    create_subject($trees[0], 'WITH (fillfactor = 50)');

    $primary->wait_for_catchup($standby, 'replay', $primary->lsn('insert'));
    my $reader = open_snapshot($standby);
    sql($primary, 'DELETE FROM subject WHERE id <= 5000');
    explained($primary, 'index', $QUERIES{index}, 'Actual Rows');
    is(entries_found($primary), 0, 'the primary has killed entries that the standby needs');
    sql($primary, 'INSERT INTO subject SELECT i % 5000, point(i % 5000, 0) FROM generate_series(1, 9000) i');
    $primary->wait_for_catchup($standby);
    sees_all_rows($reader, 'the standby finds them, though their leaves have been full since');
    return;
}

# A transaction that began after the promotion takes over a snapshot from before it.
sub snapshot_outlasts_promotion {
    create_subject($trees[0], 'WITH (fillfactor = 50)');
    sql($primary, 'ALTER TABLE subject SET (fillfactor = 100)', 'SELECT pg_switch_wal()');
    $primary->wait_for_catchup($standby);
    my $holder = session($standby);
    my $snapshot = $holder->query('BEGIN ISOLATION LEVEL REPEATABLE READ; SELECT pg_export_snapshot()');
    sql($primary, 'DELETE FROM subject WHERE id <= 5000');
    explained($primary, 'index', $QUERIES{index}, 'Actual Rows');
    is(entries_found($primary), 0, 'the primary has killed entries before the promotion');
    sql($primary, 'SELECT pg_switch_wal()');
    $primary->wait_for_catchup($standby);
    $standby->promote;
    is_silent($standby,
        [ 'BEGIN ISOLATION LEVEL REPEATABLE READ', "SET TRANSACTION SNAPSHOT '$snapshot'",
          wrong_rows('subject', 'id > 0', \@KINDS), check_sql('subject_index') ],
        'an imported snapshot of the standby finds them');
    sql($standby, 'CLUSTER subject USING subject_index');
    is($holder->query_safe('SELECT count(*) FROM subject'), 8000, 'CLUSTER keeps their rows for that snapshot');
    $holder->quit;
    return;
}

# If the commit is lost in the crash, so are the kills, which were logged after it.
sub crash_revives_rows {
    create_subject($trees[0]);
    sql($primary, 'CHECKPOINT');

    # However long its delay, a commit may wake the WAL writer.
    my $wal_writer = sql($primary, q{SELECT pid FROM pg_stat_activity WHERE backend_type = 'walwriter'});
    kill 'STOP', $wal_writer or BAIL_OUT('the WAL writer cannot be stopped');
    sql($primary, 'SET synchronous_commit = off', 'DELETE FROM subject WHERE id <= 20');
    explained($primary, 'index', $QUERIES{index}, 'Actual Rows');
    is(entries_found($primary), 4980, 'entries are killed before the commit is written');

    # An immediate stop would wait for it.
    kill 'KILL', $wal_writer;
    $primary->stop('immediate');
    $primary->start;
    is(sql($primary, 'SELECT count(*) FROM subject'), 8000, 'the crash loses the commit');
    is_silent($primary, [ wrong_rows('subject', 'id > 0', \@KINDS) ], 'scans are right after a crash that follows an asynchronous commit');
    is_sound($primary, 'subject_index', 'after that crash');
    return;
}
