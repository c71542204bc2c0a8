// The core's temporary files, as BufFiles. They honour temp_tablespaces and temp_file_limit.
#pragma once

#include "core/tree/parallel_load.h"
#include "pg/postgres_api.h"

extern "C" {
#include "storage/buffile.h"
}

namespace omega::pg {

// After an error, the resource owner closes these files.
std::unique_ptr<TempFile> create_private_file();
std::unique_ptr<SharedFile> create_shared_file(FileSet* set, Workers::FileName name);
std::unique_ptr<SharedFile> open_shared_file(FileSet* set, Workers::FileName name);

}  // namespace omega::pg
