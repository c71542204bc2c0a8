#include "pg/expression/bisection.h"

#include <numeric>

#include "pg/types/scalar.h"

namespace omega::pg {
namespace {

// A range whose enclosure holds both true and false is halved. Both halves keep the middle code, so
// that the values between two exact codes are in some range too.
class Bisection {
public:
    Bisection(const Column& column, const SettledChain& chain) : column_(column), chain_(chain) {}

    // Only ranges at a boundary or at a change of the clocks stay open. If more do, the enclosures
    // are too wide to decide them, and halving would never end.
    Condition run() {
        constexpr std::size_t kMostOpen = 16;
        Vector<CodeInterval> open;
        Vector<CodeInterval> halves;
        if (const CodeInterval safe = safe_codes(); !safe.empty() && !decide(safe))
            open.push_back(safe);
        while (!open.empty() && open.size() <= kMostOpen) {
            for (const CodeInterval range : open) {
                const Code middle = range.low + range.extent() / 2;
                for (const CodeInterval half :
                     {CodeInterval{range.low, middle}, {middle, range.high}}) {
                    if (!decide(half) && half.extent() > 1)
                        halves.push_back(half);
                }
            }
            open = std::exchange(halves, {});
        }
        return {column_.first_dimension, CodeSet::union_of(false_).complement(),
                CodeSet::union_of(true_), Match::Maybe};
    }

private:
    std::optional<ValueRange> enclose(CodeInterval codes) const {
        return pg_call([&] {
            return chain_.enclose({chain_.value_at(codes.low), chain_.value_at(codes.high)});
        });
    }

    // The codes on which no link overflows form one range, which is looked for around zero.
    CodeInterval safe_codes() const {
        const CodeInterval domain = chain_.domain();
        if (enclose(domain))
            return domain;
        const Code zero = is_float_type(column_.value_type) ? std::midpoint(domain.high, domain.low)
                                                            : code_of_integer(0);
        const auto farthest = [&](Code unsafe) {
            Code safe = zero;
            for (Code middle = 0; (middle = std::midpoint(safe, unsafe)) != safe;)
                (enclose({middle, middle}) ? safe : unsafe) = middle;
            return safe;
        };
        return enclose({zero, zero}) ? CodeInterval{farthest(domain.low), farthest(domain.high)}
                                     : CodeInterval{};
    }

    // False if the range is worth halving. One that is true but may fail is left a maybe.
    bool decide(CodeInterval codes) {
        const std::optional<ValueRange> truth = enclose(codes);
        if (!truth || DatumGetBool(truth->least) != DatumGetBool(truth->greatest))
            return false;
        const CodeInterval values{spellings_at(codes.low).low, spellings_at(codes.high).high};
        if (!DatumGetBool(truth->least))
            false_.push_back(values);
        else if (!truth->may_fail)
            true_.push_back(values);
        return true;
    }

    // The codes of all spellings of a numeric, such as 1.0 and 1.00.
    CodeInterval spellings_at(Code code) const {
        if (column_.value_type != NUMERICOID)
            return {code, code};
        const Datum value = pg_call([&] { return chain_.value_at(code); });
        return static_cast<const ScalarMapping*>(column_.mapping)
            ->locate(column_, NUMERICOID, value)
            .tied();
    }

    const Column& column_;
    const SettledChain& chain_;
    Vector<CodeInterval> true_;
    Vector<CodeInterval> false_;
};

}  // namespace

Condition bisect(const Column& column, const SettledChain& chain) {
    return Bisection(column, chain).run();
}

}  // namespace omega::pg
