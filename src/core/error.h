// The exceptions that the core throws, besides std::bad_alloc and whatever its host throws.
#pragma once

#include <array>
#include <cstdarg>
#include <cstdint>
#include <cstdio>
#include <exception>

namespace omega {

class Error : public std::exception {
public:
    enum class Kind : std::uint8_t {
        Corrupted,       // a page breaks the format or an invariant
        UnknownVersion,  // the index was written in a format that this release does not read
        PageReused,      // a link outlived its page, as it may on a standby
    };
    using Text = std::array<char, 200>;

    __attribute__((format(printf, 3, 4))) Error(Kind kind, const char* format, ...) : kind_(kind) {
        va_list arguments;
        va_start(arguments, format);
        std::vsnprintf(text_.data(), text_.size(), format, arguments);
        va_end(arguments);
    }

    Kind kind() const { return kind_; }
    // A sentence that names the block, fit for an error's detail.
    const char* what() const noexcept override { return text_.data(); }

private:
    Kind kind_;
    Text text_{};
};

// `problem` completes the sentence "Block 7 ...".
[[noreturn]] inline void throw_corrupted(std::uint32_t block, const char* problem) {
    throw Error(Error::Kind::Corrupted, "Block %u %s.", block, problem);
}

// `problem` completes the sentence "Entry 3 of block 7 ...".
[[noreturn]] inline void throw_corrupted(std::uint32_t block, int entry, const char* problem) {
    throw Error(Error::Kind::Corrupted, "Entry %d of block %u %s.", entry, block, problem);
}

}  // namespace omega
