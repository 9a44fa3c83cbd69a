// Instantiates much of the C++ library, with its exception tables, virtual tables and switches.
#include <algorithm>
#include <deque>
#include <functional>
#include <iostream>
#include <map>
#include <memory>
#include <random>
#include <regex>
#include <sstream>
#include <unordered_map>
#include <variant>

using Value = std::variant<long, double, std::string>;

struct Rule {
    virtual ~Rule() = default;
    virtual Value apply(const std::string &word) const = 0;
};

struct Number : Rule {
    Value apply(const std::string &word) const override {
        try {
            return std::stol(word);
        } catch (const std::out_of_range &) {
            return std::stod(word);
        }
    }
};

struct Replace : Rule {
    std::regex pattern{"[aeiou]+"};
    Value apply(const std::string &word) const override { return std::regex_replace(word, pattern, "<$&>"); }
};

std::map<std::string, std::deque<Value>> classify(std::istream &input) {
    static const std::unordered_map<std::string, std::shared_ptr<Rule>> rules{
        {"-?[0-9]+", std::make_shared<Number>()}, {"[a-z]+", std::make_shared<Replace>()}};
    std::map<std::string, std::deque<Value>> classes;
    for (std::string word; input >> word;)
        for (const auto &[pattern, rule] : rules)
            if (std::regex_match(word, std::regex(pattern))) classes[pattern].push_back(rule->apply(word));
    return classes;
}

int main() {
    std::istringstream input("12 apples 99999999999999999999 pears -3 plums");
    std::mt19937 random(1);
    for (auto &[pattern, values] : classify(input)) {
        std::shuffle(values.begin(), values.end(), random);
        std::stable_sort(values.begin(), values.end(), std::greater<>());
        for (const auto &value : values) std::visit([](const auto &plain) { std::cout << plain << '\n'; }, value);
    }
}
