#include "core/key/code.h"

namespace omega {

CodeSet CodeSet::union_of(std::span<CodeInterval> intervals) {
    std::sort(intervals.begin(), intervals.end(),
              [](CodeInterval a, CodeInterval b) { return a.low < b.low; });
    CodeSet set;
    auto& kept = set.intervals_;
    for (const CodeInterval interval : intervals) {
        if (interval.empty())
            continue;
        if (!kept.empty() && (kept.back().high == kMaxCode || interval.low <= kept.back().high + 1))
            kept.back().include(interval);
        else
            kept.push_back(interval);
    }
    return set;
}

CodeSet CodeSet::complement() const {
    CodeSet set;
    Code next = 0;
    for (const CodeInterval interval : intervals_) {
        if (interval.low > next)
            set.intervals_.push_back({next, interval.low - 1});
        if (interval.high == kMaxCode)
            return set;
        next = interval.high + 1;
    }
    set.intervals_.push_back({next, kMaxCode});
    return set;
}

CodeSet CodeSet::intersection(const CodeSet& other) const {
    CodeSet set;
    for (const CodeInterval mine : intervals_) {
        for (const CodeInterval theirs : other.overlapping(mine))
            set.intervals_.push_back(mine.intersection(theirs));
    }
    return set;
}

}  // namespace omega
