#include "pg/scan/scan.h"

#include "pg/compat.h"
#include "pg/context.h"
#include "pg/scan/heap_prefetch.h"
#include "pg/scan/matches.h"
#include "pg/scan/shared_parts.h"
#include "pg/tid.h"

extern "C" {
#include "access/table.h"
}

namespace omega::pg {
namespace {

// Rows in the order of the index are all over the heap. Once a scan has returned this many, it
// gathers several times as many, and returns those in the order of the heap.
constexpr std::size_t kRowsBeforeSorting = 1024;

// A scan looks ahead in proportion to what it has returned, which bounds what a LIMIT can waste.
std::size_t rows_to_gather(std::size_t returned) {
    constexpr std::size_t kGrowth = 6;
    if (returned < kRowsBeforeSorting)
        return std::min(returned, 4 * kMaxPrefetchedRows);
    return std::min(kGrowth * returned, Matches::most_rows());
}

// With more tests and arguments than this, rechecking in the scan saves more than it costs the
// executor to fetch the row a second time.
constexpr std::size_t kLargeClause = 48;

bool has_more_matches(Structure& structure, const Predicate& predicate, std::size_t limit) {
    struct Counter final : LeafVisitor {
        void visit(const Leaf& /*leaf*/, const Selection& selection) override {
            count += selection.possible.count();
        }
        std::size_t count = 0;
    } counter;
    const std::unique_ptr<Cursor> cursor = structure.open_cursor();
    cursor->start(predicate, {});
    while (counter.count <= limit && cursor->next(counter)) {
    }
    return counter.count > limit;
}

}  // namespace

struct Scan::Search : HostObject {
    Search(Clause clause, Matches matches)
        : clause(std::move(clause)), matches(std::move(matches)) {}

