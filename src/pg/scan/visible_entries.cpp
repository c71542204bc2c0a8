#include "pg/scan/visible_entries.h"

#include "pg/scan/heap_prefetch.h"

extern "C" {
#include "access/xact.h"
#include "miscadmin.h"
#include "storage/predicate.h"
}

namespace omega::pg {

using Verdict = VisibleRows::Verdict;

VisibleEntries::VisibleEntries(Relation table, IndexScanDesc scan, KillList& kills)
    : table_(table),
      snapshot_(scan->xs_snapshot),
      kills_(kills),
      map_(table, scan->indexRelation),
      row_(table, scan->indexRelation, snapshot_) {
    if (VisibleRows::can_serve(table, snapshot_))
        rows_.emplace(table, snapshot_, kills.enabled());
}

void VisibleEntries::expect_rows(double rows) {
    map_.expect_rows(rows);
    if (rows_)
        rows_->expect_rows(rows);
}

void VisibleEntries::note(const Leaf& leaf, const Selection& selection) {
    const ContextScope scope(context_);
    ++leaves_;
    visible_ = selection.sure;
    map_.narrow(leaf, visible_);
    unread_.clear();
    if (IsolationIsSerializable())
        visible_.for_each([&](int slot) { unread_.push_back(leaf.tid(slot)); });

    doubts_.clear();
    Mask doubtful = selection.possible - visible_;
    if (!doubtful.any())
        return;
    leaf_ = leaf.state();
    sure_ = selection.sure;
    if (rows_) {
        rows_->resume();
        doubtful.keep_if([&](int slot) {
            const Verdict verdict = rows_->recall(leaf.tid(slot));
            const bool visible = verdict == Verdict::Visible;
            visible_.set(slot, visible && sure_.test(slot));
            return verdict == Verdict::Unknown || (visible && !sure_.test(slot));
        });
    }
    doubtful.for_each([&](int slot) { doubts_.push_back({leaf.tid(slot), slot}); });
}

// Leaves in doubt only the entries whose rows have to be fetched. A maybe's has in any case.
void VisibleEntries::look_up_doubts() {
    constexpr std::size_t kAhead = 8;
    std::size_t kept = 0;
    for (std::size_t i = 0; i < doubts_.size(); ++i) {
        CHECK_FOR_INTERRUPTS();
        if (i + kAhead < doubts_.size())
            rows_->expect(tid_block(doubts_[i + kAhead].tid));
        const Doubt doubt = doubts_[i];
        const Verdict verdict =
            sure_.test(doubt.slot) ? rows_->look_up(doubt.tid) : Verdict::Unknown;
        visible_.set(doubt.slot, verdict == Verdict::Visible);
        if (verdict == Verdict::Unknown)
            doubts_[kept++] = doubt;
    }
    doubts_.resize(kept);
}

// SERIALIZABLE must know of rows that were taken unread, as in an index-only scan. If a writer has
// cleared the page's bit since, reading its row brings the conflict to light.
void VisibleEntries::lock_unread_rows() {
    for (const Tid tid : unread_) {
        pg_call([&] { PredicateLockPage(table_, tid_block(tid), snapshot_); });
        if (!map_.is_all_visible(tid_block(tid)))
            pg_call([&] { row_.fetch(tid); });
    }
}

const Mask& VisibleEntries::settle(const Schema& schema, Clause& clause) {
    lock_unread_rows();
    if (rows_ && !doubts_.empty()) {
        const ContextScope scope(context_);
        rows_->resume();
        pg_call([&] { look_up_doubts(); });
    }
    for (std::size_t i = 0; i < doubts_.size(); ++i) {
        if (i % kMaxPrefetchedRows == 0)
            pg_call([&] { prefetch_rows(table_, std::span(doubts_).subspan(i), &Doubt::tid); });
        const auto [tid, slot] = doubts_[i];
        if (!fetch(leaf_, tid))
            continue;
        const bool matches = sure_.test(slot) || clause.passes(schema, row_);
        visible_.set(slot, matches);
        removed_by_recheck_ += matches ? 0 : 1;
    }
    return visible_;
}

bool VisibleEntries::is_visible(const LeafState& leaf, Tid tid) {
    Verdict verdict = Verdict::Unknown;
    if (rows_) {
        rows_->resume();
        verdict = rows_->recall(tid);
        if (verdict == Verdict::Unknown) {
            const ContextScope scope(context_);
            verdict = pg_call([&] { return rows_->look_up(tid); });
        }
    }
    return verdict == Verdict::Unknown ? fetch(leaf, tid) : verdict == Verdict::Visible;
}

bool VisibleEntries::fetch(const LeafState& leaf, Tid tid) {
    const HeapRow::Found found = pg_call([&] { return row_.fetch(tid); });
    if (found == HeapRow::Found::Dead)
        kills_.add(leaf, tid);
    return found == HeapRow::Found::Visible;
}

void VisibleEntries::close() RAISES {
    map_.close();
    row_.close();
}

}  // namespace omega::pg
