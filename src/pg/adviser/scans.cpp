#include "pg/adviser/scans.h"

#include "pg/adviser/rivals.h"
#include "pg/adviser/subjects.h"
#include "pg/plan/grouping/unnesting.h"
#include "pg/plan/lists.h"
#include "pg/plan/not_null.h"
#include "pg/sets/array_members.h"

extern "C" {
#include "executor/executor.h"
#include "nodes/makefuncs.h"
#include "optimizer/clauses.h"
#include "optimizer/optimizer.h"
#include "optimizer/pathnode.h"
#include "optimizer/restrictinfo.h"
#include "parser/parsetree.h"
#include "utils/lsyscache.h"
}

namespace omega::pg::adviser {
namespace {

using advice::Stretch;
using advice::Test;
using plan::as_node;
using plan::Each;

// A column with no more values is a state or a kind, and a query means the very value that it
// names. With more, it is a customer or a place, and the value is only an example.
constexpr double kMostStates = 16;
// Where many rows tie in a sort key, the next one matters too.
constexpr double kMostValuesWithTies = 100;
constexpr double kUsualLimit = 50;

// An array that grows, in some memory context.
template <typename T>
class Growing {
public:
    explicit Growing(MemoryContext memory) : memory_(memory) {}

    void add(const T& item) {
        if (size_ == 0)
            items_ = static_cast<T*>(MemoryContextAlloc(memory_, sizeof(T)));
        else if (std::has_single_bit(size_))
            items_ = static_cast<T*>(repalloc(items_, 2 * size_ * sizeof(T)));
        new (items_ + size_++) T(item);
    }
    std::span<T> all() const { return {items_, size_}; }

private:
    MemoryContext memory_;
    T* items_ = nullptr;
    std::size_t size_ = 0;
};

// Of a column with many values, only every so many are tried.
std::span<const Stretch> places_that_pass(Expr* condition, const Candidate& candidate,
                                          const TableSample& sample, MemoryContext memory) {
    constexpr int kMostTries = 1024;
    const int stride = candidate.attribute.distinct > kMostTries ? sample.size() / kMostTries : 0;
    fix_opfuncids(as_node(condition));
    ExprState* const state = ExecInitExpr(condition, nullptr);
    const auto value_at = [&](int place) {
        return candidate.attribute.places[candidate.rows[place]];
    };

    Growing<Stretch> accepted(memory);
    for (advice::Place begin = 0; begin < sample.size();) {
        // The values that are passed over must not include a common one.
        const Stretch last = value_at(std::min(begin + stride, sample.size() - 1));
        const advice::Place end = last.begin > begin ? last.begin : last.end;
        const NullableDatum passes = sample.evaluate(state, candidate.rows[begin]);
        if (!passes.isnull && DatumGetBool(passes.value)) {
            if (!accepted.all().empty() && accepted.all().back().end == begin)
                accepted.all().back().end = end;
            else
                accepted.add({begin, end});
        }
        begin = end;
    }
    return accepted.all();
}

// For a test of elements, whose rows have no places in common. The planner only guesses at most.
Test with_share_that_passes(Test test, Expr* condition, const TableSample& sample) {
    constexpr int kMostTries = 500;
    fix_opfuncids(as_node(condition));
    ExprState* const state = ExecInitExpr(condition, nullptr);
    const int tries = std::min(kMostTries, sample.size());
    double passed = 0;
    for (int row = 0; row < tries; ++row) {
        const NullableDatum passes = sample.evaluate(state, row);
        passed += !passes.isnull && DatumGetBool(passes.value) ? 1 : 0;
    }
    test.share = passed > 0 ? passed / tries : std::min(test.share, 1.0 / tries);
    return test;
}

bool has_outer_value(Node* node, void* /*unused*/) {
    return node != nullptr &&
           ((IsA(node, Param) && castNode(Param, node)->paramkind == PARAM_EXEC) ||
            compat::any_subexpression(node, has_outer_value));
}

class ScanReader {
public:
    ScanReader(PlannerInfo* root, RelOptInfo* table, Candidates& candidates, MemoryContext memory)
        : root_(root),
          query_(root->parse),
          table_(table),
          candidates_(candidates),
          subjects_(candidates, root, table),
          memory_(memory),
          tests_(memory),
          order_(memory) {}

