// A bulk load by a leader and its workers, each with a share of the entries.
#pragma once

#include "core/tree/tree.h"

namespace omega {

// A temporary file that other participants can open once its writer has closed it.
class SharedFile : public TempFile {
public:
    // Ends this participant's use of the file and, unlike discard(), keeps it.
    virtual void close() = 0;
};

// One participant's view of the others. If any participant fails, the host must end them all.
class Workers {
public:
    static constexpr int kLeader = 0;

    struct FileName {
        const char* kind;
        int part = 0;
        int participant = 0;
    };

    virtual ~Workers() = default;

    virtual int participant() const = 0;
    // Known from the first wait_at_barrier() on.
    virtual int size() const = 0;
    // Waits until every participant has called this as often.
    virtual void wait_at_barrier() = 0;
    // 0, 1, 2 and so on, each to one participant only.
    virtual int claim() = 0;

    virtual std::unique_ptr<SharedFile> create_file(FileName name) = 0;
    virtual std::unique_ptr<SharedFile> open_file(FileName name) = 0;
    // Adds a run of blocks of zeros to the index, and returns the first.
    virtual Block reserve_blocks(Block count) = 0;
};

// Every participant opens one, adds its entries in heap order, and finishes. No two may have
// entries from the same heap block. The index is complete when the leader has finished.
std::unique_ptr<Loader> open_parallel_loader(Tree& tree, LoadHost& host, Workers& workers);

}  // namespace omega
