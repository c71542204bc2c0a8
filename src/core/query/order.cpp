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

    // Only the bodies of those with the best head are read, and only if the head is not enough.
    Rank floor(const Leaf& leaf, const Mask& slots, Rank enough) const override {
        const LeafColumn column = leaf.column(dimension_);
        const ColumnPacking& packing = column.packing();
        if (!heads_keep_order(column) || wanted_.intersection(packing.reach()).empty())
            return Order::floor(leaf, slots, enough);

        const CodeInterval wanted = packing.steps_in(wanted_);
        const auto rank_of = [&](CodeInterval steps) {
            return flip_ != 0 ? ~packing.code_at_most(steps.high) : packing.code_of(steps.low);
        };
        const int first = place_of((flip_ != 0 ? wanted.high : wanted.low) >> packing.tail_bits);
        for (Mask left = slots; left.any();) {
            const int place = best_place(column, left, first);
            const Code low = Code{place_of(place)} << packing.tail_bits;
            if (const Rank rank = rank_of({low, low | packing.tail_mask()}); rank > enough)
                return rank;
            const Mask tied = left & up_to(column, place);
            CodeInterval found;
            tied.for_each([&](int slot) {
                if (const Code step = column.step(slot); wanted.low <= step && step <= wanted.high)
                    found.include(step);
            });
            if (!found.empty())
                return rank_of(found);
            left -= tied;
        }
        return kLastRank;
    }

    void shortlist(const Leaf& leaf, std::size_t wanted, Mask& slots) const override {
        const LeafColumn column = leaf.column(dimension_);
        if (!heads_keep_order(column))
            return;
        std::array<std::uint16_t, UINT8_MAX + 1> counts{};
        slots.for_each([&](int slot) { ++counts[place_of(column.heads()[slot])]; });
        int last = 0;
        for (std::size_t seen = counts[0]; seen < wanted && last < UINT8_MAX;)
            seen += counts[++last];
        slots &= up_to(column, last);
    }

private:
    bool heads_keep_order(const LeafColumn& column) const {
        return ranks_ == nullptr && column.packing().width > 0;
    }

    // A head's place in the order, or the head at a place.
    std::uint8_t place_of(Code head) const { return static_cast<std::uint8_t>(head ^ flip_); }

    // The slots whose heads are at a place or before it.
    Mask up_to(const LeafColumn& column, int place) const {
        return flip_ != 0 ? column.heads_between(place_of(place), UINT8_MAX)
                          : column.heads_between(0, place);
    }

    // Of many slots, the best is nearly always among the few that come soon after `first`.
    int best_place(const LeafColumn& column, const Mask& slots, int first) const {
        constexpr int kSoon = 8;
        const Mask soon = slots & up_to(column, std::min(first + kSoon, UINT8_MAX));
        std::uint8_t best = UINT8_MAX;
        (soon.any() ? soon : slots).for_each([&](int slot) {
            best = std::min(best, place_of(column.heads()[slot]));
        });
        return best;
    }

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
