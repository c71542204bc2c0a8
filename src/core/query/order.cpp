#include "core/query/order.h"

#include "core/kernels.h"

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

    // Heads are in the order of their codes, and spare the reading of bodies.
    void shortlist(const Leaf& leaf, std::size_t wanted, Mask& slots) const override {
        const LeafColumn column = leaf.column(dimension_);
        if (ranks_ != nullptr || column.packing().width == 0)
            return;
        const auto flip = static_cast<std::uint8_t>(flip_);
        const std::uint8_t* const heads = column.heads();
        std::uint8_t last = 0;
        if (wanted == 1) {
            last = UINT8_MAX;
            slots.for_each(
                [&](int slot) { last = std::min<std::uint8_t>(last, heads[slot] ^ flip); });
        } else {
            std::array<std::uint16_t, UINT8_MAX + 1> counts{};
            slots.for_each([&](int slot) { ++counts[heads[slot] ^ flip]; });
            for (std::size_t seen = counts[0]; seen < wanted && last < UINT8_MAX;)
                seen += counts[++last];
        }

        Mask best = Mask::none(leaf.count());
        kernels().bytes_between(column.heads(), leaf.count(), flip != 0 ? last ^ flip : 0,
                                flip != 0 ? UINT8_MAX : last, best.words());
        slots &= best;
    }

private:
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
