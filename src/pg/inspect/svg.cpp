// omega_am_svg()
#include "pg/inspect/access.h"
#include "pg/inspect/picture.h"
#include "pg/open_index.h"

extern "C" {
#include "commands/defrem.h"
#include "utils/builtins.h"
}

namespace omega::pg {
namespace {

// More than these would be too small to tell apart.
constexpr std::size_t kMostFilled = 4096;

// The regions down to the lowest level that is not too large. Reads no page below that.
class Choice final : public RegionVisitor {
public:
    explicit Choice(Structure& structure) {
        list_regions(structure, level_, *this);
        level_ = regions_.empty() ? 0 : regions_.front().level;
        while (level_ > 0 && children() <= kMostFilled) {
            regions_.clear();
            list_regions(structure, --level_, *this);
        }
    }

    // Only a structure without a directory can have too many, and then some must stand for all.
    bool visit(const PageRegion& region) override {
        complete_ = regions_.size() < kMostFilled || regions_.front().level > 0;
        if (complete_)
            regions_.push_back(region);
        return complete_;
    }

    Picture picture(Relation index) const RAISES {
        const auto filled =
            static_cast<int>(std::ranges::count(regions_, level_, &PageRegion::level));
        const char* caption = psprintf("%d %s", filled, filled == 1 ? "leaf" : "leaves");
        if (level_ > 0)
            caption = psprintf("%d directory pages of level %d", filled, level_);
        else if (!complete_)
            caption = psprintf("only the first %s", caption);
        return {psprintf("%s using %s", RelationGetRelationName(index),
                         get_am_name(index->rd_rel->relam)),
                caption, regions_, level_};
    }

private:
    std::size_t children() const {
        std::size_t count = 0;
        for (const PageRegion& region : regions_)
            count += region.level == level_ ? region.entries : 0;
        return count;
    }

    Vector<PageRegion> regions_;
    int level_ = INT_MAX;
    bool complete_ = true;
};

const Dimension& numbered(Relation index, std::span<const Dimension> dimensions,
                          int number) RAISES {
    if (number < 1 || number > std::ssize(dimensions)) {
        StringInfoData names;
        initStringInfo(&names);
        for (const Dimension& each : dimensions)
            appendStringInfo(&names, "%s%d for %s", names.len > 0 ? ", " : "", each.number + 1,
                             each.name);
        ereport(ERROR,
                (errcode(ERRCODE_INVALID_PARAMETER_VALUE),
                 errmsg("index \"%s\" has no dimension %d", RelationGetRelationName(index), number),
                 errhint("Use %s.", names.data)));
    }
    return dimensions[number - 1];
}

const char* draw_index(Relation relation, PagerUse use, int x, int y) {
    OpenIndex index(relation, use);
    const auto dimensions = pg_call([&] { return dimensions_of(relation, index.schema()); });
    const Dimension across = pg_call([&] { return numbered(relation, dimensions, x); });
    const Dimension up = pg_call([&] { return numbered(relation, dimensions, y); });
    const Choice choice(index.structure());
    return pg_call([&] { return draw(choice.picture(relation), across, up); });
}

}  // namespace
}  // namespace omega::pg

OMEGA_SQL_FUNCTION(omega_am_svg) {
    using namespace omega::pg;
    const Inspected inspected = open_inspected(PG_GETARG_OID(0), Shows::Keys);
    const char* const svg = cpp_call(inspected.index, [&] {
        return draw_index(inspected.index, inspected.use, PG_GETARG_INT32(1), PG_GETARG_INT32(2));
    });
    close_inspected(inspected);
    PG_RETURN_TEXT_P(cstring_to_text(svg));
}
