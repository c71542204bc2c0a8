# Every function that is said to keep order does so, alone and in chains: as a condition that is turned into
# codes, as a key whose buckets are not evaluated and as an order, it gives what the sequential scan gives.

use strict;
use warnings FATAL => 'all';

use Omega::Chains qw(ordered_functions probes_sql input_of call_of any_of);
use Omega::Test qw(start_node sql load_sql literal is_silent scaled seed seed_sql);
use Test::More;

my $ROWS = 400;
my @ZONES = qw(Europe/Berlin America/Sao_Paulo Australia/Lord_Howe Pacific/Apia America/St_Johns);

srand seed();
my $node = start_node('chains');
load_sql($node, 'aggregates.sql');
sql($node, seed_sql(), probes_sql('probes', $ROWS), <<'SQL');
CREATE INDEX ON probes USING omega (small, a, wide, r, f, price, amount, day, stamp, at) INCLUDE (id);
CALL expect_few_groups('probes');

-- Which of several errors comes first depends on the order of the rows, so any that one row raises is right.
CREATE FUNCTION wrong_by(query text, kind text) RETURNS SETOF text LANGUAGE plpgsql AS $$
DECLARE
    expected text[] := outcome(query, 'sequential');
    found text[] := outcome(query, kind);
BEGIN
    IF found <> expected AND found[1] LIKE 'ERROR%' AND EXISTS (
        SELECT FROM probes WHERE found = outcome(replace(query, 'probes t', format('(SELECT * FROM probes WHERE id = %s) t', id)), 'sequential'))
    THEN
        RETURN;
    END IF;
    RETURN QUERY SELECT format('%s in %s: %s, not %s', query, current_setting('TimeZone'), f, e)
                 FROM unnest(found, expected) AS pair(f, e) WHERE f IS DISTINCT FROM e LIMIT 1;
END $$;

-- The rows that the index let through to no purpose, or that were evaluated singly.  NULL after an error.
CREATE FUNCTION waste_of(query text, kind text) RETURNS int LANGUAGE plpgsql AS $$
DECLARE
    plan jsonb;
BEGIN
    PERFORM force_scan(kind);
    EXECUTE 'EXPLAIN (ANALYZE, FORMAT JSON) ' || query INTO plan;
    RETURN jsonb_path_query_first(plan, CASE kind WHEN 'aggregate' THEN 'strict $.**."Rows Evaluated Singly"'
                                        ELSE 'strict $.** ? (@.Alias == "t" && exists (@."Index Name"))."Rows Removed by Filter"' END::jsonpath);
EXCEPTION WHEN data_exception OR feature_not_supported THEN
    RETURN NULL;
END $$
SQL

my @functions = ordered_functions($node);
cmp_ok(scalar @functions, '>', 250, 'the table of functions has been read');

# With plain arguments, each function must be of use.  Text has no order, so to_char() is of use only in a key.
my (@plain, @useful);
for my $function (@functions) {
    my ($place) = places_of($function);
    my $call = call_of($function, $place, input_of($function->{arguments}[$place]), 1);
    my ($query, $kind) = $function->{result} eq 'text' ? (groups_by($call), 'aggregate') : (rows_where($call, q{=}), 'index');
    push @plain, question($query, $kind);
    push @useful, 'SELECT ' . literal($call) . ' WHERE (waste_of(' . literal($query) . ", '$kind') < $ROWS / 3) IS NOT TRUE";
}
is_silent($node, [ q{SET TimeZone = 'Europe/Berlin'}, @plain ], 'each function with plain arguments');
is_silent($node, [ q{SET TimeZone = 'Europe/Berlin'}, @useful ], 'each spares work');

# Deleted rows have the values on which functions fail.  A few of the others have no order to keep.
sql($node, <<'SQL');
INSERT INTO probes VALUES (0, 32767, 2147483647, 9223372036854775807, '3e38', '1e308', 'NaN', '1e30', '5874897-12-31', '294276-12-31', '294276-12-30'),
                          (0, -32768, -2147483648, -9223372036854775808, 'NaN', '1e-320', 0, 'NaN', '4713-01-01 BC', '4713-01-01 BC', '4713-01-01 BC');
