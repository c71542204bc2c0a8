#include "pg/plan/index_context.h"

#include "pg/callbacks.h"
#include "pg/open_index.h"
#include "pg/options.h"

extern "C" {
#include "optimizer/optimizer.h"
#include "optimizer/paths.h"
#include "utils/hsearch.h"
#include "utils/lsyscache.h"
#include "utils/memutils.h"
}

namespace omega::pg::plan {
namespace {

// The planner's structs have no room for an access method's own data. So the contexts of all
// queries that are being planned are in one table, and each leaves it when its memory is freed.
struct Registered {
    struct Key {
        const RelOptInfo* table;
        std::uintptr_t index;  // an OID, as wide as leaves no padding to be hashed
    } key;
    IndexContext* context;
};

HTAB* registry() {
    static HTAB* table = nullptr;
    if (table == nullptr) {
        HASHCTL control{};
        control.keysize = sizeof(Registered::Key);
        control.entrysize = sizeof(Registered);
        table = hash_create("omega_am index contexts", 16, &control, HASH_ELEM | HASH_BLOBS);
    }
    return table;
}

void enter(Registered::Key key, IndexContext* context) {
    auto* const forget = make<MemoryContextCallback>();
    forget->arg = make<Registered::Key>(key);
    forget->func = [](void* gone) { hash_search(registry(), gone, HASH_REMOVE, nullptr); };
    MemoryContextRegisterResetCallback(CurrentMemoryContext, forget);
    static_cast<Registered*>(hash_search(registry(), &key, HASH_ENTER, nullptr))->context = context;
}

bool is_never_sure(const Predicate& predicate) {
    const auto doubts = [](const Condition& each) {
        return each.sure.empty() && !each.possible.empty();
    };
    const auto all_doubt = [](const Disjunction& any) {
        return std::ranges::all_of(any, is_never_sure);
    };
    return std::ranges::any_of(predicate.conditions(), doubts) ||
           std::ranges::any_of(predicate.disjunctions(), all_doubt);
}

// For a mapping without a dictionary. With a constant, the mapping can say. Otherwise a comparison
// is taken to doubt only its few ties, and anything else to doubt all its matches.
Doubt doubt_of_codes(const Column& column, const Mapping& mapping, Operator op,
                     const Node* argument) {
    const bool is_scalar = column.dimensions == 1;
    if (is_scalar && op.strategy == kNotEqual)
        return mapping.prunes(op) ? Doubt{} : Doubt{1, 1};
    if (argument == nullptr || !IsA(argument, Const) || column.code_function != nullptr ||
        column.seldom_doubts) {
        if (!mapping.prunes(op))
            return {1, 1};
        const bool exact =
            (column.returnable && column.fallback == nullptr) || column.seldom_doubts;
        return {!exact && (!is_scalar || op.strategy == BTEqualStrategyNumber) ? 1.0 : 0.0};
    }
    return cpp_call(nullptr, [&]() -> Doubt {
        const auto* const constant = reinterpret_cast<const Const*>(argument);
        Predicate predicate;
        if (!constant->constisnull)
            mapping.constrain(column, op, {&constant->constvalue, 1}, predicate);
        if (!is_never_sure(predicate))
            return {};
        const bool doubts_all =
            is_scalar && predicate.conditions().front().possible == CodeSet(kAllCodes);
        return {1, doubts_all ? 1.0 : 0.0};
    });
}

}  // namespace

bool is_ours(const IndexOptInfo* index) {
    return reinterpret_cast<void*>(index->amcostestimate) == reinterpret_cast<void*>(estimate_cost);
}

bool has_all_wanted_rows(const IndexOptInfo* index) {
    return index->indpred == NIL || index->predOK;
}

bool is_usable(const IndexOptInfo* index) {
    return is_ours(index) && !index->hypothetical && has_all_wanted_rows(index);
}

IndexContext& IndexContext::of(PlannerInfo* root, IndexOptInfo* index) {
    Assert(is_ours(index));
    const Registered::Key key{index->rel, index->indexoid};
    if (const void* const found = hash_search(registry(), &key, HASH_FIND, nullptr))
        return *static_cast<const Registered*>(found)->context;

    // The genetic join search works in a memory context that ends before the table's does.
    MemoryContext previous = MemoryContextSwitchTo(GetMemoryChunkContext(index->rel));
    auto* const context = new (palloc(sizeof(IndexContext))) IndexContext(root, index);
    enter(key, context);
    MemoryContextSwitchTo(previous);
    return *context;
}

IndexContext::IndexContext(PlannerInfo* root, IndexOptInfo* index)
    : root(root), index(index), table(index->rel), key_dimensions(index->nkeycolumns) {
    const std::span own(static_cast<Column*>(palloc(index->ncolumns * sizeof(Column))),
                        index->ncolumns);
    columns = own;
    if (index->hypothetical) {
        for (int i = 0; i < index->ncolumns; ++i)
            own[i] = {.first_dimension = i, .dimensions = 1};
    } else {
        describe_file(own);
    }

    // Directory pages are about two thirds full.
    fanout = directory_capacity({key_dimensions, kPayloadBytes}) * 2.0 / 3;
    const double used = index->pages - 1.0 - static_cast<double>(profile.free_pages);
    leaves = std::max(1.0, used * (1 - 1 / fanout));
}

void IndexContext::describe_file(std::span<Column> described) {
    Relation relation = index_open(index->indexoid, NoLock);
    cpp_call(relation, [&] {
        const IndexCache& cache = pg::described(relation);
        profile = cache.meta.value().profile;
        is_tree = cache.meta.value().method != Method::QuantileHash;
        key_dimensions = cache.schema.dimensions() - cache.schema.included_dimensions();
        std::copy_n(&cache.schema.column(0), described.size(), described.begin());
        const Options options = options_of(relation, cache.schema);
        segment_pages = is_tree ? options.segment_pages : 1;
        weights = options.weights;
    });
    index_close(relation, NoLock);
}

int IndexContext::key_column(const void* operand) const {
    auto* const node = static_cast<Node*>(const_cast<void*>(operand));
    for (int column = 0; column < index->nkeycolumns && !IsA(node, Const); ++column) {
        if (match_index_to_operand(node, column, index))
            return column;
    }
    return -1;
}

bool IndexContext::serves(int number, Operator op) const {
    const Column& own = columns[number];
    return own.mapping != nullptr &&
           (own.fallback != nullptr ? own.fallback : own.mapping)->serves(op);
}

std::optional<Operator> IndexContext::served(int number, Oid op) const {
    const Column& own = column(number);
    if (!OidIsValid(op) || !op_in_opfamily(op, own.family))
        return std::nullopt;
    int strategy = 0;
    Oid left = InvalidOid;
    Oid right = InvalidOid;
    get_op_opfamily_properties(op, own.family, false, &strategy, &left, &right);
    const Operator found{static_cast<StrategyNumber>(strategy), right};
    return left == own.type && serves(number, found) ? std::optional(found) : std::nullopt;
}

double IndexContext::inexact_share(int column) const {
    const Column& own = columns[column];
    return own.marks_inexact ? profile.marked[own.first_dimension] / 255.0 : 0;
}

bool IndexContext::is_exact(int column) const {
    return columns[column].returnable && columns[column].dimensions == 1 &&
           inexact_share(column) == 0;
}

Doubt IndexContext::doubt(int column, Operator op, Node* argument) const {
    const Column& own = columns[column];
    const bool is_scalar = own.dimensions == 1;
    const double share =
        is_scalar && (own.returnable || own.fallback != nullptr) ? inexact_share(column) : 1;
    if (share == 0 || !serves(column, op) || own.mapping->settles(own, op))
        return {};
    if (argument != nullptr && !own.seldom_doubts)
        argument = estimate_expression_value(root, argument);
    const Doubt doubt =
        doubt_of_codes(own, own.fallback != nullptr ? *own.fallback : *own.mapping, op, argument);
    return {share * doubt.of_matches, share * doubt.of_others};
}

}  // namespace omega::pg::plan
