// A page's life: allocated, deleted when it leaves the index, reused when no reader can reach it.
#pragma once

#include "core/page/pager.h"

namespace omega {

// An exclusively locked block, and the head that gives it a new identity.
struct NewPage {
    LockedPage page;
    PageHead head;

    explicit operator bool() const { return static_cast<bool>(page); }
};

bool is_reusable(Pager& pager, const PageHead& head);

// A reusable block if the pager knows of one, or else a new one. Never waits for a page lock.
NewPage allocate(Pager& pager);
// That very block, or nothing.
NewPage allocate_at(Pager& pager, Block block);
// A block from the pager's hints, or nothing.
NewPage allocate_free(Pager& pager);
NewPage allocate_at_end(Pager& pager);
// A block of zeros that was set aside for the caller.
NewPage allocate_reserved(Pager& pager, Block block);

// Gives `contents` the new page's identity, and writes them there.
Link write_new(Pager& pager, const NewPage& fresh, PageImage& contents);

// The bytes that mark a page deleted as of now. No link to it may be left by the time they are
// written.
Patches patches_to_delete(Pager& pager);
Patches patches_to_set_flags(std::uint16_t flags);

}  // namespace omega
