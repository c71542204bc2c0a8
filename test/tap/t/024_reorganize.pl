# VACUUM rewrites the subtrees that growth has scattered, and a standby follows it.

use strict;
use warnings FATAL => 'all';

use Omega::Test
  qw(start_node start_standby sql session ask methods is_tree index_stats force_sql is_sound is_silent scaled);
use Test::More;

my $ROWS = scaled(40_000, 1_000_000);
my $VACUUM = 'DO $$ BEGIN PERFORM pg_current_xact_id(); END $$; VACUUM grown';

my $node = start_node('reorganize', allows_streaming => 1,
    conf => 'wal_consistency_checking = generic');
my $standby = start_standby($node, 'standby');

# With an image in each record, logging the inserts would take most of the time.
sql($node, q{ALTER ROLE CURRENT_USER SET wal_consistency_checking = ''});

sql($node, <<'SQL');
CREATE EXTENSION pageinspect;
CREATE FUNCTION rest_of(c refcursor, OUT x int8) RETURNS SETOF int8 LANGUAGE plpgsql AS $$
BEGIN
    LOOP
        FETCH c INTO x;
        EXIT WHEN NOT FOUND;
        RETURN NEXT;
    END LOOP;
END $$
SQL

for my $method (grep { is_tree($_) } methods($node)) {
    sql(
        $node, 'DROP TABLE IF EXISTS grown',
        'CREATE TABLE grown (id int, a int8, b int8, word text, extra int8)',
        "CREATE INDEX grown_index ON grown USING $method (a, b, word) INCLUDE (extra)
           WITH (vacuum_reorganize = off)",
        "INSERT INTO grown SELECT i, hashint8extended(i, 1), hashint8extended(i, 2),
                                  nullif('word ' || i % 50, 'word 7'), hashint8extended(i, 3)
         FROM generate_series(1, $ROWS) i",
        $VACUUM
    );
    my $blocks = blocks();
    is(pages_written($VACUUM), 0, "$method: with the option off, VACUUM moves nothing");

    # The cursor is left with links to the old leaves.
    my $reader = session($node);
    my $declare = 'DECLARE c CURSOR FOR SELECT extra FROM grown t WHERE a IS NOT NULL';
    $reader->query_safe(join ';', 'BEGIN', force_sql('index-only', $declare), $declare, 'MOVE 10 c');
    sql($node, 'ALTER INDEX grown_index RESET (vacuum_reorganize)');
    cmp_ok(pages_written("SET wal_consistency_checking = generic; $VACUUM; $VACUUM"),
        '>', 0, "$method: with it on, VACUUM moves leaves");
    my ($rest) = ask($reader, q{SELECT count(*), count(DISTINCT x) FROM rest_of('c') x}, 'COMMIT');
    $reader->quit;
    is($rest, join(q{|}, ($ROWS - 10) x 2), "$method: a cursor gets each row once");

    sql($node, 'SET wal_consistency_checking = generic', ($VACUUM) x 6);
    cmp_ok(blocks(), '<=', 1.3 * $blocks, "$method: the file grows by at most 30%");
    is(pages_written($VACUUM), 0, "$method: then VACUUM has nothing more to write");

    $node->wait_for_catchup($standby);
    for my $server ($node, $standby) {
        my $name = "$method, " . $server->name;
        is_sound($server, 'grown_index', $name);
        is_silent(
            $server,
            [q{SELECT wrong_rows('grown', 'a > 0 AND word < $$word 3$$', '{index, bitmap, count}')}],
            "$name: answers are right"
        );
    }

    my $leaves = index_stats($node, 'grown_index')->{leaf_pages};
    sql($node, 'REINDEX INDEX grown_index');
    cmp_ok($leaves, '<=', 1.15 * index_stats($node, 'grown_index')->{leaf_pages},
        "$method: it has about as many leaves as a built index");
}

done_testing();

sub blocks {
    return sql($node, q{SELECT pg_relation_size('grown_index') / 8192});
}

# The index's pages that the statements change, but for the metapage, which has the profile.
sub pages_written {
    my ($statements) = @_;
    my $start = sql($node, 'SELECT pg_current_wal_insert_lsn()');
    sql($node, $statements);
    return sql(
        $node,
        "SELECT count(*) FROM generate_series(1, pg_relation_size('grown_index') / 8192 - 1) block,
                              page_header(get_raw_page('grown_index', block))
         WHERE lsn > '$start'"
    );
}
