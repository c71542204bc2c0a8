# Random aggregate queries give what the sequential scan gives.

use strict;
use warnings FATAL => 'all';

use Omega::Aggregates qw(odd_rows_sql odd_columns aggregate_query);
use Omega::Differential qw(subjects fill_sql);
use Omega::Test qw(start_node sql load_sql literal methods is_tree force_sql is_silent scaled seed seed_sql);
use Test::More;

my $QUERIES = scaled(150, 2000);
my @ZONES = qw(Europe/Berlin America/Sao_Paulo Australia/Lord_Howe UTC);
my @PARALLEL = map { "SET $_" } 'max_parallel_workers_per_gather = 2',
  map { "$_ = 0" } qw(parallel_setup_cost parallel_tuple_cost min_parallel_index_scan_size min_parallel_table_scan_size);
my $UNAIDED = 'SET parallel_leader_participation = off';
my $SUMS = 'SELECT ARRAY(SELECT q::text FROM (SELECT a, count(*) FROM subject t GROUP BY a) q ORDER BY 1)';
my $LITTLE = q{SET work_mem = '64kB'};
my $MANY = 'SELECT small, a, count(*), sum(wide), min(at), max(stamp) FROM subject t GROUP BY small, a';

srand seed();
my $node = start_node('aggregates');
load_sql($node, $_) for qw(types.sql aggregates.sql);
sql($node, seed_sql(), odd_rows_sql('source', 1200));

for my $subject (subjects(methods($node))) {
    my $name = $subject->{name};
    my @settings = map { "SET $_" } "TimeZone = '$ZONES[ $subject->{number} % @ZONES ]'", $subject->{setting} // ();

    # quantile_hash gives back only the values that fit a code.
    my $exact = is_tree($subject->{method});
    my $questions = sub {
        my ($count) = @_;
        my @queries;
        while (@queries < $count) {
            my $query = aggregate_query('subject');
            push @queries, $query if $exact || $query !~ /\b(?:word|label|caseless|login|amount|weekday|f|r|price)\b/;
        }
        return map { 'SELECT wrong_groups(' . literal($_) . ')' } @queries;
    };

    sql($node, fill_sql($subject, 'subject', 'source', odd_columns($exact && $subject->{number} % 2)), q{CALL expect_few_groups('subject')});
    is_silent($node, [ @settings, $questions->($QUERIES) ], $name);
    next if $subject->{state} ne 'built';

    # A leader that takes part reads most of so small an index before a worker has started.
    is_silent($node, [ @settings, @PARALLEL, $questions->($QUERIES / 10), $UNAIDED, $questions->($QUERIES / 10) ], "$name, in parallel");
    is(sql($node, @settings, @PARALLEL, $UNAIDED, 'BEGIN', force_sql('aggregate', $SUMS), 'SELECT is_read_by_workers(' . literal($SUMS) . ')'),
        is_tree($subject->{method}) ? "\nt" : "\nf", "$name: workers read the index, if it is a tree");
    sql($node, 'UPDATE subject SET a = a / 2, price = 7 WHERE id % 9 = 0', 'DELETE FROM subject WHERE id % 13 = 0');
    is_silent($node, [ @settings, $LITTLE, $questions->($QUERIES / 2), 'SELECT wrong_groups(' . literal($MANY) . ')' ],
        "$name, not vacuumed, in little memory");
    cmp_ok(groups_given(@settings, $LITTLE), '>', groups_given(@settings), "$name: groups outgrow that memory");
}

done_testing();

# The scan gives its groups whenever they outgrow work_mem, and starts anew, so that some come more than once.
sub groups_given {
    my @settings = @_;
    my $plan = sql($node, @settings, 'BEGIN', force_sql('aggregate', $MANY), "EXPLAIN ANALYZE $MANY");
    my ($rows) = $plan =~ /Omega Aggregate.*actual [^)]*?rows=(\d+)/;
    return $rows;
}
