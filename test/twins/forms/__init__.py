"""The kinds of query. Each module lists its own in FORMS."""

from twins.form import Form
from twins.forms import (
    chains,
    errors,
    grouped_joins,
    groups,
    joins,
    pages,
    postgis,
    reports,
    rows,
    sets,
    subqueries,
    windows,
)


def available_forms(with_postgis: bool) -> list[Form]:
    modules = [
        rows,
        pages,
        groups,
        chains,
        errors,
        joins,
        grouped_joins,
        subqueries,
        windows,
        reports,
        sets,
    ]
    return [form for module in modules + [postgis] * with_postgis for form in module.FORMS]
