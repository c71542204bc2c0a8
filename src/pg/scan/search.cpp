#include "pg/scan/search.h"

#include "pg/compat.h"
#include "pg/scan/shared_parts.h"

namespace omega::pg {
namespace {

// With more tests and arguments than this, rechecking in the scan saves more than it costs the
// executor to fetch the row a second time.
constexpr std::size_t kLargeClause = 48;

// It stops counting soon after the limit.
std::size_t count_matches(Structure& structure, const Predicate& predicate, std::size_t limit) {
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
    return counter.count;
}

// A standby's snapshot can outlast a promotion, and is then used by parallel workers and by
// transactions that import it. CLUSTER, which scans under SnapshotAny, has to keep its rows.
bool may_need_killed_rows(Snapshot snapshot) {
    return snapshot->snapshot_type == SNAPSHOT_ANY ||
           (IsMVCCSnapshot(snapshot) && snapshot->takenDuringRecovery);
}

}  // namespace

Search::Search(OpenIndex& index, IndexScanDesc descriptor, ClauseSource* source,
               bool may_start_roughly)
    : index_(index),
      descriptor_(descriptor),
      clause_(Clause::of_keys(index.schema(),
                              {descriptor->keyData, static_cast<Size>(descriptor->numberOfKeys)})) {
    index.pager().start_search(descriptor->xs_snapshot);
    pg_call([&] { compat::count_search(descriptor); });
    if (source != nullptr)
        clause_.add(source->evaluate());
    make_predicate(true);
    if (may_start_roughly)
        rough_start_ = RoughStart::in_place_of(postponed_);
    if (!rough_start_.is_under_way())
        do_work_if_worthwhile();
    // Under a snapshot that is not MVCC, the executor may fetch several versions of a row.
    settles_maybes_ = IsMVCCSnapshot(descriptor->xs_snapshot) &&
                      (source != nullptr || clause_.size() > kLargeClause);
}

void Search::make_predicate(bool postpone) {
    index_.dictionary_work() = {postpone};
    predicate_ = Predicate();
    clause_.constrain(index_.schema(), predicate_);
    if (descriptor_->ignore_killed_tuples && !may_need_killed_rows(descriptor_->xs_snapshot))
        predicate_.skip_killed_and_record_gaps();
    postponed_ = index_.dictionary_work().postponed;
}

// Work on a large dictionary is done only if, without it, there would be many rows to recheck.
void Search::do_work_if_worthwhile() {
    constexpr std::size_t kValuesPerRecheck = 8;
    if (postponed_ == 0)
        return;
    const std::size_t most = postponed_ / kValuesPerRecheck;
    rechecks_ = count_matches(index_.structure(), predicate_, most);
    if (rechecks_ > most)
        make_predicate(false);
}

void Search::start_again() {
    cursor_.reset();
    in_part_ = whole_taken_ = false;
    rough_start_.end();
    do_work_if_worthwhile();
}

void Search::finish() {
    if (std::exchange(finished_, true))
        return;
    index_.end_search(rough_start_.is_under_way() ? rough_start_.entries() : rechecks_);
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
