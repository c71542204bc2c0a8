#include "core/index/dictionary_file.h"

#include <algorithm>

#include "core/assert.h"
#include "core/error.h"
#include "core/page/recycling.h"

namespace omega {
namespace {

// Hash pages come in three tiers of 1, 8 and 32 buckets, and each tier serves the next run of
// codes. So a small dictionary has one hash page, a lookup reads at most three, and none ever
// splits.
constexpr std::array<std::uint32_t, 4> kFirstBucket = {0, 1, 9, 41};
constexpr std::uint32_t kMostValuePages = 256;

}  // namespace

// This follows the PageHead of the head page, and is followed by a ValuePage for each.
struct DictionarySummary {
    std::uint32_t values = 0;
    std::uint16_t value_pages = 0;
    std::uint16_t full = 0;
    std::array<Block, kFirstBucket.back()> buckets{};  // 0 until it has a value
};

struct ValuePage {
    Block block;
    std::uint32_t first_code;
};

namespace {

// A hash page is an array of these.
struct Slot {
    std::uint16_t hash;
    std::uint16_t code;
};

// A page of values is an array of their ends, counted back from the end of the page. The values
// fill it from there, as a heap page's rows do.
using End = std::uint16_t;

constexpr std::size_t kValuePagesOffset = sizeof(PageHead) + sizeof(DictionarySummary);

std::size_t slots_per_page(int page_bytes) {
    return (page_bytes - sizeof(PageHead)) / sizeof(Slot);
}

// Buckets are meant to be three quarters full, which leaves ample room for chance.
std::uint32_t first_code_of_tier(int page_bytes, int tier) {
    return std::min<std::size_t>(kFirstBucket[tier] * (slots_per_page(page_bytes) * 3 / 4),
                                 kDictionaryCodes);
}

std::uint32_t bucket_of(std::uint32_t hash, int tier) {
    return kFirstBucket[tier] + (hash >> 16) % (kFirstBucket[tier + 1] - kFirstBucket[tier]);
}

std::size_t most_value_pages(int page_bytes) {
    return std::min<std::size_t>(kMostValuePages,
                                 (page_bytes - kValuePagesOffset) / sizeof(ValuePage));
}

LockedPage lock_page(Pager& pager, Block block, PageKind kind, LockMode mode) {
    LockedPage page = pager.lock(block, mode);
    if (const PageHead head = page.head();
        head.kind != kind || head.self.block != block || !head.live())
        throw_corrupted(block, "is not the page that its dictionary expects");
    return page;
}

int slot_count(const LockedPage& page, int page_bytes) {
    if (page.head().count > slots_per_page(page_bytes))
        throw_corrupted(page.block(), "has an impossible number of hashes");
    return page.head().count;
}

// The bytes that the first `count` values of a page take.
std::size_t bytes_of_values(const LockedPage& page, int page_bytes, int count) {
    const std::size_t ends = sizeof(PageHead) + count * sizeof(End);
    if (std::cmp_greater(ends, page_bytes))
        throw_corrupted(page.block(), "has an impossible number of values");
    const std::size_t bytes = count == 0 ? 0 : load<End>(page.bytes() + ends - sizeof(End));
    if (std::cmp_greater(ends + bytes, page_bytes))
        throw_corrupted(page.block(), count - 1, "is a value that lies outside its page");
    return bytes;
}

std::string_view value_at(const LockedPage& page, int page_bytes, int slot) {
    if (slot >= page.head().count)
        throw_corrupted(page.block(), "lacks a value that its dictionary counts");
    const std::size_t before = bytes_of_values(page, page_bytes, slot);
    const std::size_t with = bytes_of_values(page, page_bytes, slot + 1);
    if (with - before > kLongestDictionaryValue)
        throw_corrupted(page.block(), slot, "is a value of an impossible length");
    return {reinterpret_cast<const char*>(page.bytes()) + page_bytes - with, with - before};
}

// A page that is about to gain an item.
struct Growing {
    LockedPage page;
    PageImage image;
    PageWrite::Extent extent;

    static Growing existing(LockedPage page, int page_bytes) {
        PageImage image(page, page_bytes);
        return {std::move(page), std::move(image), PageWrite::Extent::Part};
    }

    static Growing fresh(Pager& pager, PageKind kind, int page_bytes) {
        NewPage fresh = allocate_at_end(pager);
        fresh.head.kind = kind;
        PageImage image(page_bytes);
        image.set_head(fresh.head);
        return {std::move(fresh.page), std::move(image), PageWrite::Extent::Whole};
    }

    template <typename Item>
    void append(Item item) {
        PageHead head = image.head();
        store(image.bytes() + sizeof(PageHead) + head.count++ * sizeof(Item), item);
        image.set_head(head);
    }

