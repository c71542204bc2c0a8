# Random trees of conditions, with dictionaries in every state, and trees of great size.

use strict;
use warnings FATAL => 'all';

use Omega::Differential qw(subjects fill_sql wrong_rows wrong_answers);
use Omega::Test qw(start_node sql load_sql methods is_tree is_silent check_sql scaled seed seed_sql);
use Omega::Trees qw(tree_questions);
use Test::More;

my $TREES = scaled(25, 500);
my %COLUMNS = (
    (map { $_ => 'order' } qw(a f price amount u caseless day doc)),
    (map { $_ => 'patterns' } qw(bytewise linguistic login)),
    host => 'subnets', flag => 'truth');
my $KEY = join ', ', 'id', sort keys %COLUMNS;

srand seed();
my $node = start_node('trees');
load_sql($node, 'types.sql');

# Each column has about so many values, and NULLs.  A few words are too long for a dictionary.
sql($node, seed_sql(), <<'SQL', map { "CREATE TABLE $_" } 'few AS ' . rows(1, 600, 15), 'many AS ' . rows(601, 2400, 1e9), 'later AS ' . rows(3001, 300, 40));
CREATE FUNCTION pick(spread int8) RETURNS int8 LANGUAGE sql RETURN CASE WHEN random() > 0.12 THEN uniform(0, spread) END;
CREATE FUNCTION word(spread int8) RETURNS text LANGUAGE sql
    RETURN (ARRAY['a', 'A', 'abab', 'Abcdefghi'])[uniform(1, 4)] || pick(spread / 4)
           || CASE WHEN random() < 0.03 THEN repeat('x', 300) ELSE '' END
SQL
sql($node, 'CREATE VIEW both_parts AS TABLE few UNION ALL TABLE later');

for my $subject (subjects(methods($node))) {
    next if $subject->{state} eq 'refilled' || $subject->{option};
    my $name = $subject->{name};
    if ($subject->{state} eq 'built') {
        sql($node, fill_sql($subject, 'subject', 'few', $KEY));
        try_trees("$name, with dictionaries in order");
        next if !is_tree($subject->{method});

        # Some of the values that repeat get in, and all others stay out.
        sql($node, 'CREATE TABLE mostly_unique AS TABLE many UNION ALL (TABLE few ORDER BY id LIMIT 40)',
            fill_sql($subject, 'subject', 'mostly_unique', $KEY), 'DROP TABLE mostly_unique',
            'DELETE FROM subject WHERE id > 700', 'INSERT INTO subject SELECT * FROM both_parts WHERE id > 40', 'VACUUM subject');
        is(sql($node, q{SELECT count(*) FROM omega_am_dictionaries('subject_index') WHERE is_full AND entries > 0}) > 3, 1,
            "$name: the build closes the dictionaries");
        try_trees("$name, with full dictionaries");
    }
    else {
        sql($node, fill_sql($subject, 'subject', 'few', $KEY), 'TRUNCATE subject', 'INSERT INTO subject (id) SELECT id FROM few');
        is(sql($node, q{SELECT count(*) FROM omega_am_dictionaries('subject_index') WHERE entries > 0}), 0,
            "$name: TRUNCATE empties the dictionaries");

        # One connection sees them empty, and then grow twice.
        my @steps = map { ($_, tree_questions($node, 'subject', 'both_parts', $TREES / 3, %COLUMNS)) }
          (map { "SET $_" } $subject->{setting} // 'jit = off'), map { "INSERT INTO subject TABLE $_; VACUUM subject" } qw(few later);
        is_silent($node, [ @steps, check_sql('subject_index') ], "$name, with empty and growing dictionaries");
    }
}

large_trees();
done_testing();

sub rows {
    my ($first, $count, $spread) = @_;
    return <<"SQL";
SELECT id, pick($spread)::int AS a, nullif(pick(9), 5) / 2::float8 AS f, (pick($spread) / 4.0)::numeric(12, 2) AS price,
       round(pick($spread), uniform(0, 8)::int) AS amount, md5(pick($spread)::text)::uuid AS u,
       word($spread) COLLATE "C" AS bytewise, word($spread) COLLATE linguistic AS linguistic,
       word($spread) COLLATE caseless AS caseless, word($spread)::citext AS login,
       (enum_range(NULL::weekday))[pick(6) + 1] AS day, to_jsonb(round(pick($spread), uniform(0, 1)::int)) AS doc,
       (ARRAY[inet '10.0.0.0', '2001:db8::'])[uniform(1, 2)] + pick($spread) AS host, pick(1) = 1 AS flag
FROM generate_series($first, $first + $count - 1) id
SQL
}

sub try_trees {
    my ($name) = @_;
    my $given = 'SELECT sum(hashtext((id, amount, u, caseless, login, doc, host)::text)) FROM subject t WHERE a < 5 OR price > 2';
    return is_silent($node,
        [ tree_questions($node, 'subject', 'both_parts', $TREES, %COLUMNS), wrong_answers($given, ['any']), check_sql('subject_index') ],
        $name);
}

# As a program might write them.  The sequential scan is slow at these, so the table is small.
sub large_trees {
    my ($subject) = subjects('omega');
    sql($node, fill_sql($subject, 'subject', 'later', $KEY));
    my %served = (
        '10,000 ORs on one column' => join(' OR ', map { 'a = ' . 3 * $_ } 1 .. 10_000),
        '10,000 ORs of pairs' => join(' OR ', map { "id = $_ AND bytewise <> 'a" . $_ % 9 . q{'} } 1 .. 10_000),
        'the opposite of 10,000 ORs' => '(' . join(' OR ', map { 'a = ' . 3 * $_ . " OR id < -$_" } 1 .. 5000) . ') IS NOT TRUE',
        'NOT IN of 100,000 numbers' => 'id NOT IN (' . join(q{,}, map { 3 * $_ } 1 .. 100_000) . ')',
        'NOT IN of 100,000 words' => 'linguistic NOT IN (' . join(q{,}, map { "'Abcdefghi$_'" } 1 .. 100_000) . ')',
        'a tree 40 deep' => nested(40));
    is_silent($node, [ wrong_rows('subject', $served{$_}, ['index']) ], $_) for sort keys %served;
    is_silent($node, [ wrong_rows('subject', 'id > 0 AND (' . nested(1000) . ')', ['any']) ], 'a tree 1,000 deep');
    return;
}

sub nested {
    my ($depth) = @_;
    my $tree = 'a = 1';
    $tree = $_ % 2 ? 'id = ' . (3000 + $_) . " OR ($tree)" : 'id <> ' . (3300 - $_ % 100) . " AND ($tree)" for reverse 1 .. $depth;
    return $tree;
}
