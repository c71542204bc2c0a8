#include "pg/storage/wal.h"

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

// The zeros at the end of a page are shown as its hole, which a full-page image leaves out. After a
// split that is two fifths of each leaf.
void fill_page(Page page, const PageImage& image) {
    if (PageIsNew(page))
        PageInit(page, BLCKSZ, 0);
    int used = kPayloadBytes;
    while (used > 0 && load<std::uint64_t>(image.bytes() + used - 8) == 0)
        used -= 8;
    auto* const header = reinterpret_cast<PageHeader>(page);
    header->pd_lower = kPayloadOffset + used;
    header->pd_upper = BLCKSZ;
    std::memcpy(page + kPayloadOffset, image.bytes(), kPayloadBytes);
}

// The data of a generic record: for each change to the page, its offset, its length and its bytes.
// That layout is private to generic_xlog.c, but as WAL it cannot change within a major version.
class Delta {
public:
    void add(OffsetNumber offset, OffsetNumber length, std::uint64_t value) {
        if (offset != next_offset_) {
            store(end_, offset);
            last_length_ = end_ + sizeof(OffsetNumber);
            store<OffsetNumber>(last_length_, 0);
            end_ += kHeaderBytes;
        }
        store<OffsetNumber>(last_length_, load<OffsetNumber>(last_length_) + length);
        store(end_, value);
        end_ += length;
        next_offset_ = offset + length;
    }

    char* data() { return reinterpret_cast<char*>(bytes_.data()); }
    int size() const { return static_cast<int>(end_ - bytes_.data()); }

private:
    static constexpr std::size_t kHeaderBytes = 2 * sizeof(OffsetNumber);

    std::array<std::byte, (kMaxPatches + 1) * (kHeaderBytes + sizeof(std::uint64_t))> bytes_;
    std::byte* end_ = bytes_.data();
    std::byte* last_length_ = end_;
    int next_offset_ = -1;
};

}  // namespace

void write_pages(Relation index, std::initializer_list<PageWrite> writes, bool logged) RAISES {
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
// an insert. So this assembles the same record itself.
void patch_page(Buffer buffer, const Patches& patches, bool logged) RAISES {
    Page page = compat::page_of(buffer);
    auto* const header = reinterpret_cast<PageHeader>(page);
    Delta delta;
    if (header->pd_lower != header->pd_upper)  // replay would zero whatever is put in the hole
        delta.add(offsetof(PageHeaderData, pd_lower), sizeof(LocationIndex), header->pd_upper);
    for (const Patch& patch : patches)
        delta.add(kPayloadOffset + patch.offset, patch.length, patch.value);

    START_CRIT_SECTION();
    header->pd_lower = header->pd_upper;
    patches.apply(reinterpret_cast<std::byte*>(page) + kPayloadOffset);
    MarkBufferDirty(buffer);
    if (logged) {
        XLogBeginInsert();
        XLogRegisterBuffer(0, buffer, REGBUF_STANDARD);
        XLogRegisterBufData(0, delta.data(), delta.size());
        const XLogRecPtr lsn = XLogInsert(RM_GENERIC_ID, 0);
        PageSetLSN(page, lsn);
    }
    END_CRIT_SECTION();
}

}  // namespace omega::pg
