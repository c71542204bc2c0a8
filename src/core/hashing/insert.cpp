// Adding an entry to the primary page of its cell.
#include "core/hashing/growth.h"

namespace omega {
namespace {

// Copies a full primary page to `fresh`, which goes in right behind it, and starts it anew.
void push_to_overflow(const Hashing& index, const LockedPage& primary, NewPage fresh,
                      const Entry& entry) {
    const Layout& layout = index.layout();
    PageHead head = primary.head();
    Overflow::behind(head).attach_to(fresh.head);
    PageImage copy(primary, layout.page_bytes);
    copy.place(fresh.head);

    Overflow::from(fresh.head).attach_to(head);
    Batch only(layout.dimensions);
    only.append(entry);
    index.pager().write({{primary, leaf_image(layout, head, only.rows(), {})}, {fresh.page, copy}});
}

// Returns the head that the primary page had before.
PageHead place(const Hashing& index, const Entry& entry) {
    Pager& pager = index.pager();
    for (;;) {
        {
            const LockedPage primary = index.lock_cell(entry.codes, LockMode::Exclusive).page;
            const PageHead head = primary.head();
            if (add_to_leaf(pager, index.layout(), primary, entry))
                return head;
            // In this order, so as to see a run that was reserved before the file grew.
            NewPage fresh = allocate(pager);
            if (!read_control(pager, index.layout()).reserved.contains(fresh.page.block())) {
                push_to_overflow(index, primary, std::move(fresh), entry);
                return head;
            }
        }
        pager.yield();
        settle_reserved(pager, index.layout());
    }
}

}  // namespace

void Hashing::insert(const Entry& entry, Heap* /*heap*/) {
    tend_grid(*this, entry, place(*this, entry));
}

}  // namespace omega
