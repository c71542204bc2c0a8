#include "pg/scan/kill_list.h"

#include <tuple>

namespace omega::pg {

void KillList::add(const LeafState& leaf, Tid tid) {
    constexpr std::size_t kMostWaiting = 16384;
    if (!enabled())
        return;
    const ContextScope scope(context_);
    dead_.push_back({leaf, tid});
    if (dead_.size() == kMostWaiting)
        flush();
}

void KillList::flush() {
    std::ranges::sort(dead_, {},
                      [](const Dead& each) { return std::tuple(each.leaf.link.block, each.tid); });
    Vector<Tid> tids;
    for (std::size_t i = 0; i < dead_.size(); ++i) {
        tids.push_back(dead_[i].tid);
        if (i + 1 == dead_.size() || dead_[i + 1].leaf != dead_[i].leaf) {
            structure_->kill(dead_[i].leaf, tids);
            tids.clear();
        }
    }
    dead_.clear();
}

}  // namespace omega::pg
