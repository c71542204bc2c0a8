// What quantile hashing needs of a server: a lock that may be held for long, and a place for the
// grid in the relation cache.
#pragma once

#include "core/hashing/hashing.h"
#include "pg/postgres_api.h"

namespace omega::pg {

class RelationHashingHost final : public HashingHost {
public:
    explicit RelationHashingHost(Relation index) : index_(index) {}

    void lock_grid() override;
    bool try_lock_grid() override;
    void unlock_grid() noexcept override;
    std::span<std::uint64_t> kept_grid() override;
    void keep_grid(std::span<const std::uint64_t> words) override;

private:
    Relation index_;
};

}  // namespace omega::pg
