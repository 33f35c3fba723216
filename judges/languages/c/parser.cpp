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
#include <cstring>

#include "names.hpp"
#include "spans.hpp"
#include "tree.hpp"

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
        Printed answer;
        std::string &error = answer.error;
        auto site = sites.find(place.start);
        bool is_whole = site != sites.end() && range(site->second).end == place.end;
        for (auto &one : errors) {
            // C may jump past a declaration.
            if (is_c && one.text.find("cannot jump") != std::string::npos) continue;
            if (error.empty() && one.start >= place.start && one.start <= place.end) error = blame(one.text);
        }
        if (!is_whole && error.empty()) error = "unbalanced braces";
        if (error.empty()) {
            CXCursor holder = children(site->second).back();
            if (wants_spans) answer.tree = Spans(unit).of_members(holder, origin);
            else print(unit, holder, answer);
        }
        say(error.empty() ? (answer.is_loose ? "loose" : "ok") + answer.tree : "error " + error);
        answered++;
        if (!is_whole) break;
    }
    return answered;
}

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