    advice::Scan read() {
        read_restrictions();
        read_joins();
        read_result();
        scan_.tests = tests_.all();
        scan_.order = order_.all();
        scan_.filtered = filtered_.attributes;
        scan_.filters_on_rows = filtered_.row;
        scan_.rivals = rivals_of(root_, table_, scan_.limit, outer_rows_, memory_);
        return scan_;
    }

private:
    // The conditions on one candidate become one test, so that two bounds are known for a range.
    void read_restrictions() {
        std::array<List*, advice::kMostAttributes> by_candidate{};
        for (RestrictInfo* const restriction : Each<RestrictInfo>(table_->baserestrictinfo)) {
            Expr* const clause = restriction->clause;
            if (restriction->pseudoconstant || is_always_true(clause))
                continue;
            scan_.is_repeated |=
                root_->parent_root != nullptr && has_outer_value(as_node(clause), nullptr);
            const std::optional<Subject> subject =
                restriction_is_securely_promotable(restriction, table_)
                    ? subjects_.of_condition(clause)
                    : std::nullopt;
            if (subject)
                by_candidate[subject->candidate] =
                    lappend(by_candidate[subject->candidate], clause);
            else
                add_filter(restriction);
        }
        for (List* const clauses : by_candidate) {
            if (clauses != NIL)
                add_test(clauses);
        }
    }

    bool is_always_true(const Expr* clause) const {
        if (!IsA(clause, NullTest))
            return false;
        const auto* const test = reinterpret_cast<const NullTest*>(clause);
        return test->nulltesttype == IS_NOT_NULL && IsA(test->arg, Var) &&
               plan::cannot_be_null(root_, table_->relid, castNode(Var, test->arg)->varattno);
    }

    void add_filter(RestrictInfo* restriction) {
        Node* const clause = as_node(restriction->clause);
        candidates_.add_needs(clause, root_, table_, filtered_);
        filtered_.row |= contain_volatile_functions(clause) || contain_subplans(clause);
        scan_.other_share *=
            clause_selectivity(root_, as_node(restriction), 0, JOIN_INNER, nullptr);
    }

    // As the planner does for its estimates, this evaluates stable arguments such as now().
    void add_test(List* clauses) {
        Expr* const condition = make_ands_explicit(clauses);
        Expr* const settled = plan::as_expr(estimate_expression_value(root_, as_node(condition)));
        const std::optional<Subject> subject = subjects_.of_condition(settled);
        if (!subject)
            return;
        const Candidate& candidate = candidates_[subject->candidate];
        const bool is_state = candidate.attribute.distinct <= kMostStates;
        Test test{.attribute = subject->candidate,
                  .pieces = std::max(1, subject->equalities),
                  .is_example = subject->equalities > 0 && !is_state};
        if (subject->equalities == 0)
            test.share = clauselist_selectivity(root_, clauses, 0, JOIN_INNER, nullptr);
        Needs inputs;
        candidates_.add_needs(as_node(condition), root_, table_, inputs);
        test.inputs = inputs.row ? advice::AttributeSet() : inputs.attributes;

        // A few values among very many would be missed, or be taken for all that were passed over.
        const bool is_needle = subject->equalities > 0 && candidate.attribute.distinct > 1000;
        if (Expr* const alone = subject->can_be_tried ? of_table_alone(settled, table_) : nullptr;
            alone != nullptr && candidate.set != SetKind::None)
            test = with_share_that_passes(test, alone, candidates_.sample());
        else if (alone != nullptr && !candidate.rows.empty() && !is_needle)
            test.accepted = places_that_pass(alone, candidate, candidates_.sample(), memory_);
        if (Expr* const alone = of_table_alone(condition, table_);
            alone != nullptr && !test.accepted.empty() && (is_state || IsA(alone, NullTest)) &&
            !contain_mutable_functions(as_node(alone)))
            test.predicate = candidates_.number_of_predicate(alone);
        tests_.add(test);
    }

