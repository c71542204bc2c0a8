// A bulk load as its host sees it.
#pragma once

#include "core/load/spill.h"

namespace omega {

// What a bulk load needs from its host.
class LoadHost {
public:
    virtual ~LoadHost() = default;
    virtual std::size_t memory_bytes() const = 0;
    // A guess, which affects only how memory and temporary files are used.
    virtual std::size_t expected_entries() const = 0;
    virtual std::unique_ptr<TempFile> create_file() = 0;
    virtual void report_written(std::uint64_t entries) = 0;
};

class Loader : public HostObject {
public:
    virtual ~Loader() = default;
    virtual void add(const Entry& entry) = 0;
    virtual void finish() = 0;
};

}  // namespace omega
