// One parse by libclang, with byte offsets in place of its locations.
#pragma once

#include <clang-c/Index.h>

#include <algorithm>
#include <iostream>
#include <string>
#include <vector>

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
