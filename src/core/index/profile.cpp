#include "core/index/profile.h"

namespace omega {

void Profiler::add(const Leaf& leaf) {
    constexpr std::size_t kEntriesPerRow = 64;
    if (leaf.count() == 0)
        return;
    const Batch entries = leaf.codes();
    const std::size_t begin = rows_.size();
    rows_.append(entries.rows().sample(1 + entries.size() / kEntriesPerRow).rows());
    regions_.push_back({entries.rows().bounds(), begin, rows_.size()});
}

// A region's extent is the chance that a row from some other leaf lies within its interval.
Profile Profiler::profile() const {
    Profile profile;
    const Rows rows = rows_.rows();
    for (int d = 0; d < rows.dimensions() && !regions_.empty(); ++d) {
        Vector<Code> codes = rows.present_codes(d);
        std::sort(codes.begin(), codes.end());
        double sum = 0;
        for (const Region& region : regions_) {
            const CodeInterval interval = region.bounds.codes[d];
            std::size_t inside = region.bounds.has_absent(d) ? rows.size() - codes.size() : 0;
            if (!interval.empty()) {
                inside += std::upper_bound(codes.begin(), codes.end(), interval.high) -
                          std::lower_bound(codes.begin(), codes.end(), interval.low);
            }
            const std::size_t own = region.end - region.begin;
            if (own < rows.size())
                sum += static_cast<double>(inside - own) / static_cast<double>(rows.size() - own);
        }
        std::size_t marked = 0;
        for (std::size_t row = 0; row < rows.size(); ++row)
            marked += rows.marks(row) >> d & 1;
        profile.marked[d] =
            static_cast<std::uint8_t>((UINT8_MAX * marked + rows.size() - 1) / rows.size());

        // Zero would mean "unknown".
        profile.extents[d] =
            std::max(static_cast<float>(sum / static_cast<double>(regions_.size())),
                     std::numeric_limits<float>::min());
    }
    return profile;
}

}  // namespace omega
