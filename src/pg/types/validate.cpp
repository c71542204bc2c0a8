// amvalidate: reports every mistake in an operator class and in the rest of its family.
//
// Nothing here has a destructor or throws, so PostgreSQL is called directly.
#include "pg/callbacks.h"
#include "pg/types/encoding.h"
#include "pg/types/schema.h"

extern "C" {
#include "access/amvalidate.h"
#include "access/htup_details.h"
#include "catalog/pg_amop.h"
#include "catalog/pg_amproc.h"
#include "catalog/pg_opclass.h"
#include "commands/defrem.h"
#include "utils/builtins.h"
#include "utils/catcache.h"
#include "utils/lsyscache.h"
#include "utils/regproc.h"
#include "utils/syscache.h"
}

namespace omega::pg {
namespace {

class Validator {
public:
    explicit Validator(const FormData_pg_opclass& operator_class) : class_(operator_class) {}

    bool run() RAISES {
        for_each_member<FormData_pg_amproc>(AMPROCNUM, &Validator::check_function);
        for_each_member<FormData_pg_amop>(AMOPSTRATEGY, &Validator::check_operator);
        if (has_function(class_.opcintype, kMappingFunction) &&
            has_function(class_.opcintype, kCodeFunction))
            report("it cannot have both support functions 1 and 2");
        if (!has_operator_)
            report("it has no operator");
        return valid_;
    }

private:
    template <typename Member>
    void for_each_member(SysCacheIdentifier cache, void (Validator::*check)(const Member&)) RAISES {
        CatCList* list = SearchSysCacheList1(cache, ObjectIdGetDatum(class_.opcfamily));
        for (int i = 0; i < list->n_members; ++i)
            (this->*check)(*reinterpret_cast<Member*>(GETSTRUCT(&list->members[i]->tuple)));
        ReleaseCatCacheList(list);
    }

    void report(const char* mistake) RAISES {
        ereport(INFO, (errcode(ERRCODE_INVALID_OBJECT_DEFINITION),
                       errmsg("operator class \"%s\" of access method %s is not valid: %s",
                              NameStr(class_.opcname), get_am_name(class_.opcmethod), mistake)));
        valid_ = false;
    }

    Oid function(Oid type, int16 number) const RAISES {
        return get_opfamily_proc(class_.opcfamily, type, type, number);
    }
    bool has_function(Oid type, int16 number) const RAISES {
        return OidIsValid(function(type, number));
    }

    void check_function(const FormData_pg_amproc& member) RAISES {
        const auto report_function = [&](const char* fault) {
            report(psprintf("function %s %s", format_procedure(member.amproc), fault));
        };
        const Oid type = member.amproclefttype;
        if (type != member.amprocrighttype) {
            report_function("is registered for two different types");
        } else if (member.amprocnum == kMappingFunction) {
            if (named_mapping(member.amproc, type) == nullptr)
                report_function(psprintf("is not a mapping for type %s", format_type_be(type)));
        } else if (const char* fault = code_function_fault(member.amproc, type)) {
            report_function(fault);
        }
    }

    void report_operator(const FormData_pg_amop& member, const char* fault) RAISES {
        report(psprintf("operator %s %s", format_operator(member.amopopr), fault));
    }

    void check_operator(const FormData_pg_amop& member) RAISES {
        has_operator_ = has_operator_ || member.amoplefttype == class_.opcintype;
        const bool ordering = member.amoppurpose == AMOP_ORDER;
        if (ordering && !opfamily_can_sort_type(member.amopsortfamily, FLOAT8OID))
            report_operator(member, "is ordered by a family that cannot sort double precision");
        // The index takes it that NULL matches nothing.
        if (!op_strict(member.amopopr))
            report_operator(member, "must be strict");

        const Oid mapping_function = function(member.amoplefttype, kMappingFunction);
        if (OidIsValid(mapping_function)) {
            if (const Mapping* mapping = named_mapping(mapping_function, member.amoplefttype))
                check_strategy(member, *mapping);
            return;
        }
        const bool has_codes = has_function(class_.opcintype, kCodeFunction) ||
                               has_function(member.amoplefttype, kCodeFunction);
        check_strategy(member, has_codes ? *user_mapping() : *opaque_mapping());
        check_order(member);
        if (!has_codes)
            return;

        for (const Oid type : {member.amoplefttype, member.amoprighttype}) {
            if (type != class_.opcintype && !has_function(type, kCodeFunction)) {
                report_operator(
                    member, psprintf("needs support function 2 for type %s", format_type_be(type)));
                break;
            }
        }
    }

    void check_strategy(const FormData_pg_amop& member, const Mapping& mapping) RAISES {
        const Operator op{static_cast<StrategyNumber>(member.amopstrategy), member.amoprighttype};
        if (member.amoppurpose == AMOP_ORDER) {
            if (!mapping.orders_by(op))
                report_operator(member, "cannot be used for ORDER BY");
        } else if (!mapping.serves(op)) {
            report_operator(member, psprintf("cannot have strategy number %d", op.strategy));
        }
    }

    // "a < b" and "b > a" are one comparison, so their numbers must mirror each other.
    void check_order(const FormData_pg_amop& member) RAISES {
        const int mirror =
            get_op_opfamily_strategy(get_commutator(member.amopopr), class_.opcfamily);
        if (mirror != InvalidStrategy && member.amopstrategy <= BTMaxStrategyNumber &&
            mirror != BTMaxStrategyNumber + 1 - member.amopstrategy) {
            report_operator(member, psprintf("has strategy number %d, but its commutator has %d",
                                             member.amopstrategy, mirror));
        }
    }

    const FormData_pg_opclass& class_;
    bool has_operator_ = false;
    bool valid_ = true;
};

}  // namespace

bool validate_operator_class(Oid operator_class) {
    HeapTuple tuple = SearchSysCache1(CLAOID, ObjectIdGetDatum(operator_class));
    if (!HeapTupleIsValid(tuple))
        elog(ERROR, "cache lookup failed for operator class %u", operator_class);
    const bool valid = Validator(*reinterpret_cast<Form_pg_opclass>(GETSTRUCT(tuple))).run();
    ReleaseSysCache(tuple);
    return valid;
}

}  // namespace omega::pg
