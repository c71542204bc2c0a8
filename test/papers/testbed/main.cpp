// Usage: testbed METHOD AXES RECORDS QUERIES
//
// Grows one access method from empty, and searches it. Input and output are as for replay. Every
// answer is compared with a scan's.
#include <iostream>

#include "papers/experiment.h"
#include "papers/testbed/our_trees.h"

namespace omega::testbed {
namespace {

using test::require;

std::unique_ptr<Method> method_called(std::string_view name, int axes) {
    if (name == "Grid")
        return make_grid_file();
    if (name == "Hb")
        return make_hb_tree();
    if (name == "RTree")
        return make_r_tree();
    if (name == "Plop")
        return make_plop_hashing();
    if (name == "Bang")
        return make_bang_file(axes);
    // The paper's buddy tree has about this fan-out. An entry of ours has both ends of each axis.
    if (name == "WideBuddy")
        return make_our_tree("Buddy", axes, capacity_for(2));
    return make_our_tree(name, axes, capacity_for(2 * axes + 1));
}

Records grow(Method& method, std::uint32_t count) {
    Records records;
    std::size_t accesses = 0;
    for (std::uint32_t number = 0; number < count; ++number) {
        Record& record = records.emplace_back(Record{{}, number});
        std::ranges::copy(test::read_values(method.axes()), record.point.begin());
        method.insert(record);
        accesses += method.disk().finish();
    }
    const auto room = static_cast<double>(method.data_pages() * method.capacity());
    std::cout << R"({"utilisation": )" << count / room << R"(, "insert": )"
              << static_cast<double>(accesses) / count << "}\n";
    method.disk().finish();
    return records;
}

void answer_query(Method& method, const Records& records) {
    Search scan;
    for (int axis = 0; axis < method.axes(); ++axis) {
        const test::Values ends = test::read_values(2);
        scan.box.low[axis] = ends[0];
        scan.box.high[axis] = ends[1];
    }
    Search search = scan;
    scan.test(records);
    method.search(search);
    std::ranges::sort(search.found);
    require(search.found == scan.found, "the method and the scan disagree");
    std::cout << R"({"pages": )" << method.disk().finish() << "}\n";
}

void run(std::span<char*> arguments) {
    require(arguments.size() == 5, "four arguments are needed");
    const int axes = std::stoi(arguments[2]);
    require(axes == 2 || axes == kMostAxes, "there must be 2 axes or 4");
    const std::unique_ptr<Method> method = method_called(arguments[1], axes);
    require(method->axes() == axes, "that method is for another number of axes");
    const Records records = grow(*method, std::stoi(arguments[3]));
    for (int rest = std::stoi(arguments[4]); rest > 0; --rest)
        answer_query(*method, records);
}

}  // namespace
}  // namespace omega::testbed

int main(int count, char** arguments) {
    return omega::test::run_program(omega::testbed::run, count, arguments);
}
