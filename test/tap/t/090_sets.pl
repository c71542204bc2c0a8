# Conditions on the elements of arrays, jsonb and tsvector, the parts of a jsonb as columns, and facets
# by unnest() give what the sequential scan gives.

use strict;
use warnings FATAL => 'all';

use Omega::Differential qw(subjects fill_sql wrong_rows wrong_answers);
use Omega::Sets qw(create_sets set_columns);
use Omega::Test qw(start_node sql methods is_tree is_silent check_sql scaled);
use Test::More;

# By the table of their probes.
my %TESTS = (
    tags => [ 'tags @> p.v', 'p.v <@ tags', 'tags && p.v', 'tags <@ p.v', 'names::text[] @> p.v' ],
    numbers => [ 'numbers @> p.v', 'numbers && p.v', 'p.v @> numbers', 'p.v[1] = ANY (numbers)', 'p.v[1]::int8 + 1 = ANY (numbers)' ],
    prices => [ 'prices @> p.v', 'prices && p.v', 'prices <@ p.v', 'p.v[1] = ANY (prices)' ],
    names => [ 'names @> p.v', 'p.v[1] = ANY (names)' ],
    logins => [ 'logins @> p.v', 'logins <@ p.v', 'p.v[1] = ANY (logins)' ],
    attrs => [ 'attrs @> p.v', q{attrs -> 'a' @> p.v}, q{attrs -> 'a' = p.v}, q{attrs #> '{a,k}' <> p.v}, q{attrs['k'] = p.v} ],
    keys => [
        'p.v = ANY (tags)', 'p.v <> ALL (tags)', 'attrs ? p.v', q{attrs -> 'a' ? p.v}, q{attrs ->> 'a' = p.v}, q{attrs ->> 'k' = p.v},
        q{attrs #>> '{a,k}' <> p.v}, q{attrs -> 'a' ->> 'k' IS DISTINCT FROM p.v}
    ],
    key_lists => [ 'attrs ?| p.v', 'attrs ?& p.v', q{attrs ->> 'a' = ANY (p.v)}, q{attrs ->> 'k' <> ALL (p.v)} ],
    queries => [ 'words @@ p.v', 'p.v @@ words' ],
    '(SELECT 1 AS n)' => [
        q{attrs -> 'a' IS NULL}, q{attrs ->> 'a' IS NULL}, q{attrs -> 'k' IS NOT NULL},
        q{(tags @> '{a}' AND attrs ? 'a' OR kind = 3 AND NOT words @@ 'cat')}
    ]);

my @GROUPS = (
    q{attrs ->> 'a'}, q{attrs ->> 'k'}, q{(attrs -> 'a')::text}, q{attrs #>> '{a,k}'}, q{attrs ->> '0'}, q{attrs #>> '{0}'},
    q{jsonb_typeof(attrs['a'])}, q{concat(attrs -> 'a' ->> 'k', '/', attrs -> 'a' -> 'b', '/', attrs -> 'k')},
    q{concat(attrs -> 'a', '/', attrs -> 'a' -> 'k')}, q{concat(attrs ->> 'k', jsonb_typeof(attrs))}, q{attrs ->> 'absent'});

my $node = start_node('sets');
create_sets($node, scaled(240, 3000));
my $columns = join ', ', 'kind', set_columns(), 'id';
my @questions = ((map { questions_for($_) } sort keys %TESTS), (map { grouped_by($_) } @GROUPS), other_uses_of_paths(), facets());
my @subjects = subjects(grep { is_tree($_) } methods($node));

# The first is asked everything, and each of the others a share.
for my $subject (@subjects) {
    my $step = $subject->{number} == 0 ? 1 : scaled(scalar @subjects - 1, 1);
    my @own = @questions[ grep { $_ % $step == $subject->{number} % $step } keys @questions ];
    is_silent($node, [ fill_sql($subject, 'subject', 'source', $columns), @own, check_sql('subject_index') ], $subject->{name});
}

done_testing();

# Each test is asked where it is true, where it is false and where it is either of those or unknown.
sub questions_for {
    my ($probes) = @_;
    return map {
        (   wrong_rows('subject', $_, [qw(index index-only count)], $probes),
            wrong_rows('subject', "NOT ($_)", ['index'], $probes),
            wrong_rows('subject', "($_) IS NOT TRUE AND kind < 3 OR ($_) IS NOT FALSE AND kind > 3", ['index'], $probes))
    } @{ $TESTS{$probes} };
}

sub grouped_by {
    my ($key) = @_;
    return wrong_answers("ARRAY(SELECT (k, c, s) FROM (SELECT dear($key), count(*), sum(id) FROM subject t GROUP BY 1) g (k, c, s) ORDER BY 1)",
        ['aggregate']);
}

# For a query that the aggregate scan may or may not serve.
sub agrees {
    my ($query) = @_;
    my $forced = sub { return "DO \$\$ BEGIN PERFORM force_scan('$_[0]'); END \$\$" };
    return join ";\n", 'BEGIN', $forced->('sequential'), "CREATE TEMP TABLE expected ON COMMIT DROP AS $query",
      $forced->('aggregate'), "($query) EXCEPT TABLE expected", 'COMMIT';
}

sub facets {
    # Arrays cannot hold every sum of the last kind, so some rows are set aside for that.
    my $totals = 'count(*), sum(id) FILTER (WHERE kind > 2), count(DISTINCT kind), sum(id::numeric * 50000000000000000)';
    my @facets = (
        (map { "SELECT m::text, $totals FROM subject t, unnest($_) m GROUP BY 1" } qw(tags numbers prices names logins)),
        "SELECT m, count(*) FROM subject t LEFT JOIN unnest(tags) m ON true WHERE NOT numbers @> '{2}' GROUP BY 1",
        q{SELECT k.n, count(*) FROM subject t, unnest(tags) m, keys k WHERE k.v = m AND m <> 'b' GROUP BY 1},
        "SELECT unnest(tags), $totals FROM subject t GROUP BY 1",
        'SELECT lower(unnest(names)), k.v, max(id) FROM subject t JOIN keys k ON k.n = kind WHERE k.n = 3 GROUP BY 1, 2',
        'SELECT DISTINCT unnest(numbers) FROM subject t');
    my @whole = (
        'SELECT m, n, count(*) FROM subject t, unnest(tags) WITH ORDINALITY u (m, n) GROUP BY 1, 2',
        q{SELECT m, cardinality(tags), count(*) FROM subject t, unnest(tags) m WHERE m <> 'b' GROUP BY 1, 2},
        'SELECT array_position(numbers, unnest(numbers)), count(*) FROM subject t WHERE array_ndims(numbers) = 1 GROUP BY 1',
        q{SELECT m, count(*) FROM subject t LEFT JOIN unnest(tags) m ON m <> 'a' GROUP BY 1},
        'SELECT a, b, count(*) FROM subject t, unnest(tags) a, unnest(tags) b GROUP BY 1, 2',
        q{SELECT kind, count(*) FROM subject t WHERE 'a' IN (SELECT m FROM unnest(tags) m) GROUP BY 1},
        'SELECT unnest(tags), unnest(numbers), count(*) FROM subject t GROUP BY 1, 2');
    my $digest = sub { return "SELECT sum(hashtext(g::text)) FROM ($_[0]) g" };
    return ((map { wrong_answers($digest->($_), ['aggregate']) } @facets), map { agrees($digest->($_)) } @whole);
}

sub other_uses_of_paths {
    my $numbers = q{jsonb_typeof(attrs -> 'a') = 'number'};
    return (
        wrong_answers("SELECT (sum((attrs ->> 'a')::numeric), max((attrs -> 'a')::int)) FROM subject t WHERE $numbers", ['aggregate']),
        wrong_answers(q{SELECT (count(attrs ->> 'a'), min(dear(attrs ->> 'k'))) FROM subject t WHERE tags && p.v}, ['aggregate'], 'tags'),
        wrong_answers('ARRAY(SELECT id FROM subject t WHERE words @@ p.v ORDER BY id DESC LIMIT 9)', ['ordered'], 'queries'));
}
