#include "core/load/spill.h"

#include "core/load/records.h"

namespace omega {

void Spill::append(const Rows& chunk) {
    const std::size_t count = chunk.size();
    if (count == 0)
        return;
    write_rows(*file_, chunk);
    bounds_.include(chunk.bounds());
    add_to_sample(chunk);
    size_ += count;
    weight_ += chunk.weight();
}

bool Spill::read_chunk(Batch& batch) {
    if (read_ == size_) {
        file_->discard();
        return false;
    }
    if (read_ == 0)
        file_->rewind();
    read_ += read_rows(*file_, batch);
    return true;
}

void Spill::add_to_sample(const Rows& chunk) {
    while (next_sampled_ < size_ + chunk.size()) {
        Entry entry = chunk.entry(next_sampled_ - size_);
        entry.lists = {};
        sample_.append(entry);
        if (sample_.size() >= sample_limit_ && sample_.size() % 2 == 0) {
            sample_ = sample_.rows().sample(sample_.size() / 2);
            stratum_ *= 2;
        }
        next_sampled_ = sample_.size() * stratum_ + random_() % stratum_;
    }
}

}  // namespace omega
