// text, name, char(n) and bytea without a dictionary: codes that serve equality alone. Any other
// operator leaves every row a maybe.
//
// The planner offers a condition only to an index column of the same collation, so the column's
// collation is the one that decides.
#include <string_view>

#include "pg/types/scalar.h"

extern "C" {
#include "common/hashfn.h"
#include "utils/builtins.h"
}

namespace omega::pg {
namespace {

constexpr std::size_t kLongestVerbatim = 7;
// Above every verbatim code. A hash has 32 bits, so a column of long strings packs in four bytes.
constexpr Code kFirstHash = Code{1} << 57;

// The bytes that take part in a comparison.
std::string_view significant_bytes(Oid type, Datum value) {
    if (type == NAMEOID)
        return NameStr(*DatumGetName(value));
    const varlena* stored = detoast_packed(value);
    const std::string_view bytes(VARDATA_ANY(stored), VARSIZE_ANY_EXHDR(stored));
    return type == BPCHAROID ? bytes.substr(0, bytes.find_last_not_of(' ') + 1) : bytes;
}

Code code_of_string(const Column& column, std::string_view bytes) {
    const int length = static_cast<int>(bytes.size());
    if (!column.deterministic) {
        return kFirstHash + pg_call([&] {
                   const text* string = cstring_to_text_with_len(bytes.data(), length);
                   return DatumGetUInt32(DirectFunctionCall1Coll(hashtext, column.collation,
                                                                 PointerGetDatum(string)));
               });
    }
    if (bytes.size() > kLongestVerbatim)
        return kFirstHash + hash_bytes(reinterpret_cast<const uint8*>(bytes.data()), length);

    // Digits from 1 to 256 tell lengths apart, and leave short strings small codes.
    Code code = 0;
    for (const char byte : bytes)
        code = code * 256 + static_cast<uint8>(byte) + 1;
    return code;
}

// Quoted, with an octal escape for each byte that might not be valid text or might mislead.
const char* show_verbatim(Code code) RAISES {
    const char* rest = "\"";
    for (; code > 0; code = (code - 1) / 256) {
        const auto byte = static_cast<uint8>(code - 1);
        const bool plain = byte >= ' ' && byte <= '~' && byte != '"' && byte != '\\';
        rest = psprintf(plain ? "%c%s" : "\\%03o%s", byte, rest);
    }
    return psprintf("\"%s", rest);
}

class StringMapping final : public ScalarMapping {
public:
    constexpr StringMapping(Oid type, Oid other_type)
        : ScalarMapping({.ordered = false}), type_(type), other_type_(other_type) {}

    Code code(const Column& column, Datum value) const override {
        return code_of_string(column, significant_bytes(type_, value));
    }
    bool compares_with(Oid type) const override { return type == type_ || type == other_type_; }
    bool serves(Operator op) const override {
        return ScalarMapping::serves(op) ||
               (is_pattern(op) && op.argument_type == (type_ == BYTEAOID ? BYTEAOID : TEXTOID));
    }

    // A LIKE pattern without a special character asks for equality, unless blanks are ignored.
    void match(const Column& column, Operator op, std::span<const Datum> arguments,
               MatchList& matches) const override {
        const auto is_plain = [&](Datum pattern) {
            return significant_bytes(op.argument_type, pattern).find_first_of("%_\\") ==
                   std::string_view::npos;
        };
        if (op.strategy == kLike && type_ != BPCHAROID && column.deterministic &&
            std::ranges::all_of(arguments, is_plain))
            op.strategy = BTEqualStrategyNumber;
        ScalarMapping::match(column, op, arguments, matches);
    }

    Position locate(const Column& column, Oid type, Datum argument) const override {
        const Code code = code_of_string(column, significant_bytes(type, argument));
        return Position::at(code, code < kFirstHash);
    }
    const char* show(const Column& /*column*/, Code code) const RAISES override {
        constexpr Code kLastVerbatim = 0x0101'0101'0101'0100;
        if (code <= kLastVerbatim)
            return show_verbatim(code);
        const Code hash = std::clamp(code, kFirstHash, kFirstHash + PG_UINT32_MAX) - kFirstHash;
        return psprintf("hash %08x", static_cast<uint32>(hash));
    }
    double measure(const Column& /*column*/, Code code) const RAISES override {
        return static_cast<double>(code);
    }

private:
    Oid type_;
    Oid other_type_;
};

constexpr StringMapping kText(TEXTOID, NAMEOID);
constexpr StringMapping kName(NAMEOID, TEXTOID);
constexpr StringMapping kBpchar(BPCHAROID, BPCHAROID);
constexpr StringMapping kBytea(BYTEAOID, BYTEAOID);

}  // namespace

const ScalarMapping* string_mapping(Oid type) {
    switch (type) {
        case TEXTOID:
            return &kText;
        case NAMEOID:
            return &kName;
        case BPCHAROID:
            return &kBpchar;
        case BYTEAOID:
            return &kBytea;
        default:
            return nullptr;
    }
}

}  // namespace omega::pg

OMEGA_MAPPING_FUNCTION(string, string_mapping)
