#include "pg/wal.h"

#include "pg/compat.h"

extern "C" {
#include "access/generic_xlog.h"
#include "access/rmgr.h"
#include "access/xloginsert.h"
#include "miscadmin.h"
}

namespace omega::pg {
namespace {

static_assert(Pager::kMaxWrites <= MAX_GENERIC_XLOG_PAGES);

void fill_page(Page page, const PageImage& image) {
    if (PageIsNew(page))
        PageInit(page, BLCKSZ, 0);
    auto* const header = reinterpret_cast<PageHeader>(page);
    header->pd_lower = header->pd_upper;
    std::memcpy(page + kPayloadOffset, image.bytes(), kPayloadBytes);
}

}  // namespace

void write_pages(Relation index, std::initializer_list<PageWrite> writes, bool logged) {
    if (!logged) {
        START_CRIT_SECTION();
        for (const PageWrite& write : writes) {
            fill_page(compat::page_of(write.page.frame().handle), write.image);
            MarkBufferDirty(write.page.frame().handle);
        }
        END_CRIT_SECTION();
        return;
    }
    GenericXLogState* const state = GenericXLogStart(index);
    for (const PageWrite& write : writes) {
        const int flags = write.extent == PageWrite::Extent::Whole ? GENERIC_XLOG_FULL_IMAGE : 0;
        fill_page(GenericXLogRegisterBuffer(state, write.page.frame().handle, flags), write.image);
    }
    GenericXLogFinish(state);
}

// GenericXLogFinish() copies and compares whole pages, which would take longer than all the rest of
// an insert. So this assembles the same record itself: for each change, its offset, its length and
// its bytes. That layout is private to generic_xlog.c, but as WAL it cannot change within a major
// version.
void patch_page(Buffer buffer, const Patches& patches, bool logged) {
    std::array<std::byte, kMaxPatches*(2 * sizeof(OffsetNumber) + sizeof(Patch::value))> delta;
    std::byte* end = delta.data();
    for (const Patch& patch : patches) {
        store<OffsetNumber>(end, kPayloadOffset + patch.offset);
        store<OffsetNumber>(end + sizeof(OffsetNumber), patch.length);
        store(end + 2 * sizeof(OffsetNumber), patch.value);
        end += 2 * sizeof(OffsetNumber) + patch.length;
    }

    Page page = compat::page_of(buffer);
    START_CRIT_SECTION();
    patches.apply(reinterpret_cast<std::byte*>(page) + kPayloadOffset);
    MarkBufferDirty(buffer);
    if (logged) {
        XLogBeginInsert();
        XLogRegisterBuffer(0, buffer, REGBUF_STANDARD);
        XLogRegisterBufData(0, reinterpret_cast<char*>(delta.data()),
                            static_cast<int>(end - delta.data()));
        const XLogRecPtr lsn = XLogInsert(RM_GENERIC_ID, 0);
        PageSetLSN(page, lsn);
    }
    END_CRIT_SECTION();
}

}  // namespace omega::pg
