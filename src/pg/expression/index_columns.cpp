#include "pg/expression/index_columns.h"

#include "pg/sets/json_path.h"

extern "C" {
#include "nodes/makefuncs.h"
}

namespace omega::pg {

bool IndexColumns::is_column(const Node* node, int column) const RAISES {
    if (!IsA(node, Var))
        return index_ != nullptr && index_->indexkeys[column] == 0 &&
               equal(node, list_nth_node(TargetEntry, index_->indextlist, column)->expr);
    const auto* const var = reinterpret_cast<const Var*>(node);
    Assert((var->varno == INDEX_VAR) == (index_ == nullptr));
    if (index_ == nullptr)
        return var->varattno == column + 1;
    return std::cmp_equal(var->varno, index_->rel->relid) && var->varattno != 0 &&
           var->varattno == index_->indexkeys[column];
}

std::optional<int> IndexColumns::find(const Node* node) const RAISES {
    for (int column = 0; column < std::ssize(columns_); ++column) {
        const Column& own = columns_[column];
        if ((own.returnable || own.marks_inexact) && own.dimensions == 1 && is_column(node, column))
            return column;
    }
    return std::nullopt;
}

std::optional<ColumnPath> IndexColumns::find_path(Expr* expression) const RAISES {
    if (std::ranges::count(columns_, SetKind::Json, &Column::set) == 0)
        return std::nullopt;
    std::optional<int> column;
    const JsonPath path = json_path(expression, [&](Expr* document) {
        while (IsA(document, RelabelType))
            document = castNode(RelabelType, document)->arg;
        column = find(reinterpret_cast<Node*>(document));
        return column && columns_[*column].set == SetKind::Json;
    });
    if (path.keys == NIL || !column || columns_[*column].set != SetKind::Json)
        return std::nullopt;
    return ColumnPath{*column, path.keys};
}

// The plan's later stages do not look into custom_private, so the functions of operators are filled
// in here.
List* Restatement::operator()(List* expressions) RAISES {
    Node* const restated = mutate(reinterpret_cast<Node*>(expressions), this);
    fix_opfuncids(restated);
    return reinterpret_cast<List*>(restated);
}

Node* Restatement::mutate(Node* node, void* self) RAISES {
    auto& restatement = *static_cast<Restatement*>(self);
    if (node == nullptr)
        return nullptr;
    if (const std::optional<int> column = restatement.columns_.find(node))
        return reinterpret_cast<Node*>(makeVar(INDEX_VAR, static_cast<AttrNumber>(*column + 1),
                                               exprType(node), exprTypmod(node),
                                               exprCollation(node), 0));
    if (reads_row(node)) {
        restatement.missing_ = lappend(restatement.missing_, node);
        return node;
    }
    if (IsA(node, Param))
        restatement.parameters_ = lappend(restatement.parameters_, node);
    return compat::mutate_subexpressions(node, mutate, self);
}

bool reads_row(const Node* node) {
    return IsA(node, Var) || IsA(node, PlaceHolderVar) || IsA(node, SubPlan) ||
           IsA(node, AlternativeSubPlan) || IsA(node, GroupingFunc) || IsA(node, CurrentOfExpr);
}

}  // namespace omega::pg
