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
    static Mask none(int slots) {
        Mask mask(slots);
        mask.for_each_word([&](int w) { mask.words_[w] = 0; });
        return mask;
    }
    static Mask all(int slots) {
        static constexpr auto kOnesThenZeros = [] {
            std::array<std::uint64_t, 2 * kWords> words{};
            std::fill_n(words.begin(), kWords, ~std::uint64_t{0});
            return words;
        }();
        Mask mask(slots);
        const std::uint64_t* const from = &kOnesThenZeros[kWords - mask.word_count()];
        mask.for_each_word([&](int w) { mask.words_[w] = from[w]; });
        if (slots % 64 != 0)
            mask.words_[slots / 64] = ~std::uint64_t{0} >> (64 - slots % 64);
        return mask;
    }
    // From a bitmap that starts at least 8 bytes into a page. The last word is loaded from the
    // bytes that end with it, so as never to read past the page.
    static Mask of_bitmap(const std::byte* bitmap, int slots) {
        Mask mask = none(slots);
        const int whole = slots / 64;
        for (int w = 0; w < whole; ++w) {
            mask.words_[w] = load<std::uint64_t>(bitmap + 8 * w);
            asm volatile("");
        }
        if (const int bits = slots % 64; bits != 0) {
            const auto last = load<std::uint64_t>(bitmap + (slots + 7) / 8 - 8);
            mask.words_[whole] = last << (-bits & 7) >> (64 - bits);
        }
        return mask;
    }

    Mask(const Mask& other) { *this = other; }
    Mask& operator=(const Mask& other) {
        slots_ = other.slots_;
        for_each_word([&](int w) { words_[w] = other.words_[w]; });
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
    void clear(int slot, bool value = true) {
        words_[slot / 64] &= ~(static_cast<std::uint64_t>(value) << (slot % 64));
    }

    bool any() const {
        std::uint64_t seen = 0;
        for_each_word([&](int w) { seen |= words_[w]; });
        return seen != 0;
    }
    int count() const {
        return vectorized([this] {
            int total = 0;
            for_each_word([&](int w) { total += std::popcount(words_[w]); });
            return total;
        });
    }

    Mask& operator&=(const Mask& other) {
        for_each_word([&](int w) { words_[w] &= other.words_[w]; });
        return *this;
    }
    Mask& operator|=(const Mask& other) {
        for_each_word([&](int w) { words_[w] |= other.words_[w]; });
        return *this;
    }
    Mask& operator-=(const Mask& other) {
        for_each_word([&](int w) { words_[w] &= ~other.words_[w]; });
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

    // The same for a set that is likely to be small. Its one loop ends once, where those over each
    // word would end in several places that the processor cannot foresee.
    template <typename Visit>
    void for_each_of_few(Visit visit) const {
        std::uint32_t words_left = 0;
        for_each_word(
            [&](int w) { words_left |= static_cast<std::uint32_t>(words_[w] != 0) << w; });
        for (std::uint64_t unseen = ~std::uint64_t{0}; words_left != 0;) {
            const int w = std::countr_zero(words_left);
            const std::uint64_t word = words_[w] & unseen;
            visit(w * 64 + std::countr_zero(word));
            unseen = word & (word - 1);
            const std::uint32_t is_done = unseen == 0 ? 1 : 0;
            words_left &= words_left - is_done;
            unseen |= -std::uint64_t{is_done};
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
    static constexpr int kWords = kMaxSlots / 64;
    static constexpr int kWordsAtOnce = 8;

    explicit Mask(int slots) : slots_(slots) {}

    int word_count() const { return static_cast<int>((static_cast<unsigned>(slots_) + 63) / 64); }

    // Most pages have one batch of words. A loop over just those in use would take longer to set up
    // and to leave, and a compiler would make a string instruction of some, which is slower still.
    template <typename Step>
    void for_each_word(Step step) const {
        const int count = word_count();
        int first = 0;
        do {
#pragma GCC unroll 8
            for (int w = 0; w < kWordsAtOnce; ++w)
                step(first + w);
            asm volatile("");
            first += kWordsAtOnce;
        } while (first < count);
    }

    int slots_;
    std::array<std::uint64_t, kWords> words_;  // set to the end of the last batch; spare bits are 0
};

}  // namespace omega
