#include "pg/scan/scan.h"

#include "pg/compat.h"
#include "pg/context.h"
#include "pg/scan/shared_parts.h"
#include "pg/tid.h"

namespace omega::pg {
namespace {

// One leaf's matches, copied out so that no lock is held while the executor has them.
class Matches final : public LeafVisitor {
public:
    struct Row {
        Tid tid;
        bool sure;
        bool vouched;  // by the visibility map
    };

    // `map` is given for an index-only scan, which also needs the entries.
    Matches(int dimensions, VisibilityMap* map) : map_(map) {
        if (map != nullptr)
            entries_.emplace(dimensions);
    }

    void visit(const Leaf& leaf, const Selection& selection) override {
        Mask vouched = selection.possible;
        if (entries_) {
            map_->narrow(leaf, vouched);
            entries_->clear();
            leaf.read(selection.possible, *entries_);
        }
        rows_.resize(selection.possible.count());
        Row* row = rows_.data();
        selection.possible.for_each([&](int slot) {
            *row++ = {leaf.tid(slot), selection.sure.test(slot), vouched.test(slot)};
        });
        taken_ = 0;
    }

    bool exhausted() const { return taken_ == rows_.size(); }
    const Row& take() { return rows_[taken_++]; }
    Entry entry_taken() const { return entries_.value().rows().entry(taken_ - 1); }

private:
    VisibilityMap* map_;
    Vector<Row> rows_;
    std::optional<Batch> entries_;
    std::size_t taken_ = 0;
};

}  // namespace

struct Scan::Search : HostObject {
    explicit Search(Matches matches) : matches(std::move(matches)) {}

    Predicate predicate;
    // For the ORDER BY keys whose argument is not NULL; the others put no row before another.
    Vector<std::unique_ptr<Metric>> metrics;
    std::unique_ptr<NearestSearch> nearest;
    std::unique_ptr<Cursor> cursor;
    bool in_part = false;
    bool whole_taken = false;
    Matches matches;
};

Scan::Scan(IndexScanDesc descriptor, MemoryContext context)
    : descriptor_(descriptor),
      context_(context),
      search_context_(create_context(context, "omega_am search")),
      index_(descriptor->indexRelation),
      visibility_map_(descriptor),
      heap_(descriptor) {}

void Scan::restart() {
    search_ = nullptr;
    MemoryContextReset(search_context_);
}

void Scan::close() {
    visibility_map_.close();
    heap_.close();
}

Scan::Search& Scan::search() {
    if (search_ != nullptr)
        return *search_;
    const Schema& schema = index_.schema();
    index_.pager().set_snapshot(descriptor_->xs_snapshot);
    pg_call([&] { compat::count_search(descriptor_); });

    VisibilityMap* const map = descriptor_->xs_want_itup ? &visibility_map_ : nullptr;
    auto search = std::make_unique<Search>(Matches(schema.dimensions(), map));
    schema.constrain({descriptor_->keyData, static_cast<std::size_t>(descriptor_->numberOfKeys)},
                     search->predicate);
    for (int key = 0; key < descriptor_->numberOfOrderBys; ++key) {
        descriptor_->xs_orderbynulls[key] = true;
        if ((descriptor_->orderByData[key].sk_flags & SK_ISNULL) == 0)
            search->metrics.push_back(schema.metric(descriptor_->orderByData[key]));
    }
    descriptor_->xs_recheckorderby =
        std::any_of(search->metrics.begin(), search->metrics.end(),
                    [](const auto& metric) { return !metric->exact(); });
    if (search->metrics.empty())
        search->cursor = index_.structure().open_cursor();
    search_ = search.release();
    return *search_;
}

// A search by distance is one part, which in a parallel scan goes to whoever asks first.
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

    if (search.cursor) {
        search.cursor->start(search.predicate, *part);
    } else {
        search.nearest =
            std::make_unique<NearestSearch>(*index_.tree(), search.predicate, search.metrics,
                                            descriptor_->xs_want_itup ? &visibility_map_ : nullptr);
    }
    return true;
}

bool Scan::next_leaf(LeafVisitor& visitor) {
    Search& search = this->search();
    while (!search.in_part || !search.cursor->next(visitor)) {
        search.in_part = start_next_part();
        if (!search.in_part)
            return false;
    }
    return true;
}

bool Scan::next_row() {
    return search().cursor ? next_unordered() : next_nearest();
}

bool Scan::next_unordered() {
    Matches& matches = search_->matches;
    while (!matches.exhausted() || next_leaf(matches)) {
        const Matches::Row& row = matches.take();
        if (descriptor_->xs_want_itup) {
            if (!row.vouched && !is_visible(row.tid))
                continue;
            set_tuple(matches.entry_taken());
        }
        set_result(row.tid, row.sure);
        return true;
    }
    return false;
}

bool Scan::next_nearest() {
    if (!search_->nearest && !start_next_part())
        return false;
    while (const std::unique_ptr<Neighbour> neighbour = search_->nearest->next()) {
        if (descriptor_->xs_want_itup) {
            if (!neighbour->vouched && !is_visible(neighbour->entry.tid))
                continue;
            set_tuple(neighbour->entry);
        }
        set_result(neighbour->entry.tid, neighbour->sure);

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

bool Scan::is_visible(Tid tid) {
    return pg_call([&] {
        CHECK_FOR_INTERRUPTS();
        return heap_.fetch(tid) != nullptr;
    });
}

// A TID may be reused after its leaf was read. An MVCC snapshot does not see the new row; any other
// may, and so must test it.
void Scan::set_result(Tid tid, bool sure) {
    descriptor_->xs_heaptid = item_pointer_of(tid);
    descriptor_->xs_recheck =
        !sure || (descriptor_->numberOfKeys > 0 && !IsMVCCSnapshot(descriptor_->xs_snapshot));
}

void Scan::set_tuple(const Entry& entry) {
    if (!former_) {
        const ContextScope scope(context_);
        descriptor_->xs_hitupdesc = RelationGetDescr(index_.relation());
        former_ = std::make_unique<TupleFormer>(index_.schema(), descriptor_->xs_hitupdesc);
    }
    descriptor_->xs_hitup = former_->form(entry);
}

}  // namespace omega::pg
