#include "vectors.hpp"

#include <algorithm>

namespace ldd {
namespace {

using Row = const Value*;

Node build(Forest& forest, Row* begin, Row* end, size_t column, size_t width) {
    if (column == width) return UNIT;
    std::sort(begin, end, [&](Row a, Row b) {
        forest.tick();
        return a[column] < b[column];
    });
    Node list = EMPTY;
    while (begin != end) {
        Value value = (*begin)[column];
        Row* next = std::find_if(begin, end, [&](Row row) { return row[column] != value; });
        list = forest.make(value, build(forest, begin, next, column + 1, width), list);
        begin = next;
    }
    return list;
}

void list(Forest& forest, Node set, Vector& prefix, Rows& rows, size_t limit) {
    if (set == UNIT) {
        std::copy(prefix.begin(), prefix.end(), rows.add());
        return;
    }
    for (; set != EMPTY && rows.count < limit; set = forest[set].right) {
        forest.tick();
        prefix.push_back(forest[set].value);
        list(forest, forest[set].down, prefix, rows, limit);
        prefix.pop_back();
    }
}

}  // namespace

Node from_rows(Forest& forest, const Rows& rows) {
    if (rows.count == 0) return EMPTY;
    std::vector<Row> order(rows.count);
    for (size_t i = 0; i < rows.count; ++i) order[i] = rows[i];
    return build(forest, order.data(), order.data() + order.size(), 0, rows.width);
}

Rows to_rows(Forest& forest, Node set, size_t width, size_t limit) {
    Rows rows(width);
    Vector prefix;
    if (limit > 0) list(forest, set, prefix, rows, limit);
    return rows;
}

Node pick(Forest& forest, Node set) {
    if (set <= UNIT) return set;
    return forest.make(forest[set].value, pick(forest, forest[set].down), EMPTY);
}

}  // namespace ldd
