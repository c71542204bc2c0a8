#include "core/query/order.h"

#include <numeric>

namespace omega {
namespace {

class RankTable final : public CodeRanks {
public:
    explicit RankTable(std::span<const Code> codes_in_order)
        : ranks_(codes_in_order.size()), blocks_(ranks_.size() / kBlock + 1) {
        if (std::ranges::any_of(codes_in_order, [&](Code code) { return code >= ranks_.size(); })) {
            codes_.assign(codes_in_order.begin(), codes_in_order.end());
            std::ranges::sort(codes_);
        }
        for (std::size_t rank = 0; rank < ranks_.size(); ++rank) {
            const std::size_t place = place_of(codes_in_order[rank]);
            ranks_[place] = static_cast<std::uint32_t>(rank);
            blocks_[place / kBlock].include(rank);
        }
    }

    Rank of(Code code) const override {
        const std::size_t place = place_of(code);
        return place < ranks_.size() ? ranks_[place] : 0;
    }

    CodeInterval of(CodeInterval codes) const override {
        const std::size_t end = codes.high == kMaxCode ? ranks_.size() : place_of(codes.high + 1);
        CodeInterval ranks;
        for (std::size_t place = place_of(codes.low); place < end;) {
            if (place % kBlock == 0 && place + kBlock <= end) {
                ranks.include(blocks_[place / kBlock]);
                place += kBlock;
            } else {
                ranks.include(ranks_[place++]);
            }
        }
        return ranks;
    }

private:
    static constexpr std::size_t kBlock = 64;

    // The number of listed codes below it.
    std::size_t place_of(Code code) const {
        return codes_.empty() ? std::min<Code>(code, ranks_.size())
                              : std::ranges::lower_bound(codes_, code) - codes_.begin();
    }

    Vector<Code> codes_;           // ascending; left empty if they are 0, 1, 2 and so on
    Vector<std::uint32_t> ranks_;  // by place
    Vector<CodeInterval> blocks_;  // the ranks of each kBlock places
};

class CodeOrder final : public Order {
public:
    CodeOrder(int dimension, bool descending, const CodeRanks* ranks, const Predicate& predicate)
        : dimension_(dimension), flip_(descending ? kLastRank : 0), ranks_(ranks) {
        for (const Condition& condition : predicate.conditions()) {
            if (const auto codes = condition.possible.intervals();
                condition.dimension == dimension && !codes.empty())
                wanted_ = {codes.front().low, codes.back().high};
        }
    }

    void rank(const Directory& directory, const Mask& slots, Rank* ranks) const override {
        const Code* const lows = directory.lows(dimension_);
        const Code* const highs = directory.highs(dimension_);
        slots.for_each([&](int slot) {
            CodeInterval inside = wanted_.intersection({lows[slot], highs[slot]});
            if (ranks_ != nullptr && !inside.empty())
                inside = ranks_->of(inside);
            *ranks++ = flip_ != 0 ? ~inside.high : inside.low;
        });
    }

    void rank(const Leaf& leaf, const Mask& slots, Rank* ranks) const override {
        const LeafColumn column = leaf.column(dimension_);
        slots.for_each([&](int slot) {
            const Code code = column.code(slot);
            *ranks++ = (ranks_ != nullptr ? ranks_->of(code) : code) ^ flip_;
        });
    }

    // Only the tails of those with the best head are read. If they are in the bodies, that is done
    // only when the head is not enough.
    Rank floor(const Leaf& leaf, const Mask& slots, Rank enough) const override {
        const LeafColumn column = leaf.column(dimension_);
        if (!heads_keep_order(column))
            return Order::floor(leaf, slots, enough);

        const ColumnPacking& packing = column.packing();
        for (Mask left = slots; left.any();) {
            const Code head = place_of(column.least_head(left, static_cast<std::uint8_t>(flip_)));
            const Code low = head << packing.tail_bits;
            const Rank rank = flip_ != 0 ? ~packing.code_at_most(low | packing.tail_mask())
                                         : packing.code_of(low);
            if (rank > enough && !packing.has_array_of_tails())
                return rank;

            Mask tied = left;
            column.keep_heads(head, head, tied);
            Rank best = kLastRank;
            tied.for_each_of_few([&](int slot) {
                const Code code = packing.code_of(low | column.tail(slot));
                const bool is_unwanted = code - wanted_.low > wanted_.high - wanted_.low;
                best = std::min(best, (code ^ flip_) | -Rank{is_unwanted});
            });
            if (best != kLastRank)
                return best;
            left -= tied;
        }
        return kLastRank;
    }

    // The heads are taken to be spread evenly, and the list is widened until it is long enough.
    void shortlist(const Leaf& leaf, std::size_t wanted, Mask& slots) const override {
        constexpr std::size_t kLikelyHeads = 96;
        const LeafColumn column = leaf.column(dimension_);
        if (!heads_keep_order(column))
            return;
        const std::size_t first = column.least_head(slots, static_cast<std::uint8_t>(flip_));
        for (std::size_t heads = 1 + kLikelyHeads * wanted / (slots.count() + 1);
             first + heads <= UINT8_MAX; heads *= 2) {
            Mask best = slots;
            if (flip_ != 0)
                column.keep_heads(place_of(first + heads - 1), UINT8_MAX, best);
            else
                column.keep_heads(0, first + heads - 1, best);
            if (std::cmp_greater_equal(best.count(), wanted)) {
                slots = best;
                return;
            }
        }
    }

private:
    bool heads_keep_order(const LeafColumn& column) const {
        return ranks_ == nullptr && column.packing().width > 0;
    }

    // A head's place in the order, or the head at a place.
    std::uint8_t place_of(Code head) const { return static_cast<std::uint8_t>(head ^ flip_); }

    int dimension_;
    Rank flip_;
    const CodeRanks* ranks_;
    CodeInterval wanted_ = kAllCodes;
};

class NoOrder final : public Order {
public:
    void rank(const Directory& /*directory*/, const Mask& slots, Rank* ranks) const override {
        std::fill_n(ranks, slots.count(), 0);
    }
    void rank(const Leaf& /*leaf*/, const Mask& slots, Rank* ranks) const override {
        std::fill_n(ranks, slots.count(), 0);
    }
};

}  // namespace

Rank Order::floor(const Leaf& leaf, const Mask& slots, Rank /*enough*/) const {
    PerSlot<Rank> ranks;
    rank(leaf, slots, ranks.data());
    return std::reduce(ranks.begin(), ranks.begin() + slots.count(), kLastRank, std::ranges::min);
}

std::unique_ptr<CodeRanks> make_rank_table(std::span<const Code> codes_in_order) {
    return std::make_unique<RankTable>(codes_in_order);
}

std::unique_ptr<Order> make_code_order(int dimension, bool descending, const CodeRanks* ranks,
                                       const Predicate& predicate) {
    return std::make_unique<CodeOrder>(dimension, descending, ranks, predicate);
}

std::unique_ptr<Order> make_no_order() {
    return std::make_unique<NoOrder>();
}

}  // namespace omega
