// Prints a tree without parentheses and braces, and checks it by the rules of C.
#pragma once

#include "unit.hpp"

bool is_c;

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

bool needs_lvalue(CXCursor cursor) {
    if (cursor.kind == CXCursor_UnaryOperator) return clang_getCursorUnaryOperatorKind(cursor) <= CXUnaryOperator_AddrOf;
    return is_assignment(cursor);
}

// What C++ can assign to only through an overloaded operator, as in `a + b = c`.
bool is_prvalue(CXCursor cursor) {
    cursor = bare(cursor);
    if (cursor.kind == CXCursor_UnaryOperator) {
        auto kind = clang_getCursorUnaryOperatorKind(cursor);
        return kind != CXUnaryOperator_Deref && kind != CXUnaryOperator_PreInc && kind != CXUnaryOperator_PreDec;
    }
    if (cursor.kind == CXCursor_BinaryOperator) {
        auto kind = clang_getCursorBinaryOperatorKind(cursor);
        return kind >= CXBinaryOperator_Mul && kind <= CXBinaryOperator_LOr;
    }
    return (cursor.kind >= CXCursor_IntegerLiteral && cursor.kind <= CXCursor_CharacterLiteral) || cursor.kind == CXCursor_LambdaExpr ||
           cursor.kind == CXCursor_UnaryExpr || cursor.kind == CXCursor_CXXNewExpr || cursor.kind == CXCursor_CXXDeleteExpr;
}

struct Printed {
    std::string tree, error;
    bool is_loose = false;
};

void check_c(CXCursor cursor, const std::vector<CXCursor> &inside, std::string &error) {
    if (inside.empty()) return;
    bool has_bodies = cursor.kind >= CXCursor_IfStmt && cursor.kind <= CXCursor_ForStmt;
    for (size_t i = cursor.kind == CXCursor_ForStmt && inside.size() > 1; has_bodies && i < inside.size(); i++)
        if (inside[i].kind == CXCursor_DeclStmt) error = "a declaration is not a statement";
    if (needs_lvalue(cursor) && !is_lvalue(inside[0])) error = "an lvalue is required";
    bool takes_address = cursor.kind == CXCursor_UnaryOperator && clang_getCursorUnaryOperatorKind(cursor) == CXUnaryOperator_AddrOf;
    if (needs_lvalue(cursor) && !takes_address && bare(inside[0]).kind == CXCursor_StringLiteral) error = "a string is not assignable";
    // C reads `a ? b : c = d` as an assignment to the conditional.
    if (is_conditional(cursor) && is_assignment(inside.back())) error = "an lvalue is required";
}

// Of the value in `[k = a + b]` libclang gives only the parts, unless it stands in parentheses.
bool is_captured_value(const Unit &unit, Range at) {
    size_t before = unit.token_at(at.start) - 1, after = unit.token_at(at.end);
    for (; unit.tokens[before].text == "(" && unit.tokens[after].text == ")"; before--) after++;
    return unit.tokens[before].text == "=" && (unit.tokens[after].text == "," || unit.tokens[after].text == "]");
}

void print(const Unit &unit, CXCursor cursor, Printed &printed, bool only_parts = false) {
    std::string &out = printed.tree;
    cursor = bare(cursor);
    Range whole = range(cursor);
    auto inside = children(cursor);
    if (is_c) check_c(cursor, inside, printed.error);
    else printed.is_loose |= !inside.empty() && needs_lvalue(cursor) && is_prvalue(inside[0]);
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
        print(unit, child, printed, cursor.kind == CXCursor_LambdaExpr && is_captured_value(unit, part));
        next = unit.token_at(part.end);
    }
    tokens_before(whole.end);
    if (!is_spliced) out += "]";
}
