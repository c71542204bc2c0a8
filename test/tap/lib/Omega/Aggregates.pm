package Omega::Aggregates;

# A table of odd values, and random aggregate queries on it that the aggregate scan must serve.
#
# No answer depends on the order of rows: floats are small multiples of a quarter, and where equal
# values have several spellings, one spelling is asked for.  That order also decides which of two
# errors comes first, so no query can raise more than one.

use strict;
use warnings FATAL => 'all';

use Exporter 'import';
use List::Util qw(head max shuffle);

our @EXPORT_OK = qw(odd_rows_sql odd_columns aggregate_query);

# Each key is an expression, the way to show it, and the error that it can raise.
my @KEYS = (
    (map { [$_] } qw(small a wide flag word label price day at stamp weekday)),
    [ 'f', '%s + 0' ], [ 'amount', 'trim_scale(%s)' ], [ 'caseless', 'lower(%s COLLATE "C")' ],
    [ 'login', 'lower(%s)' ], [ 'small + a', '%s', 'int4' ], [ q{nullif(price, 'NaN')::int}, '%s', 'int4' ],
    [ 'nullif(price, 9999999999999999.99)::int', '%s', 'NaN' ], [ 'width_bucket(price, 0, 30, 5)', '%s', 'bucket' ],
    map { [$_] } 'a / 7', 'a % 3', 'wide / 1000000', 'a::text', 'lower(word)', 'left(label, 2)',
    'width_bucket(a::float8, -20, 20, 6)', 'at::date', 'stamp::date', 'a IS NULL',
    (map { ("date_trunc('$_', at)", "date_trunc('$_', stamp)") } qw(hour day week month year)),
    (map { ("extract($_ FROM at)", "date_part('$_', stamp)") } qw(minute hour dow day month year)),
    q{date_bin('5 hours', at, '2020-01-01')}, q{to_char(date_trunc('day', at), 'Mon DD')}, 'extract(month FROM day)',
    q{CASE WHEN a < 0 THEN 'low' WHEN a < 9 THEN 'middle' END});

# The scan saves nothing where the planner expects only a few rows.  So a rare condition is the only
# one in its WHERE, and the one that no row passes has a subquery, whose result the planner cannot know.
my @RARE = ('a IS NULL', q{caseless = 'a2'});
my @COMMON = (
    'a > 0', 'a BETWEEN -5 AND 9', 'a <> 0', 'flag', 'NOT flag', 'small < a', 'a % 2 = 0',
    'price >= 2.5', 'amount < 7', 'f > 0', q{word LIKE 'a%'}, q{label <> 'a1'}, 'length(word) < 4',
    q{at >= '2024-03-31'}, q{stamp < '2024-10-27 02:30'}, 'a > 3 OR price < 1', 'wide > a', q{weekday > 'tue'},
    'price * 2 > amount', 'price / 3 > amount', q{day > (SELECT date 'infinity')}, 'NOT (flag AND small > 0)');
my @CONDITIONS = (@RARE, @COMMON);

my %NUMBERS = (
    integer => [ qw(small a a wide 3 -1), 'length(word)', 'flag::int', 'extra' ],
    numeric => [ qw(price price amount 1 0.10), 'a::numeric', 'round(amount, 1)' ],
    float => [ qw(f f r extra::float8), '0.5::float8' ]);

# The bytes of each integer that has extreme values.  The others have four bytes, and are small.
my %EXTREME = (small => 2, a => 4, wide => 8);

# The key's columns and the included ones.
sub odd_columns {
    my ($included) = @_;
    my $key = 'small, a, wide, flag, word, label, caseless, login, price, amount, f, r, day, at, stamp, weekday';
    return $included ? ($key, 'extra') : "$key, extra";
}

# Statements that make the table $name.  They need types.sql.
sub odd_rows_sql {
    my ($name, $count) = @_;
    return <<"SQL";
CREATE FUNCTION odd(usual anyelement, VARIADIC rare text[]) RETURNS anyelement LANGUAGE plpgsql AS \$\$
BEGIN
    RETURN CASE WHEN random() < 0.1 THEN NULL WHEN random() > 0.004 THEN usual::text ELSE rare[uniform(1, cardinality(rare))] END;
END \$\$;
CREATE FUNCTION odd_word() RETURNS text LANGUAGE sql
    RETURN odd((ARRAY['a', 'A', 'Abcdefghijk'])[uniform(1, 3)] || uniform(0, 4), '', repeat('x', 400));
CREATE FUNCTION odd_time() RETURNS timestamptz LANGUAGE sql
    RETURN odd((ARRAY[timestamptz '2024-03-31 01:00+00', '2024-10-27 01:00+00', '2018-02-18 02:00+00'])[uniform(1, 3)]
               + skewed(24) * interval '1 s', 'infinity', '-infinity', '0044-03-15 BC');
CREATE TABLE $name AS
SELECT id, odd(uniform(-3, 3)::int2, '32767', '-32768') AS small, odd(skewed(6)::int4, '2147483647')::quantity AS a,
       odd(skewed(25), '9223372036854775807', '-9223372036854775808') AS wide, odd(random() < 0.3, 't') AS flag,
       odd_word() COLLATE linguistic AS word, odd_word()::varchar(500) AS label, odd_word() COLLATE caseless AS caseless,
       odd_word()::citext AS login, odd(uniform(-99, 3000) / 100.0, 'NaN', '9999999999999999.99')::numeric(18, 2) AS price,
       odd(round(uniform(0, 40) / 4.0, uniform(0, 4)::int), 'Infinity', '1e30', '0.000000000000000000001') AS amount,
       odd(uniform(-8, 8) / 4::float8, '-0', 'NaN', 'Infinity') AS f, odd((uniform(-8, 8) / 4.0)::float4, '-Infinity') AS r,
       odd_time()::date AS day, odd_time() AS at, odd_time() AT TIME ZONE 'Europe/Berlin' AS stamp,
       odd((enum_range(NULL::weekday))[uniform(1, 7)], 'tue') AS weekday, odd(uniform(0, 9)::int4, '0') AS extra
FROM generate_series(1, $count) id
SQL
}

