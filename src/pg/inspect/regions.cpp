// omega_am_regions()
#include "core/tree/regions.h"

#include "pg/context.h"
#include "pg/inspect/access.h"
#include "pg/inspect/dimension.h"
#include "pg/open_index.h"

extern "C" {
#include "funcapi.h"
#include "utils/array.h"
#include "utils/builtins.h"
#include "utils/tuplestore.h"
}

namespace omega::pg {
namespace {

// As in "a: 1 .. 20 or NULL; b: 7".
Datum bounds_text(std::span<const Dimension> dimensions, const Bounds& bounds) RAISES {
    StringInfoData text;
    initStringInfo(&text);
    for (const Dimension& dimension : dimensions) {
        const CodeInterval codes = bounds.codes[dimension.number];
        appendStringInfo(&text, "%s%s: ", text.len > 0 ? "; " : "", dimension.name);
        if (!codes.empty())
            appendStringInfoString(&text, dimension.show(codes.low));
        if (codes.extent() > 0)
            appendStringInfo(&text, " .. %s", dimension.show(codes.high));
        if (const char* const absent = dimension.show_absent(bounds.nulls, bounds.apart))
            appendStringInfo(&text, "%s%s", codes.empty() ? "" : " or ", absent);
        else if (codes.empty())
            appendStringInfoString(&text, "nothing");
    }
    return CStringGetTextDatum(text.data);
}

// One end of each dimension's interval; NULL where no entry has a code.
Datum ends_array(std::span<const Dimension> dimensions, const Bounds& bounds,
                 Code CodeInterval::*end) {
    ArrayBuildState* array = initArrayResult(TEXTOID, CurrentMemoryContext, false);
    for (const Dimension& dimension : dimensions) {
        const CodeInterval codes = bounds.codes[dimension.number];
        const Datum shown = codes.empty() ? 0 : CStringGetTextDatum(dimension.show(codes.*end));
        array = accumArrayResult(array, shown, codes.empty(), TEXTOID, CurrentMemoryContext);
    }
    return makeArrayResult(array, CurrentMemoryContext);
}

// The rows go to a tuplestore, which spills, so an index may be of any size.
class RowWriter final : public RegionVisitor {
public:
    RowWriter(const OpenIndex& index, const ReturnSetInfo& result)
        : result_(result),
          dimensions_(pg_call([&] { return dimensions_of(index.relation(), index.schema()); })),
          context_(create_context(CurrentMemoryContext, "omega_am region")) {}

    bool visit(const PageRegion& region) override {
        const ContextScope scope(context_);
        pg_call([&] {
            std::array values = {Int32GetDatum(region.level),
                                 Int64GetDatum(region.block),
                                 Int32GetDatum(region.entries),
                                 bounds_text(dimensions_, region.bounds),
                                 ends_array(dimensions_, region.bounds, &CodeInterval::low),
                                 ends_array(dimensions_, region.bounds, &CodeInterval::high)};
            std::array<bool, values.size()> nulls{};
            tuplestore_putvalues(result_.setResult, result_.setDesc, values.data(), nulls.data());
            MemoryContextReset(context_);
        });
        return true;
    }

private:
    const ReturnSetInfo& result_;
    std::span<const Dimension> dimensions_;
    MemoryContext context_;
};

}  // namespace
}  // namespace omega::pg

OMEGA_SQL_FUNCTION(omega_am_regions) {
    using namespace omega::pg;
    InitMaterializedSRF(fcinfo, 0);
    const Inspected inspected = open_inspected(PG_GETARG_OID(0), Shows::Keys);
    cpp_call(inspected.index, [&] {
        OpenIndex index(inspected.index, inspected.use);
        RowWriter writer(index, *reinterpret_cast<ReturnSetInfo*>(fcinfo->resultinfo));
        list_regions(index.structure(), 0, writer);
    });
    close_inspected(inspected);
    PG_RETURN_VOID();
}
