#include "core/query/logic.h"

#include "core/query/arithmetic.h"

namespace omega {
namespace {

void start_open(Flags wanted, int rows, PerRow<std::uint8_t>& open) {
    if (wanted != nullptr)
        std::copy_n(wanted, rows, open.begin());
    else
        std::fill_n(open.begin(), rows, 1);
}

// AND is decided by a false operand, and OR by a true one.
class Junction final : public Expression {
public:
    Junction(Vector<ExpressionPtr> operands, std::uint8_t deciding)
        : operands_(std::move(operands)), deciding_(deciding) {}

    Values evaluate(Chunk& chunk, Flags wanted) override {
        const int rows = chunk.rows();
        start_open(wanted, rows, open_);
        std::fill_n(nulls_.begin(), rows, 0);
        for (const ExpressionPtr& operand : operands_) {
            const Values values = operand->evaluate(chunk, open_.data());
            for (int row = 0; row < rows; ++row) {
                const std::uint8_t null = values.is_null(row) ? 1 : 0;
                open_[row] &= null | ((values.data[row] & 1) ^ deciding_);
                nulls_[row] |= null;
            }
        }
        for (int row = 0; row < rows; ++row) {
            data_[row] = open_[row] ^ deciding_;
            nulls_[row] &= open_[row];
        }
        return {data_.data(), nulls_.data()};
    }

private:
    Vector<ExpressionPtr> operands_;
    std::uint8_t deciding_;
    PerRow<std::uint8_t> open_;
    PerRow<std::uint8_t> nulls_;
    PerRow<std::int64_t> data_;
};

class IsNull final : public Expression {
public:
    explicit IsNull(ExpressionPtr operand) : operand_(std::move(operand)) {}

    Values evaluate(Chunk& chunk, Flags wanted) override {
        const Values values = operand_->evaluate(chunk, wanted);
        for (int row = 0; row < chunk.rows(); ++row)
            data_[row] = values.is_null(row) ? 1 : 0;
        return {data_.data()};
    }

private:
    ExpressionPtr operand_;
    PerRow<std::int64_t> data_;
};

// Without conditions, a result is chosen for the rows in which it is not NULL.
class Case final : public Expression {
public:
    Case(Vector<ExpressionPtr> conditions, Vector<ExpressionPtr> results, std::optional<int> scale)
        : conditions_(std::move(conditions)), results_(std::move(results)), scale_(scale) {}

    Values evaluate(Chunk& chunk, Flags wanted) override {
        const int rows = chunk.rows();
        start_open(wanted, rows, open_);
        std::fill_n(data_.begin(), rows, 0);
        std::fill_n(nulls_.begin(), rows, 0);
        std::fill_n(decimals_.begin(), rows, 0);
        for (std::size_t i = 0; i + 1 < results_.size(); ++i) {
            take(choose(chunk, i), chosen_.data(), rows);
            for (int row = 0; row < rows; ++row)
                open_[row] ^= chosen_[row];
        }
        take(results_.back()->evaluate(chunk, open_.data()), open_.data(), rows);
        return {data_.data(), nulls_.data(), scale_ ? decimals_.data() : nullptr};
    }

private:
    // Sets the open rows that a branch is chosen for, and returns its result.
    Values choose(Chunk& chunk, std::size_t branch) {
        const int rows = chunk.rows();
        if (!conditions_.empty()) {
            where_true(conditions_[branch]->evaluate(chunk, open_.data()), open_.data(), rows,
                       chosen_);
            return results_[branch]->evaluate(chunk, chosen_.data());
        }
        const Values values = results_[branch]->evaluate(chunk, open_.data());
        std::copy_n(open_.begin(), rows, chosen_.begin());
        for (int row = 0; row < rows && values.nulls != nullptr; ++row)
            chosen_[row] &= values.nulls[row] ^ 1;
        return values;
    }

    // Each row is chosen once, so its value can be added to zeros without a branch.
    void take(const Values& values, Flags chosen, int rows) {
        for (int row = 0; row < rows; ++row)
            data_[row] |= values.data[row] & -std::int64_t{chosen[row]};
        for (int row = 0; row < rows && values.nulls != nullptr; ++row)
            nulls_[row] |= values.nulls[row] & chosen[row];
        for (int row = 0; row < rows && scale_; ++row)
            decimals_[row] |=
                (values.decimals != nullptr ? values.decimals[row] : *scale_) * chosen[row];
    }

    Vector<ExpressionPtr> conditions_;
    Vector<ExpressionPtr> results_;
    std::optional<int> scale_;
    PerRow<std::uint8_t> open_;
    PerRow<std::uint8_t> chosen_;
    PerRow<std::uint8_t> nulls_;
    PerRow<std::uint8_t> decimals_;
    PerRow<std::int64_t> data_;
};

}  // namespace

ExpressionPtr make_and(Vector<ExpressionPtr> operands) {
    return std::make_unique<Junction>(std::move(operands), 0);
}

ExpressionPtr make_or(Vector<ExpressionPtr> operands) {
    return std::make_unique<Junction>(std::move(operands), 1);
}

ExpressionPtr make_not(ExpressionPtr operand) {
    return make_conversion(std::move(operand), [](std::int64_t& value, std::uint8_t& /*decimals*/) {
        value ^= 1;
        return true;
    });
}

ExpressionPtr make_is_null(ExpressionPtr operand) {
    return std::make_unique<IsNull>(std::move(operand));
}

ExpressionPtr make_case(Vector<ExpressionPtr> conditions, Vector<ExpressionPtr> results,
                        std::optional<int> scale) {
    OMEGA_ASSERT(results.size() == conditions.size() + 1);
    return std::make_unique<Case>(std::move(conditions), std::move(results), scale);
}

ExpressionPtr make_coalesce(Vector<ExpressionPtr> results, std::optional<int> scale) {
    OMEGA_ASSERT(!results.empty());
    return std::make_unique<Case>(Vector<ExpressionPtr>(), std::move(results), scale);
}

}  // namespace omega
