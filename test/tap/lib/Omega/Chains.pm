package Omega::Chains;

# The functions that are said to keep order, values on which they are likely not to, and calls of them.

use strict;
use warnings FATAL => 'all';

use Exporter 'import';
use PostgreSQL::Test::Utils qw(slurp_file run_command);

use Omega::Test qw(sql literal);

our @EXPORT_OK = qw(ordered_functions probes_sql input_of call_of any_of);

# The first of each type is plain.  Of the others, some make a function fail, and some make it lose order.
my @ZONES = qw(Europe/Berlin America/Sao_Paulo Australia/Lord_Howe Pacific/Apia America/St_Johns UTC EST MSK UTC+3:07 AAA-90BBB+70 nowhere);
my @UNITS = qw(year microseconds ms second minute hour DAY d week month quarter decade century millennium epoch dow isodow doy isoyear
  julian timezone fortnight);
my @FORMATS = ('YYYY-MM', 'IYYY-IW', 'Dy DD', 'HH24', 'hh12:mi am', 'SSSS', 'FF1', 'DD TZ', 'OF', q{});
my @INTEGERS = (7, -7, 1, -1, 0, 1000, 10, -32_768);
my @FRACTIONS = (@INTEGERS, 0.1, -2.5, 3e-9, 'NaN', 'Infinity');
my @TIMES = ('2024-10-27 02:30', '2024-03-31 02:30', '2018-11-04 00:00', '2011-12-30 12:00', '0044-03-15 BC', 'infinity');
my %CONSTANTS = (
    boolean => [qw(true false)], smallint => \@INTEGERS, integer => [ @INTEGERS, 2_147_483_647 ], bigint => [ @INTEGERS, '9000000000000000000' ],
    real => \@FRACTIONS, 'double precision' => [ @FRACTIONS, 1e-300, 1e300 ], numeric => [ @FRACTIONS, 3600, '0.30000000000000000000001' ],
    date => \@TIMES, 'timestamp without time zone' => \@TIMES, 'timestamp with time zone' => \@TIMES,
    interval => [ '5 hours', '1 day', '-1 day', '1 mon', '-13 mons 2 days', '1 day -30 min', '7 days', '-09:30', '1 us', '0', '200000 years' ]);

my %INPUTS = (
    boolean => ['(a > 5)'], smallint => ['small'], integer => ['a'], bigint => ['wide'], real => ['r'], 'double precision' => ['f'],
    numeric => [qw(price amount)], date => ['day'], 'timestamp without time zone' => ['stamp'], 'timestamp with time zone' => ['at'],
    interval => [q{(stamp - timestamp '2024-10-27')}]);

