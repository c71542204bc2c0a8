// inet and cidr.
//
// Addresses sort by family, network, length of the netmask and host. After one bit for the family,
// IPv4 has room for 32, 6 and 25 bits of the others, so its codes are exact unless the netmask is
// shorter than 7 bits. IPv6 has room for only the start of the network.
#include "pg/types/abbreviated.h"

extern "C" {
#include <sys/socket.h>

#include "port/pg_bswap.h"
#include "utils/inet.h"
}

namespace omega::pg {
namespace {

constexpr int kLengthBits = 6;
constexpr int kHostBits = 25;
constexpr int kShortestExactLength = 32 - kHostBits;
constexpr Code kLastHost = (Code{1} << kHostBits) - 1;

// The first 64 bits of an address, of either family.
struct Address {
    explicit Address(Datum value)
        : stored(reinterpret_cast<const inet_struct*>(VARDATA_ANY(detoast_packed(value)))),
          is_v4(stored->family == PGSQL_AF_INET),
          length(stored->bits),
          bits(is_v4 ? Code{pg_ntoh32(read_unaligned<uint32>(stored->ipaddr))} << 32
                     : pg_ntoh64(read_unaligned<uint64>(stored->ipaddr))) {}

    static Code host_mask(int length) { return length >= 64 ? 0 : kMaxCode >> length; }
    Code network(int netmask_length) const { return bits & ~host_mask(netmask_length); }
    Code broadcast() const { return bits | host_mask(length); }

    const inet_struct* stored;
    bool is_v4;
    int length;
    Code bits;
};

// The code of a network's first host.
Code first_v4_code(Code network, int length) {
    return ((network >> 32) << kLengthBits | length) << kHostBits;
}

template <int kPrefixBits, int kHashBits>
class InetMapping final : public ScalarMapping {
public:
    constexpr InetMapping() : ScalarMapping({}) {}

    Code code(const Column& /*column*/, Datum value) const override {
        const Address address(value);
        const Code network = address.network(address.length);
        if (!address.is_v4)
            return kSignBit | Prefixed::code(network, &address.stored->family, sizeof(inet_struct));
        const int dropped = std::max(0, kShortestExactLength - address.length);
        return first_v4_code(network, address.length) | (address.bits - network) >> (32 + dropped);
    }

    bool is_exact(const Column& /*column*/, Datum value) const override {
        const Address address(value);
        return address.is_v4 && address.length >= kShortestExactLength;
    }

    Datum value(const Column& /*column*/, Code code) const override {
        auto* const address = new (host_allocate(sizeof(inet))) inet{};
        ip_family(address) = PGSQL_AF_INET;
        ip_bits(address) = (code >> kHostBits) % (1 << kLengthBits);
        const uint32 bits =
            pg_hton32(static_cast<uint32>(code >> (kLengthBits + kHostBits) | (code & kLastHost)));
        std::memcpy(ip_addr(address), &bits, sizeof bits);
        SET_INET_VARSIZE(address);
        return PointerGetDatum(address);
    }

    bool compares_with(Oid type) const override { return type == INETOID; }
    bool prunes(Operator /*op*/) const override { return true; }
    bool serves(Operator op) const override {
        return op.argument_type == INETOID &&
               (is_comparison(op) || is_one_of(op, {kSubnet, kSubnetOrEqual, kSupernet,
                                                    kSupernetOrEqual, kSharesAddresses}));
    }

    Position locate(const Column& column, Oid /*type*/, Datum argument) const override {
        const Code own = code(column, argument);
        return own >= kSignBit ? Prefixed::position(own)
                               : Position::at(own, is_exact(column, argument));
    }

    void match(const Column& column, Operator op, std::span<const Datum> arguments,
               MatchList& matches) const override {
        for (const Datum argument : arguments) {
            const Address address(argument);
            if (op.strategy == BTEqualStrategyNumber) {
                matches.add(Position::at(code(column, argument), is_exact(column, argument))
                                .matches(Comparison::Equal));
            } else if (is_comparison(op)) {
                matches.add(locate(column, INETOID, argument).matches(comparison_of(op)));
            } else {
                if (op.strategy != kSupernet && op.strategy != kSupernetOrEqual)
                    add_subnets(address, address.length + (op.strategy == kSubnet ? 1 : 0),
                                matches);
                if (op.strategy != kSubnet && op.strategy != kSubnetOrEqual)
                    add_supernets(address, address.length - (op.strategy == kSupernet ? 1 : 0),
                                  matches);
            }
        }
    }

    Tie tie(Code code) const override {
        if (code >= kSignBit)
            return {code & ~Prefixed::kHashMask, false};
        return {code, (code >> kHostBits) % (1 << kLengthBits) >= kShortestExactLength};
    }

    // The network alone, which sorts first.
    const char* show(const Column& /*column*/, Code code) const RAISES override {
        if (code >= kSignBit) {
            const Code network = Prefixed::prefix(code - kSignBit);
            return psprintf("~%x:%x:%x:%x::", sixteen_bits(network, 0), sixteen_bits(network, 1),
                            sixteen_bits(network, 2), sixteen_bits(network, 3));
        }
        const auto network = static_cast<uint32>(code >> (kLengthBits + kHostBits));
        const bool one_host = code % (Code{1} << (kLengthBits + kHostBits)) == Code{32}
                                                                                   << kHostBits;
        return approximately(psprintf("%u.%u.%u.%u", network >> 24, network >> 16 & 0xFF,
                                      network >> 8 & 0xFF, network & 0xFF),
                             one_host);
    }

    double measure(const Column& /*column*/, Code code) const RAISES override {
        return static_cast<double>(code);
    }

private:
    using Prefixed = PrefixedCode<kPrefixBits, kHashBits>;

    static CodeInterval v6_codes(Code first, Code last) {
        return {kSignBit | Prefixed::first_with(first),
                kSignBit | Prefixed::first_with(last) | Prefixed::kHashMask};
    }

    // The values inside the address's network whose netmask is at least so long.
    static void add_subnets(const Address& address, int shortest, MatchList& matches) {
        const Code network = address.network(address.length);
        if (address.is_v4)
            matches.add_sure(
                {first_v4_code(network, shortest), first_v4_code(address.broadcast(), 32)});
        else
            matches.add_maybe(v6_codes(network, address.broadcast()));
    }

    // The values whose network holds the address, and whose netmask is at most so long.
    static void add_supernets(const Address& address, int longest, MatchList& matches) {
        for (int length = 0; length <= std::min(longest, 64); ++length) {
            const Code network = address.network(length);
            if (address.is_v4)
                matches.add_sure(
                    {first_v4_code(network, length), first_v4_code(network, length) | kLastHost});
            else
                matches.add_maybe(v6_codes(network, network));
        }
    }
};

constexpr InetMapping<63, 0> kPlainInet;
constexpr InetMapping<42, 20> kHashedInet;

}  // namespace

const ScalarMapping* plain_inet_mapping() {
    return &kPlainInet;
}

const ScalarMapping* hashed_inet_mapping() {
    return &kHashedInet;
}

}  // namespace omega::pg
