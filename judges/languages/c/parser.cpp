// The judge of C and C++, around libclang.
// Usage: parser c|c++ tree|spans, with NUL-separated texts on stdin.
//
// clang builds no tree without types. So a text is parsed as the inside of a template in which
// every name has a dependent type, and little is checked but the syntax:
//
//     void site() { v = -a.b; }    becomes    template <class T> struct Site { static T v, a, b; struct In { void site() ... }; };
//
// C goes the same way, and then has to pass the rules in which it is stricter than C++.
// Where $FILES names the texts' files, their spans come from a real parse, with the flags in $CLANG_FLAGS.
#include <clang-c/Index.h>

#include <algorithm>
#include <cstring>
#include <iostream>
#include <map>
#include <set>
#include <sstream>
#include <string>
#include <vector>

namespace {

struct Range {
    unsigned start, end;
};

std::string take(CXString owned) {
    const char *text = clang_getCString(owned);
    std::string copy = text ? text : "";
    clang_disposeString(owned);
    return copy;
}

unsigned offset(CXSourceLocation location) {
    unsigned at;
    clang_getFileLocation(location, nullptr, nullptr, nullptr, &at);
    return at;
}

Range range(CXSourceRange extent) { return {offset(clang_getRangeStart(extent)), offset(clang_getRangeEnd(extent))}; }
Range range(CXCursor cursor) { return range(clang_getCursorExtent(cursor)); }

std::vector<CXCursor> children(CXCursor cursor) {
    std::vector<CXCursor> found;
    auto collect = [](CXCursor child, CXCursor, CXClientData into) {
        static_cast<std::vector<CXCursor> *>(into)->push_back(child);
        return CXChildVisit_Continue;
    };
    clang_visitChildren(cursor, collect, &found);
    return found;
}

struct Token {
    unsigned start;
    std::string text;
};

class Unit {
  public:
    Unit(const std::string &name, const std::string &text, const std::vector<const char *> &flags, unsigned options) : text(text) {
        static CXIndex index = clang_createIndex(0, 0);
        CXUnsavedFile unsaved{name.c_str(), text.data(), text.size()};
        unit = clang_parseTranslationUnit(index, name.c_str(), flags.data(), flags.size(), &unsaved, 1,
                                          options | CXTranslationUnit_KeepGoing);
        if (!unit) {
            std::cerr << "libclang could not start\n";
            exit(2);
        }
        file = clang_getFile(unit, name.c_str());
        CXToken *all;
        unsigned count;
        auto at = [&](unsigned byte) { return clang_getLocationForOffset(unit, file, byte); };
        clang_tokenize(unit, clang_getRange(at(0), at(text.size())), &all, &count);
        for (unsigned i = 0; i < count; i++)
            if (clang_getTokenKind(all[i]) != CXToken_Comment)
                tokens.push_back({offset(clang_getTokenLocation(unit, all[i])), take(clang_getTokenSpelling(unit, all[i]))});
        clang_disposeTokens(unit, all, count);
    }
    ~Unit() { clang_disposeTranslationUnit(unit); }

    CXCursor root() const { return clang_getTranslationUnitCursor(unit); }

    size_t token_at(unsigned byte) const {
        auto before = [](const Token &token, unsigned at) { return token.start < at; };
        return std::lower_bound(tokens.begin(), tokens.end(), byte, before) - tokens.begin();
    }

    std::vector<Token> errors() const {
        std::vector<Token> found;
        CXDiagnosticSet all = clang_getDiagnosticSetFromTU(unit);
        for (unsigned i = 0; i < clang_getNumDiagnosticsInSet(all); i++) {
            CXDiagnostic one = clang_getDiagnosticInSet(all, i);
            if (clang_getDiagnosticSeverity(one) >= CXDiagnostic_Error)
                found.push_back({offset(clang_getDiagnosticLocation(one)),
                                 take(clang_getDiagnosticCategoryText(one)) + ": " + take(clang_getDiagnosticSpelling(one))});
        }
        return found;
    }