sub aggregate_query {
    my ($table) = @_;
    my %errors;
    my $query = any_query($table, \%errors);
    return keys %errors > 1 ? aggregate_query($table) : $query;
}

# This and the functions below add the errors that their SQL can raise to the set $errors.
sub any_query {
    my ($table, $errors) = @_;
    my @keys = head(any_of(0, 0, 1, 1, 1, 2, 3), shuffle @KEYS);
    $errors->{$_} = 1 for map { $_->[2] // () } @keys;
    my @shown = map { sprintf $_->[1] // '%s', $_->[0] } @keys;
    my $where = rand() < 0.08 ? any_of(@RARE) : join ' AND ', map { '(' . any_of(@COMMON) . ')' } 1 .. int rand 3;
    my $from = "FROM $table t" . ($where && " WHERE $where");
    my $list = join ', ', map { $_->[0] } @keys;
    my $form = rand;
    return "SELECT count(*) FROM (SELECT DISTINCT $list $from) s" if @keys && $form < 0.07;

    my @totals =
      $form < 0.15
      ? 'count(DISTINCT ' . any_of(qw(a word caseless amount f weekday)) . ')'
      : map { total($errors) . (rand() < 0.25 ? ' FILTER (WHERE ' . any_of(@CONDITIONS) . ')' : q{}) } 0 .. rand 3;
    my $query = 'SELECT ' . join(', ', @shown, map { "$totals[$_] AS total$_" } keys @totals) . " $from";
    $query .= " GROUP BY $list" if @keys;
    $query .= ' HAVING count(*) > 2' if $form > 0.85;

    # Zero has two spellings as a float, and any number has many as a numeric.
    my @same = map { $totals[$_] =~ /^m..[(](amount|f|r)[)]/ ? "trim_scale(total$_\::numeric)" : "total$_" } keys @totals;
    my @names = map { "key$_" } keys @keys;
    return 'SELECT ' . join(', ', @names, @same) . " FROM ($query) AS s" . (@names ? '(' . join(', ', @names) . ')' : q{});
}

sub total {
    my ($errors) = @_;
    my $form = rand;
    return any_of('count(*)', 'count(1)', map { "count($_)" } qw(a word amount at)) if $form < 0.2;
    return any_of(qw(bool_and bool_or every)) . '(' . any_of('flag', 'a > -30', 'price < 29') . ')' if $form < 0.27;
    if ($form < 0.5) {
        my $argument = any_of(qw(small a wide word label price amount f r day at stamp weekday a+small upper(word)));
        $errors->{int4} = 1 if $argument eq 'a+small';
        return any_of(qw(min max)) . "($argument)";
    }
    my ($term) = number(any_of(sort keys %NUMBERS), int rand 3, $errors);
    return any_of(qw(sum sum avg)) . "($term)";
}

# An expression, and the bytes of its type if that is an integer.
sub number {
    my ($type, $depth, $errors) = @_;
    if ($depth == 0) {
        my $operand = any_of(@{ $NUMBERS{$type} });
        return ($operand, $EXTREME{$operand} // 4);
    }
    my ($first, $first_bytes) = number($type, int rand $depth, $errors);
    my $form = rand;
    my $condition = any_of(@CONDITIONS);
    return ("CASE WHEN $condition THEN $first END", $first_bytes) if $form < 0.15;

    # The planner leaves sums of numerics with many decimals to PostgreSQL.
    my $shortened = $type eq 'numeric' ? 'round(%s, 3)' : '(%s)';
    return ($type eq 'float' ? "($first / 4)" : sprintf($shortened, "$first % 5"), max($first_bytes, 4)) if $form < 0.3;

    my ($other, $other_bytes) = number($type, int rand $depth, $errors);
    my $bytes = max($first_bytes, $other_bytes);
    return ("CASE WHEN $condition THEN $first ELSE $other END", $bytes) if $form < 0.45;

    $errors->{"int$bytes"} = 1 if $type eq 'integer' && ($depth > 1 || $EXTREME{$first} || $EXTREME{$other});
    my $factor = $type eq 'numeric' && $depth > 1 ? 'small' : $other;
    my @quotient = $type eq 'float' ? () : sprintf $shortened, "$first / nullif($other, 0)";
    return (any_of("($first + $other)", "($first - $other)", "($first * $factor)", @quotient), $bytes);
}

sub any_of {
    my @choices = @_;
    return $choices[ rand @choices ];
}

1;
