#include "pg/scan/search.h"

#include "pg/compat.h"
#include "pg/scan/shared_parts.h"

namespace omega::pg {
namespace {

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

// A standby's snapshot can outlast a promotion, and is then used by parallel workers and by
// transactions that import it. CLUSTER, which scans under SnapshotAny, has to keep its rows.
bool may_need_killed_rows(Snapshot snapshot) {
    return snapshot->snapshot_type == SNAPSHOT_ANY ||
           (IsMVCCSnapshot(snapshot) && snapshot->takenDuringRecovery);
}

}  // namespace

Search::Search(OpenIndex& index, IndexScanDesc descriptor, ClauseSource* source)
    : index_(index),
      descriptor_(descriptor),
      clause_(Clause::of_keys(index.schema(),
                              {descriptor->keyData, static_cast<Size>(descriptor->numberOfKeys)})) {
    index.pager().start_search(descriptor->xs_snapshot);
    pg_call([&] { compat::count_search(descriptor); });
    if (source != nullptr)
        clause_.add(source->evaluate());
    predicate_ = make_predicate();
    // Under a snapshot that is not MVCC, the executor may fetch several versions of a row.
    settles_maybes_ = IsMVCCSnapshot(descriptor->xs_snapshot) &&
                      (source != nullptr || clause_.size() > kLargeClause);
}

// Work on a large dictionary is done only if, without it, there would be many rows to recheck.
Predicate Search::make_predicate() {
    constexpr std::size_t kValuesPerRecheck = 8;
    const auto constrain = [&](bool postpone) {
        index_.dictionary_work() = {postpone};
        Predicate predicate;
        clause_.constrain(index_.schema(), predicate);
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

std::optional<Visit> Search::next_part() {
    if (descriptor_->parallel_scan == nullptr)
        return std::exchange(whole_taken_, true) ? std::nullopt : std::optional(Visit{});
    SharedParts& shared = SharedParts::of(descriptor_);
    if (!shared.divided()) {
        std::array<Visit, SharedParts::kMaxParts> parts;
        shared.offer({parts.data(), cursor_ ? cursor_->divide(predicate_, parts) : 1});
    }
    return shared.take();
}

bool Search::next_leaf_of_part(LeafVisitor& visitor) {
    in_part_ = in_part_ && cursor_->next(visitor);
    return in_part_;
}

bool Search::next_leaf(LeafVisitor& visitor) {
    if (!cursor_)
        cursor_ = index_.structure().open_cursor();
    while (!next_leaf_of_part(visitor)) {
        const std::optional<Visit> part = next_part();
        if (!part)
            return false;
        cursor_->start(predicate_, *part);
        in_part_ = true;
    }
    return true;
}

}  // namespace omega::pg