    const std::string &text;
    CXTranslationUnit unit;
    CXFile file;
    std::vector<Token> tokens;
};

bool is_c;

// ---- Declaring the names of a text ----

std::set<std::string> words(const std::string &text) {
    std::istringstream stream(text);
    std::set<std::string> all;
    for (std::string word; stream >> word;) all.insert(word);
    return all;
}

const auto PRIMITIVES = words("bool char double float int long short signed unsigned void");
const auto KEYWORDS = words(
    "_Alignof _Atomic _Generic _Static_assert __attribute__ __extension__ __typeof__ alignas alignof and asm auto bitand bitor break case "
    "catch class co_await co_return co_yield compl concept const const_cast constexpr continue decltype default delete do dynamic_cast else "
    "enum explicit extern false final for friend goto if inline mutable namespace new noexcept not not_eq nullptr operator or override "
    "private protected public register reinterpret_cast requires return sizeof static static_assert static_cast std struct switch template "
    "this throw true try typedef typeid typename typeof union using virtual volatile while xor T U V Box Fixed Site In");

bool is_word(char c) { return isalnum(static_cast<unsigned char>(c)) || c == '_'; }
bool is_name(const std::string &token) { return is_word(token[0]) && !isdigit(token[0]) && !KEYWORDS.count(token) && !PRIMITIVES.count(token); }

// Words and single marks, between two that stand for the edges.
std::vector<Token> scan(const std::string &text) {
    std::vector<Token> found{{0, ";"}};
    for (size_t at = 0, end; at < text.size(); at = end) {
        end = at + 1;
        if (isspace(static_cast<unsigned char>(text[at]))) continue;
        if (!text.compare(at, 2, "/*") || !text.compare(at, 2, "//")) {
            end = text[end] == '*' ? std::min(text.find("*/", at + 2), text.size()) + 2 : text.find('\n', at);
            continue;
        }
        if (text[at] == '"' || text[at] == '\'') {
            while (end < text.size() && text[end] != text[at]) end += 1 + (text[end] == '\\');
            end++;
        }
        while (is_word(text[at]) && is_word(text[end])) end++;
        found.push_back({unsigned(at), text.substr(at, end - at)});
    }
    found.push_back({unsigned(text.size()), ";"});
    return found;
}

// Declares the names of `text`. In the lists, the types are T, U and V. In real code a name is taken for a type where it
// stands as only a type can, and the primitive types become T. A function for which that guess fails is not legal, and gives no sites.
std::string declare(std::string &text) {
    bool is_real = text.find("site(") == std::string::npos, in_body = false;
    auto tokens = scan(text);
    std::map<std::string, bool> is_type;
    for (size_t i = 1; i + 1 < tokens.size(); i++) {
        const std::string &before = tokens[i - 1].text, &token = tokens[i].text, &after = tokens[i + 1].text;
        in_body |= token == "{";
        if (is_real && PRIMITIVES.count(token) && (token != "void" || after == "*" || in_body))
            text.replace(tokens[i].start, token.size(), (PRIMITIVES.count(before) ? " " : "T") + std::string(token.size() - 1, ' '));
        if (!is_name(token)) continue;
        bool opens = !in_body || before == ";" || before == "{" || before == "}" || before == "const";
        bool is_pointer = after == "*" && (opens || tokens[i + 2].text == ")");
        is_type[token] |= is_real && (is_name(after) || is_pointer || (!in_body && after == "&"));
    }
    std::string declarations;
    for (auto &[name, type] : is_type) declarations += (type ? "typedef T " : "static T ") + name + "; ";
    return declarations;
}

// ---- Trees ----

// Looks through parentheses and the nodes that stand for no text of their own.
CXCursor bare(CXCursor cursor) {
    while (cursor.kind == CXCursor_ParenExpr || cursor.kind == CXCursor_UnexposedExpr) {
        auto inside = children(cursor);
        if (inside.size() != 1) break;
        Range outer = range(cursor), inner = range(inside[0]);
        if (cursor.kind != CXCursor_ParenExpr && (outer.start != inner.start || outer.end != inner.end)) break;
        cursor = inside[0];
    }
    return cursor;
}

bool is_assignment(CXCursor cursor) {
    return cursor.kind == CXCursor_CompoundAssignOperator ||
           (cursor.kind == CXCursor_BinaryOperator && clang_getCursorBinaryOperatorKind(cursor) == CXBinaryOperator_Assign);
}

// libclang has no kind for GNU's `a ?: b`, and gives it `a` three times.
bool is_conditional(CXCursor cursor) {
    return cursor.kind == CXCursor_ConditionalOperator || (cursor.kind == CXCursor_UnexposedExpr && children(cursor).size() == 4);
}

// C23 6.3.2.1. In C++ an overloaded operator can make anything assignable.
bool is_lvalue(CXCursor cursor) {
    cursor = bare(cursor);
    switch (cursor.kind) {
    case CXCursor_UnaryOperator: return clang_getCursorUnaryOperatorKind(cursor) == CXUnaryOperator_Deref;
    case CXCursor_DeclRefExpr:
    case CXCursor_MemberRefExpr:
    case CXCursor_ArraySubscriptExpr:
    case CXCursor_CompoundLiteralExpr:
    case CXCursor_GenericSelectionExpr:
    case CXCursor_StringLiteral: return true;
    case CXCursor_UnexposedExpr: return !is_conditional(cursor);
    default: return false;
    }
}

void check_c(CXCursor cursor, const std::vector<CXCursor> &inside, std::string &error) {
    if (inside.empty()) return;
    bool has_bodies = cursor.kind >= CXCursor_IfStmt && cursor.kind <= CXCursor_ForStmt;
    for (size_t i = cursor.kind == CXCursor_ForStmt && inside.size() > 1; has_bodies && i < inside.size(); i++)
        if (inside[i].kind == CXCursor_DeclStmt) error = "a declaration is not a statement";
    bool needs_lvalue = is_assignment(cursor);
    if (cursor.kind == CXCursor_UnaryOperator) needs_lvalue = clang_getCursorUnaryOperatorKind(cursor) <= CXUnaryOperator_AddrOf;
    if (needs_lvalue && !is_lvalue(inside[0])) error = "an lvalue is required";
    // C reads `a ? b : c = d` as an assignment to the conditional.
    if (is_conditional(cursor) && is_assignment(inside.back())) error = "an lvalue is required";
}

// Of the value in `[k = a + b]` libclang gives only the parts, unless it stands in parentheses.
bool is_captured_value(const Unit &unit, Range at) {
    size_t before = unit.token_at(at.start) - 1, after = unit.token_at(at.end);
    for (; unit.tokens[before].text == "(" && unit.tokens[after].text == ")"; before--) after++;
    return unit.tokens[before].text == "=" && (unit.tokens[after].text == "," || unit.tokens[after].text == "]");
}

void print(const Unit &unit, CXCursor cursor, std::string &out, std::string &error, bool only_parts = false) {
    cursor = bare(cursor);
    Range whole = range(cursor);
    auto inside = children(cursor);
    if (is_c) check_c(cursor, inside, error);
    std::vector<std::pair<Range, CXCursor>> parts;
    for (CXCursor child : inside) {
        Range part = range(child);
        if (!clang_isReference(child.kind) && part.start < part.end && part.start >= whole.start && part.end <= whole.end)
            parts.push_back({part, child});
    }
    std::stable_sort(parts.begin(), parts.end(), [](auto &a, auto &b) { return a.first.start < b.first.start; });
    size_t next = unit.token_at(whole.start);
    // Blocks and labels leave their statements in the list around them.
    bool is_block = cursor.kind == CXCursor_CompoundStmt || cursor.kind == CXCursor_NullStmt;
    bool is_spliced = only_parts || is_block || cursor.kind == CXCursor_LabelStmt || cursor.kind == CXCursor_CaseStmt || cursor.kind == CXCursor_DefaultStmt;
    auto tokens_before = [&](unsigned byte) {
        for (; next < unit.tokens.size() && unit.tokens[next].start < byte; next++) {
            const std::string &token = unit.tokens[next].text;
            if ((only_parts || cursor.kind == CXCursor_LambdaExpr) && (token == "(" || token == ")")) continue;
            if (token == ";" ? cursor.kind == CXCursor_ForStmt : !is_block || (token != "{" && token != "}")) out += " " + token;
        }
    };
    if (!is_spliced) out += " [" + std::to_string(cursor.kind);
    for (auto &[part, child] : parts) {
        if (unit.token_at(part.start) < next) continue;
        tokens_before(part.start);
        print(unit, child, out, error, cursor.kind == CXCursor_LambdaExpr && is_captured_value(unit, part));
        next = unit.token_at(part.end);
    }
    tokens_before(whole.end);
    if (!is_spliced) out += "]";
}

// ---- Spans ----

class Spans {
  public:
    explicit Spans(const Unit &unit) : unit(unit) {}

