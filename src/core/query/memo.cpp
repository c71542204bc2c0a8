#include "core/query/memo.h"

#include <limits>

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

    // Gives every row a result that fits and is not NULL. Returns the values, to be filled in.
    std::int64_t* set_ordinary(int rows, std::uint8_t decimals) {
        std::fill_n(nulls_.begin(), rows, 0);
        std::fill_n(decimals_.begin(), rows, decimals);
        return data_.data();
    }

    void set_nulls(int rows, Flags nulls) {
        any_null_ = true;
        for (int row = 0; row < rows; ++row)
            nulls_[row] |= nulls[row];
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

        results_.start();
        if (is_worth_growing())
            recall(chunk, wanted);
        else
            evaluate_each(chunk, wanted);
        return results_.values();
    }

private:
    // Keeping a result costs about half as much as computing it, and is wasted if its inputs never
    // come again. So only the first kSmall results are kept freely. After that, each row that finds
    // its result here earns room for kKeptPerHit more. The rows that bypass the memo earn a little
    // room too, so that it notices if inputs begin to repeat after all.
    bool is_worth_growing() const {
        constexpr std::size_t kSmall = 4096;
        constexpr std::size_t kKeptPerHit = 2;
        constexpr std::size_t kRowsPerTrial = 16;
        const std::size_t hits = looked_up_ + 1 - known_.size();
        return known_.size() <= kSmall + kKeptPerHit * hits + bypassed_ / kRowsPerTrial;
    }

    // Groups are numbered in the order of the rows, so a new one is always the next.
    void recall(Chunk& chunk, Flags wanted) {
        const int rows = chunk.rows();
        const GroupNumber* const groups = groups_.assign(keys_, wanted, rows);
        looked_up_ += wanted != nullptr ? std::count(wanted, wanted + rows, 1) : rows;
        for (int row = 0; row < rows; ++row) {
            if (groups[row] == known_.size()) [[unlikely]]
                known_.push_back(function_->evaluate(row));
            results_.set(chunk, row, known_[groups[row]]);
        }
    }

    void evaluate_each(Chunk& chunk, Flags wanted) {
        for (int row = 0; row < chunk.rows(); ++row) {
            const bool is_wanted = chunk.wants(wanted, row);
            results_.set(chunk, row, is_wanted ? function_->evaluate(row) : Result{});
            bypassed_ += is_wanted ? 1 : 0;
        }
    }

    Vector<ExpressionPtr> inputs_;
    std::unique_ptr<RowFunction> function_;
    Vector<Values> keys_;
    Groups groups_;
    Vector<Result> known_ = Vector<Result>(1);  // by group
    std::size_t looked_up_ = 0;                 // rows
    std::size_t bypassed_ = 0;
    PerRow<std::uint8_t> wanted_;
    Results results_;
};

class Buckets final : public Expression {
public:
    Buckets(ExpressionPtr input, std::unique_ptr<RowFunction> function, std::unique_ptr<Runs> runs)
        : input_(std::move(input)),
          function_(std::move(function)),
          runs_(std::move(runs)),
          finder_(*runs_) {}

    Values evaluate(Chunk& chunk, Flags wanted) override {
        const Values input = input_->evaluate(chunk, wanted);
        const int rows = chunk.rows();
        finder_.count_rows(rows);
        results_.start();
        if (buckets_.empty() || !all_ordinary_) {
            for (int row = 0; row < rows; ++row)
                evaluate_row(chunk, wanted, input, row);
            return results_.values();
        }

        PerRow<std::uint16_t> others;
        for (const int row : follow_hints(input.data, rows, others))
            evaluate_row(chunk, wanted, input, row);
        if (input.nulls != nullptr && of_null_ && of_null_->null) {
            results_.set_nulls(rows, input.nulls);
        } else {
            for (int row = 0; row < rows && input.nulls != nullptr; ++row) {
                if (input.nulls[row] != 0)
                    evaluate_row(chunk, wanted, input, row);
            }
        }
        return results_.values();
    }

private:
    static constexpr int kHintBits = 4;  // a usual bucket has 8 to 16 hints

    using BucketNumber = std::uint16_t;

    struct Bucket : Run {
        Result result;
        BucketNumber next;  // the one above it, or its own

        bool holds(std::int64_t value) const { return Run{low, value}.extent() <= extent(); }
    };

    // Values that are close together share a hint, which names the first bucket that has any of
    // them. It may be stale, or another value's.
    static std::size_t hint_slot(std::int64_t value, int shift, std::size_t hints) {
        return static_cast<std::uint64_t>(value) >> shift & (hints - 1);
    }

    static const Bucket& hinted(const Bucket* buckets, BucketNumber hint, std::int64_t value) {
        // Without a branch, which would often be mispredicted.
        const int is_above = value > buckets[hint].high ? 1 : 0;
        return buckets[hint ^ ((hint ^ buckets[hint].next) & -is_above)];
    }