    // Equalities of inner joins are kept as classes of equal expressions.
    void read_joins() {
        for (EquivalenceClass* const equal : Each<EquivalenceClass>(root_->eq_classes)) {
            const List* const own = compat::expressions_over(equal, table_);
            if (own == NIL || equal->ec_has_const || equal->ec_has_volatile)
                continue;
            if (const auto subject = subjects_.of_operand(static_cast<Expr*>(linitial(own))))
                add_join(*subject, equal->ec_relids, true);
        }
        for (RestrictInfo* const join : Each<RestrictInfo>(table_->joininfo)) {
            if (!join_clause_is_movable_to(join, table_))
                continue;
            if (const std::optional<Subject> subject = subjects_.of_condition(join->clause))
                add_join(*subject, join->clause_relids, subject->equalities > 0);
        }
    }

    // The keys of a table that is small or filtered narrow the search.
    void add_join(const Subject& subject, Relids tables, bool is_equality) {
        const double values = std::max(1.0, candidates_[subject.candidate].attribute.distinct);
        double keys = 0;
        double share = 0.5;
        for (int number = -1; (number = bms_next_member(tables, number)) >= 0;) {
            const RelOptInfo* const other = root_->simple_rel_array[number];
            if (other == nullptr || other->reloptkind != RELOPT_BASEREL || other == table_ ||
                bms_is_member(number, table_->top_parent_relids))
                continue;
            const double own = other->rows / std::max(values, other->tuples);
            if (own < share) {
                share = own;
                keys = other->rows;
            }
        }
        if (keys == 0 || std::ranges::any_of(tests_.all(), [&](const Test& test) {
                return test.attribute == subject.candidate;
            }))
            return;
        // Of a join by ranges or shapes, little is known but that each key has its own few rows.
        constexpr double kShareOfRanges = 0.05;
        constexpr double kMostPieces = 8;
        outer_rows_ = std::max(outer_rows_, keys);
        tests_.add({.attribute = subject.candidate,
                    .inputs = advice::AttributeSet().set(subject.candidate),
                    .pieces = static_cast<int>(std::min(keys, kMostPieces)),
                    .share = !is_equality         ? kShareOfRanges
                             : keys > kMostPieces ? share
                                                  : 0});
    }

    void read_result() {
        scan_.aggregates = query_->hasAggs || query_->groupClause != NIL ||
                           (query_->distinctClause != NIL && !query_->hasDistinctOn);
        if (scan_.aggregates)
            return add_returned();
        if (query_->hasDistinctOn || query_->hasWindowFuncs)
            return pick_best_rows();
        if (query_->limitCount == nullptr)
            return add_returned();
        scan_.limit = root_->limit_tuples > 0 ? root_->limit_tuples : kUsualLimit;
        scan_.returns_rows = true;
        if (query_->sortClause != NIL && !read_order())
            pick_best_rows();
    }

    Expr* key_of(SortGroupClause* clause) const {
        return plan::as_expr(get_sortgroupclause_expr(clause, query_->targetList));
    }

