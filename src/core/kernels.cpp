// Highway compiles this file once for each instruction set.
#include "core/kernels.h"

#include <algorithm>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "core/kernels.cpp"
#include <hwy/foreach_target.h>

#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace omega::HWY_NAMESPACE {  // NOLINT(readability-identifier-naming)

namespace hn = hwy::HWY_NAMESPACE;

template <typename Tag>
HWY_INLINE std::uint64_t bits_of(Tag tag, hn::Mask<Tag> mask) {
    std::uint64_t bits = 0;
    hn::StoreMaskBits(tag, mask, reinterpret_cast<std::uint8_t*>(&bits));
    return bits;
}

// After subtracting low, one unsigned comparison tests both ends.
HWY_INLINE std::uint64_t word_between(const std::uint8_t* bytes, std::uint8_t low,
                                      std::uint8_t high) {
    const hn::CappedTag<std::uint8_t, 64> tag;
    const auto base = hn::Set(tag, low);
    const auto extent = hn::Set(tag, static_cast<std::uint8_t>(high - low));
    std::uint64_t word = 0;
    for (std::size_t i = 0; i < 64; i += hn::Lanes(tag)) {
        const auto above = hn::Sub(hn::LoadU(tag, bytes + i), base);
        word |= bits_of(tag, hn::Eq(hn::Min(above, extent), above)) << i;
    }
    return word;
}

void keep_bytes(const std::uint8_t* bytes, int count, std::uint8_t low, std::uint8_t high,
                std::uint64_t* words) {
    int done = 0;
    for (; done + 64 <= count; done += 64)
        *words++ &= word_between(bytes + done, low, high);
    if (done < count)
        *words &= word_between(bytes + count - 64, low, high) >> (done + 64 - count);
}

std::uint8_t least_byte(const std::uint8_t* bytes, int count, std::uint8_t flip,
                        const std::uint64_t* words) {
    // The complements are compared, so that a byte which is left out can stand as zero.
    const hn::CappedTag<std::uint8_t, 64> tag;
    const auto complement = hn::Set(tag, static_cast<std::uint8_t>(~flip));
    auto most = hn::Zero(tag);
    const auto add = [&](const std::uint8_t* from, std::uint64_t word) HWY_ATTR {
        for (std::size_t i = 0; i < 64; i += hn::Lanes(tag)) {
            const std::uint64_t bits = word >> i;
            const auto set = hn::LoadMaskBits(tag, reinterpret_cast<const std::uint8_t*>(&bits));
            most = hn::Max(most,
                           hn::IfThenElseZero(set, hn::Xor(hn::LoadU(tag, from + i), complement)));
        }
    };
    int done = 0;
    for (; done + 64 <= count; done += 64)
        add(bytes + done, *words++);
    if (done < count)
        add(bytes + count - 64, *words << (done + 64 - count));

#if HWY_TARGET == HWY_SCALAR
    return static_cast<std::uint8_t>(~hn::GetLane(most));
#else
    // Highway 1.0 cannot reduce bytes, so the greatest is first moved to the top of a wider lane.
    const hn::Repartition<std::uint32_t, decltype(tag)> wide;
    most = hn::Max(most, hn::BitCast(tag, hn::ShiftLeft<8>(hn::BitCast(wide, most))));
    most = hn::Max(most, hn::BitCast(tag, hn::ShiftLeft<16>(hn::BitCast(wide, most))));
    return static_cast<std::uint8_t>(~hn::GetLane(hn::MaxOfLanes(wide, hn::BitCast(wide, most))) >>
                                     24);
#endif
}

