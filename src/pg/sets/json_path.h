// Recognising the part of a jsonb that constant keys lead to, as in attrs -> 'size' ->> 'unit'.
#pragma once

#include <optional>

#include "pg/postgres_api.h"

extern "C" {
#include "nodes/primnodes.h"
}

namespace omega::pg {

// A function or an operator with two arguments.
struct BinaryCall {
    Oid function;
    Expr* left;
    Expr* right;
    Oid collation;
};

std::optional<BinaryCall> binary_call(Expr* expression) RAISES;

struct JsonPath {
    Expr* document;
    List* keys = NIL;      // String nodes, from the top down
    bool as_text = false;  // the last step is ->> or #>>
};

// The outermost operation alone. It has no keys if it is of another kind.
JsonPath last_steps(Expr* expression) RAISES;

// The steps that lead from the nearest document for which is_column() holds, or else from as far in
// as they go. An expression that is no such part is its own document, with no keys.
template <typename IsColumn>
JsonPath json_path(Expr* expression, IsColumn is_column) RAISES {
    JsonPath path{expression};
    while (!is_column(path.document)) {
        const JsonPath last = last_steps(path.document);
        if (last.keys == NIL)
            break;
        path = {last.document, list_concat(last.keys, path.keys), path.as_text || last.as_text};
    }
    return path;
}

}  // namespace omega::pg