    std::string of_file() {
        auto top = children(unit.root());
        for (CXCursor cursor : top)
            if (cursor.kind == CXCursor_MacroExpansion && in_file(cursor)) expansions.push_back(range(cursor));
        for (CXCursor cursor : top)
            if (!clang_isPreprocessing(cursor.kind) && in_file(cursor)) visit(cursor, true);
        return json(0);
    }

    std::string of_members(CXCursor holder, unsigned origin) {
        for (CXCursor member : children(holder)) visit(member, true);
        return json(origin);
    }

  private:
    std::string json(unsigned origin) const {
        std::string list;
        for (auto &[start, end, category] : found)
            list += (list.empty() ? "[\"" : ",[\"") + category + "\"," + std::to_string(start - origin) + "," + std::to_string(end - origin) + "]";
        return " [" + list + "]";
    }

    bool in_file(CXCursor cursor) const {
        CXFile file;
        clang_getFileLocation(clang_getCursorLocation(cursor), &file, nullptr, nullptr, nullptr);
        return clang_File_isEqual(file, unit.file);
    }

    // Whether the text at `at` is the node, and not a macro that makes it or arguments that it is made from.
    bool written(Range at) const {
        bool in_arguments = false;
        for (Range macro : expansions) {
            if (macro.end <= at.start || at.end <= macro.start) continue;
            if (macro.start < at.start && at.end < macro.end) in_arguments = true;
            else if (at.start > macro.start || at.end < macro.end || (at.start == macro.start && at.end == macro.end)) return false;
        }
        int depth = 0;
        for (size_t i = unit.token_at(at.start); in_arguments && i < unit.token_at(at.end); i++) {
            const std::string &token = unit.tokens[i].text;
            depth += (token == "(") - (token == ")");
            if (depth < 0 || (depth == 0 && token == ",")) return false;
        }
        return at.start < at.end && depth == 0;
    }

