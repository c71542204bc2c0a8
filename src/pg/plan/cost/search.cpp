#include "pg/plan/cost/search.h"

#include "core/index/dictionary_file.h"
#include "pg/plan/access/conditions.h"
#include "pg/plan/access/join_keys.h"
#include "pg/plan/access/translation.h"
#include "pg/plan/cost/selectivity.h"
#include "pg/plan/lists.h"
#include "pg/types/scalar.h"

extern "C" {
#include "optimizer/cost.h"
#include "optimizer/optimizer.h"
#include "utils/memutils.h"
}

namespace omega::pg::plan {

struct Estimates {
    // Nearly all of a table's paths have the same clauses, so the last answer is kept.
    List* clauses = NIL;
    std::optional<SearchEstimate> search{};

    // Of all the translated clauses together.
    std::optional<Effect> translated{};
    Cost translated_arguments = 0;
    double calls_once = 0;  // to find the codes of wrapped tests
    double calls_in_each_search = 0;
};

namespace {

constexpr double kLeastShare = 1e-20;  // to divide by

double levels_of(const IndexContext& context) {
    return std::ceil(std::log(context.leaves) / std::log(context.fanout));
}

bool are_same(const List* clauses, const List* others) {
    bool same = list_length(clauses) == list_length(others);
    for (int i = 0; same && clauses != others && i < list_length(clauses); ++i) {
        const IndexClause* const a = list_nth_node(IndexClause, clauses, i);
        const IndexClause* const b = list_nth_node(IndexClause, others, i);
        same = a->rinfo == b->rinfo && a->indexcol == b->indexcol &&
               is_translated(a) == is_translated(b);
    }
    return same;
}

bool changes_in_rescan(Node* node, void* /*unused*/) {
    return node != nullptr &&
           ((IsA(node, Param) && castNode(Param, node)->paramkind == PARAM_EXEC) ||
            compat::any_subexpression(node, changes_in_rescan));
}

void add_wrapped_tests(PlannerInfo* root, const Translated* tree, Estimates& known) {
    if (tree->term.kind == Term::Kind::Wrapped) {
        (changes_in_rescan(as_node(tree->items), nullptr) ? known.calls_in_each_search
                                                          : known.calls_once) +=
            calls_to_find_codes(root, {tree->term.column, tree->items});
    } else if (tree->term.has_parts()) {
        for (const Translated* const part : Each<Translated>(tree->items))
            add_wrapped_tests(root, part, known);
    }
}

void estimate_translated(IndexContext& context, Estimates& known) {
    Effect all;
    List* terms = NIL;
    List* arguments = NIL;
    for (const IndexClause* const clause : Each<IndexClause>(conditions_of(context).translated)) {
        CHECK_FOR_INTERRUPTS();
        const Effect effect = effect_of_translated(context, clause->rinfo);
        all = {all.found * effect.found, all.sure * effect.sure, all.leaves * effect.leaves};
        const Translated* const tree = translate(context, clause->rinfo->clause).tree;
        flatten(tree, terms, arguments);
        add_wrapped_tests(context.root, tree, known);
    }
    QualCost cost{};
    cost_qual_eval(&cost, arguments, context.root);
    known.translated = all;
    known.translated_arguments = cost.startup + cost.per_tuple;
}

// The two corners of a box or a range lie close together, so only one of them counts.
int axes_of(const IndexContext& context, int column) {
    const int dimensions = context.column(column).dimensions;
    return context.index->opcintype[column] == POINTOID ? dimensions : std::max(1, dimensions / 2);
}

// The planner has estimated all of the table's restrictions together, though in whole rows.
Selectivity joint_selectivity(const IndexContext& context, List* quals, bool may_round) {
    const RelOptInfo* const table = context.table;
    const bool are_all = may_round && table->tuples >= 1 &&
                         list_length(quals) == list_length(table->baserestrictinfo) &&
                         Each<Node>(table->baserestrictinfo).all([&](const Node* each) {
                             return list_member_ptr(quals, each);
                         });
    return are_all ? table->rows / table->tuples : selectivity_of(context, quals);
}

// A search rechecks its few matches sooner than try a pattern on a large dictionary.
void add_patterns(const IndexContext& context, const IndexClause* clause, SearchEstimate& search) {
    constexpr double kValuesPerRecheck = 8;
    if (is_translated(clause) || context.column(clause->indexcol).fallback == nullptr)
        return;
    for (const RestrictInfo* const qual : Each<RestrictInfo>(clause->indexquals)) {
        const std::optional<Operator> op = operator_of_key(context, clause->indexcol, qual->clause);
        if (!op || !is_pattern(*op))
            continue;
        const double values = std::min(
            {estimate_num_groups(context.root, list_of(context.expression(clause->indexcol)),
                                 context.table->tuples, nullptr, nullptr),
             static_cast<double>(kDictionaryCodes),
             kValuesPerRecheck * search.leaves * context.entries_per_leaf()});
        const bool is_constant = bms_membership(qual->clause_relids) == BMS_SINGLETON;
        (is_constant ? search.values_tried_once : search.values_tried) += values;
    }
}

// `all` is the effect of the translated clauses.
SearchEstimate estimate_keys(const IndexContext& context, List* clauses, Effect all,
                             const List* key_sources) {
    IndexOptInfo* const index = context.index;
    std::array<List*, INDEX_MAX_KEYS> by_column{};
    for (const IndexClause* const clause : Each<IndexClause>(clauses))
        by_column[clause->indexcol] = list_concat(by_column[clause->indexcol], clause->indexquals);

    List* const keys = get_quals_from_indexclauses(clauses);
    List* const quals = add_predicate_to_index_quals(index, keys);
    std::optional<Selectivity> matches;  // known if all the conditions are on one column
    std::array<Reach, kMaxDimensions + kMostKeySources> reaches;
    std::size_t reach_count = 0;
    for (int column = 0; column < index->nkeycolumns; ++column) {
        if (by_column[column] == NIL)
            continue;
        const Effect effect = effect_of_keys(context, column, by_column[column]);
        if (list_length(by_column[column]) == list_length(quals))
            matches = effect.matches;
        all.found *= effect.found / std::max(effect.matches, kLeastShare);
        all.sure *= effect.sure / std::max(effect.matches, kLeastShare);
        const int axes = axes_of(context, column);
        const auto per_axis = [&](double whole) {
            return axes == 1 ? whole : std::pow(whole, 1.0 / axes);
        };
        const double intervals = per_axis(intervals_of(context, by_column[column]));
        for (int axis = 0; axis < axes; ++axis)
            reaches[reach_count++] = {context.column(column).first_dimension + axis,
                                      per_axis(effect.found), intervals};
    }
    SearchEstimate search{};
    for (const KeySource* const source : Each<KeySource>(key_sources)) {
        all.found *= source->selectivity;
        all.sure *= source->selectivity *
                    (1 - context.doubt(source->column, source->op, nullptr).of_matches);
        reaches[reach_count++] = {context.column(source->column).first_dimension,
                                  source->selectivity, source->path->rows};
        search.arguments += source->path->total_cost;
        search.join_keys += source->path->rows;
    }
    const std::span<const Reach> query(reaches.data(), reach_count);

    search.selectivity = std::min(
        1.0, all.found * (matches ? *matches : joint_selectivity(context, quals, all.found == 1)));
    search.rows = clamp_row_est(search.selectivity * context.table->tuples);
    search.maybes = 1 - all.sure / std::max(all.found, kLeastShare);

    const double share =
        std::min(1.0, search.selectivity * context.table->tuples / std::max(1.0, index->tuples));
    const Prediction prediction = predict(context.shape(), query, share);
    search.leaves = std::max({1.0, prediction.leaves * all.leaves, context.leaves * share});
    search.segments = std::min(prediction.segments, search.leaves);
    if (context.is_tree)
        search.directory_pages =
            levels_of(context) + search.segments * context.segment_pages / context.fanout;
    search.tests_each_entry = std::ranges::any_of(query, [&](const Reach& reach) {
        return reach.intervals * extent_of(context.shape(), reach.dimension) > kMaxFilterPasses;
    });
    search.arguments += index_other_operands_eval_cost(context.root, keys);
    return search;
}

}  // namespace

SearchEstimate estimate_search(IndexContext& context, List* clauses) {
    MemoryContext lasting = GetMemoryChunkContext(&context);
    if (context.estimates == nullptr)
        context.estimates = new (MemoryContextAlloc(lasting, sizeof(Estimates))) Estimates;
    Estimates& known = *context.estimates;
    if (known.search && are_same(clauses, known.clauses))
        return *known.search;

    const bool translates = has_translated(clauses) && conditions_of(context).translated != NIL;
    if (translates && !known.translated)
        estimate_translated(context, known);
    SearchEstimate search =
        estimate_keys(context, clauses, translates ? known.translated.value() : Effect{},
                      has_key_sources(clauses) ? conditions_of(context).key_sources : NIL);
    if (translates) {
        search.arguments += known.translated_arguments;
        search.values_tried_once += known.calls_once;
        search.values_tried += known.calls_in_each_search;
    }
    for (const IndexClause* const clause : Each<IndexClause>(clauses))
        add_patterns(context, clause, search);

    if (CurrentMemoryContext == lasting) {
        known.clauses = list_copy(clauses);
        known.search = search;
    }
    return search;
}

// Directory pages are taken to be in memory, as B-tree's are. This is a little more than B-tree
// charges, so that a B-tree wins where it can do all the work. Hashing has no directory, but is
// charged the same for that reason.
Work work_of_descent(double levels) {
    return {.pages_filtered = levels + 3};
}

PathWork work_of_search(const IndexContext& context, const SearchEstimate& search, double loops) {
    // Later searches find some of their leaves in memory.
    const double wanted = search.leaves * loops;
    const BlockNumber pages = context.index->pages;
    const double read =
        loops > 1 ? std::min(1.0, index_pages_fetched(wanted, pages, pages, context.root) / wanted)
                  : 1;

    PathWork work{work_of_descent(levels_of(context))};
    work.startup.values_tried = search.values_tried + search.values_tried_once / loops;
    work.startup.comparisons = search.join_keys * std::log2(search.join_keys + 1);
    work.startup.expressions = search.arguments;
    work.run.index_pages = {read * search.segments, read * (search.leaves - search.segments)};
    work.run.pages_filtered =
        search.directory_pages + search.leaves * std::lerp(kTimesInMemory, 1, read);
    if (search.tests_each_entry)
        work.run.entries_looked_up = search.leaves * context.entries_per_leaf();
    return work;
}

Cost cost_in_memory(const IndexContext& context, const SearchEstimate& search) {
    Work work = work_of_search(context, search).run;
    work.pages_filtered += (kTimesInMemory - 1) * search.leaves;
    work.entries_matched = search.rows;
    return cost_of(work);
}

double leaves_at_point(const IndexContext& context, const SearchEstimate& search, int column) {
    double leaves = search.leaves;
    for (int axis = 0; axis < axes_of(context, column); ++axis)
        leaves *= extent_of(context.shape(), context.column(column).first_dimension + axis);
    return std::max(1.0, leaves);
}

}  // namespace omega::pg::plan