    // Sets the rows whose hints lead to their buckets, and returns the others.
    std::span<const std::uint16_t> follow_hints(const std::int64_t* values, int rows,
                                                PerRow<std::uint16_t>& others) {
        const Bucket* const buckets = buckets_.data();
        const std::span<const BucketNumber> hints = hints_;
        const int shift = hint_shift_;
        std::size_t count = 0;
        std::int64_t* const results = results_.set_ordinary(rows, buckets->result.decimals);
        for (std::ptrdiff_t row = 0; row < rows; ++row) {
            const std::int64_t value = values[row];
            const Bucket& bucket =
                hinted(buckets, hints[hint_slot(value, shift, hints.size())], value);
            if (!bucket.holds(value)) [[unlikely]]
                others[count++] = static_cast<std::uint16_t>(row);
            results[row] = bucket.result.value;
        }
        return std::span(others).first(count);
    }

    void evaluate_row(Chunk& chunk, Flags wanted, const Values& input, int row) {
        if (!chunk.wants(wanted, row)) {
            results_.set(chunk, row, {});
        } else if (input.is_null(row)) {
            if (!of_null_)
                of_null_ = function_->evaluate(row);
            results_.set(chunk, row, *of_null_);
        } else {
            results_.set(chunk, row, result_for(input.data[row], row));
        }
    }

    Result result_for(std::int64_t value, int row) {
        if (hints_.size() < buckets_.size() << kHintBits)
            hints_.assign(2 * hints_.size(), 0);
        if (!buckets_.empty()) {
            if (const Bucket& bucket = hinted(buckets_.data(), hint_for(value), value);
                bucket.holds(value))
                return bucket.result;
        }

        std::size_t rank =
            std::ranges::partition_point(
                order_, [&](BucketNumber each) { return buckets_[each].high < value; }) -
            order_.begin();
        if (rank == order_.size() || value < ranked(rank).low) {
            const Result result = function_->evaluate(row);
            if (!finder_.can_afford_search())
                return result;
            rank = add(rank, value, result);
        }
        const bool is_second =
            rank > 0 && ranked(rank - 1).high >> hint_shift_ == value >> hint_shift_;
        hint_for(value) = order_[rank - (is_second ? 1 : 0)];
        return ranked(rank).result;
    }

    BucketNumber& hint_for(std::int64_t value) {
        return hints_[hint_slot(value, hint_shift_, hints_.size())];
    }

    Bucket& ranked(std::size_t rank) { return buckets_[order_[rank]]; }

    // `rank` is that of the first bucket above the value. Returns that of the one that holds it.
    std::size_t add(std::size_t rank, std::int64_t value, const Result& result) {
        if (buckets_.size() > std::numeric_limits<BucketNumber>::max()) {
            buckets_.clear();
            order_.clear();
            widths_ = {};
            std::ranges::fill(hints_, 0);
            rank = 0;
        }
        const Run gap{rank > 0 ? ranked(rank - 1).high + 1 : INT64_MIN,
                      rank < order_.size() ? ranked(rank).low - 1 : INT64_MAX};
        const Run run = finder_.around(value, gap);

        const auto number = static_cast<BucketNumber>(buckets_.size());
        buckets_.push_back({run, result, rank < order_.size() ? order_[rank] : number});
        if (rank > 0)
            ranked(rank - 1).next = number;
        order_.insert(order_.begin() + static_cast<std::ptrdiff_t>(rank), number);
        all_ordinary_ &=
            result.fits && !result.null && result.decimals == buckets_.front().result.decimals;
        fit_hints_to(run);
        return rank;
    }

    // Chooses how many values share a hint, by the width that a third of the buckets fall short of.
    // Neither the widest nor the narrowest bucket would do: the outer buckets of a histogram are
    // endless, and a change of the clocks leaves a few that are short.
    void fit_hints_to(Run added) {
        ++widths_[std::bit_width(added.extent())];
        int bits = 0;
        for (std::size_t narrower = widths_[0]; 3 * narrower < buckets_.size();)
            narrower += widths_[++bits];
        hint_shift_ = std::max(0, bits - kHintBits);
    }

    ExpressionPtr input_;
    std::unique_ptr<RowFunction> function_;
    std::unique_ptr<Runs> runs_;
    RunFinder finder_;
    std::optional<Result> of_null_;
    Vector<Bucket> buckets_;      // in the order of arrival, so that a new one spoils no hint
    Vector<BucketNumber> order_;  // ascending
    bool all_ordinary_ = true;    // every result fits, is not NULL, and has the same decimals
    Vector<BucketNumber> hints_ = Vector<BucketNumber>(4096);  // a power of two
    int hint_shift_ = 0;
    std::array<std::uint32_t, 65> widths_{};  // the number of buckets by the bits of their extent
    Results results_;
};

}  // namespace

ExpressionPtr make_memo(Vector<ExpressionPtr> inputs, std::unique_ptr<RowFunction> function) {
    if (inputs.empty())
        return std::make_unique<Constant>(std::move(function));
    return std::make_unique<Memo>(std::move(inputs), std::move(function));
}

ExpressionPtr make_buckets(ExpressionPtr input, std::unique_ptr<RowFunction> function,
                           std::unique_ptr<Runs> runs) {
    return std::make_unique<Buckets>(std::move(input), std::move(function), std::move(runs));
}

}  // namespace omega
