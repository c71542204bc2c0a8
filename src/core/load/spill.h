// Entries that wait in a temporary file, because a bulk load has no memory for them.
#pragma once

#include <random>

#include "core/key/batch.h"

namespace omega {

// Written from start to end, and then read the same way.
class TempFile : public HostObject {
public:
    virtual ~TempFile() = default;
    virtual void write(std::span<const std::byte> bytes) = 0;
    virtual void rewind() = 0;
    virtual void read(std::span<std::byte> bytes) = 0;
    // Frees the file's space. Only an error may end a file's life without this.
    virtual void discard() = 0;
};

class Spill : public HostObject {
public:
    // Entries go to the file and come back in chunks of at most this many.
    static constexpr std::size_t kChunkEntries = 4096;

    Spill(std::unique_ptr<TempFile> file, int dimensions, std::size_t sample_limit)
        : file_(std::move(file)),
          bounds_(dimensions),
          sample_(dimensions),
          sample_limit_(sample_limit) {}

    std::uint64_t size() const { return size_; }
    // As Batch::weight() would be with all the entries.
    std::uint64_t weight() const { return weight_; }
    const Bounds& bounds() const { return bounds_; }
    // An even sample, in order, of between half its limit and its limit if there are enough
    // entries.
    Batch& sample() { return sample_; }

    void append(const Rows& chunk);
    // Appends the next chunk to `batch`. After the last, discards the file and returns false.
    bool read_chunk(Batch& batch);

private:
    void add_to_sample(const Rows& chunk);

    std::unique_ptr<TempFile> file_;
    std::uint64_t size_ = 0;
    std::uint64_t weight_ = 0;
    std::uint64_t read_ = 0;
    Bounds bounds_;

    // The sample has one entry, chosen at random, from each run of `stratum_` entries.
    Batch sample_;
    std::size_t sample_limit_;
    std::uint64_t stratum_ = 1;
    std::uint64_t next_sampled_ = 0;
    std::minstd_rand random_{1};
};

}  // namespace omega
