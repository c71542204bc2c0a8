#include "core/instruction_sets.h"

#if HWY_ARCH_X86_64
#include <cpuid.h>
#include <hwy/detect_targets.h>

namespace omega {
namespace {

struct Registers {
    unsigned eax = 0;
    unsigned ebx = 0;
    unsigned ecx = 0;
    unsigned edx = 0;
};

// The result is all zeros if the processor is too old to know the request.
Registers ask_processor(unsigned request) {
    Registers answer;
    __get_cpuid_count(request, 0, &answer.eax, &answer.ebx, &answer.ecx, &answer.edx);
    return answer;
}

// The kinds of register that the operating system saves when it switches between processes.
unsigned saved_registers() {
    Registers answer;
    asm volatile("xgetbv" : "=a"(answer.eax), "=d"(answer.edx) : "c"(0));
    return answer.eax;
}

bool has_all(unsigned bits, unsigned wanted) {
    return (bits & wanted) == wanted;
}

}  // namespace

// Each target needs all that the one before it needs.
std::int64_t supported_instruction_sets() {
    constexpr unsigned kAvxRegisters = 0x06;
    constexpr unsigned kAvx512Registers = 0xE0;

    std::int64_t targets = HWY_STATIC_TARGET;
    const unsigned basic = ask_processor(1).ecx;
    if (!has_all(basic, bit_SSE3 | bit_SSSE3))
        return targets;
    targets |= HWY_SSSE3;

    if (!has_all(basic, bit_SSE4_1 | bit_SSE4_2 | bit_PCLMUL | bit_AES))
        return targets;
    targets |= HWY_SSE4;

    const unsigned extended = ask_processor(7).ebx;
    if (!has_all(basic, bit_OSXSAVE | bit_AVX | bit_FMA | bit_F16C) ||
        !has_all(extended, bit_AVX2 | bit_BMI | bit_BMI2) ||
        !has_all(ask_processor(0x8000'0001).ecx, bit_LZCNT) ||
        !has_all(saved_registers(), kAvxRegisters))
        return targets;
    targets |= HWY_AVX2;

    if (!has_all(extended,
                 bit_AVX512F | bit_AVX512VL | bit_AVX512DQ | bit_AVX512BW | bit_AVX512CD) ||
        !has_all(saved_registers(), kAvx512Registers))
        return targets;
    return targets | HWY_AVX3;
}

}  // namespace omega
#endif
