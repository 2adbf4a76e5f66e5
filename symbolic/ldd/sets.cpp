#include "sets.hpp"

#include <algorithm>

namespace ldd {
namespace {

constexpr uint32_t BITS_PER_SKIP = 4;

// The first sibling whose value differs from this one's in more than its `bits` lowest bits.
Node skip(Forest& forest, Node node, uint32_t bits) {
    if (bits == 0) return forest[node].right;
    return forest.memo({Op::Skip, node, EMPTY, bits}, [&] {
        Value block = forest[node].value >> bits;
        while (node != EMPTY && forest[node].value >> bits == block) {
            node = skip(forest, node, bits - BITS_PER_SKIP);
        }
        return node;
    });
}

}  // namespace

Node seek_far(Forest& forest, Node node, Value value) {
    for (uint32_t bits = 32; bits > 0;) {
        bits -= BITS_PER_SKIP;
        while (node != EMPTY && forest[node].value >> bits > value >> bits) {
            node = skip(forest, node, bits);
        }
    }
    return node;
}

Node unite(Forest& forest, Node a, Node b) {
    if (a > b) std::swap(a, b);
    if (a == EMPTY || a == b) return b;
    return forest.memo({Op::Unite, a, b}, [&] {
        Edges edges(forest);
        while (a != EMPTY && b != EMPTY && a != b) {
            Cell x = forest[a], y = forest[b];
            if (x.value == y.value) edges.add(x.value, unite(forest, x.down, y.down));
            else if (x.value > y.value) edges.add(x.value, x.down);
            else edges.add(y.value, y.down);
            if (x.value >= y.value) a = x.right;
            if (x.value <= y.value) b = y.right;
        }
        return edges.build(a == EMPTY ? b : a);
    });
}

Node subtract(Forest& forest, Node a, Node b) {
    if (a == EMPTY || a == b) return EMPTY;
    if (b == EMPTY) return a;
    return forest.memo({Op::Subtract, a, b}, [&] {
        Edges edges(forest);
        for (; a != EMPTY; a = forest[a].right) {
            Cell x = forest[a];
            b = seek(forest, b, x.value);
            if (a == b) return edges.build();
            if (b == EMPTY) break;
            Cell y = forest[b];
            edges.add(x.value, x.value == y.value ? subtract(forest, x.down, y.down) : x.down);
        }
        return edges.build(a);
    });
}

Node intersect(Forest& forest, Node a, Node b) {
    if (a > b) std::swap(a, b);
    if (a == EMPTY || a == b) return a;
    return forest.memo({Op::Intersect, a, b}, [&] {
        Edges edges(forest);
        for_common(forest, a, b,
                   [&](Value value, Node x, Node y) { edges.add(value, intersect(forest, x, y)); });
        return edges.build();
    });
}

Node Edges::build_unordered() {
    std::sort(stack_.begin() + static_cast<ptrdiff_t>(base_), stack_.end(),
              [](Edge a, Edge b) { return a.value > b.value; });
    Node list = EMPTY;
    for (size_t end = stack_.size(), begin = end; end > base_; end = begin) {
        Value value = stack_[end - 1].value;
        while (begin > base_ && stack_[begin - 1].value == value) --begin;
        list = forest_.make(value, unite_range(begin, end), list);
    }
    return list;
}

// By halves: one at a time, n small sets could take n^2 steps.
Node Edges::unite_range(size_t begin, size_t end) {
    if (end - begin <= 1) return begin == end ? EMPTY : stack_[begin].down;
    size_t middle = begin + (end - begin) / 2;
    Node first = unite_range(begin, middle);
    return unite(forest_, first, unite_range(middle, end));
}

}  // namespace ldd
