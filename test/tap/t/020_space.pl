# The space of deleted rows comes back.

use strict;
use warnings FATAL => 'all';

use Omega::Test qw(start_node sql methods is_tree index_stats is_sound retire_pages_sql scaled);
use Test::More;

my $ROWS = scaled(30_000, 1_000_000);
my $WINDOW = scaled(3000, 50_000);
my $ROUNDS = scaled(24, 50);

my $node = start_node('space');

for my $method (methods($node)) {
    for my $history (qw(built grown)) {
        my $name = "$method, $history";

        # A hashed index keeps its primary pages, however empty.
        create($method, $history, $ROWS);
        sql($node, 'DELETE FROM churn WHERE hashint4(-a) % 10 <> 0', retire_pages_sql('churn'));
        my $stats = index_stats($node, 'churn_index');
        my $live = sql($node, 'SELECT count(*) FROM churn');
        cmp_ok($stats->{utilisation}, '>=', 0.5, "$name: leaves are half full after deleting 90%")
          if is_tree($method);
        is($stats->{entries}, $live, "$name: only live entries are left");
        is(sql($node, q{SELECT reltuples FROM pg_class WHERE relname = 'churn_index'}), $live,
            "$name: VACUUM reports them");
        is_sound($node, 'churn_index', $name);

        sql($node, 'DELETE FROM churn', retire_pages_sql('churn'));
        $stats = index_stats($node, 'churn_index');
        cmp_ok($stats->{leaf_pages}, '<=', 2, "$name: deleting every row frees the leaves")
          if is_tree($method);
    }

    my $step = $WINDOW / 2;
    levels_off(
        $method, 'built', 'a sliding window',
        insert_sql("(SELECT max(a) + 1 FROM churn)", "(SELECT max(a) + $step FROM churn)"),
        "DELETE FROM churn WHERE a <= (SELECT max(a) - $WINDOW FROM churn)"
    );
    levels_off($method, 'grown', 'moving every key', 'UPDATE churn SET a = a + 100000');
}

# Each chain that VACUUM packs frees pages for the next.
if (grep { !is_tree($_) } methods($node)) {
    my $pages = q{SELECT pg_relation_size('chains_index') / 8192};
    my ($before, $after) = split /\n/, sql(
        $node, 'CREATE TABLE chains AS SELECT i, i % 20 AS a FROM generate_series(1, 200000) i',
        'CREATE INDEX chains_index ON chains USING quantile_hash (a)', $pages,
        'DELETE FROM chains WHERE i % 40 < 20', 'VACUUM chains', $pages
    );
    cmp_ok($after - $before, '<', 10, 'quantile_hash: packing chains reuses their pages');
}

done_testing();

sub insert_sql {
    my ($first, $last) = @_;
    return "INSERT INTO churn SELECT a, hashint4(a), hashint8extended(a, 1), hashint8extended(a, 2)
            FROM generate_series($first, $last) a";
}

sub create {
    my ($method, $history, $rows) = @_;
    my @steps =
      (insert_sql(1, $rows), "CREATE INDEX churn_index ON churn USING $method (a, b, c, d)");
    sql(
        $node, 'DROP TABLE IF EXISTS churn', 'CREATE TABLE churn (a int, b int, c int8, d int8)',
        $history eq 'built' ? @steps : reverse @steps
    );
    return;
}

# A file that kept growing would double in the second half of the rounds.
sub levels_off {
    my ($method, $history, $name, @round) = @_;
    create($method, $history, $WINDOW);
    my @sizes = split /\n/,
      sql($node,
        (@round, 'VACUUM churn', q{SELECT pg_relation_size('churn_index') / 8192}) x $ROUNDS);
    note "pages: @sizes";
    cmp_ok($sizes[-1], '<=', 1.2 * $sizes[ $ROUNDS / 2 - 1 ],
        "$method: the file levels off under $name");
    return is_sound($node, 'churn_index', "$method, $name");
}