    void add(const char *category, Range at, const char *first, const char *last) {
        size_t start = unit.token_at(at.start), end = unit.token_at(at.end);
        if (start >= end || (first && unit.tokens[start].text != first) || (last && unit.tokens[end - 1].text != last)) return;
        if (written(at)) found.insert({at.start, at.end, category});
    }

    // clang ends a statement before its semicolon.
    Range with_semicolon(Range at) const {
        size_t next = unit.token_at(at.end);
        if (next == 0 || next == unit.tokens.size() || unit.tokens[next].text != ";") return at;
        return {at.start, unit.tokens[next].start + 1};
    }

    // A macro before a declaration is part of it, also if it expands to nothing.
    Range with_macros(Range at) const {
        for (auto macro = expansions.rbegin(); macro != expansions.rend(); macro++)
            if (macro->end + 1 == at.start && unit.text[macro->end] == ' ') at.start = macro->start;
        return at;
    }

    // clang has no nodes for the declarators in `T *f(a) = b`: they run from a `*` or the name to a closing bracket or the end.
    void add_declarators(CXCursor declaration) {
        auto &tokens = unit.tokens;
        size_t name = unit.token_at(offset(clang_getCursorLocation(declaration))), last = unit.token_at(range(declaration).end);
        std::vector<unsigned> ends{range(declaration).end};
        for (size_t i = name, depth = 0; i < last && (depth || i == name || tokens[i].text == "(" || tokens[i].text == "["); i++) {
            depth += (tokens[i].text == "(" || tokens[i].text == "[") - (tokens[i].text == ")" || tokens[i].text == "]");
            unsigned end = tokens[i].start + tokens[i].text.size();
            if (depth) add("node", {tokens[i].start, end}, nullptr, nullptr);
            else ends.push_back(end);
        }
        for (size_t i = name; i > 0 && i < last && (i == name || tokens[i].text == "*" || tokens[i].text == "&" || tokens[i].text == "&&"); i--)
            for (unsigned end : ends) add("node", {tokens[i].start, end}, nullptr, nullptr);
    }

