// Operator classes written in SQL: a function gives each value a bigint that follows its order.
//
// Values that differ may share a number, so a tie is a maybe. A value whose number is NULL stands
// apart, and is a maybe for every operator.
#include <optional>

#include "pg/operator_classes.h"
#include "pg/types/scalar.h"
#include "pg/types/support.h"

extern "C" {
#include "utils/lsyscache.h"
}

namespace omega::pg {
namespace {

std::optional<Code> call_code_function(FmgrInfo* function, Oid collation, Datum value) {
    return pg_call([&]() -> std::optional<Code> {
        LOCAL_FCINFO(call, 1);
        InitFunctionCallInfoData(*call, function, 1, collation, nullptr, nullptr);
        call->args[0] = {value, false};
        const Datum result = FunctionCallInvoke(call);
        if (call->isnull)
            return std::nullopt;
        return code_of_integer(DatumGetInt64(result));
    });
}

// An argument of another type is placed by the family's function for that type, if it has one.
std::optional<Code> code_of_argument(const Column& column, Oid type, Datum argument) {
    if (type == column.type)
        return call_code_function(column.code_function, column.collation, argument);

    FmgrInfo function;
    const bool found = pg_call([&] {
        const Oid oid = get_opfamily_proc(column.family, type, type, kCodeFunction);
        if (!OidIsValid(oid) || code_function_fault(oid, type) != nullptr)
            return false;
        fmgr_info(oid, &function);
        return true;
    });
    return found ? call_code_function(&function, column.collation, argument) : std::nullopt;
}

class UserMapping final : public Mapping {
public:
    void prepare(Column& column) const override { column.dimensions = 1; }
    void encode(const Column& column, Datum value, Entry& entry) const override {
        if (const auto code = code_of_argument(column, column.type, value))
            entry.set_code(column.first_dimension, *code);
        else
            entry.set_apart(column.first_dimension);
    }
    bool serves(Operator op) const override { return is_comparison(op); }
    static Position locate(const Column& column, Oid type, Datum argument) {
        // The planner avoids this where it can, since every row must then be rechecked.
        if (pg_call([&] { return is_barred_by_parallel_mode(column.family, column.type); }))
            return Position::unknown();
        const auto code = code_of_argument(column, type, argument);
        return code ? Position::at(*code, false) : Position::unknown();
    }
    void constrain(const Column& column, Operator op, std::span<const Datum> arguments,
                   Predicate& predicate) const override {
        MatchList matches;
        for (const Datum argument : arguments)
            matches.add(locate(column, op.argument_type, argument).matches(comparison_of(op)));
        Condition with_apart = matches.on(column.first_dimension);
        with_apart.apart = Match::Maybe;
        predicate.require(with_apart);
    }
    const char* show(const Column& /*column*/, Code code) const RAISES override {
        return psprintf("code %lld", static_cast<long long>(integer_of_code(code)));
    }
};

constexpr UserMapping kUser;

}  // namespace

const Mapping* user_mapping() {
    return &kUser;
}

}  // namespace omega::pg
