#include "pg/types/tried_conditions.h"

#include "core/index/dictionary_file.h"
#include "pg/types/image.h"

extern "C" {
#include "utils/lsyscache.h"
}

namespace omega::pg {
namespace {

static_assert(kDictionaryCodes - 1 <= UINT16_MAX, "a Run holds any code");

// Arguments that are equal but spelt differently count as different, which only repeats the work.
Vector<char> bytes_of(Oid type, std::span<const Datum> arguments) {
    int16 length = 0;
    bool by_value = false;
    pg_call([&] { get_typlenbyval(type, &length, &by_value); });
    Vector<char> bytes;
    for (const Datum& argument : arguments) {
        const std::string_view image = image_of(length, by_value, argument);
        const auto size = std::bit_cast<std::array<char, sizeof(std::size_t)>>(image.size());
        bytes.insert(bytes.end(), size.begin(), size.end());
        bytes.insert(bytes.end(), image.begin(), image.end());
    }
    return bytes;
}

}  // namespace

TriedCondition& TriedConditions::of(Operator op, std::span<const Datum> arguments) {
    // They are looked for one by one. If a search has more, all the rest take turns in the last.
    constexpr std::size_t kMostConditions = 128;
    const Vector<char> bytes = bytes_of(op.argument_type, arguments);
    for (TriedCondition& each : conditions_) {
        if (each.op == op && each.arguments == bytes) {
            each.is_used = true;
            return each;
        }
    }
    if (conditions_.size() == kMostConditions)
        conditions_.pop_back();
    const ContextScope scope(context_);
    conditions_.push_back({.op = op, .arguments = bytes});
    return conditions_.back();
}

void TriedConditions::extend(TriedCondition& condition, std::span<const CodeInterval> matches,
                             std::uint32_t end) const {
    Assert(condition.tried <= end);
    const ContextScope scope(context_);
    for (const CodeInterval codes : matches) {
        condition.matches.push_back(
            {static_cast<std::uint16_t>(codes.low), static_cast<std::uint16_t>(codes.high)});
    }
    condition.tried = end;
    condition.rechecks = 0;
}

bool TriedConditions::end_search(std::size_t rechecks) {
    std::erase_if(conditions_, [](const TriedCondition& each) { return !each.is_used; });
    bool has_comparison = false;
    for (TriedCondition& each : conditions_) {
        if (each.is_postponed) {
            each.rechecks += rechecks;
            has_comparison |= is_comparison(each.op);
        }
        each.is_used = each.is_postponed = false;
    }
    return has_comparison;
}

}  // namespace omega::pg