    // False if the index cannot give the rows in the order of the first key.
    bool read_order() {
        for (SortGroupClause* const clause : Each<SortGroupClause>(query_->sortClause)) {
            if (const auto nearest = subjects_.of_distance(key_of(clause));
                nearest && order_.all().empty()) {
                tests_.add({.attribute = nearest->candidate,
                            .share = scan_.limit / std::max(scan_.limit, table_->rows)});
                return true;
            }
            const std::optional<Subject> subject = subjects_.of_operand(key_of(clause));
            if (!subject || !candidates_[subject->candidate].attribute.is_exact ||
                candidates_[subject->candidate].rows.empty())
                break;
            if (order_.all().empty())
                candidates_.add_needs(as_node(key_of(clause)), root_, table_, filtered_);
            bool descending = false;
            get_equality_op_for_ordering_op(clause->sortop, &descending);
            order_.add({subject->candidate, descending});
            if (candidates_[subject->candidate].attribute.distinct > kMostValuesWithTies)
                break;
        }
        return !order_.all().empty();
    }

    // All matches are ranked inside the index by the leading keys, and only the best are fetched.
    void pick_best_rows() {
        const int leading = list_length(query_->distinctClause) + 1;
        List* keys = list_truncate(list_copy(query_->sortClause), leading);
        for (const WindowClause* const window : Each<WindowClause>(query_->windowClause))
            keys = list_concat(list_concat(keys, window->partitionClause),
                               list_truncate(list_copy(window->orderClause), 1));
        scan_.limit = 0;
        scan_.returns_rows = false;
        for (SortGroupClause* const clause : Each<SortGroupClause>(keys)) {
            Node* const key = as_node(key_of(clause));
            if (!bms_is_subset(pull_varnos(root_, key), table_->relids))
                return add_returned();
            candidates_.add_needs(key, root_, table_, filtered_);
        }
        scan_.aggregates = true;
    }

    // The table's target has its bare columns, whoever wants them. The query's own list says more,
    // such as that a column is only counted.
    void add_returned() {
        Needs needs;
        Bitmapset* met = nullptr;
        candidates_.add_needs(as_node(plan::list_of(root_->processed_tlist, query_->havingQual)),
                              root_, table_, needs, &met);
        Var* const unnested = plan::unnested_column(root_, table_, table_);
        for (Node* const wanted : Each<Node>(table_->reltarget->exprs)) {
            const AttrNumber column = IsA(wanted, Var) ? castNode(Var, wanted)->varattno : 0;
            if (column > 0 && bms_is_member(column, met))
                continue;
            candidates_.add_needs(
                equal(wanted, unnested) ? as_node(call_of_unnest(&unnested->xpr)) : wanted, root_,
                table_, needs);
        }
        scan_.returns_rows = needs.row;
        scan_.returned = needs.row ? advice::AttributeSet() : needs.attributes;
    }

    PlannerInfo* root_;
    const Query* query_;
    RelOptInfo* table_;
    Candidates& candidates_;
    SubjectFinder subjects_;
    MemoryContext memory_;

    advice::Scan scan_;
    Growing<Test> tests_;
    Growing<advice::SortKey> order_;
    Needs filtered_;
    double outer_rows_ = 0;  // of the joined table whose keys narrow the search
};

// A B-tree that has the rows within a page or two cannot be beaten.
bool is_lookup(const advice::Rival& rival) {
    constexpr double kFewRows = 20;
    return rival.rows <= kFewRows;
}

}  // namespace

advice::Scan* describe_scan(PlannerInfo* root, RelOptInfo* table, Candidates& candidates,
                            MemoryContext memory) {
    // The planner tries min() and max() as queries of their own, with an order and a limit. It has
    // a relation for the result this early only if that has worked.
    if (IS_DUMMY_REL(table) || root->upper_rels[UPPERREL_GROUP_AGG] != NIL ||
        planner_rt_fetch(table->relid, root)->tablesample != nullptr ||
        std::ranges::any_of(rivals_of(root, table, 0, 0, CurrentMemoryContext), is_lookup))
        return nullptr;
    const advice::Scan scan = ScanReader(root, table, candidates, memory).read();
    return new (MemoryContextAlloc(memory, sizeof(scan))) advice::Scan(scan);
}

}  // namespace omega::pg::adviser
