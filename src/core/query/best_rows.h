// The first few rows in an order by several keys, found in one pass.
//
// The pass keeps the best rows so far. Once it has enough, the worst of those is a threshold: no
// row that ranks after it can matter, and no page whose best corner does.
#pragma once

#include <compare>
#include <optional>

#include "core/query/order.h"

namespace omega {

// A row's place by one key. Lower ranks come first.
struct KeyRank {
    enum class Tier : std::uint8_t { First, Value, Last };  // the first or the last are the NULLs

    Tier tier = Tier::First;
    Rank rank = 0;

    auto operator<=>(const KeyRank&) const = default;  // NOLINT(modernize-use-nullptr)
};

inline constexpr std::size_t kMostRankedKeys = 4;

// Its place by all of them. Those that are not used, or not known, stay as low as can be.
using RowRanks = std::array<KeyRank, kMostRankedKeys>;

struct RankedKey {
    bool descending = false;
    bool nulls_first = false;
    // Null if codes are their own ranks. A code that is not `known` has no rank.
    const CodeRanks* ranks = nullptr;
    CodeInterval known = kAllCodes;
    // Of floats: the code that has the rank of the next one.
    std::optional<Code> negative_zero{};
    // The dimension whose bounds hold the key's codes, or -1. With `ties_are_equal` false, values
    // of one rank may differ there, so the bounds of later keys prove nothing.
    int dimension = -1;
    bool ties_are_equal = true;

    KeyRank of_null() const { return {nulls_first ? KeyRank::Tier::First : KeyRank::Tier::Last}; }
    KeyRank of(Code code) const {
        const Rank ascending =
            ranks != nullptr ? ranks->of(code) : code + (code == negative_zero ? 1 : 0);
        return {KeyRank::Tier::Value, descending ? ~ascending : ascending};
    }
};

class BestRows : public HostObject {
public:
    // With `keeps_ties`, a row that ties with the last wanted one is kept too, as it must be if
    // further keys follow. The keys must outlive this.
    BestRows(std::span<const RankedKey> keys, std::size_t wanted, bool keeps_ties);

    std::span<const RankedKey> keys() const { return keys_; }

    // Null until there are as many rows as are wanted.
    const RowRanks* threshold() const {
        return best_.size() == wanted_ ? &best_.front().ranks : nullptr;
    }

    bool may_matter(const RowRanks& ranks) const;

    // Only for ranks that may matter.
    void add(const RowRanks& ranks, Tid tid);
    // For a row that could be anywhere in the order.
    void add_unranked(Tid tid) { unranked_.push_back(tid); }

    // The rows that are kept beside the wanted number, and so have no bound.
    std::size_t surplus() const { return ties_.size() + unranked_.size(); }
    // These move rows to the end of `tids`. What the first moves may turn out not to matter.
    void take_surplus(Vector<Tid>& tids);
    void take_all(Vector<Tid>& tids);

    // No match below the child ranks before this.
    RowRanks corner(const Directory& directory, int slot, const Predicate& predicate) const;

    // A condition on the first key that every row meets which may still matter, if there is one.
    std::optional<Condition> condition() const;

private:
    struct Row {
        RowRanks ranks;
        Tid tid;
    };

    std::span<const RankedKey> keys_;
    std::size_t wanted_;
    bool keeps_ties_;
    Vector<Row> best_;  // a heap, with the worst in front
    Vector<Tid> ties_;  // with that one
    Vector<Tid> unranked_;
};

}  // namespace omega
