#include "pg/aggregate/sieve.h"

#include "core/query/arithmetic.h"
#include "pg/aggregate/operand.h"
#include "pg/aggregate/pickers.h"
#include "pg/aggregate/sort_key_ranks.h"
#include "pg/context.h"
#include "pg/scan/heap_prefetch.h"
#include "pg/scan/matches.h"
#include "pg/scan/ordered_rows.h"
#include "pg/scan/unordered_rows.h"

extern "C" {
#include "executor/executor.h"
}

namespace omega::pg {
namespace {

// What lasts from one search to the next.
struct Sieve final : RowSource, HostObject {
    std::unique_ptr<RowStream> open(Scan& scan) override;

    SievePlan plan;
    std::span<Formula*> filters;
    std::span<Formula*> expressions;
    std::span<Formula*> groups;
    ExprState* limit = nullptr;
    ExprContext* context = nullptr;  // its scan tuple has the index's columns
    std::unique_ptr<SortKeyRanks> ranks;
};

// The formulas of one search, on arrays. What they remember grows, so they are made anew whenever
// that has outgrown its share of work_mem.
struct Compiled : HostObject {
    Compiled(const Sieve& sieve, LeafRows& rows) {
        for (const Formula* const filter : sieve.filters)
            filters.push_back(compile(rows, *filter).expression);
        auto expression = sieve.expressions.begin();
        for (int k = 0; k < list_length(sieve.plan.keys); ++k) {
            const int column = sieve.ranks->column(k);
            keys.push_back(column >= 0 ? make_column(rows.use(column))
                                       : as_codes(rows, **expression++));
        }
        for (const Formula* const key : sieve.groups)
            groups.push_back(compile(rows, *key));
    }

    // As a column's array has them.
    static ExpressionPtr as_codes(LeafRows& rows, const Formula& formula) {
        ExpressionPtr numbers = compile(rows, formula).expression;
        if (formula.form != Form::Float)
            return numbers;
        return make_conversion(
            std::move(numbers), [](std::int64_t& bits, std::uint8_t& /*unused*/) {
                bits = integer_of_code(code_of_double(std::bit_cast<double>(bits) + 0.0));
                return true;
            });
    }

    SmallVector<ExpressionPtr, 4> filters;
    SmallVector<ExpressionPtr, kMostRankedKeys> keys;
    Vector<Operand> groups;
};

// 0 for all.
int rows_wanted_now(const Sieve& sieve) RAISES {
    if (sieve.limit == nullptr)
        return sieve.plan.wanted;
    bool is_null = false;
    const Datum limit = ExecEvalExprSwitchContext(sieve.limit, sieve.context, &is_null);
    const int64 rows =
        is_null ? 0 : integer_of(limit, exprType(reinterpret_cast<Node*>(sieve.plan.limit)));
    return rows > kMostOfEach ? 0 : static_cast<int>(std::max<int64>(rows, 1));
}

std::unique_ptr<Picker> picker_for(const Sieve& sieve, Scan& scan, LeafRows& rows) {
    const int wanted = pg_call([&] { return rows_wanted_now(sieve); });
    if (wanted == 0)
        return pick_all(rows);
    const std::span<const RankedKey> keys =
        sieve.ranks ? sieve.ranks->keys() : std::span<const RankedKey>();
    if (sieve.groups.empty() && sieve.plan.ties != Ties::AsOne)
        return pick_best(scan, rows, keys, wanted, sieve.plan.ties == Ties::Kept);
    return pick_best_of_each(rows, keys, wanted, sieve.plan.ties);
}

// It is freed with the search's memory context, and never destroyed.
class SievedRows final : public RowStream {
public:
    SievedRows(const Sieve& sieve, Scan& scan)
        : sieve_(sieve), scan_(scan), rows_(scan, sieve.context), groups_(sieve.groups.size()) {
        rows_.keep_tids();
        if (!sieve.filters.empty() || !sieve.expressions.empty() || !sieve.groups.empty())
            formulas_context_ = create_context(CurrentMemoryContext, "omega_am sieve");
        compile_formulas();
        picker_ = picker_for(sieve, scan, rows_);
    }

    bool next() override {
        while (next_ == tids_.size()) {
            if (exhausted_)
                return false;
            refill();
        }
        if (next_ % kMaxPrefetchedRows == 0) {
            pg_call([&] {
                prefetch_rows(scan_.descriptor()->heapRelation, std::span(tids_).subspan(next_),
                              std::identity());
            });
        }
        ++given_;
        return scan_.offer(
            {.leaf = {}, .tid = tids_[next_++], .sure = true, .all_visible = true, .marks = 0});
    }

private:
    void compile_formulas() {
        if (formulas_context_ == nullptr) {
            compiled_ = new Compiled(sieve_, rows_);
            return;
        }
        MemoryContextReset(formulas_context_);
        const ContextScope scope(formulas_context_);
        compiled_ = new Compiled(sieve_, rows_);
        most_bytes_ =
            MemoryContextMemAllocated(formulas_context_, true) + Size{1024} * work_mem / 3;
    }

    // Where all rows are wanted, the scan looks ahead as any does.
    void refill() {
        tids_.clear();
        next_ = 0;
        const std::size_t enough = std::max<Size>(1, rows_to_gather(given_));
        while (tids_.size() < enough && !exhausted_) {
            exhausted_ = !rows_.next();
            if (exhausted_)
                picker_->finish(tids_);
            else
                sift_chunk();
        }
        std::ranges::sort(tids_);
    }

