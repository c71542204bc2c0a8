# "= ANY" of a long array, whose maybes the scan settles itself.

use strict;
use warnings FATAL => 'all';

use Omega::Differential qw(subjects fill_sql scan_kinds wrong_rows);
use Omega::Test qw(start_node sql force_sql is_silent);
use Omega::Types qw(types_of create_samples);
use Test::More;

my $node = start_node('long_arrays');
create_samples($node);
my ($subject) = subjects('omega');

for my $type (grep { !$_->{is_list} } types_of(qw(scalar shape range))) {
    my $name = $type->{name};
    my @operators = grep { /^(?:=|~=|<|&&)$/ } @{ $type->{operators}{$name} };
    my $array = "ARRAY(SELECT v FROM rows_$name WHERE id % 3 = 0 UNION ALL SELECT v FROM probes_$name)";
    my $known = "ARRAY(SELECT v FROM rows_$name WHERE id % 3 = 0 AND v IS DISTINCT FROM NULL)";
    my @kinds = scan_kinds($type->is_returned_by('omega'));
    is_silent(
        $node,
        [
            fill_sql($subject, 'subject', "rows_$name", 'v, id'),
            (map { wrong_rows('subject', "t.v $_ ANY ($array) AND t.id > 5", \@kinds) } @operators),
            $type->{kind} eq 'scalar' ? wrong_rows('subject', "t.v <> ALL ($known)", ['index']) : ()
        ],
        "$name: long arrays");
}

# All these values share a code, and their operator counts its calls.
sql($node, <<'SQL');
CREATE SEQUENCE calls;
CREATE FUNCTION counted_equal(xid8, xid8) RETURNS boolean IMMUTABLE STRICT LANGUAGE plpgsql
    AS 'BEGIN RETURN nextval(''calls'') > 0 AND $1 = $2; END';
CREATE OPERATOR === (FUNCTION = counted_equal, LEFTARG = xid8, RIGHTARG = xid8, COMMUTATOR = ===, HASHES);
CREATE OPERATOR CLASS counted_ops FOR TYPE xid8 USING hash AS OPERATOR 1 ===, FUNCTION 1 (xid8, xid8) hashint8(int8);
CREATE FUNCTION one_code(xid8) RETURNS bigint IMMUTABLE RETURN 0;
CREATE OPERATOR CLASS counted_ops FOR TYPE xid8 USING omega AS OPERATOR 3 ===, FUNCTION 2 one_code(xid8);
CREATE TABLE tied AS SELECT i AS id, i::text::xid8 AS v FROM generate_series(1, 1000) i;
CREATE INDEX ON tied USING omega (v counted_ops);
SQL
for my $kind (qw(index bitmap count)) {
    my $query = 'SELECT count(*) FROM tied t WHERE v === ANY (ARRAY(SELECT i::text::xid8 FROM generate_series(501, 1500) i))';
    my $found = sql($node, 'ALTER SEQUENCE calls RESTART', 'BEGIN', force_sql($kind, $query), $query, 'SELECT last_value < 2000 FROM calls');
    is($found, "\n500\nt", "a $kind scan tries about one element for each row");
}

done_testing();