    Clause clause;
    Predicate predicate;
    bool rechecks = false;
    // For the ORDER BY keys whose argument is not NULL; the others put no row before another.
    Vector<std::unique_ptr<Metric>> metrics;
    // A search has one of these three. Those in order are opened with their only part.
    std::unique_ptr<NearestSearch> nearest;
    std::unique_ptr<SortedSearch> sorted;
    std::unique_ptr<Cursor> cursor;
    Vector<Neighbour> coming;  // in order
    std::size_t next_coming = 0;
    bool in_part = false;
    bool whole_taken = false;
    Matches matches;
    Candidate returned{};  // the last
    std::size_t taken = 0;
    std::size_t prefetched = 0;  // counts, like `taken`, from the start of the search
};

Scan::Scan(IndexScanDesc descriptor, MemoryContext context)
    : descriptor_(descriptor),
      context_(context),
      search_context_(create_context(context, "omega_am search")),
      index_(descriptor->indexRelation),
      kills_(descriptor->ignore_killed_tuples && index_.structure().can_kill() ? &index_.structure()
                                                                               : nullptr),
      inexact_(index_.schema().inexact_dimensions(needed_)) {}

void Scan::refine(ClauseSource& source, ColumnMask needed, const std::optional<SortKey>& order) {
    source_ = &source;
    order_ = order;
    needed_ = needed;
    inexact_ = index_.schema().inexact_dimensions(needed);
}

void Scan::finish_search() {
    kills_.flush();
    if (search_ != nullptr && search_->sorted)
        search_->sorted->close();
}

void Scan::restart() {
    finish_search();
    search_ = nullptr;
    MemoryContextReset(search_context_);
}

void Scan::close() {
    finish_search();
    if (!visible_entries_)
        return;
    pg_call([&] { visible_entries_->close(); });
    if (own_table_ != nullptr) {
        visible_entries_.reset();
        pg_call([&] { table_close(std::exchange(own_table_, nullptr), NoLock); });
    }
}

VisibleEntries& Scan::visible_entries() {
    if (!visible_entries_) {
        const ContextScope scope(context_);
        Relation table = descriptor_->heapRelation;
        if (table == nullptr)  // the executor has locked it
            table = own_table_ =
                pg_call([&] { return table_open(index_.relation()->rd_index->indrelid, NoLock); });
        visible_entries_ = std::make_unique<VisibleEntries>(table, descriptor_, kills_);
    }
    return *visible_entries_;
}

bool Scan::recheck(HeapRow& row) {
    return search().clause.passes(index_.schema(), row);
}

bool Scan::rechecks() {
    return search().rechecks;
}

// A standby's snapshot can outlast a promotion, and is then used by parallel workers and by
// transactions that import it. CLUSTER, which scans under SnapshotAny, has to keep its rows.
static bool may_need_killed_rows(Snapshot snapshot) {
    return snapshot->snapshot_type == SNAPSHOT_ANY ||
           (IsMVCCSnapshot(snapshot) && snapshot->takenDuringRecovery);
}

// Work on a large dictionary is done only if, without it, there would be many rows to recheck.
Predicate Scan::predicate_for(const Clause& clause) {
    constexpr std::size_t kValuesPerRecheck = 8;
    const auto constrain = [&](bool postpone) {
        index_.dictionary_work() = {postpone};
        Predicate predicate;
        clause.constrain(index_.schema(), predicate);
        if (descriptor_->ignore_killed_tuples && !may_need_killed_rows(descriptor_->xs_snapshot))
            predicate.skip_killed_and_record_gaps();
        return predicate;
    };
    Predicate rough = constrain(true);
    const std::size_t postponed = index_.dictionary_work().postponed;
    if (postponed > 0 && has_more_matches(index_.structure(), rough, postponed / kValuesPerRecheck))
        return constrain(false);
    return rough;
}

Scan::Search& Scan::search() {
    if (search_ != nullptr)
        return *search_;
    const Schema& schema = index_.schema();
    index_.pager().start_search(descriptor_->xs_snapshot);
    pg_call([&] { compat::count_search(descriptor_); });

    VisibilityMap* const map = descriptor_->xs_want_itup ? &visible_entries().map() : nullptr;
    const std::span<const ScanKeyData> keys(descriptor_->keyData, descriptor_->numberOfKeys);
    auto search =
        std::make_unique<Search>(Clause::of_keys(schema, keys), Matches(schema.dimensions(), map));
    if (source_ != nullptr)
        search->clause.add(source_->evaluate());
    search->predicate = predicate_for(search->clause);
    // Under a snapshot that is not MVCC, the executor may fetch several versions of a row.
    search->rechecks = IsMVCCSnapshot(descriptor_->xs_snapshot) &&
                       (source_ != nullptr || search->clause.size() > kLargeClause);

    for (int key = 0; key < descriptor_->numberOfOrderBys; ++key) {
        descriptor_->xs_orderbynulls[key] = true;
        if ((descriptor_->orderByData[key].sk_flags & SK_ISNULL) == 0)
            search->metrics.push_back(schema.metric(descriptor_->orderByData[key]));
    }
    descriptor_->xs_recheckorderby =
        std::any_of(search->metrics.begin(), search->metrics.end(),
                    [](const auto& metric) { return !metric->exact(); });
    if (search->metrics.empty() && !order_)
        search->cursor = index_.structure().open_cursor();
    search_ = search.release();
    return *search_;
}

// A search in order is one part, which in a parallel scan goes to whoever asks first.
bool Scan::start_next_part() {
    Search& search = *search_;
    std::optional<Visit> part;
    if (descriptor_->parallel_scan != nullptr) {
        SharedParts& shared = SharedParts::of(descriptor_);
        if (!shared.divided()) {
            std::array<Visit, SharedParts::kMaxParts> parts;
            shared.offer(
                {parts.data(), search.cursor ? search.cursor->divide(search.predicate, parts) : 1});
        }
        part = shared.take();
    } else if (!std::exchange(search.whole_taken, true)) {
        part.emplace();
    }
    if (!part)
        return false;

    if (search.cursor)
        search.cursor->start(search.predicate, *part);
    else
        open_in_order();
    return true;
}

bool Scan::next_leaf(LeafVisitor& visitor) {
    Search& search = this->search();
    if (visible_entries_)
        visible_entries_->map().prepare();
    while (!search.in_part || !search.cursor->next(visitor)) {
        search.in_part = start_next_part();
        if (!search.in_part)
            return false;
    }
    return true;
}

const Mask* Scan::next_visible(LeafVisitor& visitor) {
    struct Both final : LeafVisitor {
        Both(VisibleEntries& entries, LeafVisitor& other) : entries(entries), other(other) {}
        void visit(const Leaf& leaf, const Selection& selection) override {
            entries.note(leaf, selection);
            other.visit(leaf, selection);
        }
        void expect(const LeafHint& leaf) override { other.expect(leaf); }
        VisibleEntries& entries;
        LeafVisitor& other;
    } both(visible_entries(), visitor);
    return next_leaf(both) ? &both.entries.settle(index_.schema(), search_->clause) : nullptr;
}

bool Scan::next_row() {
    const Search& search = this->search();
    if (descriptor_->kill_prior_tuple && search.taken > 0)
        kills_.add(search.returned.leaf, search.returned.tid);
    return search.cursor ? next_unordered() : next_in_order();
}

// An index-only scan has no use for the order of the heap, and CLUSTER, whose snapshot is not MVCC,
// wants that of the index. Gathering stops at the end of a part, to leave the others to other
// workers.
bool Scan::refill() {
    Search& search = *search_;
    search.matches.clear();
    if (!next_leaf(search.matches))
        return false;
    if (descriptor_->xs_want_itup || !IsMVCCSnapshot(descriptor_->xs_snapshot))
        return true;
    const std::size_t wanted = rows_to_gather(search.taken);
    while (search.in_part && search.matches.size() < wanted && !search.matches.full())
        search.in_part = search.cursor->next(search.matches);
    if (search.taken >= kRowsBeforeSorting)
        search.matches.sort_by_heap_block();
    return true;
}

void Scan::prefetch_coming_rows() {
    Search& search = *search_;
    const std::span<const Matches::Row> coming = search.matches.coming();
    const std::size_t count = std::min({coming.size(), 4 * search.taken, kMaxPrefetchedRows});
    search.prefetched = search.taken + count;
    pg_call(
        [&] { prefetch_rows(descriptor_->heapRelation, coming.first(count), &Matches::Row::tid); });
}

bool Scan::next_unordered() {
    Matches& matches = search_->matches;
    while (!matches.exhausted() || refill()) {
        if (search_->taken >= search_->prefetched && !descriptor_->xs_want_itup)
            prefetch_coming_rows();
        ++search_->taken;
        const Matches::Row row = matches.take();
        const bool index_only = descriptor_->xs_want_itup;
        const DimensionMask marks = index_only ? matches.entry_taken().marks(0) : 0;
        if (!offer({matches.leaf_of(row), row.tid(), row.sure(),
                    index_only && matches.taken_is_all_visible(), marks}))
            continue;
        if (index_only)
            descriptor_->xs_hitup = former().form(matches.entry_taken(), row_for(marks));
        return true;
    }
    return false;
}

void Scan::open_in_order() {
    RankedSearch ranked{.predicate = &search_->predicate, .memory_bytes = Size{1024} * work_mem};
    if (descriptor_->xs_want_itup) {
        ranked.dimensions = schema().returned_dimensions(needed_);
        ranked.visibility = &visible_entries().map();
    }
    if (!order_) {
        search_->nearest =
            std::make_unique<NearestSearch>(index_.structure(), ranked, search_->metrics);
        return;
    }
    if (!sorting_) {
        const ContextScope scope(context_);
        sorting_ = std::make_unique<Sorting>(schema(), *order_);
    }
    search_->sorted = std::make_unique<SortedSearch>(index_.structure(), ranked, schema(),
                                                     *sorting_, visible_entries());
}

// An entry may cost a leaf, which a LIMIT would waste, so the scan looks only a little way ahead.
const Neighbour* Scan::take_in_order() {
    constexpr std::size_t kRowsPerLookAhead = 4;
    Search& search = *search_;
    Vector<Neighbour>& coming = search.coming;
    if (search.next_coming == coming.size()) {
        const bool index_only = descriptor_->xs_want_itup;
        if (index_only)
            visible_entries().map().prepare();
        coming.resize(index_only ? 1
                                 : std::clamp<std::size_t>(search.taken / kRowsPerLookAhead, 1,
                                                           kMaxPrefetchedRows));
        const auto end = std::ranges::find_if_not(coming, [&](Neighbour& next) {
            return search.sorted ? search.sorted->next(next) : search.nearest->next(next);
        });
        coming.erase(end, coming.end());
        search.next_coming = 0;
        if (coming.empty())
            return nullptr;
        if (coming.size() > 1) {
            pg_call([&] {
                prefetch_rows(descriptor_->heapRelation, std::span(coming),
                              [](const Neighbour& each) { return each.entry.tid; });
            });
        }
    }
    ++search.taken;
    return &coming[search.next_coming++];
}

bool Scan::next_in_order() {
    if (!search_->nearest && !search_->sorted && !start_next_part())
        return false;
    while (const Neighbour* const neighbour = take_in_order()) {
        if (!offer({neighbour->leaf, neighbour->entry.tid, neighbour->sure, neighbour->all_visible,
                    descriptor_->xs_want_itup ? neighbour->entry.marks : 0}))
            continue;
        if (descriptor_->xs_want_itup)
            descriptor_->xs_hitup =
                former().form(neighbour->entry, row_for(neighbour->entry.marks));

        auto distance = neighbour->distances.begin();
        for (int key = 0; key < descriptor_->numberOfOrderBys; ++key) {
            if ((descriptor_->orderByData[key].sk_flags & SK_ISNULL) != 0)
                continue;
            descriptor_->xs_orderbynulls[key] = !distance->has_value();
            descriptor_->xs_orderbyvals[key] = Float8GetDatum(distance->value_or(0));
            ++distance;
        }
        return true;
    }
    return false;
}

// Makes the candidate the scan's result, unless it turns out to be invisible or not to match.
bool Scan::offer(const Candidate& candidate) {
    const bool settles = !candidate.sure && search_->rechecks;
    if (settles || (candidate.marks & inexact_) != 0) {
        VisibleEntries& entries = visible_entries();
        if (!entries.fetch(candidate.leaf, candidate.tid) || (settles && !recheck(entries.row())))
            return false;
    } else if (descriptor_->xs_want_itup && !candidate.all_visible &&
               !visible_entries().is_visible(candidate.leaf, candidate.tid)) {
        return false;
    }
    const bool sure = candidate.sure || settles;
    search_->returned = candidate;
    descriptor_->xs_heaptid = item_pointer_of(candidate.tid);
    // A TID may be reused after its leaf was read. An MVCC snapshot does not see the new row; any
    // other may, and so must test it.
    descriptor_->xs_recheck =
        !sure || (descriptor_->numberOfKeys > 0 && !IsMVCCSnapshot(descriptor_->xs_snapshot));
    return true;
}

// The row that offer() has fetched, if the entry lacks a value.
HeapRow* Scan::row_for(DimensionMask marks) {
    return (marks & inexact_) != 0 ? &visible_entries().row() : nullptr;
}

TupleFormer& Scan::former() {
    if (!former_) {
        const ContextScope scope(context_);
        descriptor_->xs_hitupdesc = RelationGetDescr(index_.relation());
        former_ =
            std::make_unique<TupleFormer>(index_.schema(), descriptor_->xs_hitupdesc, needed_);
    }
    return *former_;
}

}  // namespace omega::pg