    void sift_chunk() {
        Chunk& chunk = rows_.chunk();
        std::array<Values, kMostRankedKeys> keys;
        Flags wanted = rows_.visible();
        {
            const ContextScope scope(formulas_context_ != nullptr ? formulas_context_
                                                                  : CurrentMemoryContext);
            for (const ExpressionPtr& filter : compiled_->filters)
                wanted = where_true(filter->evaluate(chunk, wanted), wanted, chunk.rows(), passed_);
            for (std::size_t k = 0; k < compiled_->keys.size(); ++k)
                keys[k] = compiled_->keys[k]->evaluate(chunk, wanted);
            for (std::size_t k = 0; k < groups_.size(); ++k)
                groups_[k] = compiled_->groups[k].expression->evaluate(chunk, wanted);
        }
        picker_->add({wanted, keys, groups_}, tids_);

        if (formulas_context_ != nullptr &&
            MemoryContextMemAllocated(formulas_context_, true) > most_bytes_) {
            picker_->forget_groups(tids_);
            compile_formulas();
        }
    }

    const Sieve& sieve_;
    Scan& scan_;
    LeafRows rows_;
    MemoryContext formulas_context_ = nullptr;  // none if there are only plain columns
    Size most_bytes_ = 0;
    Compiled* compiled_ = nullptr;
    PerRow<std::uint8_t> passed_;
    Vector<Values> groups_;
    std::unique_ptr<Picker> picker_;

    Vector<Tid> tids_;  // of visible rows, in the order of the heap
    std::size_t next_ = 0;
    std::size_t given_ = 0;
    bool exhausted_ = false;
};

std::unique_ptr<RowStream> Sieve::open(Scan& scan) {
    if (plan.keys != NIL && !ranks) {
        const ContextScope scope(scan.context());
        ranks = std::make_unique<SortKeyRanks>(scan.schema(), plan.keys);
    }
    return std::make_unique<SievedRows>(*this, scan);
}

struct OrderedSieve final : RowSource, HostObject {
    explicit OrderedSieve(const EntryFilter::Prepared& prepared) : prepared(prepared) {}

    // A distance from NULL is no order, and leaves the filters to the index scan.
    std::unique_ptr<RowStream> open(Scan& scan) override {
        if (!filter) {
            const ContextScope scope(scan.context());
            filter = std::make_unique<EntryFilter>(scan.schema(), prepared);
        }
        return open_ordered_rows(scan, filter.get());
    }

    EntryFilter::Prepared prepared;
    std::unique_ptr<EntryFilter> filter;
};

RowSource* make_ordered_sieve(const SievePlan& plan, Relation index, EState* estate) RAISES {
    const EntryFilter::Prepared prepared{
        ExecInitQual(plan.filters, nullptr), plan.tested_singly, CreateExprContext(estate),
        ExecInitExtraTupleSlot(estate, RelationGetDescr(index), &TTSOpsHeapTuple)};
    return cpp_call(index, [&] { return std::make_unique<OrderedSieve>(prepared).release(); });
}

std::span<Formula*> prepared(const List* expressions, const IndexColumns& columns,
                             Use use = Use::Number) RAISES {
    const std::span formulas = palloc_span<Formula*>(list_length(expressions));
    for (int i = 0; i < list_length(expressions); ++i) {
        formulas[i] = build_formula(static_cast<Expr*>(list_nth(expressions, i)), columns, use);
        prepare(*formulas[i]);
    }
    return formulas;
}

}  // namespace

List* SievePlan::as_list() const RAISES {
    List* numbers = NIL;
    for (const int each : {wanted, static_cast<int>(ties), static_cast<int>(tested_singly)})
        numbers = lappend_int(numbers, each);
    List* all = NIL;
    for (List* const part : {filters, keys, expressions, groups, numbers})
        all = lappend(all, part);
    return lappend(all, limit);
}

SievePlan SievePlan::read(const List* list) {
    const auto part = [&](int place) { return static_cast<List*>(list_nth(list, place)); };
    const List* const numbers = part(4);
    return {.filters = part(0),
            .keys = part(1),
            .expressions = part(2),
            .groups = part(3),
            .wanted = linitial_int(numbers),
            .limit = static_cast<Expr*>(llast(list)),
            .ties = static_cast<Ties>(lsecond_int(numbers)),
            .tested_singly = static_cast<ColumnMask>(lthird_int(numbers))};
}

RowSource* make_sieve(const SievePlan& plan, Relation index, EState* estate) RAISES {
    if (index == nullptr)
        return nullptr;
    if (plan.tested_singly != 0)
        return make_ordered_sieve(plan, index, estate);
    Sieve* const sieve = cpp_call(index, [] { return std::make_unique<Sieve>().release(); });
    const IndexColumns columns = columns_of(index);
    sieve->plan = plan;
    sieve->filters = prepared(plan.filters, columns);
    sieve->expressions = prepared(plan.expressions, columns);
    sieve->groups = prepared(plan.groups, columns, Use::Key);
    sieve->limit = ExecInitExpr(plan.limit, nullptr);
    sieve->context = CreateExprContext(estate);
    sieve->context->ecxt_scantuple = ExecStoreAllNullTuple(
        ExecInitExtraTupleSlot(estate, RelationGetDescr(index), &TTSOpsVirtual));
    return sieve;
}

}  // namespace omega::pg
