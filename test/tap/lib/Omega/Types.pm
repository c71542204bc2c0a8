package Omega::Types;

# What the indexes are expected to serve: the types, their operators, and values to try them with.
# It is written out, not read from the catalogs, so that a missing operator fails a test.

use strict;
use warnings FATAL => 'all';

use Exporter 'import';
use Omega::Test qw(is_tree literal load_sql seed_sql sql);

our @EXPORT_OK = qw(types_of type_named create_samples);

my @ORDER = qw(< <= <> = >= >);
my @PATTERNS = qw(~~ ~~* ~ ~*);
my @SUBNETS = qw(<< <<= >> >>= &&);
my @SIDES = ('<<', '>>', '<<|', '|>>');
my @AREA = (qw(&& @> <@ ~= &< &>), '&<|', '|&>', @SIDES);
my @RANGE = qw(&& @> <@ << >> &< &> -|-);

my @INTEGERS = qw(int2 int4 int8);
my @FLOATS = qw(float4 float8);
my @MOMENTS = qw(date timestamp timestamptz);

my @FLOAT_EDGES = qw(0 -0 NaN Infinity -Infinity 0.1 1 -1 16777216 1e-45 3.4028235e38);

# In the tests' time zone 02:30 is missing on 10 March 2024, and 01:30 comes twice on 3 November.
my @MOMENT_EDGES = (
    'infinity', '-infinity', '4714-11-25 BC', '4000-01-01 BC', '2000-01-01',
    '2024-03-10', '2024-03-11', '2024-11-03', '294276-12-30'
);
my @CLOCK_EDGES = (
    @MOMENT_EDGES, '1999-12-31 23:59:59.999999',
    (map { "2024-03-10 $_" } qw(01:59:59.999999 02:00 02:30 03:00 03:15 03:30 12:00)),
    (map { "2024-11-03 $_" } qw(01:00 01:30 01:30-04 02:00)));
