# Scans, VACUUM, builds and checks while others change the index.

use strict;
use warnings FATAL => 'all';

use Omega::Differential qw(scan_kinds wrong_rows);
use Omega::Test qw(
  start_node sql session ask error_of methods is_tree pages_read index_stats is_silent check_sql force_sql
  retire_pages_sql scaled);
use Omega::Workload
  qw(create_workload start_clients finish_clients stop_clients await_writes workload_is_sound);
use Test::More;

my $node = start_node('concurrency');
my @tables = create_workload($node);
sql($node, <<'SQL');
CREATE PROCEDURE insert_while_vacuuming(name text) LANGUAGE plpgsql AS $$
DECLARE
    batches int := 0;
BEGIN
    WHILE NOT pg_try_advisory_xact_lock(1) LOOP
        IF batches < 100 AND EXISTS (SELECT FROM pg_stat_progress_vacuum WHERE phase = 'vacuuming indexes') THEN
            EXECUTE format('INSERT INTO %I SELECT FROM generate_series(1, 50)', name);
            batches := batches + 1;
        END IF;
        COMMIT;
        PERFORM pg_sleep(0.001);
    END LOOP;
END $$
SQL
my ($one, $other) = map { session($node) } 1, 2;
my $overlaps = 0;

for my $table (@tables) {
    for my $history (qw(built grown)) {
        cursor_survives_vacuum($table, $history, $_) for 'index', 'index-only';
        vacuum_survives_splits($table, $history);
    }
    write_skew_fails($table, $_) for scan_kinds(1);
}
cmp_ok($overlaps, '>', 0, 'rows were inserted while VACUUM was in the index');

for my $method (methods($node)) {
    $one->query_safe(
        "CREATE TEMPORARY TABLE own_$method (a int); CREATE INDEX ON own_$method USING $method (a)"
    );
    my $index = $one->query_safe("SELECT 'own_${method}_a_idx'::regclass::oid");
    like(error_of($node, "SELECT $_($index)"), qr/ERROR: .*temporary/,
        "$method: $_ refuses another's temporary index")
      for qw(omega_am_check omega_am_stats);
}
$_->quit for $one, $other;

my $writers = start_clients($node, 'writers', 3);
is((finish_clients(start_clients($node, 'checkers', 1, scaled(30, 1000))))[0], q{},
    'omega_am_check raises no false alarm');
for my $table (@tables) {
    my $definition = sql($node, "SELECT pg_get_indexdef('${table}_index'::regclass)");
    sql($node, "DROP INDEX CONCURRENTLY ${table}_index",
        $definition =~ s/INDEX/INDEX CONCURRENTLY/r);
}
workload_is_sound($node, 'CREATE INDEX CONCURRENTLY indexes every row once');
sql($node, map { "REINDEX INDEX CONCURRENTLY ${_}_index" } @tables);
await_writes($node, 1000);
is((stop_clients($writers))[0], q{}, 'the writers met no error');
workload_is_sound($node, 'REINDEX CONCURRENTLY indexes every row once');

done_testing();

sub insert_sql {
    my ($table, $rows) = @_;
    return "INSERT INTO $table SELECT FROM generate_series(1, $rows)";
}

sub refill {
    my ($table, $history) = @_;
    sql($node, "TRUNCATE $table", insert_sql($table, 2500),
        $history eq 'built' ? "REINDEX TABLE $table" : ());
    return;
}

# VACUUM marks the heap all-visible and merges pages behind the cursor's back; then new rows take
# the places of the deleted ones, and split the pages that the cursor has yet to read.
sub cursor_survives_vacuum {
    my ($table, $history, $kind) = @_;
    refill($table, $history);
    my $expected =
      sql($node, "DELETE FROM $table WHERE id % 10 <> 0", "SELECT id FROM $table ORDER BY id");
    my $declare = "DECLARE ids CURSOR FOR SELECT id FROM $table t WHERE a >= 0";
    $one->query_safe(join ';', 'BEGIN', force_sql($kind, $declare), $declare);
    my @ids = $one->query_safe('FETCH ids');
    sql($node, retire_pages_sql($table));
    push @ids, split /\n/, $one->query_safe('FETCH 100 ids');
    my $read = pages_read($one, "${table}_index");
    my $before = index_stats($node, "${table}_index");

    # quantile_hash may still have the pages that held all the deleted rows.
    sql($node, insert_sql($table, is_tree($before->{method}) ? 2500 : 5000));
    cmp_ok(index_stats($node, "${table}_index")->{leaf_pages}, '>', $before->{leaf_pages},
        "$table, $history: leaves split under an $kind cursor");
    push @ids, split /\n/, $one->query_safe('FETCH ALL ids');
    cmp_ok(pages_read($one, "${table}_index"), '>', $read,
        "$table, $history: the $kind cursor had pages left to read");
    $one->query_safe('COMMIT');
    return is(join("\n", sort { $a <=> $b } @ids), $expected,
        "$table, $history: an $kind cursor survives VACUUM");
}

# An entry that VACUUM missed would point to one of the new rows, whose "a" is never negative.
sub vacuum_survives_splits {
    my ($table, $history) = @_;
    refill($table, $history);
    sql($node, "UPDATE $table SET a = -1 WHERE id % 2 = 0", "DELETE FROM $table WHERE a = -1");
    $one->query_until(qr/started/, <<"SQL");
SET vacuum_cost_delay = 2; SET vacuum_cost_limit = 2;
SELECT pg_advisory_lock(1), 'started';
VACUUM (TRUNCATE off) $table;
SELECT pg_advisory_unlock(1);
SQL
    $other->query_safe("CALL insert_while_vacuuming('$table')");
    $one->query_safe('RESET ALL');
    $overlaps += sql($node, "SELECT count(*) FROM $table") > 1250;
    return is_silent(
        $node,
        [
            insert_sql($table, 2500), wrong_rows($table, 'a = -1', [ scan_kinds(1) ]),
            check_sql("${table}_index")
        ],
        "$table, $history: VACUUM misses no entry that a split moves"
    );
}

sub write_skew_fails {
    my ($table, $kind) = @_;
    sql($node, "DELETE FROM $table WHERE a = 5000", "VACUUM $table");
    my $count = "SELECT count(*) FROM $table t WHERE a = 5000";
    for my $session ($one, $other) {
        $session->query_safe(join ';', 'BEGIN ISOLATION LEVEL SERIALIZABLE', force_sql($kind, $count), $count);
    }
    my $errors = join q{},
      map { (ask($_, "INSERT INTO $table (a) VALUES (5000)", 'COMMIT'))[1] } $one, $other;
    return is(join(q{ }, $errors =~ /ERROR:  (\w+)/g), '40001',
        "$table: write skew through a $kind scan fails");
}
