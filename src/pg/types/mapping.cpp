#include <stdexcept>

#include "pg/types/mapping.h"

namespace omega::pg {

Datum Mapping::decode(const Column& /*column*/, const Entry& /*entry*/) const {
    throw std::logic_error("the column is not returnable");
}

std::unique_ptr<Metric> Mapping::metric(const Column& /*column*/, Datum /*argument*/) const {
    throw std::logic_error("the column has no distance");
}

}  // namespace omega::pg
