#include "core/load/collector.h"

namespace omega {

Collector::Collector(Pager& pager, LoadHost& host, int dimensions, Limits limits)
    : pager_(pager),
      host_(host),
      limits_(limits),
      spill_at_(host.expected_entries() > limits.batch ? std::min(limits.batch, kWarmEntries)
                                                       : limits.batch),
      batch_(dimensions) {
    batch_.reserve(std::min(limits_.batch, host.expected_entries()));
}

std::unique_ptr<Spill> Collector::take_spill() {
    if (spill_)
        flush();
    spill_at_ = limits_.batch;  // the host's guess was about all the entries, not about a part
    return std::move(spill_);
}

void Collector::flush() {
    if (!spill_)
        spill_ = std::make_unique<Spill>(host_.create_file(), batch_.dimensions(), limits_.sample);
    for (std::size_t begin = 0; begin < batch_.size(); begin += Spill::kChunkEntries) {
        pager_.yield();
        spill_->append(batch_.rows(begin, std::min(begin + Spill::kChunkEntries, batch_.size())));
    }
    batch_.clear();
}

}  // namespace omega