void intervals_meeting(const std::uint64_t* lows, const std::uint64_t* highs, int count,
                       std::uint64_t low, std::uint64_t high, std::uint64_t* words) {
    const hn::CappedTag<std::uint64_t, 8> tag;
    const auto lanes = static_cast<int>(hn::Lanes(tag));
    for (int first = 0; first < count; first += 64) {
        const int end = std::min(count, first + 64);
        std::uint64_t word = 0;
        int i = first;
        for (; i + lanes <= end; i += lanes) {
            const auto missed = hn::Or(hn::Gt(hn::LoadU(tag, lows + i), hn::Set(tag, high)),
                                       hn::Lt(hn::LoadU(tag, highs + i), hn::Set(tag, low)));
            word |= bits_of(tag, hn::Not(missed)) << (i - first);
        }
        for (; i < end; ++i)
            word |= static_cast<std::uint64_t>(lows[i] <= high && low <= highs[i]) << (i - first);
        *words++ = word;
    }
}

Extremes extremes(const std::int64_t* values, int count) {
    const hn::ScalableTag<std::int64_t> tag;
    const auto lanes = static_cast<int>(hn::Lanes(tag));
    const int whole = count - count % lanes;
    const Extremes rest = kPortableKernels.extremes(values + whole, count - whole);
    auto least = hn::Set(tag, rest.least);
    auto greatest = hn::Set(tag, rest.greatest);
    for (int done = 0; done < whole; done += lanes) {
        const auto next = hn::LoadU(tag, values + done);
        least = hn::Min(least, next);
        greatest = hn::Max(greatest, next);
    }
    return {hn::GetLane(hn::MinOfLanes(tag, least)), hn::GetLane(hn::MaxOfLanes(tag, greatest))};
}

const Kernels* vector_kernels() {
    constexpr Vectors kVectors = HWY_ARCH_X86 == 0 || HWY_TARGET > HWY_AVX2 ? Vectors::Basic
                                 : HWY_TARGET == HWY_AVX2                   ? Vectors::Avx2
                                                                            : Vectors::Avx512;
    static constexpr Kernels kAll = {keep_bytes, least_byte, intervals_meeting, extremes, kVectors};
    return &kAll;
}

}  // namespace omega::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace omega {
namespace {

HWY_EXPORT(vector_kernels);

template <typename Test>
std::uint64_t test_word(int first, int count, Test test) {
    std::uint64_t word = 0;
    for (int i = first; i < std::min(count, first + 64); ++i)
        word |= static_cast<std::uint64_t>(test(i)) << (i - first);
    return word;
}

}  // namespace

constinit const Kernels kPortableKernels = {
    .keep_bytes =
        [](const std::uint8_t* bytes, int count, std::uint8_t low, std::uint8_t high,
           std::uint64_t* words) {
            const auto extent = static_cast<std::uint8_t>(high - low);
            for (int first = 0; first < count; first += 64) {
                *words++ &= test_word(first, count, [=](int i) {
                    return static_cast<std::uint8_t>(bytes[i] - low) <= extent;
                });
            }
        },
    .least_byte =
        [](const std::uint8_t* bytes, int count, std::uint8_t flip, const std::uint64_t* words) {
            std::uint8_t least = UINT8_MAX;
            for (int i = 0; i < count; ++i) {
                if ((words[i / 64] >> i % 64 & 1) != 0)
                    least = std::min<std::uint8_t>(least, bytes[i] ^ flip);
            }
            return least;
        },
    .intervals_meeting =
        [](const std::uint64_t* lows, const std::uint64_t* highs, int count, std::uint64_t low,
           std::uint64_t high, std::uint64_t* words) {
            for (int first = 0; first < count; first += 64)
                *words++ = test_word(first, count,
                                     [=](int i) { return lows[i] <= high && low <= highs[i]; });
        },
    .extremes =
        [](const std::int64_t* values, int count) {
            Extremes found;
            for (int i = 0; i < count; ++i)
                found = {std::min(found.least, values[i]), std::max(found.greatest, values[i])};
            return found;
        },
    .vectors = Vectors::Basic,
};

const Kernels* chosen_kernels = nullptr;

const Kernels& choose_kernels() {
    return *(chosen_kernels = HWY_DYNAMIC_DISPATCH(vector_kernels)());
}

void use_vector_kernels(bool wanted) {
    chosen_kernels = wanted ? nullptr : &kPortableKernels;
}

}  // namespace omega
#endif