    static bool ends_in_block(CXCursor statement) {
        while (statement.kind != CXCursor_CompoundStmt) {
            if (!clang_isStatement(statement.kind) || statement.kind == CXCursor_DoStmt) return false;
            auto inside = children(statement);
            if (inside.empty()) return statement.kind == CXCursor_NullStmt;
            statement = inside.back();
        }
        return true;
    }

    void visit(CXCursor cursor, bool top) {
        Range at = range(cursor);
        auto inside = children(cursor);
        switch (cursor.kind) {
        case CXCursor_CallExpr:
            // Constructors and overloaded operators are calls to clang, but are not written as such.
            if (!inside.empty() && clang_getCursorReferenced(cursor).kind != CXCursor_Constructor &&
                range(inside[0]).start == at.start && unit.token_at(range(inside[0]).end) < unit.tokens.size() &&
                unit.tokens[unit.token_at(range(inside[0]).end)].text == "(")
                add("call", at, nullptr, ")");
            break;
        case CXCursor_ReturnStmt: add("return", with_semicolon(at), "return", ";"); break;
        case CXCursor_IfStmt: add("if", ends_in_block(cursor) ? at : with_semicolon(at), "if", nullptr); break;
        case CXCursor_DeclStmt:
            if (!inside.empty() && inside.back().kind == CXCursor_VarDecl) add("declaration", at, nullptr, ";");
            break;
        case CXCursor_VarDecl:
            if (top && written(at)) add("declaration", with_macros(with_semicolon(at)), nullptr, ";");
            break;
        case CXCursor_FunctionDecl:
        case CXCursor_CXXMethod:
        case CXCursor_Constructor:
        case CXCursor_Destructor:
            if (clang_isCursorDefinition(cursor)) add("function", at, nullptr, "}");
            break;
        default: break;
        }
        if (clang_isDeclaration(cursor.kind)) add_declarators(cursor);
        add(clang_isExpression(cursor.kind) ? "expression" : "node", at, nullptr, nullptr);
        for (CXCursor child : inside) visit(child, cursor.kind == CXCursor_Namespace || cursor.kind == CXCursor_LinkageSpec);
    }

