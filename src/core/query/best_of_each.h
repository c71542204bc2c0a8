// The first few rows of each group in an order by several keys, found in one pass.
//
// Each group keeps the ranks of its best rows so far. Once it has enough, the worst of those is its
// cutoff. A row that is not behind the cutoff is noted as a candidate. Cutoffs only improve, so now
// and then the candidates that have fallen behind theirs are dropped.
#pragma once

#include "core/query/best_rows.h"
#include "core/query/groups.h"

namespace omega {

// What becomes of rows that have the same ranks.
enum class Ties : std::uint8_t {
    Broken,  // any of them will do, as for row_number()
    Kept,    // all that tie with the last wanted row are wanted too, as for rank()
    AsOne,   // they take up one place together, as for dense_rank()
};

class BestOfEach : public HostObject {
public:
    // With no keys, all rows tie.
    BestOfEach(std::size_t keys, std::size_t wanted, Ties ties);

    // Groups are numbered below `end`.
    void expect_groups(GroupNumber end);

    // Most rows lose by their first key alone.
    bool may_matter(GroupNumber group, KeyRank first) const {
        return first <= first_cutoffs_[group];
    }

    void add(GroupNumber group, const RowRanks& ranks, Tid tid);

    // Appends the wanted rows. With Ties::Broken there may be more, but under twice as many.
    void finish(Vector<Tid>& tids);

private:
    using Ranks = std::span<const KeyRank>;
    using Leaders = SmallVector<KeyRank, 2>;  // the ranks of a group's best rows, the best first

    struct Candidate {
        Tid tid;
        GroupNumber group;
    };

    template <typename Rows>
    Ranks ranks_at(const Rows& rows, std::size_t row) const {
        return {rows.data() + row * keys_, keys_};
    }
    std::strong_ordering against_cutoff(GroupNumber group, Ranks ranks) const;
    void add_leader(GroupNumber group, Ranks ranks);
    void drop_losers();

    std::size_t keys_;
    std::size_t wanted_;
    Ties ties_;
    Vector<Leaders> leaders_;
    Vector<KeyRank> first_cutoffs_;
    Vector<Candidate> candidates_;
    Vector<KeyRank> candidate_ranks_;
    std::size_t survivors_ = 0;  // of the last dropping
};

}  // namespace omega
