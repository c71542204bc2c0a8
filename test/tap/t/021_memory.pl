# A backend's private memory stays bounded, however much work one statement does.

use strict;
use warnings FATAL => 'all';

use IPC::Run;
use List::Util qw(max);
use Omega::Test qw(start_node sql methods is_tree index_stats force_sql is_sound scaled);
use PostgreSQL::Test::Utils qw(slurp_file);
use Test::More;
use Time::HiRes qw(sleep);

plan skip_all => 'memory is measured through /proc' if !-e '/proc/self/status';

my $BUILD_ROWS = scaled(300_000, 10_000_000);
my $BUILD_MEGABYTES = scaled(4, 16);
my $REPEATS = scaled(100_000, 1_000_000);

my $node = start_node('memory', conf => "max_wal_size = 4GB\nmin_parallel_table_scan_size = 0");
my $columns = join ', ', map { "c$_" } 1 .. 8;
sql(
    $node,
    'CREATE UNLOGGED TABLE large AS SELECT '
      . join(', ', map { "hashint4(i + $_ * $BUILD_ROWS) c$_" } 1 .. 8)
      . " FROM (SELECT generate_series(1, $BUILD_ROWS) i) s",
    'ALTER TABLE large SET (parallel_workers = 2)'
);

for my $method (methods($node)) {
    # Only since version 17 may an extension's index be built in parallel, and only the trees are.
    for my $workers (0, $node->pg_version >= 17 && is_tree($method) ? 2 : ()) {
        my $name = "$method, $workers workers";
        my $log_start = -s $node->logfile;
        cmp_ok(
            peak_megabytes(
                'SET log_min_messages = debug1',
                "SET maintenance_work_mem = '${BUILD_MEGABYTES}MB'",
                "SET max_parallel_maintenance_workers = $workers",
                "CREATE INDEX large_index ON large USING $method ($columns)"
            ),
            '<', scaled(12, 32),
            "$name: a build keeps to maintenance_work_mem"
        );
        my ($launched) = slurp_file($node->logfile, $log_start) =~ /launched (\d+) of \d+ workers/;
        is($launched // 0, $workers, "$name: it launches them");
        is(index_stats($node, 'large_index')->{entries}, $BUILD_ROWS,
            "$name: it has an entry for each row");
        is_sound($node, 'large_index', $name);
        sql($node, 'DROP INDEX large_index');
    }

    sql(
        $node, 'CREATE UNLOGGED TABLE busy (a int, n numeric, word text, p point)',
        "CREATE INDEX ON busy USING $method (a, n, word" . (is_tree($method) ? ', p)' : ')'));
    my $insert =
      q{INSERT INTO busy SELECT i, i / 3.0, 'a long word ' || i, point(i, i % 10) FROM SERIES};

    # These fill the dictionary, of which every later connection makes a copy of the same size.
    cmp_ok(peak_megabytes(with_series(70_000, $insert)), '<', 12, "$method: a dictionary is bounded");
    is_flat("$method: inserts", $REPEATS, $insert =~ s/SERIES/generate_series(1, 3000) i/r, $insert);
    sql(
        $node, 'TRUNCATE busy', $insert =~ s/SERIES/generate_series(1, 2000) i/r, 'VACUUM busy',
        'DELETE FROM busy WHERE a % 2 = 0'
    );

    my %rescans = (
        'index' =>
          q{word = 'a long word ' || i % 2000 AND n > 0.5 AND a = ANY (ARRAY[i % 2000, -1])},
        'index-only' => 'a = i % 2000',
        'bitmap' => 'a = i % 2000',
        is_tree($method) ? (nearest => 'a > 0 ORDER BY p <-> point(i % 2000, 0) LIMIT 1') : (),
        is_tree($method) ? (ordered => 'a > i % 2000 ORDER BY word LIMIT 1') : ());
    for my $kind (sort keys %rescans) {
        my $query = "SELECT count((SELECT a FROM busy t WHERE $rescans{$kind})) FROM SERIES";
        is_flat("$method: $kind rescans", $REPEATS / scaled(2, 1), 'BEGIN', force_sql($kind, $query), $query);
    }
    sql($node, 'DROP TABLE busy');
}

# Much of the index is begun at once, and its entries would take over 10 MB.
sql($node, "CREATE INDEX ON large USING omega ($columns)", 'VACUUM ANALYZE large');
my ($first, $all) = map {
    peak_megabytes('BEGIN', q{SET work_mem = '1MB'}, force_sql('ordered-only', $_), $_)
} map { "SELECT count(o) FROM (SELECT * FROM large t ORDER BY c3 LIMIT $_) o" } 1, $BUILD_ROWS;
cmp_ok($all - $first, '<', scaled(1.5, 8), 'an ordered scan that is read to its end keeps to work_mem');

done_testing();

sub private_megabytes {
    my ($pid) = @_;
    my $status = eval { slurp_file("/proc/$pid/status") } // q{};
    return $status =~ /^RssAnon:\s*(\d+)/m ? $1 / 1024 : 0;
}

# The most that any child of the postmaster holds while the statements run.
sub peak_megabytes {
    my @statements = @_;
    my ($postmaster) = slurp_file($node->data_dir . '/postmaster.pid') =~ /^(\d+)/;
    my $script = join ";\n", @statements, 'SELECT pg_sleep(0.03)', "\\q\n";
    my $psql =
      IPC::Run::start([ 'psql', '-X', '--set=ON_ERROR_STOP=1', $node->connstr('postgres') ],
        \$script, \my $output);
    my $peak = 0;
    while ($psql->pumpable) {
        $psql->pump_nb;
        $peak = max($peak, map { private_megabytes($_) } split q{ },
            slurp_file("/proc/$postmaster/task/$postmaster/children"));
        sleep 0.01;
    }
    $psql->finish or BAIL_OUT("failed: @statements");
    BAIL_OUT('no process showed its memory') if $peak == 0;
    note "$peak MB";
    return $peak;
}

# SERIES stands for so many rows "i", made without being stored.  A leak of 32 bytes a row would show.
sub is_flat {
    my ($name, $rows, @statements) = @_;
    my ($few, $many) = map { peak_megabytes(with_series($_, @statements)) } 2000, $rows;
    return cmp_ok($many - $few, '<', 1.5, "$name use flat memory");
}

sub with_series {
    my ($rows, @statements) = @_;
    return map { s/SERIES/(SELECT generate_series(1, $rows) i) s/r } @statements;
}
