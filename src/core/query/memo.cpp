#include "core/query/memo.h"

#include "core/query/groups.h"

namespace omega {
namespace {

using Result = RowFunction::Result;

// The arrays of a function's results.
class Results {
public:
    void start() { any_null_ = false; }

    void set(Chunk& chunk, int row, const Result& result) {
        data_[row] = result.value;
        nulls_[row] = result.null ? 1 : 0;
        decimals_[row] = result.decimals;
        any_null_ |= result.null;
        if (!result.fits) [[unlikely]]
            chunk.set_aside(row);
    }

    // For results that fit and are not NULL.
    template <typename ResultOf>
    void set_ordinary(int rows, ResultOf result_of) {
        std::fill_n(nulls_.begin(), rows, 0);
        for (int row = 0; row < rows; ++row) {
            const Result& result = result_of(row);
            data_[row] = result.value;
            decimals_[row] = result.decimals;
        }
    }

    Values values() const {
        return {data_.data(), any_null_ ? nulls_.data() : nullptr, decimals_.data()};
    }

private:
    bool any_null_ = false;
    PerRow<std::int64_t> data_;
    PerRow<std::uint8_t> nulls_;
    PerRow<std::uint8_t> decimals_;
};

class Constant final : public Expression {
public:
    explicit Constant(std::unique_ptr<RowFunction> function) : function_(std::move(function)) {}

    Values evaluate(Chunk& chunk, Flags wanted) override {
        for (int row = 0; row < chunk.rows() && !(result_ && result_->fits); ++row) {
            if (!chunk.wants(wanted, row))
                continue;
            if (!result_) {
                result_ = function_->evaluate(row);
                filled_ = 0;
            }
            if (!result_->fits)
                chunk.set_aside(row);
        }
        for (; filled_ < chunk.rows(); ++filled_)
            results_.set(chunk, filled_, result_ && result_->fits ? *result_ : Result{});
        return results_.values();
    }

private:
    std::unique_ptr<RowFunction> function_;
    std::optional<Result> result_;
    int filled_ = 0;
    Results results_;
};

class Memo final : public Expression {
public:
    Memo(Vector<ExpressionPtr> inputs, std::unique_ptr<RowFunction> function)
        : inputs_(std::move(inputs)),
          function_(std::move(function)),
          keys_(inputs_.size()),
          groups_(static_cast<int>(inputs_.size())) {}

    Values evaluate(Chunk& chunk, Flags wanted) override {
        const int rows = chunk.rows();
        for (std::size_t i = 0; i < inputs_.size(); ++i)
            keys_[i] = inputs_[i]->evaluate(chunk, wanted);
        if (chunk.any_set_aside()) {
            for (int row = 0; row < rows; ++row)
                wanted_[row] = chunk.wants(wanted, row) ? 1 : 0;
            wanted = wanted_.data();
        }

        // Groups are numbered in the order of the rows, so a new one is always the next.
        const GroupNumber* const groups = groups_.assign(keys_, wanted, rows);
        results_.start();
        for (int row = 0; row < rows; ++row) {
            if (groups[row] == known_.size()) [[unlikely]]
                known_.push_back(function_->evaluate(row));
            results_.set(chunk, row, known_[groups[row]]);
        }
        return results_.values();
    }

private:
    Vector<ExpressionPtr> inputs_;
    std::unique_ptr<RowFunction> function_;
    Vector<Values> keys_;
    Groups groups_;
    Vector<Result> known_ = Vector<Result>(1);  // by group
    PerRow<std::uint8_t> wanted_;
    Results results_;
};

class Buckets final : public Expression {
public:
    Buckets(ExpressionPtr input, std::unique_ptr<RowFunction> function)
        : input_(std::move(input)), function_(std::move(function)) {}

    Values evaluate(Chunk& chunk, Flags wanted) override {
        const Values input = input_->evaluate(chunk, wanted);
        results_.start();
        if (buckets_.empty() || input.nulls != nullptr) {
            for (int row = 0; row < chunk.rows(); ++row)
                evaluate_row(chunk, wanted, input, row);
        } else {
            PerRow<std::uint16_t> others;
            for (const int row : follow_hints(input.data, chunk.rows(), others))
                evaluate_row(chunk, wanted, input, row);
        }
        return results_.values();
    }

private:
    static constexpr std::size_t kHints = 4096;