my @TEXT_EDGES =
  (q{}, q{ }, 'a%', 'b', 'B', 'xy', 'xy ', 'abcdefg', 'abcdefgh', 'abcdefgi', 'ABCDEFGH', q{it's});
my @LONG_TEXTS = ('abcdefghi', 'x' x 10_000, 'x' x 10_000 . 'y');
my $WORD = 'left(md5(uniform(1, 300)::text), uniform(1, 3)::int * 3 - 1)';
my $ANY_CASE = "CASE WHEN random() < 0.5 THEN upper($WORD) ELSE $WORD END";

# Each is both a pattern for LIKE and a regular expression.
my @PATTERN_EDGES = (q{}, qw(% _ b B xy xy% abcdefgh abcdefg_ %x a\% ^a [0-4]$ ^x+y));
my $CORNER = 'point(coordinate(40), coordinate(40))';
my $MOMENT = q{timestamp '2024-03-10' + skewed(22) * interval '15 min'};

# The types whose values an index-only scan must give back.
my %RETURNABLE = map { $_ => 1 } @INTEGERS, @FLOATS, @MOMENTS,
  qw(quantity oid money bool time weekday point box int4range int8range daterange tsrange tstzrange),
  qw(numeric price thousands widest fraction wide tiny pg_lsn xid8 tid macaddr macaddr8 timetz);

# Those that it must give back from a dictionary, which only the trees have.
my %IN_DICTIONARY = map { $_ => 1 } qw(uuid inet cidr text bytewise linguistic varchar name padded caseless),
  qw(bytea citext bits varbit jsonb oidvector tsvector tsquery integers numbers words pair ltree);

# Those that share most of their code with another, and so are tried less often.
my %MINOR = map { $_ => 1 } qw(thousands widest fraction wide tiny pg_lsn xid8 tid macaddr macaddr8 timetz),
  qw(cidr varchar bytewise linguistic bits varbit tsvector tsquery oidvector integers numbers words pair ltree);

my @TYPES = (
    ordered('int2', 'skewed(14)', [qw(-32768 -1 0 1 255 256 32767)], @INTEGERS),
    ordered('int4', 'skewed(30)', [qw(-2147483648 -32769 0 1 32768 65537 2147483647)], @INTEGERS),
    ordered(
        'int8', 'skewed(62)',
        [qw(-9223372036854775808 -4294967290 0 1 5 2147483648 4294967297 9223372036854775807)],
        @INTEGERS
    ),
    ordered('quantity', 'skewed(10)', [qw(0 2147483647)], 'quantity', 'int8'),
    ordered('oid', 'abs(skewed(31))', [qw(0 1 2147483647 2147483648 4294967295)]),
    ordered('float4', 'skewed(30) / 10.0', \@FLOAT_EDGES, @FLOATS),
    ordered('float8', 'skewed(60) / 10.0', \@FLOAT_EDGES, @FLOATS)
      ->with(qw(16777217 5e-324 -5e-324 1e39 -1.7976931348623157e308 0.10000000149011612)),
    ordered(
        'numeric', 'skewed(62) / 100.0',
        [
            qw(0 1.0 1.00 1.0000000000000000000001 0.9999999999999999999999 1e400 2e400 -1e400),
            qw(1e-400 -1e-400 9007199254740992 9007199254740993 NaN Infinity -Infinity)
        ]
    ),
    decimal('price', '9, 2', 'skewed(29) / 100.0', qw(0.01 -0.01 1 9999999.99 -9999999.99)),
    decimal('thousands', '5, -3', 'skewed(26)', qw(1000 -1000 99999000 -99999000)),
    decimal('widest', '18, 0', 'skewed(59)', qw(1 9007199254740993 999999999999999999 -999999999999999999)),
    decimal('fraction', '18, 21', 'skewed(59) * 1e-21', qw(1e-21 -1e-21 0.000999999999999999999)),
    decimal('wide', '30, 8', 'skewed(62) * 1e-4', qw(1 1e-8 1e21 1000000000000000000000.00000001)),
    ordered('money', 'skewed(50) / 100.0', [qw(-92233720368547758.08 0 0.01 92233720368547758.07)]),

    # Before PostgreSQL 16 no bitmap scan takes its "<>", which the random trees try.
    ordered('bool', 'random() < 0.3', [qw(false true)])->serving(bool => [qw(< <= = >= >)]),
    ordered('date', q{date '2024-03-10' + skewed(16)::int}, \@MOMENT_EDGES, @MOMENTS)
      ->with('294277-01-01', '5000000-01-01'),
    ordered(
        'time', q{time '12:00' + skewed(35) * interval '1 us'}, [qw(00:00 23:59:59.999999 24:00)]
    ),
    ordered('timestamp', $MOMENT, \@CLOCK_EDGES, @MOMENTS),
    ordered('timestamptz', $MOMENT, \@CLOCK_EDGES, @MOMENTS),
    ordered(
        'interval',
        'make_interval(months => skewed(4)::int, days => skewed(7)::int, secs => skewed(30) / 1e3)',
        [
            '0', '1 us', '-1 us', '1 mon', '30 days', '720 hours', '1 mon -30 days',
            '178000000 years', '178000000 years 1 us', '-178000000 years', '2562047788 hours'
        ]
    ),
    ordered(
        'uuid',
        'left(md5(uniform(1, 200)::text), 16) || left(md5(uniform(1, 5)::text), 16)',
        [ '0' x 32, '0' x 31 . '1', '7' . 'f' x 31, '8' . '0' x 31, 'f' x 31 . 'e', 'f' x 32 ]
    ),
    ordered(
        'inet',
        q{set_masklen((ARRAY[inet '10.0.0.0', '2001:db8::'])[uniform(1, 2)] + skewed(26),
                      (ARRAY[-1, -1, 8, 24])[uniform(1, 4)])},
        [
            qw(0.0.0.0/0 10.0.0.1 10.0.0.1/8 10.0.0.0/8 10.0.0.0/7 11.0.0.0/7 255.255.255.255),
            qw(::/0 ::1 ::2 ::1/64 ::ffff:10.0.0.1 ffff:ffff:ffff:ffff:ffff:ffff:ffff:ffff)
        ],
        'inet',
        'cidr'
    )->serving(map { $_ => [ @ORDER, @SUBNETS ] } qw(inet cidr)),
    ordered(
        'cidr',
        q{network(set_masklen(inet '10.0.0.0' + skewed(26), uniform(6, 32)::int))},
        [qw(0.0.0.0/0 10.0.0.0/8 10.0.0.0/9 10.0.0.1/32 ::/0 ::1/128)],
        'cidr', 'inet'
    )->serving(inet => [ @ORDER, @SUBNETS ]),

    string('text', $WORD, [ @TEXT_EDGES, @LONG_TEXTS ], 'varchar'),
    string('bytewise', $WORD, [ @TEXT_EDGES, @LONG_TEXTS ], 'name')->declared('text COLLATE "C"'),
    string('linguistic', $ANY_CASE, [ @TEXT_EDGES, @LONG_TEXTS ])->declared('text COLLATE linguistic'),
    string('varchar', $WORD, [ @TEXT_EDGES, @LONG_TEXTS ], 'text'),
    string('name', $WORD, \@TEXT_EDGES, 'text')->serving(pattern => \@PATTERNS),
    string('padded', $WORD, \@TEXT_EDGES)->declared('char(8)')->serving(pattern => \@PATTERNS),
    string('citext', $ANY_CASE, [ @TEXT_EDGES, 'x' x 300, 'X' x 300 ])
      ->serving(pattern => \@PATTERNS, citext => [ @ORDER, @PATTERNS ]),
    ordered('caseless', $ANY_CASE, [ @TEXT_EDGES, 'x' x 300, 'X' x 300 ])->declared('text COLLATE caseless'),
    ordered(
        'bytea',
        "decode(repeat($WORD, 2), 'hex')",
        [
            (map { '\x' . '00' x $_ } 0, 1, 2, 7, 8, 9), '\x61', '\x6100', '\x' . 'ff' x 8,
            @LONG_TEXTS
        ]
    )->serving(bytepattern => ['~~']),
    ordered('weekday', '(enum_range(NULL::weekday))[uniform(1, 6)]', [qw(mon tue sun)]),
    new_type('argument', 'pattern', "left($WORD, 1) || '%'", \@PATTERN_EDGES)->declared('text')->rows(30),
    new_type('argument', 'bytepattern', q{substr(int8send(skewed(9)), 8) || 'x'::bytea || '%'}, [qw(% _ a a_ x% \x0025)])
      ->declared('bytea')->rows(30),

    ordered('tiny', 'uniform(33, 120)::int', [ q{}, 'a', '\177', '\200', '\377' ])->declared('"char"'),
    ordered('pg_lsn', q{pg_lsn '0/0' + abs(skewed(62))}, [qw(0/0 0/1 80000000/0 FFFFFFFF/FFFFFFFF)]),
    ordered('xid8', 'abs(skewed(62))::text', [qw(0 3 9223372036854775808 18446744073709551615)]),
    ordered(
        'tid', q{format('(%s,%s)', abs(skewed(31)), abs(skewed(15)))},
        [ '(0,0)', '(0,65535)', '(1,0)', '(65536,1)', '(4294967295,65535)' ]
    ),
    ordered('macaddr', q{lpad(to_hex(abs(skewed(47))), 12, '0')}, [ map { $_ x 6 } qw(00 7f 80 ff) ]),
    ordered('macaddr8', q{lpad(to_hex(skewed(62)), 16, '0')}, [ map { $_ x 8 } qw(00 7f 80 ff) ]),
    ordered(
        'timetz', q{timezone(uniform(-15, 15) * interval '1 h', timetz '12:00Z' + skewed(8) * interval '1 h')},
        [qw(00:00+15:59 00:00Z 12:00Z 13:00+01 12:00:00.000001Z 12:00-00:00:01 24:00Z 24:00-15:59)]
    ),
    ordered('bits', 'uniform(0, 255)', [qw(00000000 10000000 11111111)])->declared('bit(8)'),
    ordered(
        'varbit', 'substr(uniform(0, 255)::bit(8)::text, uniform(1, 8)::int)',
        [ q{}, qw(0 00 1 10), '1' x 3000, '1' x 3001 ]
    ),
    ordered(
        'jsonb', "jsonb_build_object('a', skewed(4), 'b', left($WORD, 1))",
        [ qw(null true 1 1.0 "1" [] {} [1] [1.00]), map { "[$_, \"" . 'x' x 300 . '"]' } qw(1 1.0) ]
    ),
    ordered('tsvector', $WORD, [ q{}, 'a', 'a:1', 'a:1A', 'a b', 'x' x 300 ]),
    ordered('tsquery', $WORD, [ 'a', 'a:*', '!a', 'a & b', 'a <-> b', 'x' x 300 ]),
    ordered('ltree', "$WORD || '.b'", [ q{}, 'a', 'a.b', 'a.b.c', 'ab', join q{.}, ('long') x 80 ]),
    list('oidvector', 'oidvector', q{format('%s %s', uniform(0, 9), uniform(0, 9))}, q{}, '0', '0 0', '4294967295'),
    list(
        'integers', 'int4[]', 'ARRAY[skewed(3), skewed(4)]',
        qw({} {1} {NULL} [0:0]={1} {{1}}), '{' . '1,' x 99 . '1}'
    ),
    list(
        'numbers', 'numeric[]', 'ARRAY[round(skewed(5), uniform(0, 2)::int)]',
        qw({1} {1.0} {NaN}), map { '{' . "$_," x 99 . '1}' } qw(1 1.0)
    ),
    list('words', 'text[] COLLATE caseless', "ARRAY[$ANY_CASE]", qw({a} {A}), map { '{' . $_ x 300 . '}' } qw(x X)),
    ordered('pair', 'ROW(skewed(3), round(skewed(3), uniform(0, 1)::int))', [ '(,)', '(1,)', '(,1)', '(1,1)', '(1,1.0)' ]),

    shape(
        'point', $CORNER,
        [
            '(0,0)', '(-0,-0)', '(20,20)', '(20.000001,20)', '(1e-300,-1e100)', '(NaN,5)',
            '(5,NaN)', '(NaN,NaN)', '(Infinity,5)', '(5,-Infinity)'
        ],
        point => [ '~=', '<^', '>^', @SIDES ],
        map { $_ => ['<@'] } qw(box polygon circle)
    ),
    area(
        'box',
        'box(point(0, 0), point(coordinate(6), coordinate(6))) + ' . $CORNER,
        [
            '(0,0),(-0,-0)', '(10,10),(20,20)', '(20.000001,10),(30,20)',
            '(-1e100,-1e100),(1e100,1e100)',
            '(NaN,1),(5,5)', '(1,1),(5,NaN)', '(NaN,NaN),(NaN,NaN)', '(5,5),(Infinity,6)',
            '(-Infinity,-Infinity),(Infinity,Infinity)'
        ]
    ),
    area(
        'polygon',
        q{polygon(format('(%s,%s,%s)', point(0, 0), point(coordinate(6), coordinate(2)),
                         point(coordinate(2), coordinate(6)))::path + } . "$CORNER)",
        [
            '((20,20))', '((0,0),(40,40))', '((10,10),(10,20),(20,20),(20,10))',
            '((0,0),(40,0),(40,40),(20,5),(0,40))', '((-1e9,-1e9),(1e9,-1e9),(0,1e9))',
            '((NaN,1),(5,5),(9,1))', '((1,1),(5,NaN),(9,1))'
        ]
    ),
    area(
        'circle',
        "circle($CORNER, abs(coordinate(5)))",
        [
            '<(0,0),0>', '<(20,20),5>', '<(30.000001,20),5>', '<(0,0),1e100>', '<(NaN,5),1>',
            '<(5,5),NaN>', '<(5,5),Infinity>', '<(Infinity,5),1>'
        ]
    ),

    range(
        'int4range', 'int4', 'x', [ '[-2147483648,2147483647)', integer_ranges() ], 'int4multirange'
    ),
    range(
        'int8range', 'int8', 'x', [ '[-9223372036854775808,9223372036854775807)', integer_ranges() ]
    ),
    range(
        'numrange', 'numeric', 'x / 2.0',
        [
            integer_ranges(), '[-Infinity,Infinity]', '[1,NaN]', '[1.0,1.0000000000000000000001)',
            '[1.0000000000000000000001,1e400]'
        ],
        'nummultirange'
    ),
    range('daterange', 'date', q{date '2024-03-10' + x::int}, [ moment_ranges() ]),
    range(
        'tsrange', 'timestamp', q{date '2024-03-10' + x * interval '15 min'}, [ moment_ranges() ]
    ),
    range(
        'tstzrange', 'timestamptz', q{timestamptz '2024-03-10' + x * interval '15 min'},
        [ moment_ranges() ]
    ),
    range('floatrange', 'float8', 'x / 2.0', [ integer_ranges(), '[-0,0]', '(-Infinity,NaN]' ]),
    range('textrange', 'text', q{to_char(x + 200, '000')}, [ integer_ranges(), '["",b]' ])
      ->rows(300),
    range('descendingrange', 'int4', '-x', [ 'empty', '(,)', '[5,5]', '(9,5)', '[5,)' ])->rows(300),
    multirange('int4multirange', 'int4range', 'int4'),
    multirange('nummultirange', 'numrange', 'numeric'),
);

# A type has a name, a declaration, an SQL expression for a random value, its edge values, and for
# each type of argument the operators that must be index conditions.
sub new_type {
    my ($kind, $name, $random, $edges, %operators) = @_;
    return bless {
        kind => $kind,
        name => $name,
        declaration => $name,
        random => $random,
        edges => $edges,
        operators => \%operators,
        is_minor => $MINOR{$name},
        rows => 1000,
      },
      __PACKAGE__;
}

sub is_returned_by {
    my ($self, $method) = @_;
    return $RETURNABLE{ $self->{name} } || ($IN_DICTIONARY{ $self->{name} } && is_tree($method));
}

sub serving {
    my ($self, %operators) = @_;
    $self->{operators} = { %{ $self->{operators} }, %operators };
    return $self;
}

sub with {
    my ($self, @edges) = @_;
    $self->{edges} = [ @{ $self->{edges} }, @edges ];
    return $self;
}

sub declared {
    my ($self, $declaration) = @_;
    $self->{declaration} = $declaration;
    return $self;
}

sub rows {
    my ($self, $rows) = @_;
    $self->{rows} = $rows;
    return $self;
}

sub ordered {
    my ($name, $random, $edges, @arguments) = @_;
    return new_type('scalar', $name, $random, $edges, map { $_ => \@ORDER } $name, @arguments);
}

sub decimal {
    my ($name, $modifier, $random, @edges) = @_;
    return ordered($name, $random, [ 0, 'NaN', @edges ], 'numeric')->declared("numeric($modifier)");
}

sub string {
    my @description = @_;
    return ordered(@description)->serving(pattern => [ @PATTERNS, '^@' ]);
}

# There are no arrays of these, and so no ANY.
sub list {
    my ($name, $declaration, $random, @edges) = @_;
    my $type = ordered($name, $random, \@edges)->declared($declaration);
    $type->{is_list} = 1;
    return $type;
}

sub shape {
    my @description = @_;
    return new_type('shape', @description);
}

sub area {
    my ($name, $random, $edges) = @_;
    return shape($name, $random, $edges, $name => \@AREA, point => ['@>']);
}

# $bound turns the integer x into a value of the element type, keeping its order.
sub range {
    my ($name, $element, $bound, $edges, @multiranges) = @_;
    my ($lower, $upper) = map { '(' . $bound =~ s/\bx\b/$_/gr . ")::$element" } qw(low high);
    my $random = "(SELECT $name($lower, $upper, brackets()) FROM random_span() AS span(low, high))";
    return new_type(
        'range', $name, $random, $edges,
        $name => [ @RANGE, '=' ],
        $element => ['@>'],
        map { $_ => \@RANGE } @multiranges
    );
}

sub multirange {
    my ($name, $range, $element) = @_;
    return new_type(
        'range', $name,
        "(SELECT range_agg($range(low::$element, high::$element, brackets()))
          FROM (SELECT * FROM random_span() UNION ALL SELECT * FROM random_span()) AS span(low, high))",
        [ '{}', '{(,)}', '{[5,5]}', '{(,1),(5,9)}', '{[1,3),[5,7),[9,)}' ],
        $name => [ @RANGE, '=' ],
        $range => \@RANGE,
        $element => ['@>']);
}

sub integer_ranges {
    return ('empty', '(,)', '[5,5]', '(5,9)', '[5,9]', '(,5)', '(,5]', '[9,)', '(9,)');
}

sub moment_ranges {
    return (
        'empty', '(,)', '[-infinity,infinity]', '(-infinity,infinity)', '[infinity,)',
        '(,-infinity]',
        '[2024-03-10,2024-03-10]', '(2024-03-10,2024-03-12)', '(,2024-03-10)', '[2024-03-10,)'
    );
}

# The types of the given kinds: scalar, shape or range.
sub types_of {
    my @kinds = @_;
    my %wanted = map { $_ => 1 } @kinds;
    return grep { $wanted{ $_->{kind} } } @TYPES;
}

sub type_named {
    my ($name) = @_;
    my ($type) = grep { $_->{name} eq $name } @TYPES;
    return $type;
}

# For each type, rows_<name> holds the rows to index, and probes_<name> the arguments to try: NULL,
# every edge value, and some ordinary values that are among the rows.
sub create_samples {
    my ($node) = @_;
    load_sql($node, 'types.sql');
    sql($node, seed_sql(), map { samples_sql($_) } @TYPES);
    return;
}

sub samples_sql {
    my ($type) = @_;
    my ($name, $declaration, $random, $rows) = @{$type}{qw(name declaration random rows)};
    my $edges = join ', ', map { '(' . literal($_) . ')' } @{ $type->{edges} };
    my $cast = $declaration =~ s/ COLLATE.*//r;
    return <<"SQL";
CREATE FUNCTION random_$name() RETURNS $cast LANGUAGE sql RETURN ($random)::$cast;
CREATE TABLE probes_$name (n serial, v $declaration);
INSERT INTO probes_$name (v) VALUES (NULL), $edges;
INSERT INTO probes_$name (v) SELECT random_$name() FROM generate_series(1, 8);
CREATE TABLE rows_$name (id serial, v $declaration);
INSERT INTO rows_$name (v)
    SELECT v FROM (SELECT v FROM probes_$name, generate_series(1, 3)
                   UNION ALL SELECT NULL FROM generate_series(1, $rows / 20)
                   UNION ALL SELECT random_$name() FROM generate_series(1, $rows)) AS sample
    ORDER BY random();
SQL
}

1;