    const Unit &unit;
    std::vector<Range> expansions;
    std::set<std::tuple<unsigned, unsigned, std::string>> found;
};

// ---- Parsing ----

void say(std::string line) {
    std::replace(line.begin(), line.end(), '\n', ' ');
    std::cout << line << '\n';
}

std::vector<const char *> common_flags() { return {"-w", "-ferror-limit=0", "-fno-spell-checking"}; }

void whole_file(const std::string &path, const std::string &text) {
    std::vector<std::string> given;
    std::istringstream stream(getenv("CLANG_FLAGS") ? getenv("CLANG_FLAGS") : "");
    for (std::string flag; stream >> flag;) given.push_back(flag);
    // Packages keep their headers near by.
    std::string folder = path;
    for (int up = 0; up < 3; up++) {
        folder = folder.substr(0, folder.rfind('/'));
        given.insert(given.end(), {"-iquote" + folder, "-I" + folder + "/include"});
    }
    auto flags = common_flags();
    flags.insert(flags.end(), {is_c ? "-xc" : "-xc++", is_c ? "-std=gnu17" : "-std=gnu++20", "-resource-dir", RESOURCE_DIR});
    for (auto &flag : given) flags.push_back(flag.c_str());
    Unit unit(path, text, flags, CXTranslationUnit_DetailedPreprocessingRecord);
    auto errors = unit.errors();
    say(errors.empty() ? "ok" + Spans(unit).of_file() : "error " + errors[0].text);
}

// Literals and `sizeof` have types all the same. What clang holds against those says nothing about the syntax.
std::string blame(const std::string &error) {
    bool is_of_types = !error.find("Semantic Issue") && error.find("statement not in") == std::string::npos;
    return is_of_types ? "undecided: " + error : error;
}

// Parses the texts as one file, up to one whose error spills over its end. Returns how many it has answered.
size_t fragments(const std::vector<std::string> &texts, size_t from, size_t to, bool wants_spans) {
    std::string all = "namespace std { class type_info; template <class E> struct initializer_list { const E *p; __SIZE_TYPE__ n; }; }\n";
    std::vector<std::pair<Range, unsigned>> places;
    for (size_t i = from; i < to; i++) {
        std::string text = texts[i];
        unsigned start = all.size();
        all += "template <class T, class U, class V, template <class...> class Box, template <auto...> class Fixed> struct Site";
        all += std::to_string(i) + " { " + declare(text) + "struct In {\n";
        unsigned origin = all.size();
        all += text + "\n}; };\n";
        places.push_back({{start, unsigned(all.size() - 2)}, origin});
    }
    auto flags = common_flags();
    flags.insert(flags.end(), {"-std=gnu++23", "-nostdinc"});
    Unit unit("sites.cpp", all, flags, 0);
    std::map<unsigned, CXCursor> sites;
    for (CXCursor site : children(unit.root())) sites[range(site).start] = site;
    auto errors = unit.errors();
    size_t answered = 0;
    for (auto [place, origin] : places) {
        std::string answer, error;
        auto site = sites.find(place.start);
        bool is_whole = site != sites.end() && range(site->second).end == place.end;
        for (auto &one : errors)
            if (error.empty() && one.start >= place.start && one.start <= place.end) error = blame(one.text);
        if (!is_whole && error.empty()) error = "unbalanced braces";
        if (error.empty()) {
            CXCursor holder = children(site->second).back();
            if (wants_spans) answer = Spans(unit).of_members(holder, origin);
            else print(unit, holder, answer, error);
        }
        say(error.empty() ? "ok" + answer : "error " + error);
        answered++;
        if (!is_whole) break;
    }
    return answered;
}

} // namespace

int main(int count, char **arguments) {
    if (count != 3) {
        std::cerr << "usage: parser c|c++ tree|spans\n";
        return 2;
    }
    is_c = !strcmp(arguments[1], "c");
    std::vector<std::string> texts;
    for (std::string text; std::getline(std::cin, text, '\0');) texts.push_back(text);
    bool wants_spans = !strcmp(arguments[2], "spans");
    std::istringstream files(wants_spans && getenv("FILES") ? getenv("FILES") : "");
    size_t from = 0;
    for (std::string path; from < texts.size() && std::getline(files, path);) whole_file(path, texts[from++]);
    while (from < texts.size()) from += fragments(texts, from, std::min(from + 100, texts.size()), wants_spans);
}