# Each row of the table in functions.cpp that has a shape, with what pg_proc says of it.
sub ordered_functions {
    my ($node) = @_;
    my ($headers) = run_command([ 'pg_config', '--includedir-server' ]);
    my %oids = slurp_file("$headers/utils/fmgroids.h") =~ /^#define F_(\w+) (\d+)$/gm;
    my ($table) = slurp_file(__FILE__ =~ s{test/tap/lib/.*}{src/pg/expression/functions.cpp}r) =~ /kRows = (.*?)^[}][)];/ms;

    my @names = $table =~ /[{]F_(\w+), (?!Unknown)/g;
    push @names, map { ("${_}PL", "${_}MI", "${_}MUL", "${_}DIV") } $table =~ /ARITHMETIC[(](\w+)/g;
    while ($table =~ /ORDERED(?:_IN_CHAINS)?[(](\w+)(?:, (\w*))?[)]/g) {
        my ($prefix, $suffix) = ($1, $2 // q{});
        push @names, map { "$prefix$_$suffix" } qw(LT LE EQ NE GE GT);
    }
    my $oids = join ', ', map { $oids{$_} } @names;
    my $rows = sql($node, "SELECT quote_ident(proname), prorettype::regtype, oidvectortypes(proargtypes) FROM pg_proc WHERE oid IN ($oids) ORDER BY oid");
    return map { function_of(split /[|]/) } split /\n/, $rows;
}

sub function_of {
    my ($name, $result, $arguments) = @_;
    return { name => $name, result => $result, arguments => [ split /, /, $arguments ], signature => "$name($arguments)" };
}

# Instants near changes of the clocks and the ends of months, and numbers near zero and near round ones.
sub probes_sql {
    my ($name, $count) = @_;
    return <<"SQL";
CREATE FUNCTION sometimes(usual anyelement, VARIADIC rare text[]) RETURNS anyelement LANGUAGE plpgsql AS \$\$
BEGIN
    RETURN CASE WHEN random() < 0.03 THEN NULL WHEN random() > 0.01 THEN usual::text ELSE rare[uniform(1, cardinality(rare))] END;
END \$\$;
CREATE FUNCTION near_change() RETURNS timestamptz LANGUAGE sql
    RETURN ('{2024-03-31 01:00Z, 2024-10-27 01:00Z, 2018-11-04 03:00Z, 2018-02-18 02:00Z, 2011-12-30 10:00Z, 2024-04-06 15:00Z,
              2024-10-05 15:30Z, 2006-10-29 02:31Z, 2024-01-31 00:00Z, 1883-11-18 17:00Z, 0001-01-01 00:00Z}'::timestamptz[])[uniform(1, 11)]
           + uniform(-1, 1) * interval '24 hours' + uniform(-10, 10) * (ARRAY[1, 1, 1, 5, 90])[uniform(1, 5)] * interval '15 min'
           + uniform(-1, 1) * (ARRAY[1, 1e6 * random() * 900])[uniform(1, 2)] * interval '1 us';
CREATE TABLE $name AS
SELECT id, sometimes(uniform(-30, 30)::int2, '0') AS small, sometimes(skewed(14)::int4, '0') AS a, sometimes(skewed(14), '0') AS wide,
       sometimes((uniform(-400, 400) / 8.0)::float4, '-0') AS r, sometimes(uniform(-400, 400) / 8::float8 + uniform(-1, 1) * 1e-13, '-0', '0') AS f,
       sometimes(uniform(-2000, 2000) / 100.0, '0')::numeric(12, 2) AS price,
       sometimes(round(uniform(-400, 400) / 8.0 + uniform(-1, 1) * 1e-6, uniform(0, 6)::int), '6.99999999999999999999999', '0.00') AS amount,
       near_change()::date AS day, near_change() AT TIME ZONE 'UTC' AS stamp, near_change() AS at
FROM generate_series(1, $count) id
SQL
}

# An expression of the table's columns that has the type, if there is one.
sub input_of {
    my ($type) = @_;
    return $INPUTS{$type} ? any_of(@{ $INPUTS{$type} }) : undef;
}

# A call with the input at one place and constants at the others, which are plain ones on request.
sub call_of {
    my ($function, $place, $input, $plain) = @_;
    my @arguments = map { $_ == $place ? $input : constant_for($function, $_, $plain) } keys @{ $function->{arguments} };
    return "pg_catalog.$function->{name}(" . join(', ', @arguments) . ')';
}

sub constant_for {
    my ($function, $place, $plain) = @_;
    my ($name, $type) = ($function->{name}, $function->{arguments}[$place]);
    my $choices = $CONSTANTS{$type} // ($name eq 'to_char' ? \@FORMATS : $name eq 'timezone' || $place == 2 ? \@ZONES : \@UNITS);
    my $value = $plain ? $choices->[0] : any_of(@{$choices});
    $value = -20 if $plain && $name eq 'width_bucket' && $place == 1;
    $value = 'epoch' if $plain && $choices == \@UNITS && $function->{arguments}[1] eq 'interval';
    return literal($value) . "::$type";
}

sub any_of {
    my @choices = @_;
    return $choices[ rand @choices ];
}

1;