DELETE FROM probes WHERE id = 0;
UPDATE probes SET at = 'infinity', r = 'Infinity', f = 'NaN' WHERE id = 1;
UPDATE probes SET at = '-infinity', price = 'NaN' WHERE id = 2
SQL

# Most of the table is comparisons and arithmetic, of which each has few ways to go wrong.
my @rich = grep { $_->{result} ne 'boolean' && $_->{name} !~ /^(?:int|float)\d+(?:pl|mi|mul|div)$/ } @functions;
my @of_times = grep { $_->{signature} =~ /[(].*(?:date|time)/ } @rich;
my @odd;
for my $function (((@functions, @rich, (@of_times) x 6) x scaled(1, 20))) {
    my $place = any_of(places_of($function));
    push @odd, questions_on(call_of($function, $place, input_of($function->{arguments}[$place])), $function->{result});
}
is_silent($node, \@odd, 'each function with any arguments');

my @chains;
for (1 .. scaled(200, 6000)) {
    my $type = any_of('integer', 'numeric', 'double precision', 'date', map { ("timestamp $_ time zone") x 3 } qw(with without));
    my $expression = input_of($type);
    for (0 .. 1 + rand 3) {
        my @next = grep { takes($_, $type) } rand() < 0.7 ? @rich : @functions or last;
        my $function = any_of(@next);
        my $place = any_of(grep { $function->{arguments}[$_] eq $type } places_of($function));
        ($expression, $type) = (call_of($function, $place, $expression, rand() < 0.3), $function->{result});
    }
    push @chains, questions_on($expression, $type);
}
is_silent($node, \@chains, 'random chains');
like(sql($node, 'BEGIN', q{SELECT force_scan('ordered')}, 'EXPLAIN SELECT id, rank() OVER (ORDER BY (100 - a) / 7) FROM probes'),
    qr/Order By: a DESC/, 'the order of a column gives that of its chain');

done_testing();

# The places that can take an input, a date or a timestamp first.
sub places_of {
    my ($function) = @_;
    my @places = grep { defined input_of($function->{arguments}[$_]) } keys @{ $function->{arguments} };
    return ((grep { $function->{arguments}[$_] ne 'interval' } @places), (grep { $function->{arguments}[$_] eq 'interval' } @places));
}

sub takes {
    my ($function, $type) = @_;
    return defined input_of($type) && scalar grep { $_ eq $type } @{ $function->{arguments} };
}

# The other side is the result for some row, so that it lies on a boundary.
sub rows_where {
    my ($expression, $operator) = @_;
    my $id = 3 + int rand $ROWS - 20;
    my $other = "SELECT $expression FROM (SELECT * FROM probes WHERE id >= $id ORDER BY id OFFSET 0) later WHERE $expression IS NOT NULL";
    return "SELECT id FROM probes t WHERE $expression $operator " . ($operator =~ /ANY|ALL/ ? "(ARRAY($other LIMIT 3))" : "($other LIMIT 1)");
}

# Equal numbers may be spelled in several ways, which their text tells apart.
sub groups_by {
    my ($expression) = @_;
    return "SELECT ($expression)::text, count(*), sum(id) FROM probes t GROUP BY 1";
}

# Equal values rank alike, so the ranks are the same whichever of them comes first.
sub ranks_by {
    my ($expression) = @_;
    return "SELECT id, rank() OVER (ORDER BY $expression " . any_of('ASC', 'DESC', 'NULLS FIRST') . ') FROM probes t';
}

sub question {
    my ($query, $kind) = @_;
    return 'SELECT wrong_by(' . literal($query) . ", '$kind')";
}

sub questions_on {
    my ($expression, $type) = @_;
    my $rows = rows_where($expression, any_of(qw(= = < >= <>), '= ANY', '<> ALL'));
    $rows =~ s/WHERE (.*)/WHERE ($1) IS NOT TRUE/ if rand() < 0.15;
    return ('SET TimeZone = ' . literal(any_of(@ZONES)), question(groups_by($expression), 'aggregate'),
        $type eq 'text' ? () : (question($rows, 'index'), question(ranks_by($expression), 'ordered')));
}
