#include "pg/plan/cost/elements.h"

#include "pg/context.h"
#include "pg/open_index.h"
#include "pg/plan/lists.h"
#include "pg/sets/outcome.h"
#include "pg/sets/path_values.h"

extern "C" {
#include "optimizer/optimizer.h"
}

namespace omega::pg::plan {

// A query asks the same several times over, and each answer takes a few pages of the index.
struct ElementAnswer {
    int column;
    const void* question;  // a test, a list of keys, or null for the totals
    Wanted wanted;
    std::optional<ElementShares> shares{};
    PathEstimate path{};
    ElementTotals totals{};
};

namespace {

// Calls ask(sets, frequencies), and frees what that allocates.
template <typename Ask>
auto ask_index(const IndexContext& context, int column, Ask ask) {
    Relation relation = index_open(context.index->indexoid, NoLock);
    const auto answer = cpp_call(relation, [&] {
        return with_private_context("omega_am elements", [&] {
            BufferPager pager(relation, {}, cache_of(relation).known_blocks);
            DictionaryWork work{.read_only = true};
            const std::unique_ptr<SetColumn> sets =
                open_set_column(relation, context.column(column), pager, work);
            return ask(*sets, sets->file().frequencies());
        });
    });
    index_close(relation, NoLock);
    return answer;
}

// Calls fill(answer) unless the question has been asked before.
template <typename Fill>
const ElementAnswer& remembered(const IndexContext& context, ElementAnswer asked, Fill fill) {
    // A clause with more tests than this is not worth searching the list for each.
    constexpr int kMostRemembered = 64;
    for (const ElementAnswer* const each : Each<ElementAnswer>(context.element_answers)) {
        if (each->column == asked.column && each->wanted == asked.wanted &&
            equal(each->question, asked.question))
            return *each;
    }
    fill(asked);
    if (list_length(context.element_answers) == kMostRemembered)
        return *make<ElementAnswer>(asked);
    MemoryContext previous = MemoryContextSwitchTo(GetMemoryChunkContext(context.table));
    asked.question = copyObjectImpl(asked.question);
    context.element_answers = lappend(context.element_answers, make<ElementAnswer>(asked));
    MemoryContextSwitchTo(previous);
    return *static_cast<const ElementAnswer*>(llast(context.element_answers));
}

ElementShares shares_of(const ElementCondition& condition, const Frequencies& frequencies) {
    const double certain = frequencies.share_with_any(condition.certain.codes());
    const double perhaps =
        certain + (1 - certain) * frequencies.share_with_any(condition.doubtful.codes());
    if (condition.wants_none)
        return {1 - certain, 1 - perhaps, 1 - certain};
    return {perhaps, certain, certain};
}

// Elements are taken to come independently of each other, and the column never to be NULL.
ElementShares shares_of(const Predicate& predicate, const Frequencies& frequencies) {
    if (predicate.contradictory())
        return {};
    ElementShares all{1, 1, 1};
    const auto require = [](ElementShares& own, ElementShares part) {
        own = {own.found * part.found, own.sure * part.sure, own.named * part.named};
    };
    for (const Condition& condition : predicate.conditions()) {
        const double found = condition.possible.empty() ? 0 : 1;
        require(all, {found, condition.sure.empty() ? 0.0 : 1.0, found});
    }
    for (const ElementCondition& condition : predicate.element_conditions())
        require(all, shares_of(condition, frequencies));
    for (const Disjunction& alternatives : predicate.disjunctions()) {
        ElementShares none{1, 1, 1};
        for (const Predicate& alternative : alternatives) {
            const ElementShares one = shares_of(alternative, frequencies);
            require(none, {1 - one.found, 1 - one.sure, 1 - one.named});
        }
        require(all, {1 - none.found, 1 - none.sure, 1 - none.named});
    }
    return all;
}

// Where several elements are required, GIN follows the rarest, and skips through the others' lists.
double share_listed(const Predicate& predicate, const Frequencies& frequencies) {
    constexpr double kItemsPerSkip = 30;
    SmallVector<double, 4> lists;
    for (const ElementCondition& condition : predicate.element_conditions())
        lists.push_back(frequencies.share_with_one(condition.certain.codes()));
    for (const Disjunction& alternatives : predicate.disjunctions()) {
        lists.push_back(0);
        for (const Predicate& alternative : alternatives)
            lists.back() += share_listed(alternative, frequencies);
    }
    const double most = lists.empty() ? 0 : kItemsPerSkip * std::ranges::min(lists);
    double sum = 0;
    for (const double each : lists)
        sum += std::min(each, most);
    return sum;
}

std::optional<ElementShares> estimate_test(const IndexContext& context, int column,
                                           const SetTest& test, Wanted wanted) {
    NullableDatum argument{};
    if (test.argument != nullptr) {
        Node* const value = estimate_expression_value(context.root, as_node(test.argument));
        if (!IsA(value, Const))
            return std::nullopt;
        argument = {castNode(Const, value)->constvalue, castNode(Const, value)->constisnull};
    }
    return ask_index(context, column, [&](SetColumn& sets, const Frequencies& frequencies) {
        if (!frequencies.are_known())
            return std::optional<ElementShares>();
        const Predicate predicate =
            where_test_is(wanted.truth, wanted.or_unknown, sets, test, argument);
        ElementShares shares = shares_of(predicate, frequencies);
        shares.listed = share_listed(predicate, frequencies);
        return std::optional(shares);
    });
}

// A row with an unknown element is read unless the path is among its known ones.
PathEstimate estimate_of(const PathCodes& codes, const Frequencies& frequencies) {
    const double scalars = frequencies.share_with_one(codes.scalars);
    const double others = frequencies.share_with_one(codes.others);
    double values = 1;
    for (const CodeInterval each : codes.scalars.intervals())
        values += static_cast<double>(each.extent() + 1);
    return {values, std::min(1 - scalars, others + frequencies.share_with_unknown())};
}

}  // namespace

std::optional<ElementShares> element_shares(const IndexContext& context, int column, Expr* test,
                                            Wanted wanted) {
    const auto fill = [&](ElementAnswer& answer) {
        answer.shares = estimate_test(context, column, planned_set_test(test), wanted);
    };
    return remembered(context, {column, test, wanted}, fill).shares;
}

PathEstimate estimate_path(const IndexContext& context, int column, const List* keys) {
    const auto fill = [&](ElementAnswer& answer) {
        answer.path = ask_index(context, column, [&](SetColumn& sets, const Frequencies& known) {
            return estimate_of(path_codes(sets, keys), known);
        });
    };
    return remembered(context, {column, keys, {}}, fill).path;
}

ElementTotals element_totals(const IndexContext& context, int column) {
    const auto fill = [&](ElementAnswer& answer) {
        answer.totals = ask_index(context, column, [](SetColumn&, const Frequencies& known) {
            return ElementTotals{known.elements_per_row(), known.values(),
                                 known.share_with_unknown()};
        });
    };
    return remembered(context, {column, nullptr, {}}, fill).totals;
}

double distinct_elements(const IndexContext& context, int column, double rows) {
    return ask_index(context, column,
                     [&](SetColumn&, const Frequencies& known) { return known.values_in(rows); });
}

}  // namespace omega::pg::plan
