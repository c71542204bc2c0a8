#include "pg/executor/term_evaluator.h"

extern "C" {
#include "executor/executor.h"
}

namespace omega::pg {
namespace {

class TermEvaluator final : public ClauseSource, public HostObject {
public:
    TermEvaluator(const List* terms, const List* arguments, PlanState* node)
        : context_(node->ps_ExprContext),
          terms_(terms),
          expressions_(arguments),
          states_(list_length(arguments)),
          wrapped_(list_length(arguments)),
          set_terms_(list_length(arguments)) {
        pg_call([&] {
            for (int i = 0; i < list_length(expressions_); ++i) {
                if (auto* const each = static_cast<Expr*>(list_nth(expressions_, i));
                    !IsA(each, Const))
                    states_[i] = ExecInitExpr(each, node);
            }
            for (int i = 0, argument = 0; i < list_length(terms) / Term::kIntegers; ++i) {
                const Term term = Term::read(terms, i);
                if (term.kind == Term::Kind::Elements)
                    set_terms_[argument] =
                        new (palloc(sizeof(SetTerm))) SetTerm(states_[argument], node);
                argument += term.has_parts() ? 0 : term.count;
            }
        });
    }

    Clause evaluate() override {
        next_term_ = next_argument_ = 0;
        return next_clause();
    }

private:
    NullableDatum next_argument() {
        const int number = next_argument_++;
        if (states_[number] == nullptr) {
            const auto* const constant = list_nth_node(Const, expressions_, number);
            return {constant->constvalue, constant->constisnull};
        }
        NullableDatum result{};
        pg_call([&] { result.value = ExecEvalExpr(states_[number], context_, &result.isnull); });
        return result;
    }

    Arguments next_values(int count) {
        auto* const values = HostAllocator<Datum>().allocate(count);
        int kept = 0;
        for (int i = 0; i < count; ++i) {
            if (const NullableDatum argument = next_argument(); !argument.isnull)
                values[kept++] = argument.value;
        }
        return {{values, static_cast<std::size_t>(kept)}, kept < count};
    }

    Clause next_wrapped(const Term& term) {
        std::unique_ptr<WrappedCodes>& codes = wrapped_[next_argument_];
        if (!codes) {
            const ContextScope scope(context_->ecxt_per_query_memory);
            codes = std::make_unique<WrappedCodes>(expressions_, next_argument_, term.count);
        }
        const std::span values(HostAllocator<NullableDatum>().allocate(term.count), term.count);
        std::ranges::generate(values, [&] { return next_argument(); });
        return {term.column, *codes, values, term.wanted};
    }

    Clause next_elements(const Term& term) {
        const SetTerm& own = *set_terms_[next_argument_++];
        return {term.column, own, pg_call([&] { return own.argument(); }), term.wanted};
    }

    void skip_clause() {
        const Term term = Term::read(terms_, next_term_++);
        for (int i = 0; i < term.count; ++i) {
            if (term.has_parts())
                skip_clause();
            else
                ++next_argument_;
        }
    }

    // As in the executor, nothing is evaluated after a part that decides: "$1 = 0 OR a > 9 / $1".
    Clause next_parts(Clause::Kind kind, int count) {
        Clause clause(kind);
        for (int i = 0; i < count; ++i) {
            Clause part = next_clause();
            if (part.decides(kind)) {
                while (++i < count)
                    skip_clause();
                return part;
            }
            clause.add(std::move(part));
        }
        return clause;
    }

    Clause next_clause() {
        const Term term = Term::read(terms_, next_term_++);
        switch (term.kind) {
            case Term::Kind::All:
                return next_parts(Clause::Kind::All, term.count);
            case Term::Kind::Any:
                return next_parts(Clause::Kind::Any, term.count);
            case Term::Kind::Values:
                return {term.column, term.op, next_values(term.count), term.wanted};
            case Term::Kind::Array:
                return {term.column, term.op, elements_of(next_argument()), term.wanted};
            case Term::Kind::IsNull:
                return {term.column, term.wanted};
            case Term::Kind::Wrapped:
                return next_wrapped(term);
            case Term::Kind::Elements:
                return next_elements(term);
            case Term::Kind::Constant:
                break;
        }
        const NullableDatum value = next_argument();
        const bool holds =
            value.isnull ? term.wanted.or_unknown : DatumGetBool(value.value) == term.wanted.truth;
        return Clause(holds ? Clause::Kind::All : Clause::Kind::Any);
    }

    ExprContext* context_;
    const List* terms_;
    const List* expressions_;
    Vector<ExprState*> states_;                      // null for a constant
    Vector<std::unique_ptr<WrappedCodes>> wrapped_;  // by the number of their first argument
    Vector<const SetTerm*> set_terms_;               // likewise
    int next_term_ = 0;
    int next_argument_ = 0;
};

}  // namespace

ClauseSource* make_term_evaluator(const List* terms, const List* arguments, PlanState* node) {
    return new TermEvaluator(terms, arguments, node);
}

}  // namespace omega::pg
