// Reading a numeric without making a copy of it.
#pragma once

#include "pg/types/abbreviated.h"

namespace omega::pg {

// A numeric as it is stored: a sign, and digits in base 10000 of which the first counts
// 10000^weight and the last is not zero. numeric.c keeps the layout to itself, but pg_upgrade
// fixes it.
class StoredNumeric {
public:
    explicit StoredNumeric(const varlena* stored)
        : digits_(VARDATA_ANY(stored)),
          end_(digits_ + VARSIZE_ANY_EXHDR(stored)),
          header_(take_word()) {
        if (is_short())
            weight_ = (header_ & kShortWeight) - (header_ & kShortWeightSign);
        else if (is_finite())
            weight_ = static_cast<int16>(take_word());
    }

    bool is_finite() const { return (header_ & kForm) != kSpecialForm; }
    bool is_nan() const { return header_ == kSpecialForm; }
    bool is_negative() const {
        return (header_ & ((header_ & kShortForm) != 0 ? kCompactSign : kLongSign)) != 0;
    }
    // The decimals that it is shown with.
    int scale() const { return is_short() ? (header_ & kShortScale) >> 7 : header_ & ~kForm; }

    int weight() const { return weight_; }
    int last_weight() const { return weight_ - static_cast<int>(count()) + 1; }
    // The digit that counts 10000^weight.
    Code digit(int weight) const {
        const std::ptrdiff_t index = weight_ - weight;
        return index >= 0 && index < count() ? read_unaligned<uint16>(digits_ + 2 * index) : 0;
    }
    bool has_digits_below(int weight) const {
        return count() > 0 && weight_ - count() + 1 < weight;
    }

private:
    static constexpr int kForm = 0xC000;
    static constexpr int kShortForm = 0x8000;
    static constexpr int kSpecialForm = 0xC000;
    static constexpr int kLongSign = 0x4000;
    static constexpr int kCompactSign = 0x2000;  // in the short and the special form
    static constexpr int kShortScale = 0x1F80;
    static constexpr int kShortWeightSign = 0x0040;
    static constexpr int kShortWeight = 0x003F;

    bool is_short() const { return (header_ & kForm) == kShortForm; }
    std::ptrdiff_t count() const { return (end_ - digits_) / 2; }
    uint16 take_word() {
        digits_ += sizeof(uint16);
        return read_unaligned<uint16>(digits_ - sizeof(uint16));
    }

    const char* digits_;
    const char* end_;
    int header_;
    int weight_ = 0;
};

}  // namespace omega::pg
