#include "pg/build/element_counts.h"

namespace omega::pg {

void ElementCounts::add(Datum value, MemoryContext scratch) {
    constexpr std::size_t kOverheadBytes = 96;
    const ContextScope for_row(scratch);
    ElementImages images;
    if (!list_elements(sets_.column().set, sets_.elements(), value, sets_.most_elements(), images))
        return;
    for (const std::string_view image : images) {
        if (image.data() == nullptr || image.size() > kLongestDictionaryValue)
            continue;
        if (const auto found = counts_.find(image); found != counts_.end()) {
            ++found->second;
        } else if (bytes_left_ > 0) {
            bytes_left_ -= std::min(bytes_left_, kOverheadBytes + 2 * image.size());
            const ContextScope lasting(context_);
            char* const copy = HostAllocator<char>().allocate(image.size());
            counts_.emplace(std::string_view(copy, image.copy(copy, image.size())), 1);
        }
    }
}

// The commonest come first: they are sure of a place, and a leaf that has only those needs one byte
// for each. Elements that are about equally common go by their bytes, so that a prefix or a path
// has few runs of codes.
void ElementCounts::seed() {
    Vector<std::pair<int, std::string_view>> ranked;
    ranked.reserve(counts_.size());
    for (const auto& [image, times] : counts_)
        ranked.emplace_back(std::countl_zero(times), image);
    std::ranges::sort(ranked);
    const DictionaryFile dictionary = sets_.file().dictionary();
    for (const auto& [rank, image] : ranked) {
        pg_call([] { CHECK_FOR_INTERRUPTS(); });
        if (!dictionary.add(image))
            return;
    }
}

}  // namespace omega::pg
