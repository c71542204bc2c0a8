#include <stdexcept>

#include "pg/types/mapping.h"

extern "C" {
#include "utils/lsyscache.h"
}

namespace omega::pg {

Datum Mapping::decode(const Column& /*column*/, const Entry& /*entry*/) const {
    throw std::logic_error("the column is not returnable");
}

std::unique_ptr<Metric> Mapping::metric(const Column& /*column*/, Datum /*argument*/) const {
    throw std::logic_error("the column has no distance");
}

double Mapping::measure(const Column& /*column*/, Code code) const RAISES {
    return static_cast<double>(integer_of_code(code));
}

const char* show_value(Oid type, Datum value) RAISES {
    Oid function = InvalidOid;
    bool varlena = false;
    getTypeOutputInfo(type, &function, &varlena);
    return OidOutputFunctionCall(function, value);
}

}  // namespace omega::pg
