package Omega::Differential;

# Puts an index through each way of coming to hold its rows, and words the questions for it.

use strict;
use warnings FATAL => 'all';

use Exporter 'import';
use Omega::Test qw(literal);

our @EXPORT_OK = qw(subjects fill_sql scan_kinds wrong_rows wrong_answers);

# Every method in every state, then the other split rule and the portable filter.  Subjects are
# numbered, so that each can take its own share of a long list of questions.
sub subjects {
    my @methods = @_;
    my @subjects;
    for my $method (@methods) {
        push @subjects, map { { method => $method, state => $_ } } qw(built grown refilled);
    }
    push @subjects,
      { method => 'omega', state => 'built', option => 'split = bit' },
      { method => 'omega', state => 'refilled', option => 'split = bit' },
      { method => 'omega', state => 'grown', setting => 'omega_am.enable_vector_filter = off' };
    while (my ($number, $subject) = each @subjects) {
        $subject->{number} = $number;
        $subject->{name} = join ', ', grep { defined } @{$subject}{qw(method state option setting)};
    }
    return @subjects;
}

# Statements that leave the rows of $source in $table, under the index <table>_index.  The rows
# must have an integer "id".  Most of the heap ends up all-visible, and the rest holds dead rows.
sub fill_sql {
    my ($subject, $table, $source, $columns, $included) = @_;
    my $include = $included ? "INCLUDE ($included)" : q{};
    my $options = join ', ', 'fillfactor = 10', $subject->{option} // ();
    my $create =
      "CREATE INDEX ${table}_index ON $table USING $subject->{method} ($columns) $include WITH ($options)";
    my $insert = "INSERT INTO $table SELECT * FROM $source";
    my $most = 'hashint4(id) % 8 <> 0';
    my %steps = (
        built => [ $insert, $create ],
        grown => [ $create, $insert ],
        refilled => [
            $insert, $create, "DELETE FROM $table WHERE $most",
            "VACUUM $table", "$insert WHERE $most ORDER BY hashint4(-id)"
        ]);
    return (
        'SET client_min_messages = warning',
        (map { "SET $_" } $subject->{setting} // ()),
        "DROP TABLE IF EXISTS $table",
        "CREATE TABLE $table (LIKE $source)",
        @{ $steps{ $subject->{state} } },
        "VACUUM $table",
        "BEGIN; $insert WHERE id % 50 = 0; ROLLBACK",
        "UPDATE $table SET id = id WHERE id < 20"
    );
}

# The kinds of scan that can answer a condition, given whether its columns can be returned.
sub scan_kinds {
    my ($returnable) = @_;
    return ('index', 'bitmap', 'count', $returnable ? 'index-only' : ());
}

# Statements that call the functions of the same names in differential.sql.
sub wrong_rows {
    my ($table, $condition, $kinds, @rest) = @_;
    return call_sql('wrong_rows', $table, $condition, array_text($kinds), @rest);
}

sub wrong_answers {
    my ($question, $kinds, @rest) = @_;
    return call_sql('wrong_answers', $question, array_text($kinds), @rest);
}

sub array_text {
    my ($words) = @_;
    return '{' . join(q{,}, @{$words}) . '}';
}

sub call_sql {
    my ($function, @arguments) = @_;
    return "SELECT $function(" . join(', ', map { literal($_) } @arguments) . ')';
}

1;
