// Conversion between diagrams and lists of vectors.
#pragma once

#include "sets.hpp"

namespace ldd {

// Vectors of one length, end to end.
struct Rows {
    explicit Rows(size_t width) : width(width) {}
    const Value* operator[](size_t row) const { return values.data() + row * width; }
    // Room for one more, to be filled in at once.
    Value* add() {
        values.resize(++count * width);
        return values.data() + (count - 1) * width;
    }

    size_t width;
    size_t count = 0;
    Vector values;
};

Node from_rows(Forest& forest, const Rows& rows);
// The first `limit` vectors, in falling order.
Rows to_rows(Forest& forest, Node set, size_t width, size_t limit);
// The set of only the first vector.
Node pick(Forest& forest, Node set);

}  // namespace ldd
