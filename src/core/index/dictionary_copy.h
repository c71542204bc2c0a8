// A copy of a dictionary in memory. It may lack the newest values, since a dictionary only grows.
#pragma once

#include "core/assert.h"
#include "core/index/dictionary_file.h"

namespace omega {

class DictionaryCopy final : private ValueVisitor {
public:
    // Each value is kept after a header of the host's, which starts on a multiple of eight.
    explicit DictionaryCopy(std::size_t header_bytes) : header_bytes_(header_bytes) {}

    std::uint32_t size() const { return static_cast<std::uint32_t>(values_.size()); }
    std::size_t memory_bytes() const {
        return 8 * (words_.capacity() + values_.capacity()) + 4 * table_.size();
    }

    // Whether the dictionary is full, and this is all of it.
    bool is_final() const { return final_; }

    // These end with the next catch_up().
    std::string_view value(Code code) const {
        return {header(code) + header_bytes_, values_[code].length};
    }
    char* header(Code code) const {
        OMEGA_ASSERT(code < size());
        return const_cast<char*>(reinterpret_cast<const char*>(&words_[values_[code].word]));
    }

    // Reads the values that the file has gained.
    void catch_up(const DictionaryFile& file);

    // Hashing the values takes longer than reading them, and most users of a copy only turn codes
    // into values. So find() knows the first hashed() values, which hash_all() brings up to size().
    std::uint32_t hashed() const { return hashed_; }
    void hash_all();
    std::optional<Code> find(std::string_view wanted) const;

private:
    struct StoredValue {
        std::uint32_t word;
        std::uint32_t length;
    };

    void visit(std::string_view value) override;

    std::size_t header_bytes_;
    Vector<std::uint64_t> words_;
    Vector<StoredValue> values_;   // by code
    Vector<std::uint32_t> table_;  // codes plus one, by hash, with open addressing
    std::uint32_t hashed_ = 0;
    bool final_ = false;
};

}  // namespace omega