    PageWrite write() const { return {page, image, extent}; }
};

}  // namespace

// FNV-1a, and then a mix of the halves, since both the high and the low bits are used.
std::uint32_t hash_of_value(std::string_view value) {
    std::uint64_t hash = 0xCBF2'9CE4'8422'2325;
    for (const char byte : value)
        hash = (hash ^ static_cast<std::uint8_t>(byte)) * 0x100'0000'01B3;
    return static_cast<std::uint32_t>((hash ^ hash >> 32) * 0x9E37'79B9'7F4A'7C15 >> 32);
}

// A copy of the head page.
class DictionaryFile::Head {
public:
    Head(const LockedPage& page, int page_bytes)
        : summary(load<DictionarySummary>(page.bytes() + sizeof(PageHead))) {
        if (summary.value_pages > most_value_pages(page_bytes) ||
            summary.values > first_code_of_tier(page_bytes, 3) ||
            (summary.values > 0) != (summary.value_pages > 0))
            throw_corrupted(page.block(), "describes an impossible dictionary");
        std::memcpy(value_pages.data(), page.bytes() + kValuePagesOffset,
                    summary.value_pages * sizeof(ValuePage));
    }

    State state() const {
        const auto buckets =
            std::ranges::count_if(summary.buckets, [](Block block) { return block != 0; });
        return {summary.values, static_cast<std::uint32_t>(1 + buckets + summary.value_pages),
                summary.full != 0};
    }

    PageImage image(const LockedPage& page, int page_bytes) const {
        PageImage image(page, page_bytes);
        store(image.bytes() + sizeof(PageHead), summary);
        std::memcpy(image.bytes() + kValuePagesOffset, value_pages.data(),
                    summary.value_pages * sizeof(ValuePage));
        return image;
    }

    DictionarySummary summary;
    std::array<ValuePage, kMostValuePages> value_pages;  // set only up to summary.value_pages
};

Block DictionaryFile::create(Pager& pager, int page_bytes) {
    const Growing head = Growing::fresh(pager, PageKind::Dictionary, page_bytes);
    pager.write({head.write()});
    return head.page.block();
}

DictionaryFile::Head DictionaryFile::read_head() const {
    return {lock_page(pager_, head_, PageKind::Dictionary, LockMode::Share), page_bytes_};
}

DictionaryFile::State DictionaryFile::state() const {
    return read_head().state();
}

void DictionaryFile::read(const Head& head, std::uint32_t first, std::uint32_t end,
                          ValueVisitor& visitor) const {
    const std::span pages(head.value_pages.data(), head.summary.value_pages);
    for (std::uint32_t code = first; code < end;) {
        const auto next = std::ranges::upper_bound(pages, code, {}, &ValuePage::first_code);
        const std::uint32_t stop = next == pages.end() ? end : std::min(end, next->first_code);
        if (next == pages.begin() || next[-1].first_code > code || stop <= code)
            throw_corrupted(head_, "lists its pages of values out of order");
        const LockedPage page =
            lock_page(pager_, next[-1].block, PageKind::Values, LockMode::Share);
        for (; code < stop; ++code)
            visitor.visit(
                value_at(page, page_bytes_, static_cast<int>(code - next[-1].first_code)));
    }
}

DictionaryFile::State DictionaryFile::read(std::uint32_t first, ValueVisitor& visitor) const {
    const Head head = read_head();
    read(head, first, head.summary.values, visitor);
    return head.state();
}

DictionaryFile::State DictionaryFile::read_one(Code code, ValueVisitor& visitor) const {
    const Head head = read_head();
    if (code < head.summary.values)
        read(head, code, code + 1, visitor);
    return head.state();
}

std::optional<Code> DictionaryFile::find(const Head& head, std::string_view value) const {
    struct Comparer final : ValueVisitor {
        void visit(std::string_view stored) override { equal = stored == wanted; }
        std::string_view wanted;
        bool equal = false;
    } comparer;
    comparer.wanted = value;

    const std::uint32_t hash = hash_of_value(value);
    for (int tier = 0; tier < 3; ++tier) {
        const Block bucket = head.summary.buckets[bucket_of(hash, tier)];
        if (bucket == 0)
            continue;
        SmallVector<std::uint16_t, 4> codes;
        LockedPage page = lock_page(pager_, bucket, PageKind::Hashes, LockMode::Share);
        for (const Slot slot :
             std::span(reinterpret_cast<const Slot*>(page.bytes() + sizeof(PageHead)),
                       slot_count(page, page_bytes_))) {
            if (slot.hash == static_cast<std::uint16_t>(hash) && slot.code < head.summary.values)
                codes.push_back(slot.code);
        }
        page.release();
        for (const std::uint16_t code : codes) {
            read(head, code, code + 1, comparer);
            if (comparer.equal)
                return code;
        }
    }
    return std::nullopt;
}

std::optional<Code> DictionaryFile::find(std::string_view value) const {
    return value.size() <= kLongestDictionaryValue ? find(read_head(), value) : std::nullopt;
}

// False if there is no room. Both existing pages are locked before any new one is made.
bool DictionaryFile::append(const LockedPage& page, Head& head, std::string_view value) const {
    OMEGA_ASSERT(page.mode() == LockMode::Exclusive);
    OMEGA_ASSERT(value.size() <= kLongestDictionaryValue);
    DictionarySummary& summary = head.summary;
    int tier = 0;
    while (tier < 3 && summary.values >= first_code_of_tier(page_bytes_, tier + 1))
        ++tier;
    if (tier == 3)
        return false;

    const std::uint32_t hash = hash_of_value(value);
    Block& bucket = summary.buckets[bucket_of(hash, tier)];
    LockedPage hash_page;
    if (bucket != 0) {
        hash_page = lock_page(pager_, bucket, PageKind::Hashes, LockMode::Exclusive);
        if (std::cmp_equal(slot_count(hash_page, page_bytes_), slots_per_page(page_bytes_)))
            return false;
    }

    LockedPage value_page;
    std::size_t used = 0;
    if (summary.value_pages > 0) {
        const ValuePage last = head.value_pages[summary.value_pages - 1];
        value_page = lock_page(pager_, last.block, PageKind::Values, LockMode::Exclusive);
        const int count = value_page.head().count;
        if (last.first_code + count != summary.values)
            throw_corrupted(last.block, "has other values than its dictionary counts");
        used = bytes_of_values(value_page, page_bytes_, count);
        if (std::cmp_greater(sizeof(PageHead) + (count + 1) * sizeof(End) + used + value.size(),
                             page_bytes_)) {
            value_page.release();
            used = 0;
        }
    }
    if (!value_page && summary.value_pages == most_value_pages(page_bytes_))
        return false;

    Growing hashes = hash_page ? Growing::existing(std::move(hash_page), page_bytes_)
                               : Growing::fresh(pager_, PageKind::Hashes, page_bytes_);
    Growing values = value_page ? Growing::existing(std::move(value_page), page_bytes_)
                                : Growing::fresh(pager_, PageKind::Values, page_bytes_);
    bucket = hashes.page.block();
    if (values.extent == PageWrite::Extent::Whole)
        head.value_pages[summary.value_pages++] = {values.page.block(), summary.values};
    hashes.append(
        Slot{static_cast<std::uint16_t>(hash), static_cast<std::uint16_t>(summary.values++)});
    used += value.size();
    values.append(static_cast<End>(used));
    std::ranges::copy(value, reinterpret_cast<char*>(values.image.bytes()) + page_bytes_ - used);
    pager_.write({{page, head.image(page, page_bytes_), PageWrite::Extent::Part},
                  hashes.write(),
                  values.write()});
    return true;
}

std::optional<Code> DictionaryFile::add(std::string_view value, bool* filled) const {
    if (value.size() > kLongestDictionaryValue)
        return std::nullopt;
    const Head seen = read_head();
    if (const std::optional<Code> code = find(seen, value); code || seen.summary.full != 0)
        return code;

    const LockedPage page = lock_page(pager_, head_, PageKind::Dictionary, LockMode::Exclusive);
    Head head(page, page_bytes_);
    const std::optional<Code> code =
        head.summary.values != seen.summary.values ? find(head, value) : std::nullopt;
    if (code || head.summary.full != 0)
        return code;
    if (append(page, head, value))
        return head.summary.values - 1;
    head.summary.full = 1;
    pager_.write({{page, head.image(page, page_bytes_), PageWrite::Extent::Part}});
    if (filled != nullptr)
        *filled = true;
    return std::nullopt;
}

void DictionaryFile::close() const {
    Patches patches;
    patches.add(sizeof(PageHead) + offsetof(DictionarySummary, full),
                sizeof(DictionarySummary::full), 1);
    pager_.patch(lock_page(pager_, head_, PageKind::Dictionary, LockMode::Exclusive), patches);
}

// The pages may be ahead of `head`, but only if the head page has moved on too.
void DictionaryFile::check_counts(const Head& head) const {
    const DictionarySummary& summary = head.summary;
    std::uint64_t hashes = 0;
    for (const Block bucket : summary.buckets) {
        if (bucket != 0)
            hashes += slot_count(lock_page(pager_, bucket, PageKind::Hashes, LockMode::Share),
                                 page_bytes_);
    }
    std::uint64_t values = 0;
    for (const ValuePage& each : std::span(head.value_pages.data(), summary.value_pages)) {
        pager_.yield();
        if (each.first_code != values)
            throw_corrupted(head_, "lists its pages of values out of order");
        const LockedPage page = lock_page(pager_, each.block, PageKind::Values, LockMode::Share);
        bytes_of_values(page, page_bytes_, page.head().count);
        values += page.head().count;
    }
    if ((hashes != summary.values || values != summary.values) && state().values == summary.values)
        throw_corrupted(head_, "miscounts the values of its dictionary");
}

// If each value is found under its own code, then none is there twice, and none is hidden.
void DictionaryFile::check() const {
    struct Copier final : ValueVisitor {
        void visit(std::string_view stored) override { bytes.assign(stored.begin(), stored.end()); }
        Vector<char> bytes;
    } copier;

    const Head head = read_head();
    for (std::uint32_t code = 0; code < head.summary.values; ++code) {
        pager_.yield();
        read(head, code, code + 1, copier);
        if (find(head, {copier.bytes.data(), copier.bytes.size()}) != code)
            throw_corrupted(head_, static_cast<int>(code),
                            "is a value that its dictionary does not find");
    }
    check_counts(head);
}

}  // namespace omega
