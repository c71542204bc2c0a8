package Omega::Workload;

# Connections that write, vacuum and read one table for each method, run by pgbench.

use strict;
use warnings FATAL => 'all';

use Carp qw(croak);
use Exporter 'import';
use IPC::Run;
use Omega::Test qw(load_sql sql methods is_tree is_silent check_sql seed);
use PostgreSQL::Test::Utils;
use Test::More;
use Time::HiRes qw(sleep);

our @EXPORT_OK =
  qw(create_workload start_clients finish_clients stop_clients await_writes workload_is_sound);

my $ROWS = 3000;
my $START_SECONDS = 180;

my $SNAPSHOT = 'BEGIN ISOLATION LEVEL REPEATABLE READ';

# Rows are locked without waiting, so writers never deadlock.
sub rows_where {
    my ($condition) = @_;
    return
      "ctid = ANY (ARRAY(SELECT ctid FROM workload_:table WHERE $condition FOR UPDATE SKIP LOCKED))";
}

# The scripts of each kind of client, with their weights.  Deleting the oldest rows bounds the tables
# and empties whole subtrees.  VACUUM logs what it has reorganized.
my %SCRIPTS = (
    writers => [
        [ 10, 'INSERT INTO workload_:table SELECT FROM generate_series(1, 40)' ],
        [ 2, 'BEGIN; INSERT INTO workload_:table SELECT FROM generate_series(1, 40); ROLLBACK' ],
        [
            4,
            'UPDATE workload_:table SET a = 999 - a, b = b / 2 WHERE '
              . rows_where('a BETWEEN :a AND :a + 5')
        ],
        [ 2, q{SELECT update_often('workload_' || :table)} ],
        [ 1, 'DELETE FROM workload_:table WHERE ' . rows_where('a BETWEEN :a AND :a + 150') ],
        [
            1,
            'DELETE FROM workload_:table WHERE '
              . rows_where('id < (SELECT last_value - 20000 FROM row_ids)')
        ],
        [
            2,
            'SET log_min_messages = debug1; '
              . 'VACUUM (SKIP_LOCKED, INDEX_CLEANUP on, TRUNCATE off) workload_:table; '
              . 'RESET log_min_messages'
        ]
    ],
    readers => [
        [ 2, "$SNAPSHOT; SELECT compare_scans('workload_' || :table, :table < :trees); COMMIT" ],
        [ 1, "$SNAPSHOT; SELECT compare_cursor('workload_' || :table, :table < :trees); COMMIT" ]
    ],
    checkers =>
      [ [ 1, q{SELECT omega_am_check(('workload_' || :table || '_index')::regclass, true)} ] ]);

my @methods;
my $launches = 0;

# Creates workload_0, workload_1 and so on, the trees first, and returns their names.
sub create_workload {
    my ($node) = @_;
    @methods = sort { is_tree($b) <=> is_tree($a) } methods($node);
    sql($node, 'CREATE EXTENSION omega_am_types');
    load_sql($node, 'workload.sql');
    sql($node,
        map { "CALL create_workload('workload_$_', '$methods[$_]', $_ < " . trees() . ", $ROWS)" }
          keys @methods);
    return map { "workload_$_" } keys @methods;
}

sub trees {
    return scalar grep { is_tree($_) } @methods;
}

sub script_options {
    my ($kind) = @_;
    my $directory = PostgreSQL::Test::Utils::tempdir();
    my @options;
    for my $script (@{ $SCRIPTS{$kind} }) {
        my ($weight, $statements) = @{$script};
        my $file = "$directory/" . @options;
        append_to_file(
            $file,
            "\\set table random(0, $#methods)\n\\set a random(0, 999)\n" . $statements =~
              s/; /;\n/gr . ";\n"
        );
        push @options, "--file=$file\@$weight";
    }
    return @options;
}

# The clients run until they are stopped or lose their server, or else for so many transactions each.
sub start_clients {
    my ($node, $kind, $count, $transactions) = @_;
    my $clients = { output => q{}, node => $node, name => $kind . ++$launches, must_finish => $transactions };
    my @command = (
        'pgbench', '--no-vacuum', "--client=$count",
        '--random-seed=' . (seed() * 100_000 + $launches),
        $transactions ? "--transactions=$transactions" : '--time=86400',
        '--define=trees=' . trees(), script_options($kind),
        $node->connstr('postgres')
          . " application_name=$clients->{name} options=--client_min_messages=error"
    );
    $clients->{process} = IPC::Run::start(\@command, '<', \undef, '>&', \$clients->{output});
    await_start($clients) if !$transactions;
    return $clients;
}

# A standby that lags cancels any statement whose snapshot is in the way, even one that reads no table.
sub sql_during_replay {
    my ($node, $statement) = @_;
    my ($status, $output, $errors);
    do {
        ($status, $output, $errors) = $node->psql('postgres', $statement);
    } while ($errors =~ /conflict with recovery/);
    croak $errors if $status != 0;
    return $output;
}

# A conflict with recovery can end a standby's clients before they are seen.
sub await_start {
    my ($clients) = @_;
    my $seen = "SELECT count(*) FROM pg_stat_activity WHERE application_name = '$clients->{name}' AND query <> ''";
    my $deadline = time + $START_SECONDS;
    while ($clients->{process}->pumpable && !sql_during_replay($clients->{node}, $seen)) {
        croak "$clients->{name} did not start" if time > $deadline;
        $clients->{process}->pump_nb;
        sleep 0.01;
    }
    return;
}

# Waits for the clients to end.  Returns their errors, and the number of transactions they completed.
# Serialization failures are not errors to pgbench, and neither is a lost connection here, unless the
# clients had a number of transactions to finish.
sub finish_clients {
    my ($clients) = @_;
    my $finished = $clients->{process}->finish;
    my ($transactions) = $clients->{output} =~ /actually processed: (\d+)/;
    return ($clients->{output}, 0) if !defined $transactions || ($clients->{must_finish} && !$finished);
    return (join("\n", $clients->{output} =~ /^.*(?:ERROR|PANIC):.*$/mg), $transactions);
}

sub stop_clients {
    my ($clients) = @_;
    sql_during_replay(
        $clients->{node},
        "SELECT pg_terminate_backend(pid, 60000) FROM pg_stat_activity WHERE application_name = '$clients->{name}'"
    );
    return finish_clients($clients);
}

# Returns when the writers have inserted so many more rows.
sub await_writes {
    my ($node, $rows) = @_;
    my $goal = sql($node, "SELECT last_value + $rows FROM row_ids");
    $node->poll_query_until('postgres', "SELECT last_value >= $goal FROM row_ids")
      or croak 'the writers are stuck';
    return;
}

sub workload_is_sound {
    my ($node, $name) = @_;
    local $Test::Builder::Level = $Test::Builder::Level + 1;
    while (my ($table, $method) = each @methods) {
        is_silent(
            $node,
            [
                $SNAPSHOT,
                check_sql("workload_${table}_index"),
                "SELECT wrong_rows('workload_$table', 'id > 0', '{index, bitmap, index-only, count}')",
                "SELECT wrong_rows('workload_$table', 'word LIKE ''%7''', '{index, bitmap, count}')"
            ],
            "$method: $name"
        );
    }
    return;
}

1;
