#include "core/query/best_rows.h"

#include "core/assert.h"

namespace omega {
namespace {

KeyRank best_of(const RankedKey& key, CodeInterval codes, bool has_null) {
    if (codes.empty() || (has_null && key.nulls_first))
        return key.of_null();
    if (!key.known.contains(codes))
        return {};
    if (key.ranks == nullptr)
        return key.of(key.descending ? codes.high : codes.low);
    const CodeInterval ranks = key.ranks->of(codes);
    return {KeyRank::Tier::Value, key.descending ? ~ranks.high : ranks.low};
}

}  // namespace

BestRows::BestRows(std::span<const RankedKey> keys, std::size_t wanted, bool keeps_ties)
    : keys_(keys), wanted_(wanted), keeps_ties_(keeps_ties) {
    OMEGA_ASSERT(wanted > 0 && !keys.empty() && keys.size() <= kMostRankedKeys);
}

bool BestRows::may_matter(const RowRanks& ranks) const {
    const RowRanks* const worst = threshold();
    return worst == nullptr || (keeps_ties_ ? ranks <= *worst : ranks < *worst);
}

void BestRows::add(const RowRanks& ranks, Tid tid) {
    OMEGA_ASSERT(may_matter(ranks));
    const RowRanks* const worst = threshold();
    if (worst != nullptr && ranks == *worst) {
        ties_.push_back(tid);
        return;
    }
    best_.push_back({ranks, tid});
    std::ranges::push_heap(best_, {}, &Row::ranks);
    if (worst == nullptr)
        return;

    std::ranges::pop_heap(best_, {}, &Row::ranks);
    const Row displaced = best_.back();
    best_.pop_back();
    if (keeps_ties_ && displaced.ranks == best_.front().ranks)
        ties_.push_back(displaced.tid);
    else
        ties_.clear();
}

void BestRows::take_surplus(Vector<Tid>& tids) {
    for (Vector<Tid>* const rows : {&ties_, &unranked_}) {
        tids.insert(tids.end(), rows->begin(), rows->end());
        rows->clear();
    }
}

void BestRows::take_all(Vector<Tid>& tids) {
    take_surplus(tids);
    std::ranges::transform(best_, std::back_inserter(tids), &Row::tid);
    best_.clear();
}

RowRanks BestRows::corner(const Directory& directory, int slot, const Predicate& predicate) const {
    RowRanks ranks;
    for (std::size_t k = 0; k < keys_.size() && keys_[k].dimension >= 0; ++k) {
        const RankedKey& key = keys_[k];
        CodeInterval codes = directory.codes(slot, key.dimension);
        bool has_null = (directory.nulls()[slot] & dimension_bit(key.dimension)) != 0;
        for (const Condition& condition : predicate.conditions()) {
            if (condition.dimension != key.dimension)
                continue;
            const std::span<const CodeInterval> wanted = condition.possible.overlapping(codes);
            codes = wanted.empty() ? CodeInterval{}
                                   : codes.intersection({wanted.front().low, wanted.back().high});
            has_null &= condition.null != Match::No;
        }
        ranks[k] = best_of(key, codes, has_null);
        if (!key.ties_are_equal)
            break;
    }
    return ranks;
}

// The codes that may matter are an interval only where codes are their own ranks.
std::optional<Condition> BestRows::condition() const {
    const RankedKey& key = keys_.front();
    const RowRanks* const worst = threshold();
    if (worst == nullptr || key.dimension < 0 || key.ranks != nullptr ||
        worst->front().tier == KeyRank::Tier::Last)
        return std::nullopt;
    const auto [tier, rank] = worst->front();
    CodeSet codes;
    if (tier == KeyRank::Tier::Value && key.descending)
        codes = CodeSet({~rank - 1 == key.negative_zero ? ~rank - 1 : ~rank, kMaxCode});
    else if (tier == KeyRank::Tier::Value)
        codes = CodeSet({0, rank});
    return Condition{key.dimension, codes, codes, key.nulls_first ? Match::Sure : Match::No};
}

}  // namespace omega
