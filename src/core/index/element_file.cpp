#include "core/index/element_file.h"

#include <numeric>

#include "core/assert.h"
#include "core/error.h"
#include "core/page/recycling.h"

namespace omega {
namespace {

using Listed = Frequencies::Listed;

constexpr std::size_t kListedOffset = sizeof(PageHead) + sizeof(FrequencySummary);

std::size_t most_listed(int page_bytes) {
    return (page_bytes - kListedOffset) / sizeof(Listed);
}

double size_within(const CodeSet& codes, CodeInterval range) {
    double size = 0;
    for (const CodeInterval each : codes.overlapping(range))
        size += static_cast<double>(each.intersection(range).extent() + 1);
    return size;
}

}  // namespace

void ElementCounter::add(const Leaf& leaf) {
    int last_slot = -1;
    int last_slot_with_hash = -1;
    Element last = kNoElement;
    leaf.lists(dimension_).for_each([&](int slot, Element element) {
        // The repeats in a list stand together.
        rows_with_[element] += slot != last_slot || element != last ? 1 : 0;
        elements_ += element != kNoElement ? 1 : 0;
        if (element >= kFirstHashedElement && std::exchange(last_slot_with_hash, slot) != slot)
            ++rows_with_hashes_;
        last_slot = slot;
        last = element;
    });
    rows_ += leaf.count();
}

// The codes that are not listed are taken to be equally common, and so are the hashes. Even if the
// sample had no unlisted code, the table may have some, so they count as a fraction of one
// sighting.
template <typename Visit>
double Frequencies::visit_shares(const CodeSet& codes, Visit visit) const {
    constexpr double kJustMissed = 0.5;
    const CodeInterval known{kFirstKnownElement, kFirstKnownElement + Code{values_} - 1};
    double unlisted = size_within(codes, known);
    for (const CodeInterval interval : codes.intervals()) {
        for (auto each = std::ranges::lower_bound(listed_, interval.low, {}, &Listed::element);
             each != listed_.end() && each->element <= interval.high; ++each) {
            visit(static_cast<double>(each->share) / UINT16_MAX);
            unlisted -= known.contains(each->element) ? 1 : 0;
        }
    }
    const double all_unlisted = std::max(unlisted, values_ - static_cast<double>(listed_.size()));
    const double hashes = size_within(codes, {kFirstHashedElement, kLastElement});
    return of_rows(std::max<double>(kJustMissed, summary_.unlisted) * unlisted /
                       std::max(1.0, all_unlisted) +
                   summary_.hashed * hashes / (kLastElement - kFirstHashedElement + 1));
}

double Frequencies::share_with_any(const CodeSet& codes) const {
    double without = 1;
    const double rest = visit_shares(codes, [&](double share) { without *= 1 - share; });
    const bool has_all_hashes = size_within(codes, {kFirstHashedElement, kLastElement}) >
                                kLastElement - kFirstHashedElement;
    return std::max(1 - without * std::exp(-rest),
                    has_all_hashes ? std::min(1.0, of_rows(summary_.rows_with_hashes)) : 0);
}

double Frequencies::share_with_one(const CodeSet& codes) const {
    double sum = 0;
    const double rest = visit_shares(codes, [&](double share) { sum += share; });
    return std::min(1.0, sum + rest);
}

double Frequencies::values_in(double rows) const {
    if (!are_known())
        return std::min(rows, values());
    double met = 0;
    const double rest = visit_shares(CodeSet({kFirstKnownElement, kFirstHashedElement - 1}),
                                     [&](double share) { met -= std::expm1(-rows * share); });
    const double unlisted = std::max(1.0, values_ - static_cast<double>(listed_.size()));
    return met - unlisted * std::expm1(-rows * rest / unlisted);
}

double Frequencies::share_with_unknown() const {
    return std::min(1.0, of_rows(summary_.rows_with_hashes) +
                             share_with_one(CodeSet({kTooManyElements, kTooManyElements})));
}

Block ElementFile::create(Pager& pager, int page_bytes) {
    const Block head = DictionaryFile::create(pager, page_bytes);
    const NewPage fresh = allocate_at_end(pager);
    OMEGA_ASSERT(fresh.page.block() == head + 1);
    PageImage image(page_bytes);
    image.set_head({.kind = PageKind::Frequencies});
    write_new(pager, fresh, image);
    return head;
}

LockedPage ElementFile::lock_frequencies(LockMode mode) const {
    LockedPage page = pager_.lock(head_ + 1, mode);
    if (const PageHead head = page.head(); head.kind != PageKind::Frequencies ||
                                           head.self.block != page.block() || !head.live() ||
                                           head.count > most_listed(page_bytes_))
        throw_corrupted(page.block(), "is not a page of frequencies");
    return page;
}

Frequencies ElementFile::frequencies() const {
    Frequencies copy;
    copy.values_ = dictionary().state().values;
    const LockedPage page = lock_frequencies(LockMode::Share);
    const auto* const first = reinterpret_cast<const Listed*>(page.bytes() + kListedOffset);
    copy.summary_ = load<FrequencySummary>(page.bytes() + sizeof(PageHead));
    copy.listed_.assign(first, first + page.head().count);
    return copy;
}

void ElementFile::write_frequencies(const ElementCounter& counter) const {
    const Vector<std::uint32_t>& rows_with = counter.rows_with_;
    FrequencySummary summary{counter.rows_, counter.elements_, counter.rows_with_hashes_};
    summary.hashed = std::reduce(rows_with.begin() + kFirstHashedElement, rows_with.end());

    Vector<Element> seen;
    for (Element element = kNoElement + 1; element < kFirstHashedElement; ++element) {
        if (rows_with[element] > 0)
            seen.push_back(element);
    }
    std::ranges::sort(seen, std::greater(),
                      [&](Element each) { return std::pair(rows_with[each], -each); });
    for (; seen.size() > most_listed(page_bytes_); seen.pop_back())
        summary.unlisted += rows_with[seen.back()];
    std::ranges::sort(seen);

    PageImage image(page_bytes_);
    store(image.bytes() + sizeof(PageHead), summary);
    for (std::size_t i = 0; i < seen.size(); ++i) {
        const double share = std::min(1.0, static_cast<double>(rows_with[seen[i]]) / summary.rows);
        store(image.bytes() + kListedOffset + i * sizeof(Listed),
              Listed{seen[i], static_cast<std::uint16_t>(std::ceil(share * UINT16_MAX))});
    }
    const LockedPage page = lock_frequencies(LockMode::Exclusive);
    PageHead head = page.head();
    head.count = static_cast<std::uint16_t>(seen.size());
    image.set_head(head);
    if (std::memcmp(image.bytes(), page.bytes(), page_bytes_) != 0)
        pager_.write({{page, image}});
}

}  // namespace omega
