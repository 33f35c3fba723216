// The ranges of the nodes that are written in a file.
#pragma once

#include <set>
#include <tuple>

#include "unit.hpp"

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

    // clang has no nodes for the declarators in `T *f(a) = b`: they run from a `*` or the name to a closing bracket, a qualifier or the end.
    void add_declarators(CXCursor declaration) {
        auto &tokens = unit.tokens;
        size_t name = unit.token_at(offset(clang_getCursorLocation(declaration))), last = unit.token_at(range(declaration).end);
        std::vector<unsigned> ends{range(declaration).end};
        static const std::set<std::string> suffixes{"(", "[", "const", "noexcept", "override", "final"}, prefixes{"*", "&", "&&", "const"};
        for (size_t i = name, depth = 0; i < last && (depth || i == name || suffixes.count(tokens[i].text)); i++) {
            depth += (tokens[i].text == "(" || tokens[i].text == "[") - (tokens[i].text == ")" || tokens[i].text == "]");
            unsigned end = tokens[i].start + tokens[i].text.size();
            if (depth) add("node", {tokens[i].start, end}, nullptr, nullptr);
            else ends.push_back(end);
        }
        for (size_t i = name; i > 0 && i < last && (i == name || prefixes.count(tokens[i].text)); i--)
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
        // The designator in `.k = a`.
        if (cursor.kind == CXCursor_MemberRef && at.start > 0) add("node", {at.start - 1, at.end}, ".", nullptr);
        if (clang_isDeclaration(cursor.kind)) add_declarators(cursor);
        add(clang_isExpression(cursor.kind) ? "expression" : "node", at, nullptr, nullptr);
        for (CXCursor child : inside) visit(child, cursor.kind == CXCursor_Namespace || cursor.kind == CXCursor_LinkageSpec);
    }

    const Unit &unit;
    std::vector<Range> expansions;
    std::set<std::tuple<unsigned, unsigned, std::string>> found;
};
