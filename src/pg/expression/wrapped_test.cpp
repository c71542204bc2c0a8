#include "pg/expression/wrapped_test.h"

#include "pg/context.h"
#include "pg/expression/bisection.h"

extern "C" {
#include "catalog/pg_statistic.h"
#include "nodes/makefuncs.h"
#include "optimizer/optimizer.h"
#include "utils/array.h"
#include "utils/datum.h"
#include "utils/lsyscache.h"
#include "utils/selfuncs.h"
}

namespace omega::pg {
namespace {

// Each element takes a bisection of its own.
constexpr int kMostElements = 64;

// ---- The form in a plan -------------------------------------------------------------------------

// Whether the last argument is one value, or an array.
enum class Quantifier : std::uint8_t { One, Any, All };

// An array of integers: the quantifier, and then each link's function and place.
Const* constant_for(Quantifier quantifier, std::span<const Link> links) RAISES {
    const std::span words = palloc_span<Datum>(1 + 2 * static_cast<int>(links.size()));
    auto word = words.begin();
    *word++ = Int32GetDatum(static_cast<int32>(quantifier));
    for (const Link& link : links) {
        *word++ = Int32GetDatum(static_cast<int32>(link.function->oid));
        *word++ = Int32GetDatum(link.place);
    }
    const ArrayType* const array = construct_array(words.data(), static_cast<int>(words.size()),
                                                   INT4OID, sizeof(int32), true, TYPALIGN_INT);
    return makeConst(INT4ARRAYOID, -1, InvalidOid, -1, PointerGetDatum(array), false, false);
}

std::span<const int32> words_of(Datum constant) RAISES {
    const ArrayType* const array = DatumGetArrayTypeP(constant);
    return {reinterpret_cast<const int32*>(ARR_DATA_PTR(array)),
            static_cast<std::size_t>(ARR_DIMS(array)[0])};
}

// A test with the values of its arguments: a chain for the one value, or for each element.
struct SettledTest {
    bool needs_all;
    std::span<SettledChain*> chains;
};

// Nothing if a value is NULL or not safe, or the elements are too many.
std::optional<SettledTest> settle(const Column& column,
                                  std::span<const NullableDatum> arguments) RAISES {
    const std::span words = words_of(arguments.front().value);
    const auto quantifier = static_cast<Quantifier>(words.front());
    const std::span links = palloc_span<Link>(static_cast<int>(words.size() / 2));
    for (std::size_t i = 0; i < links.size(); ++i)
        links[i] = {&known_function(static_cast<Oid>(words[2 * i + 1])), words[2 * i + 2]};

    NullableDatum last = arguments.back();
    Datum* elements = &last.value;
    bool* nulls = &last.isnull;
    int count = 1;
    if (quantifier != Quantifier::One && !last.isnull) {
        ArrayType* const array = DatumGetArrayTypeP(last.value);
        const Oid type = ARR_ELEMTYPE(array);
        int16 length = 0;
        bool by_value = false;
        char alignment = 0;
        get_typlenbyvalalign(type, &length, &by_value, &alignment);
        deconstruct_array(array, type, length, by_value, alignment, &elements, &nulls, &count);
    }
    if (count > kMostElements)
        return std::nullopt;

    const SettledTest test{quantifier == Quantifier::All, palloc_span<SettledChain*>(count)};
    const std::span values = palloc_span<NullableDatum>(static_cast<int>(arguments.size()) - 1);
    std::ranges::copy(arguments.subspan(1), values.begin());
    for (int i = 0; i < count; ++i) {
        values.back() = {elements[i], nulls[i]};
        test.chains[i] = new (palloc(sizeof(SettledChain))) SettledChain(column, links, values);
        if (!test.chains[i]->is_whole())
            return std::nullopt;
    }
    return test;
}

// ---- Planning -----------------------------------------------------------------------------------

// A field that comes round matches once in every cycle, and there are too many of those.
bool comes_round(const Formula& formula) RAISES {
    const std::optional<Link> link = link_of(formula);
    if (!link)
        return false;
    const Formula& input = *formula.arguments[link->place];
    if (link->function->shape == Shape::Extraction && input.type != INTERVALOID) {
        const std::optional<Datum> unit = formula.arguments[0]->constant();
        const CalendarField* const field = unit ? calendar_field(*unit) : nullptr;
        if (field == nullptr || field->comes_round())
            return true;
    }
    return comes_round(input);
}

// The comparison with one element, but with the array in that element's place.
Expr* comparison_in(const ScalarArrayOpExpr* test) RAISES {
    auto* const array = static_cast<Expr*>(lsecond(test->args));
    if (IsA(array, Const) && !castNode(Const, array)->constisnull) {
        const ArrayType* const elements = DatumGetArrayTypeP(castNode(Const, array)->constvalue);
        if (ArrayGetNItems(ARR_NDIM(elements), ARR_DIMS(elements)) > kMostElements)
            return nullptr;
    }
    if (contain_var_clause(reinterpret_cast<Node*>(array)))
        return nullptr;
    return make_opclause(test->opno, BOOLOID, false, static_cast<Expr*>(linitial(test->args)),
                         array, InvalidOid, test->inputcollid);
}

// The number of a histogram's bins for which the chain is true. One that it cuts counts half.
double bins_where_true(const SettledChain& chain, std::span<const Datum> bounds) RAISES {
    const auto bins = static_cast<double>(bounds.size() - 1);
    const std::optional<ValueRange> truth =
        chain.enclose(ValueRange{bounds.front(), bounds.back()});
    if (truth && truth->least == truth->greatest)
        return DatumGetBool(truth->least) ? bins : 0;
    if (bounds.size() == 2)
        return truth ? 0.5 : 0;
    const std::size_t middle = bounds.size() / 2;
    return bins_where_true(chain, bounds.first(middle + 1)) +
           bins_where_true(chain, bounds.subspan(middle));
}

// The histogram leaves out the NULLs and the commonest values.
std::optional<double> share_where_true(const SettledChain& chain, HeapTuple statistics) RAISES {
    double share = 0;
    double rest = 1 - reinterpret_cast<Form_pg_statistic>(GETSTRUCT(statistics))->stanullfrac;
    AttStatsSlot slot;
    const bool has_commonest = get_attstatsslot(&slot, statistics, STATISTIC_KIND_MCV, InvalidOid,
                                                ATTSTATSSLOT_VALUES | ATTSTATSSLOT_NUMBERS);
    for (int i = 0; has_commonest && i < slot.nvalues; ++i) {
        const auto truth = chain.enclose(ValueRange{slot.values[i], slot.values[i]});
        share += truth && DatumGetBool(truth->greatest) ? slot.numbers[i] : 0;
        rest -= slot.numbers[i];
    }
    free_attstatsslot(&slot);

    if (!get_attstatsslot(&slot, statistics, STATISTIC_KIND_HISTOGRAM, InvalidOid,
                          ATTSTATSSLOT_VALUES))
        return has_commonest ? std::optional(share) : std::nullopt;
    if (slot.nvalues > 1)
        share += rest * bins_where_true(chain, std::span(slot.values, slot.nvalues)) /
                 (slot.nvalues - 1);
    free_attstatsslot(&slot);
    return share;
}

// ---- Searching ----------------------------------------------------------------------------------

// "ANY" is the opposite of "ALL" of the opposites.
Condition condition_of(const Column& column, std::span<const NullableDatum> arguments) {
    const std::optional<SettledTest> test = pg_call([&] { return settle(column, arguments); });
    if (!test)
        return {column.first_dimension, CodeSet(kAllCodes), {}, Match::Maybe};
    const auto opposite_if_any = [&](const Condition& condition) {
        return test->needs_all ? condition : condition.negation();
    };
    Condition all{column.first_dimension, CodeSet(kAllCodes), CodeSet(kAllCodes), Match::Maybe};
    for (const SettledChain* const chain : test->chains) {
        pg_call([] { CHECK_FOR_INTERRUPTS(); });
        const Condition one = opposite_if_any(bisect(column, *chain));
        all.possible = all.possible.intersection(one.possible);
        all.sure = all.sure.intersection(one.sure);
    }
    return opposite_if_any(all);
}

}  // namespace

std::optional<WrappedTest> wrapped_test(Expr* clause, const IndexColumns& columns) RAISES {
    Quantifier quantifier = Quantifier::One;
    if (IsA(clause, ScalarArrayOpExpr)) {
        quantifier = castNode(ScalarArrayOpExpr, clause)->useOr ? Quantifier::Any : Quantifier::All;
        clause = comparison_in(castNode(ScalarArrayOpExpr, clause));
    }
    if (clause == nullptr || !IsA(clause, OpExpr) ||
        known_function(get_opcode(castNode(OpExpr, clause)->opno)).shape == Shape::Unknown)
        return std::nullopt;
    const Formula& formula = *build_formula(clause, columns, Use::Number);
    const std::optional<Chain> chain = chain_of(formula, columns);
    if (!chain || formula.type != BOOLOID || comes_round(formula) ||
        contain_volatile_functions(reinterpret_cast<Node*>(clause)))
        return std::nullopt;

    WrappedTest test{chain->column, lappend(NIL, constant_for(quantifier, chain->links))};
    for (const Formula* const argument : chain->arguments)
        test.arguments = lappend(test.arguments, argument->source);
    return test;
}

// The elements of ANY are taken to match different rows, and those of ALL to fail on different
// ones.
std::optional<double> share_where_true(PlannerInfo* root, const WrappedTest& test,
                                       const Column& column, Expr* values) RAISES {
    const std::span arguments = palloc_span<NullableDatum>(list_length(test.arguments));
    for (int i = 0; i < list_length(test.arguments); ++i) {
        Node* const value =
            estimate_expression_value(root, static_cast<Node*>(list_nth(test.arguments, i)));
        if (!IsA(value, Const))
            return std::nullopt;
        arguments[i] = {castNode(Const, value)->constvalue, castNode(Const, value)->constisnull};
    }
    const std::optional<SettledTest> settled = settle(column, arguments);
    if (!settled)
        return 1;

    VariableStatData variable;
    examine_variable(root, reinterpret_cast<Node*>(values), 0, &variable);
    std::optional<double> all;
    if (HeapTupleIsValid(variable.statsTuple) && variable.acl_ok)
        all = settled->needs_all ? 1 : 0;
    for (std::size_t i = 0; i < settled->chains.size() && all; ++i) {
        const std::optional<double> one =
            share_where_true(*settled->chains[i], variable.statsTuple);
        all = one ? std::optional(std::clamp(*all + *one - (settled->needs_all ? 1 : 0), 0.0, 1.0))
                  : std::nullopt;
    }
    ReleaseVariableStats(variable);
    return all;
}

// A boundary takes some 60 halvings, each of which evaluates every link at four ends.
double calls_to_find_codes(PlannerInfo* root, const WrappedTest& test) RAISES {
    constexpr double kCallsPerLink = 60 * 4;
    const std::span words = words_of(linitial_node(Const, test.arguments)->constvalue);
    const std::size_t links = words.size() / 2;
    const double elements =
        static_cast<Quantifier>(words.front()) == Quantifier::One
            ? 1
            : compat::array_length(root, static_cast<Node*>(llast(test.arguments)));
    return elements * static_cast<double>(links) * kCallsPerLink;
}

WrappedCodes::WrappedCodes(const List* expressions, int first, int count) : types_(count) {
    pg_call([&] {
        for (int i = 0; i < count; ++i)
            types_[i] = exprType(static_cast<Node*>(list_nth(expressions, first + i)));
    });
}

bool WrappedCodes::are_unchanged(std::span<const NullableDatum> arguments) const RAISES {
    for (std::size_t i = 0; i < arguments.size(); ++i) {
        if (arguments[i].isnull != arguments_[i].isnull ||
            (!arguments[i].isnull &&
             !datum_image_eq(arguments[i].value, arguments_[i].value, get_typbyval(types_[i]),
                             get_typlen(types_[i]))))
            return false;
    }
    return zone_ == session_timezone;
}

const Condition& WrappedCodes::condition(const Column& column,
                                         std::span<const NullableDatum> arguments) {
    Assert(arguments.size() == types_.size());
    if (condition_ != nullptr && pg_call([&] { return are_unchanged(arguments); }))
        return *condition_;

    if (memory_ == nullptr)
        memory_ = create_context(parent_, "omega_am wrapped test");
    condition_ = nullptr;
    MemoryContextReset(memory_);
    const ContextScope scope(memory_);
    pg_call([&] {
        arguments_ = palloc_span<NullableDatum>(static_cast<int>(arguments.size()));
        for (std::size_t i = 0; i < arguments.size(); ++i)
            arguments_[i] = copy_of(arguments[i], types_[i]);
    });
    zone_ = session_timezone;
    return *(condition_ = new (host_allocate(sizeof(Condition)))
                 Condition(condition_of(column, arguments_)));
}

}  // namespace omega::pg
