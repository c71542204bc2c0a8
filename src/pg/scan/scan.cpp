#include "pg/scan/scan.h"

#include "pg/context.h"
#include "pg/scan/ordered_rows.h"
#include "pg/scan/unordered_rows.h"
#include "pg/tid.h"

extern "C" {
#include "access/table.h"
}

namespace omega::pg {

Scan::Scan(IndexScanDesc descriptor, MemoryContext context)
    : descriptor_(descriptor),
      context_(context),
      search_context_(create_context(context, "omega_am search")),
      index_(descriptor->indexRelation),
      kills_(descriptor->ignore_killed_tuples && index_.structure().can_kill() ? &index_.structure()
                                                                               : nullptr),
      inexact_(index_.schema().inexact_dimensions(kAllColumns)) {}

void Scan::instruct(const Instructions& instructions) {
    Assert(search_ == nullptr);
    instructions_ = instructions;
    inexact_ = schema().inexact_dimensions(instructions.needed);
}

void Scan::finish_search() {
    kills_.flush();
    if (rows_ != nullptr)
        rows_->close();
    if (search_ != nullptr)
        search_->finish();
}

void Scan::restart() {
    finish_search();
    search_ = nullptr;
    rows_ = nullptr;
    returned_.reset();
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

Search& Scan::search() {
    if (search_ == nullptr)
        search_ = new Search(index_, descriptor_, instructions_.clause);
    return *search_;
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

Sorting& Scan::sorting() {
    if (!sorting_) {
        const ContextScope scope(context_);
        sorting_ = std::make_unique<Sorting>(schema(), instructions_.order.value());
    }
    return *sorting_;
}

TupleFormer& Scan::former() {
    if (!former_) {
        const ContextScope scope(context_);
        descriptor_->xs_hitupdesc = RelationGetDescr(index_.relation());
        former_ = std::make_unique<TupleFormer>(schema(), descriptor_->xs_hitupdesc,
                                                instructions_.needed);
    }
    return *former_;
}

bool Scan::next_leaf(LeafVisitor& visitor) {
    Search& current = search();
    if (visible_entries_)
        visible_entries_->map().prepare();
    return current.next_leaf(visitor);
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
    return next_leaf(both) ? &both.entries.settle(schema(), search_->clause()) : nullptr;
}

// The processes of a parallel scan could not start again together. And entries that the codes
// cannot put in order are all fetched and sorted first, however few rows are wanted.
bool Scan::may_start_roughly() const {
    if (!IsMVCCSnapshot(descriptor_->xs_snapshot) || descriptor_->parallel_scan != nullptr ||
        instructions_.rows != nullptr)
        return false;
    if (!instructions_.order)
        return true;
    const Column& column = schema().column(instructions_.order->column);
    return column.dimensions == 1 && column.returnable && !column.marks_inexact;
}

void Scan::open_rows() {
    std::unique_ptr<RowStream> special =
        instructions_.rows != nullptr ? instructions_.rows->open(*this) : open_ordered_rows(*this);
    rows_ = (special ? std::move(special) : open_unordered_rows(*this)).release();
}

bool Scan::next_row() {
    if (search_ == nullptr)
        search_ = new Search(index_, descriptor_, instructions_.clause, may_start_roughly());
    if (rows_ == nullptr)
        open_rows();
    if (descriptor_->kill_prior_tuple && returned_)
        kills_.add(returned_->leaf, returned_->tid);
    if (rows_->next())
        return true;
    if (!search_->rough_start().is_spent())
        return false;
    rows_->close();
    search_->start_again();
    open_rows();
    return rows_->next();
}

bool Scan::offer(const Candidate& candidate) {
    if (!search_->rough_start().admit(candidate.tid))
        return false;
    const bool settles = !candidate.sure && search_->settles_maybes();
    if (settles || (candidate.marks & inexact_) != 0) {
        VisibleEntries& entries = visible_entries();
        if (!entries.fetch(candidate.leaf, candidate.tid) ||
            (settles && !search_->recheck(entries.row())))
            return false;
    } else if (descriptor_->xs_want_itup && !candidate.all_visible &&
               !visible_entries().is_visible(candidate.leaf, candidate.tid)) {
        return false;
    }
    const bool sure = candidate.sure || settles;
    returned_ = candidate;
    descriptor_->xs_heaptid = item_pointer_of(candidate.tid);
    // A TID may be reused after its leaf was read. An MVCC snapshot does not see the new row; any
    // other may, and so must test it.
    descriptor_->xs_recheck =
        !sure || (descriptor_->numberOfKeys > 0 && !IsMVCCSnapshot(descriptor_->xs_snapshot));
    return true;
}

}  // namespace omega::pg
