#include "core/query/best_of_each.h"

namespace omega {
namespace {

std::strong_ordering compare_ranks(std::span<const KeyRank> a, std::span<const KeyRank> b) {
    return std::lexicographical_compare_three_way(a.begin(), a.end(), b.begin(), b.end());
}

}  // namespace

BestOfEach::BestOfEach(std::size_t keys, std::size_t wanted, Ties ties)
    : keys_(std::max<std::size_t>(keys, 1)), wanted_(wanted), ties_(ties) {
    OMEGA_ASSERT(wanted > 0 && keys <= kMostRankedKeys);
}

void BestOfEach::expect_groups(GroupNumber end) {
    leaders_.resize(end);
    first_cutoffs_.resize(end, {KeyRank::Tier::Last, ~Rank{0}});
}

// While a group has places left, every row is ahead.
std::strong_ordering BestOfEach::against_cutoff(GroupNumber group, Ranks ranks) const {
    const Leaders& leaders = leaders_[group];
    return leaders.size() < wanted_ * keys_ ? std::strong_ordering::less
                                            : compare_ranks(ranks, ranks_at(leaders, wanted_ - 1));
}

void BestOfEach::add_leader(GroupNumber group, Ranks ranks) {
    Leaders& leaders = leaders_[group];
    const std::size_t count = leaders.size() / keys_;
    std::size_t place = 0;
    for (std::size_t end = count; place < end;) {
        const std::size_t middle = (place + end) / 2;
        const std::strong_ordering order = compare_ranks(ranks_at(leaders, middle), ranks);
        if (std::is_eq(order) && ties_ == Ties::AsOne)
            return;
        if (std::is_lt(order))
            place = middle + 1;
        else
            end = middle;
    }

    // If all places are taken, the last leader makes room.
    if (count < wanted_)
        leaders.resize(leaders.size() + keys_);
    KeyRank* const at = leaders.data() + place * keys_;
    KeyRank* const end = leaders.data() + leaders.size();
    std::copy_backward(at, end - keys_, end);
    std::ranges::copy(ranks, at);
    if (count + 1 >= wanted_)
        first_cutoffs_[group] = *(end - keys_);
}

void BestOfEach::add(GroupNumber group, const RowRanks& all_ranks, Tid tid) {
    constexpr std::size_t kFewCandidates = 512;
    const Ranks ranks(all_ranks.data(), keys_);
    const std::strong_ordering order = against_cutoff(group, ranks);
    if (std::is_gt(order) || (std::is_eq(order) && ties_ == Ties::Broken))
        return;
    if (std::is_lt(order))
        add_leader(group, ranks);
    candidates_.push_back({tid, group});
    for (const KeyRank rank : ranks)
        candidate_ranks_.push_back(rank);
    if (candidates_.size() > survivors_ + survivors_ / 2 + kFewCandidates)
        drop_losers();
}

void BestOfEach::drop_losers() {
    survivors_ = 0;
    for (std::size_t row = 0; row < candidates_.size(); ++row) {
        const Ranks ranks = ranks_at(candidate_ranks_, row);
        if (std::is_gt(against_cutoff(candidates_[row].group, ranks)))
            continue;
        for (std::size_t k = 0; k < keys_; ++k)
            candidate_ranks_[survivors_ * keys_ + k] = ranks[k];
        candidates_[survivors_++] = candidates_[row];
    }
    candidates_.resize(survivors_);
    candidate_ranks_.resize(survivors_ * keys_);
}

void BestOfEach::finish(Vector<Tid>& tids) {
    drop_losers();
    std::ranges::transform(candidates_, std::back_inserter(tids), &Candidate::tid);
}

}  // namespace omega