    struct Bucket {
        std::int64_t low;
        std::int64_t high;
        Result result;
    };

    // Values that are close together share a hint. It may be stale, or another value's.
    static std::size_t hint_place(std::int64_t value, int shift) {
        return (static_cast<std::uint64_t>(value) >> shift) % kHints;
    }

    // Sets the rows whose hints lead to an ordinary result, with no branch, and returns the others.
    std::span<const std::uint16_t> follow_hints(const std::int64_t* values, int rows,
                                                PerRow<std::uint16_t>& others) {
        const Bucket* const buckets = buckets_.data();
        const int shift = hint_shift_;
        std::size_t count = 0;
        results_.set_ordinary(rows, [&](int row) -> const Result& {
            const Bucket& bucket = buckets[hints_[hint_place(values[row], shift)]];
            others[count] = static_cast<std::uint16_t>(row);
            count += static_cast<int>(values[row] < bucket.low) |
                     static_cast<int>(values[row] > bucket.high) |
                     static_cast<int>(bucket.result.null) | static_cast<int>(!bucket.result.fits);
            return bucket.result;
        });
        return std::span(others).first(count);
    }

    void evaluate_row(Chunk& chunk, Flags wanted, const Values& input, int row) {
        if (!chunk.wants(wanted, row))
            results_.set(chunk, row, {});
        else if (input.is_null(row))
            results_.set(chunk, row, {.null = true});
        else
            results_.set(chunk, row, result_for(input.data[row], row));
    }

    const Result& result_for(std::int64_t value, int row) {
        std::uint16_t& hint = hints_[hint_place(value, hint_shift_)];
        if (hint < buckets_.size() && buckets_[hint].low <= value && value <= buckets_[hint].high)
            [[likely]]
            return buckets_[hint].result;
        last_ = std::ranges::partition_point(
                    buckets_, [&](const Bucket& each) { return each.high < value; }) -
                buckets_.begin();
        if (last_ == buckets_.size() || value < buckets_[last_].low)
            add(value, function_->evaluate(row));
        hint = static_cast<std::uint16_t>(last_);

        // The widest bucket has 16 to 32 hints.
        constexpr int kHintBits = 5;
        const std::uint64_t width = static_cast<std::uint64_t>(buckets_[last_].high) -
                                    static_cast<std::uint64_t>(buckets_[last_].low);
        hint_shift_ = std::max(hint_shift_, static_cast<int>(std::bit_width(width)) - kHintBits);
        return buckets_[last_].result;
    }

    // `last_` is the first bucket above the value, and becomes the one that holds it.
    void add(std::int64_t value, const Result& result) {
        constexpr std::size_t kMostBuckets = 1 << 14;  // an insertion moves half of them
        if (last_ > 0 && buckets_[last_ - 1].result == result &&
            function_->is_constant_between(buckets_[last_ - 1].low, value)) {
            buckets_[--last_].high = value;
        } else if (last_ < buckets_.size() && buckets_[last_].result == result &&
                   function_->is_constant_between(value, buckets_[last_].high)) {
            buckets_[last_].low = value;
        } else {
            if (buckets_.size() == kMostBuckets) {
                buckets_.clear();
                hints_ = {};
                last_ = 0;
            }
            buckets_.insert(buckets_.begin() + static_cast<std::ptrdiff_t>(last_),
                            {value, value, result});
        }
    }

    ExpressionPtr input_;
    std::unique_ptr<RowFunction> function_;
    Vector<Bucket> buckets_;  // ascending
    std::size_t last_ = 0;
    std::array<std::uint16_t, kHints> hints_{};  // places in buckets_
    int hint_shift_ = 0;
    Results results_;
};

}  // namespace

ExpressionPtr make_memo(Vector<ExpressionPtr> inputs, std::unique_ptr<RowFunction> function) {
    if (inputs.empty())
        return std::make_unique<Constant>(std::move(function));
    return std::make_unique<Memo>(std::move(inputs), std::move(function));
}

ExpressionPtr make_buckets(ExpressionPtr input, std::unique_ptr<RowFunction> function) {
    return std::make_unique<Buckets>(std::move(input), std::move(function));
}

}  // namespace omega
