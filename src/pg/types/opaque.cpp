// Types of which the index knows only the operators that their class names.
//
// A dictionary gives such values their meaning. These are the codes of the values that are not in
// one: a hash, which serves equality, or failing that one code for all.
#include "pg/types/encoding.h"

#include "pg/operator_classes.h"
#include "pg/types/image.h"

extern "C" {
#include "common/hashfn.h"
#include "utils/typcache.h"
}

namespace omega::pg {
namespace {

Code one_code(const Column& /*column*/, Datum /*value*/) {
    return 0;
}

Code hash_of_image(const Column& column, Datum value) {
    const std::string_view image = image_of(column, value);
    return hash_bytes(reinterpret_cast<const unsigned char*>(image.data()),
                      static_cast<int>(image.size()));
}

Code hash_by_type(const Column& column, Datum value) {
    return pg_call([&] {
        FmgrInfo* const function =
            &lookup_type_cache(column.value_type, TYPECACHE_HASH_PROC_FINFO)->hash_proc_finfo;
        if (!OidIsValid(function->fn_oid))
            raise_bad_class(column.type,
                            "The type has lost the hash function that the index was built with.");
        return DatumGetUInt32(FunctionCall1Coll(function, column.collation, value));
    });
}

template <Code (*CodeOf)(const Column&, Datum)>
class OpaqueMapping final : public ScalarMapping {
public:
    constexpr OpaqueMapping() : ScalarMapping({.ordered = false}) {}

    Code code(const Column& column, Datum value) const override { return CodeOf(column, value); }

    bool compares_with(Oid /*type*/) const override { return true; }
    bool serves(Operator op) const override { return is_comparison(op) || is_pattern(op); }
    bool prunes(Operator op) const override {
        return CodeOf != one_code && ScalarMapping::prunes(op);
    }

    Position locate(const Column& column, Oid type, Datum argument) const override {
        return type == column.type ? Position::at(code(column, argument), false)
                                   : Position::unknown();
    }

    const char* show(const Column& /*column*/, Code code) const RAISES override {
        return CodeOf == one_code ? "any value" : psprintf("hash %08x", static_cast<uint32>(code));
    }

    double measure(const Column& /*column*/, Code code) const RAISES override {
        return static_cast<double>(code);
    }
};

constexpr OpaqueMapping<one_code> kUnhashed;
constexpr OpaqueMapping<hash_by_type> kHashed;
constexpr OpaqueMapping<hash_of_image> kHashedImage;

}  // namespace

const ScalarMapping* opaque_mapping(Encoding encoding) {
    if (encoding == Encoding::HashedImage)
        return &kHashedImage;
    if (encoding == Encoding::Hashed)
        return &kHashed;
    return &kUnhashed;
}

}  // namespace omega::pg
