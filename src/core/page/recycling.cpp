#include "core/page/recycling.h"

namespace omega {
namespace {

NewPage renew(LockedPage page) {
    PageHead head;
    head.self = {.block = page.block(), .stamp = page.head().self.stamp + 1, .version = 0};
    return {std::move(page), head};
}

}  // namespace

bool is_reusable(Pager& pager, const PageHead& head) {
    return head.kind == PageKind::Unused || (head.deleted() && pager.is_forgotten(head.deleted_at));
}

NewPage allocate(Pager& pager) {
    NewPage page = allocate_free(pager);
    return page ? std::move(page) : allocate_at_end(pager);
}

NewPage allocate_at(Pager& pager, Block block) {
    LockedPage page = pager.try_lock(block);
    if (!page || !is_reusable(pager, page.head()))
        return {};
    return renew(std::move(page));
}

NewPage allocate_free(Pager& pager) {
    // The caller holds locks, so a long run of stale hints is left for later calls to use up.
    constexpr int kMaxHints = 64;
    for (int tried = 0; tried < kMaxHints; ++tried) {
        const Block block = pager.take_free();
        if (block == kNoBlock)
            break;
        if (NewPage page = allocate_at(pager, block))
            return page;
    }
    return {};
}

NewPage allocate_at_end(Pager& pager) {
    return renew(pager.extend());
}

NewPage allocate_reserved(Pager& pager, Block block) {
    return renew(pager.lock(block, LockMode::Exclusive));
}

Link write_new(Pager& pager, const NewPage& fresh, PageImage& contents) {
    contents.place(fresh.head);
    pager.write({{fresh.page, contents}});
    return fresh.head.self;
}

Patches patches_to_delete(Pager& pager) {
    Patches patches = patches_to_set_flags(PageHead::kDeleted);
    patches.add(offsetof(PageHead, deleted_at), sizeof(PageHead::deleted_at), pager.now());
    return patches;
}

Patches patches_to_set_flags(std::uint16_t flags) {
    Patches patches;
    patches.add(offsetof(PageHead, flags), sizeof(flags), flags);
    return patches;
}

}  // namespace omega
