#include "pg/types/scan_key.h"
#include <utility>

#include "pg/boundary.h"

extern "C" {
#include "utils/array.h"
#include "utils/lsyscache.h"
}

namespace omega::pg {

Arguments elements_of(NullableDatum value) {
    if (value.isnull)
        return {{}, true};
    return pg_call([&] {
        ArrayType* array = DatumGetArrayTypeP(value.value);
        int16 length = 0;
        bool by_value = false;
        char alignment = 0;
        get_typlenbyvalalign(ARR_ELEMTYPE(array), &length, &by_value, &alignment);

        Datum* elements = nullptr;
        bool* nulls = nullptr;
        int count = 0;
        deconstruct_array(array, ARR_ELEMTYPE(array), length, by_value, alignment, &elements,
                          &nulls, &count);
        std::size_t kept = 0;
        for (int i = 0; i < count; ++i) {
            if (!nulls[i])
                elements[kept++] = elements[i];
        }
        return Arguments{{elements, kept}, std::cmp_less(kept, count)};
    });
}

Arguments arguments_of(const ScanKeyData& key) {
    if ((key.sk_flags & SK_ISNULL) != 0)
        return {{}, true};
    if ((key.sk_flags & SK_SEARCHARRAY) != 0)
        return elements_of({key.sk_argument, false});
    return {{&key.sk_argument, 1}};
}

}  // namespace omega::pg
