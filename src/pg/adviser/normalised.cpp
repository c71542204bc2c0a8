#include "pg/adviser/normalised.h"

#include <initializer_list>

#include "pg/compat.h"
#include "pg/expression/formula.h"

extern "C" {
#include "common/keywords.h"
#include "lib/stringinfo.h"
#include "miscadmin.h"
#include "parser/scanner.h"
}

namespace omega::pg::adviser {
namespace {

struct Token {
    const char* text = "";

    bool is(const char* word) const { return pg_strcasecmp(text, word) == 0; }
    bool is_any(std::initializer_list<const char*> words) const {
        return std::ranges::any_of(words, [&](const char* word) { return is(word); });
    }
    bool is_parameter() const { return text[0] == '$' && isdigit(text[1]) != 0; }
    bool is_constant() const { return text[0] == '\'' || isdigit(text[0]) != 0; }
    bool is_name() const {
        return (isalpha(text[0]) != 0 || text[0] == '"') &&
               ScanKeywordLookup(text, &ScanKeywords) < 0;
    }
};

class Tokens {
public:
    // The scanner ends the current token with a zero, in its own copy of the text.
    explicit Tokens(const char* text)
        : tokens_(palloc_span<Token>(static_cast<int>(strlen(text)))) {
        core_yy_extra_type state{};
        core_yyscan_t scanner = scanner_init(text, &state, &ScanKeywords, ScanKeywordTokens);
        compat::silence_escape_warnings(state);
        core_YYSTYPE value{};
        for (int start = 0; core_yylex(&value, &start, scanner) != 0; ++count_)
            tokens_[count_].text = pnstrdup(text + start, strlen(state.scanbuf + start));
        scanner_finish(scanner);
    }

    bool has_parameter() const { return std::ranges::any_of(tokens_, &Token::is_parameter); }

    // An item of GROUP BY or ORDER BY that repeats one of the select list keeps its constants. Each
    // goes back to the first parameter that follows the same two tokens.
    void restore_repeated_constants() {
        bool is_past_by = false;
        for (int i = 0; i < count_; ++i) {
            CHECK_FOR_INTERRUPTS();
            is_past_by |= at(i).is("by");
            if (!is_past_by || !(at(i).is_constant() || is_field(i)) || at(i).is_parameter() ||
                at(i - 1).is("by") || (at(i - 1).is(",") && at(i - 2).is_constant()))
                continue;
            for (int earlier = 0; earlier < i; ++earlier) {
                if (at(earlier).is_parameter() && at(earlier - 1).is(at(i - 1).text) &&
                    at(earlier - 2).is(at(i - 2).text)) {
                    tokens_[earlier] = at(i);
                    break;
                }
            }
        }
    }

    void mend_parameters(bool guess_numbers) {
        for (int i = 0; i < count_; ++i) {
            if (!at(i).is_parameter())
                continue;
            if (is_field(i))
                tokens_[i].text = "epoch";
            else if (const int words = words_of_type_before(i); words > 0)
                turn_into_cast(i, words);
            else if (guess_numbers && looks_like_number(i))
                tokens_[i].text = "1";
        }
    }

    const char* joined() const {
        StringInfo text = makeStringInfo();
        for (const Token token : tokens_.first(count_))
            appendStringInfo(text, "%s ", token.text);
        return text->data;
    }

private:
    Token at(int i) const { return i >= 0 && i < count_ ? tokens_[i] : Token{}; }

    bool is_field(int i) const { return at(i - 2).is("extract") && at(i - 1).is("("); }

    // Only a type's name can stand right before a constant without being a keyword.
    int words_of_type_before(int i) const {
        if (at(i - 1).is("zone"))
            return at(i - 3).is_any({"with", "without"}) && at(i - 4).is_any({"time", "timestamp"})
                       ? 4
                       : 0;
        return at(i - 1).is_name() || at(i - 1).is_any({"interval", "timestamp", "time", "numeric",
                                                        "text", "json"})
                   ? 1
                   : 0;
    }

    void turn_into_cast(int i, int words) {
        tokens_[i - words].text = psprintf("%s::%s", at(i).text, at(i - words).text);
        tokens_[i].text = "";
    }

    bool looks_like_number(int i) const {
        const std::initializer_list<const char*> arithmetic = {"+", "-", "*", "/", "%"};
        const std::initializer_list<const char*> percentiles = {"percentile_cont",
                                                                "percentile_disc"};
        const bool is_in_list = (at(i - 1).is("[") && at(i - 4).is_any(percentiles)) ||
                                (at(i - 1).is(",") && at(i - 2).is("1"));
        return is_in_list || at(i - 1).is_any({"then", "else"}) || at(i - 1).is_any(arithmetic) ||
               at(i + 1).is_any(arithmetic) ||
               (at(i - 1).is("(") && (at(i - 2).is("sum") || at(i - 2).is_any(percentiles)));
    }

    std::span<Token> tokens_;
    int count_ = 0;
};

}  // namespace

const char* mended(const char* text, bool guess_numbers) {
    Tokens tokens(text);
    if (!tokens.has_parameter())
        return text;
    tokens.restore_repeated_constants();
    tokens.mend_parameters(guess_numbers);
    return tokens.joined();
}

}  // namespace omega::pg::adviser
