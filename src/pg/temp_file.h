// The core's temporary files, as BufFiles. They honour temp_tablespaces and temp_file_limit.
#pragma once

#include "core/page/spill.h"
#include "pg/postgres_api.h"

extern "C" {
#include "storage/buffile.h"
}

namespace omega::pg {

// After an error, the resource owner closes the file.
class BufTempFile final : public TempFile {
public:
    BufTempFile();

    void write(std::span<const std::byte> bytes) override;
    void rewind() override;
    void read(std::span<std::byte> bytes) override;
    void discard() override;

private:
    BufFile* file_;
};

}  // namespace omega::pg
