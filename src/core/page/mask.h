// A set of the slots of one page.
#pragma once

#include <algorithm>
#include <array>
#include <span>

#include "core/page/format.h"
#include "core/vectorized.h"

namespace omega {

class Mask {
public:
    static Mask none(int slots) { return {slots, 0}; }
    static Mask all(int slots) {
        Mask mask(slots, ~std::uint64_t{0});
        if (slots % 64 != 0)
            mask.words_[slots / 64] >>= 64 - slots % 64;
        return mask;
    }
    // From a bitmap on a page. Bits past the last slot are undefined.
    static Mask of_bitmap(const std::byte* bitmap, int slots) {
        Mask mask = none(slots);
        std::memcpy(mask.words(), bitmap, (static_cast<std::uint16_t>(slots) + 7) / 8);
        return mask;
    }

    Mask(const Mask& other) { *this = other; }
    Mask& operator=(const Mask& other) {
        slots_ = other.slots_;
        set_words([&](int w) { return other.words_[w]; });
        return *this;
    }
    ~Mask() = default;

    int slots() const { return slots_; }
    std::uint64_t* words() { return words_.data(); }
    // Bit i of a word is slot 64 * word + i.
    std::span<const std::uint64_t> words() const { return std::span(words_).first(word_count()); }
    bool test(int slot) const { return (words_[slot / 64] >> (slot % 64) & 1) != 0; }
    void set(int slot, bool value = true) {
        words_[slot / 64] |= static_cast<std::uint64_t>(value) << (slot % 64);
    }

    bool any() const {
        std::uint64_t seen = 0;
        for (int w = 0; w < word_count(); ++w)
            seen |= words_[w];
        return seen != 0;
    }
    int count() const {
        return vectorized([this] {
            int total = 0;
            for (int w = 0; w < word_count(); ++w)
                total += std::popcount(words_[w]);
            return total;
        });
    }

    Mask& operator&=(const Mask& other) {
        for (int w = 0; w < word_count(); ++w)
            words_[w] &= other.words_[w];
        return *this;
    }
    Mask& operator|=(const Mask& other) {
        for (int w = 0; w < word_count(); ++w)
            words_[w] |= other.words_[w];
        return *this;
    }
    Mask& operator-=(const Mask& other) {
        for (int w = 0; w < word_count(); ++w)
            words_[w] &= ~other.words_[w];
        return *this;
    }
    friend Mask operator&(Mask a, const Mask& b) { return a &= b; }
    friend Mask operator-(Mask a, const Mask& b) { return a -= b; }

    // Calls visit(slot) for each slot of the set, in ascending order.
    template <typename Visit>
    void for_each(Visit visit) const {
        for (int w = 0; w < word_count(); ++w) {
            for (std::uint64_t word = words_[w]; word != 0; word &= word - 1)
                visit(w * 64 + std::countr_zero(word));
        }
    }

    // Keeps the slots for which keep(slot) is true.
    template <typename Keep>
    void keep_if(Keep keep) {
        for (int w = 0; w < word_count(); ++w) {
            std::uint64_t kept = 0;
            for (std::uint64_t word = words_[w]; word != 0; word &= word - 1) {
                const int bit = std::countr_zero(word);
                kept |= static_cast<std::uint64_t>(keep(w * 64 + bit)) << bit;
            }
            words_[w] = kept;
        }
    }

private:
    Mask(int slots, std::uint64_t word) : slots_(slots) {
        set_words([=](int /*w*/) { return word; });
    }

    // A compiler would make a string instruction of this loop, which takes longer to start than the
    // few words of most pages take to write.
    template <typename WordAt>
    void set_words(WordAt word_at) {
        const int count = word_count();
        for (int w = 0; w < count; ++w) {
            words_[w] = word_at(w);
            asm volatile("");
        }
    }
    int word_count() const { return (slots_ + 63) / 64; }

    int slots_;
    std::array<std::uint64_t, kMaxSlots / 64> words_;  // set only up to word_count()
};

}  // namespace omega
