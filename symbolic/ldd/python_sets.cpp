// The extension module, with its Forest, Ldd and Census. _kernel.pyi describes them.
#include <nanobind/stl/function.h>
#include <nanobind/stl/optional.h>
#include <nanobind/stl/shared_ptr.h>
#include <nanobind/stl/tuple.h>
#include <nanobind/stl/vector.h>

#include <algorithm>
#include <cstdio>
#include <string>

#include "measure.hpp"
#include "python.hpp"
#include "relations.hpp"

namespace ldd::python {
namespace {

using namespace nb::literals;

struct OwnedCensus {
    explicit OwnedCensus(std::shared_ptr<Forest> forest) : forest(forest), census(*forest) {}
    std::shared_ptr<Forest> forest;
    Census census;
};

Columns all_columns(const Ldd& set) { return column_range(0, static_cast<uint32_t>(set.width)); }

Ldd from_vectors(std::shared_ptr<Forest> forest, size_t width, nb::iterable vectors) {
    Rows rows(width);
    for (nb::handle vector : vectors) add_row(rows, vector);
    return derive(forest, width, [&] { return from_rows(*forest, rows); });
}

template <Node (*operation)(Forest&, Node, Node)>
Ldd combine(const Ldd& a, const Ldd& b) {
    Node other = b.in(*a.forest, a.width);
    return derive(a.forest, a.width, [&] { return operation(*a.forest, a.root, other); });
}

nb::object count_of(const Ldd& set) {
    Natural digits = run(*set.forest, set.width, [&] { return count(*set.forest, set.root); });
    if (digits.size() == 1) return nb::int_(digits[0]);
    std::string text = "0";
    for (auto digit = digits.rbegin(); digit != digits.rend(); ++digit) {
        char hex[9];
        std::snprintf(hex, sizeof hex, "%08x", *digit);
        text += hex;
    }
    return nb::steal(PyLong_FromString(text.c_str(), nullptr, 16));
}

nb::list vectors_of(const Ldd& set, std::optional<size_t> limit) {
    return to_list(run(*set.forest, set.width, [&] {
        return to_rows(*set.forest, set.root, set.width, limit.value_or(SIZE_MAX));
    }));
}

Ldd project_on(const Ldd& set, const Columns& columns) {
    check_columns(columns, set.width);
    Forest& forest = *set.forest;
    Shape shape = projection_shape(forest, all_columns(set), columns);
    Node node = run(forest, set.width, [&] { return project(forest, set.root, shape); });
    return {set.forest, node, columns.size()};
}

Ldd select_by(const Ldd& set, const Columns& columns, const Ldd& allowed) {
    check_columns(columns, set.width);
    Forest& forest = *set.forest;
    Node other = allowed.in(forest, columns.size());
    Shape shape = join_shape(forest, all_columns(set), columns);
    return derive(set.forest, set.width, [&] { return join(forest, set.root, other, shape); });
}

Shape checked_transition(const Ldd& set, const Ldd& relation, const Columns& reads,
                         const Columns& writes) {
    check_columns(reads, set.width);
    check_columns(writes, set.width);
    relation.in(*set.forest, reads.size() + writes.size());
    return transition_shape(*set.forest, 0, reads, writes);
}

Ldd image_of(const Ldd& set, const Ldd& relation, const Columns& reads, const Columns& writes) {
    Shape shape = checked_transition(set, relation, reads, writes);
    return derive(set.forest, set.width,
                  [&] { return image(*set.forest, set.root, relation.root, shape); });
}

Ldd preimage_of(const Ldd& set, const Ldd& relation, const Columns& reads, const Columns& writes,
                const Ldd& within) {
    Shape shape = checked_transition(set, relation, reads, writes);
    Node sources = within.in(*set.forest, set.width);
    return derive(set.forest, set.width,
                  [&] { return preimage(*set.forest, set.root, relation.root, shape, sources); });
}

auto nodes_of(const Ldd& set) {
    Forest& forest = *set.forest;
    std::vector<std::tuple<Node, size_t, Value, Node, Node>> nodes;
    std::vector<bool> listed(forest.capacity());
    auto lists = lists_by_level(forest, set.root, set.width);
    for (size_t level = 0; level < set.width; ++level) {
        for (Node node : lists[level]) {
            for (; node != EMPTY && !listed[node]; node = forest[node].right) {
                listed[node] = true;
                Cell cell = forest[node];
                nodes.emplace_back(node, level, cell.value, cell.down, cell.right);
            }
        }
    }
    return nodes;
}

}  // namespace

void check_columns(const Columns& columns, size_t width) {
    bool rising = std::is_sorted(columns.begin(), columns.end()) &&
                  std::adjacent_find(columns.begin(), columns.end()) == columns.end();
    if (!rising || (!columns.empty() && columns.back() >= width)) {
        throw std::invalid_argument("columns must be distinct, rising and within the width");
    }
}

void bind_sets(nb::module_& module) {
    nb::exception<OutOfNodes>(module, "OutOfNodes", PyExc_MemoryError);

    nb::class_<Usage>(module, "Usage")
        .def_ro("nodes", &Usage::nodes)
        .def_ro("peak_nodes", &Usage::peak_nodes)
        .def_ro("capacity", &Usage::capacity)
        .def_ro("collections", &Usage::collections)
        .def_ro("cache_lookups", &Usage::cache_lookups)
        .def_ro("cache_hits", &Usage::cache_hits);

    nb::class_<Forest>(module, "Forest")
        .def(nb::init<std::function<void()>, size_t>(), "poll"_a = nb::none(),
             "max_nodes"_a = SIZE_MAX)
        .def("from_vectors", from_vectors, "width"_a, "vectors"_a)
        .def("collect", &Forest::collect, nb::call_guard<nb::gil_scoped_release>())
        .def("usage", &Forest::usage);

    nb::class_<Ldd>(module, "Ldd")
        .def("__or__", combine<unite>, nb::is_operator())
        .def("__sub__", combine<subtract>, nb::is_operator())
        .def("__and__", combine<intersect>, nb::is_operator())
        .def(
            "__eq__", [](const Ldd& a, const Ldd& b) { return a.root == b.in(*a.forest, a.width); },
            nb::is_operator())
        .def("__bool__", [](const Ldd& set) { return set.root != EMPTY; })
        .def("count", count_of)
        .def("vectors", vectors_of, "limit"_a = nb::none())
        .def("nodes", nodes_of)
        .def("project", project_on, "columns"_a)
        .def("select", select_by, "columns"_a, "allowed"_a)
        .def("image", image_of, "relation"_a, "reads"_a, "writes"_a)
        .def("preimage", preimage_of, "relation"_a, "reads"_a, "writes"_a, "within"_a);

    nb::class_<OwnedCensus>(module, "Census")
        .def(nb::init<std::shared_ptr<Forest>>(), "forest"_a)
        .def(
            "update",
            [](OwnedCensus& self, const Ldd& set) {
                return self.census.update({set.in(*self.forest, set.width)});
            },
            "diagram"_a, nb::call_guard<nb::gil_scoped_release>())
        .def("by_level", [](const OwnedCensus& self) { return self.census.by_level(); });
}

}  // namespace ldd::python

NB_MODULE(_kernel, module) {
    nanobind::set_leak_warnings(false);
    ldd::python::bind_sets(module);
    ldd::python::bind_system(module);
}
