// What the two files of bindings share: handles, and conversion to and from Python's tuples.
#pragma once

#include <nanobind/nanobind.h>

#include <memory>

#include "stack.hpp"
#include "vectors.hpp"

namespace ldd::python {

namespace nb = nanobind;

// A diagram as Python holds it.
struct Ldd {
    Ldd(std::shared_ptr<Forest> forest, Node node, size_t width)
        : forest(std::move(forest)), root(*this->forest, node), width(width) {}

    // The node, once it is sure to fit an operation in that forest on vectors of that length.
    Node in(const Forest& expected, size_t expected_width) const {
        if (forest.get() != &expected) throw std::invalid_argument("a diagram of another forest");
        if (width != expected_width) throw std::invalid_argument("a diagram of another width");
        return root;
    }

    std::shared_ptr<Forest> forest;
    Root root;
    size_t width;
};

// Runs an operation without the GIL, after any collection that is due.
template <class Work>
auto run(Forest& forest, size_t width, Work work) {
    std::optional<decltype(work())> result;
    nb::gil_scoped_release unlocked;
    with_stack_for(width, [&] {
        forest.collect_if_crowded();
        result.emplace(work());
    });
    return std::move(*result);
}

template <class Work>
Ldd derive(const std::shared_ptr<Forest>& forest, size_t width, Work work) {
    return {forest, run(*forest, width, work), width};
}

inline nb::object to_tuple(const Value* values, size_t width) {
    auto tuple = nb::steal(PyTuple_New(static_cast<Py_ssize_t>(width)));
    if (!tuple.is_valid()) throw nb::python_error();
    for (size_t i = 0; i < width; ++i) {
        PyTuple_SetItem(tuple.ptr(), static_cast<Py_ssize_t>(i),
                        nb::int_(values[i]).release().ptr());
    }
    return tuple;
}

inline nb::list to_list(const Rows& rows) {
    nb::list list;
    for (size_t i = 0; i < rows.count; ++i) list.append(to_tuple(rows[i], rows.width));
    return list;
}

inline void add_row(Rows& rows, nb::handle vector) {
    nb::tuple tuple(vector);
    if (tuple.size() != rows.width) throw std::invalid_argument("a vector of the wrong length");
    Value* row = rows.add();
    for (nb::handle item : tuple) {
        if (!nb::try_cast(item, *row++)) throw std::invalid_argument("a value must fit 32 bits");
    }
}

// Throws unless the columns rise and are all below `width`.
void check_columns(const Columns& columns, size_t width);

void bind_sets(nb::module_& module);
void bind_system(nb::module_& module);

}  // namespace ldd::python
