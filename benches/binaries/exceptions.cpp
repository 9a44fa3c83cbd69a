// Templates of the standard library, virtual calls, and exceptions that pass through destructors.
#include <functional>
#include <iostream>
#include <map>
#include <memory>
#include <regex>
#include <sstream>
#include <stdexcept>

struct Shape {
    virtual ~Shape() = default;
    virtual int area() const = 0;
};
struct Square : Shape {
    int side;
    explicit Square(int side) : side(side) {
        if (side < 0) throw std::domain_error("negative side");
    }
    int area() const override { return side * side; }
};
struct Nothing : Shape {
    int area() const override { throw 7; }
};

static std::unique_ptr<Shape> parse(const std::string &text) {
    static const std::regex square("square\\s+(-?\\w+)");
    std::smatch match;
    if (std::regex_match(text, match, square)) return std::make_unique<Square>(std::stoi(match[1]));
    return std::make_unique<Nothing>();
}

int main() {
    std::map<std::string, std::function<int()>> areas;
    std::istringstream lines("square 3\nsquare -1\nsquare x\ncircle");
    for (std::string line; std::getline(lines, line);) {
        try {
            std::shared_ptr<Shape> shape = parse(line);
            areas[line] = [shape] { return shape->area(); };
            std::cout << areas[line]() << '\n';
        } catch (const std::domain_error &error) {
            std::cout << error.what() << '\n';
        } catch (const std::exception &) {
            std::cout << "not a number\n";
        } catch (...) {
            std::cout << "no area\n";
        }
    }
}
