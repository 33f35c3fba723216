// Declares the names of a text, so that clang can parse it by itself.
#pragma once

#include <map>
#include <set>
#include <sstream>

#include "unit.hpp"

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
