// Collecting the entries of a bulk load: in memory, or in a temporary file once memory is full.
#pragma once

#include "core/load/loader.h"
#include "core/page/pager.h"

namespace omega {

// What is known of a set of entries without reading them.
struct Summary {
    std::uint64_t size;
    Bounds bounds;
    Batch sample;
};

class Collector {
public:
    // In entries, or for those with lists as Batch::weight() counts them.
    struct Limits {
        std::size_t batch;  // at least Spill::kChunkEntries
        std::size_t sample;
    };

    // Entries that go through files anyway are worked on in no more memory than this many take.
    // Using it again and again costs less than touching all that is allowed.
    static constexpr std::size_t kWarmEntries = std::size_t{1} << 18;

    Collector(Pager& pager, LoadHost& host, int dimensions, Limits limits);

    void add(const Entry& entry) {
        make_room(1);
        batch_.append(entry);
    }
    // At most a chunk.
    void add(const Rows& rows) {
        make_room(rows.size());
        batch_.append(rows);
    }

    const Limits& limits() const { return limits_; }
    // The file with all the entries, or null if they are all in batch().
    std::unique_ptr<Spill> take_spill();
    // Also the memory in which to work on the entries of a file.
    Batch& batch() { return batch_; }

private:
    // Once there is a file, entries pass through a part of memory small enough to stay in cache.
    void make_room(std::size_t count) {
        if (batch_.weight() + count > (spill_ ? Spill::kChunkEntries : spill_at_))
            flush();
        if (batch_.size() + count > batch_.capacity())
            batch_.reserve(std::min(limits_.batch, 2 * batch_.size() + Spill::kChunkEntries));
    }
    void flush();

    Pager& pager_;
    LoadHost& host_;
    Limits limits_;
    std::size_t spill_at_;  // the most entries that are collected without a file
    Batch batch_;
    std::unique_ptr<Spill> spill_;
};

// Takes the spill's sample away.
inline Summary summary_of(Spill& spill) {
    return {spill.size(), spill.bounds(), std::move(spill.sample())};
}

}  // namespace omega
