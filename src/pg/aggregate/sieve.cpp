#include "pg/aggregate/sieve.h"

#include "core/query/arithmetic.h"
#include "pg/aggregate/operand.h"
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
};

// It is freed with the search's memory context, and never destroyed.
class SievedRows final : public RowStream {
public:
    SievedRows(const Sieve& sieve, Scan& scan)
        : sieve_(sieve), scan_(scan), rows_(scan, sieve.context) {
        rows_.keep_tids();
        if (!sieve.filters.empty() || !sieve.expressions.empty())
            formulas_context_ = create_context(CurrentMemoryContext, "omega_am sieve");
        compile_formulas();
        if (!sieve.ranks)
            return;
        best_.emplace(sieve.ranks->keys(), sieve.plan.wanted, sieve.plan.keeps_ties);
        if (best_->keys().front().dimension >= 0) {
            scan.search().read_best_first(*best_);
            rows_.take_leaves_singly();
        }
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

    // The best rows are known only at the end. Without an order, the scan looks ahead as any does.
    void refill() {
        tids_.clear();
        next_ = 0;
        const std::size_t enough = best_ ? 1 : std::max<Size>(1, rows_to_gather(given_));
        while (tids_.size() < enough && !exhausted_) {
            exhausted_ = !rows_.next();
            if (!exhausted_)
                sift_chunk();
            if (best_ && exhausted_)
                best_->take_all(tids_);
            else if (best_ && best_->surplus() > Matches::most_rows())
                best_->take_surplus(tids_);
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
        }
        for (int row = 0; row < chunk.rows(); ++row) {
            if (chunk.is_set_aside(row))
                let_through(row);
            else if (wanted == nullptr || wanted[row] != 0)
                best_ ? rank(keys, row) : let_through(row);
        }

        if (const RowRanks* const threshold = best_ ? best_->threshold() : nullptr;
            threshold != nullptr && threshold->front() != narrowed_to_) {
            narrowed_to_ = threshold->front();
            if (const std::optional<Condition> condition = best_->condition())
                scan_.search().narrow(*condition);
        }
        if (formulas_context_ != nullptr &&
            MemoryContextMemAllocated(formulas_context_, true) > most_bytes_)
            compile_formulas();
    }

    void let_through(int row) {
        if (best_)
            best_->add_unranked(rows_.tid(row));
        else
            tids_.push_back(rows_.tid(row));
    }

    // Most rows lose by the first key alone.
    void rank(std::span<const Values> values, int row) {
        const std::span<const RankedKey> keys = best_->keys();
        const RowRanks* const threshold = best_->threshold();
        RowRanks ranks;
        for (std::size_t k = 0; k < keys.size(); ++k) {
            const Code code = code_of_integer(values[k].data[row]);
            if (!values[k].is_null(row) && !keys[k].known.contains(code)) {
                let_through(row);
                return;
            }
            ranks[k] = values[k].is_null(row) ? keys[k].of_null() : keys[k].of(code);
            if (k == 0 && threshold != nullptr && ranks.front() > threshold->front())
                return;
        }
        if (best_->may_matter(ranks))
            best_->add(ranks, rows_.tid(row));
    }

    const Sieve& sieve_;
    Scan& scan_;
    LeafRows rows_;
    MemoryContext formulas_context_ = nullptr;  // none if there are only plain columns
    Size most_bytes_ = 0;
    Compiled* compiled_ = nullptr;
    PerRow<std::uint8_t> passed_;

    std::optional<BestRows> best_;
    KeyRank narrowed_to_{KeyRank::Tier::Last};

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

std::span<Formula*> prepared(const List* expressions, const IndexColumns& columns) RAISES {
    const std::span formulas = palloc_span<Formula*>(list_length(expressions));
    for (int i = 0; i < list_length(expressions); ++i) {
        formulas[i] =
            build_formula(static_cast<Expr*>(list_nth(expressions, i)), columns, Use::Number);
        prepare(*formulas[i]);
    }
    return formulas;
}

}  // namespace

List* SievePlan::as_list() const RAISES {
    List* numbers = NIL;
    for (const int each : {wanted, keeps_ties ? 1 : 0, static_cast<int>(tested_singly)})
        numbers = lappend_int(numbers, each);
    return lappend(lappend(lappend(lappend(NIL, filters), keys), expressions), numbers);
}

SievePlan SievePlan::read(const List* list) {
    const auto part = [&](int place) { return static_cast<List*>(list_nth(list, place)); };
    return {part(0),
            part(1),
            part(2),
            linitial_int(part(3)),
            lsecond_int(part(3)) != 0,
            static_cast<ColumnMask>(lthird_int(part(3)))};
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
    sieve->context = CreateExprContext(estate);
    sieve->context->ecxt_scantuple = ExecStoreAllNullTuple(
        ExecInitExtraTupleSlot(estate, RelationGetDescr(index), &TTSOpsVirtual));
    return sieve;
}

}  // namespace omega::pg
