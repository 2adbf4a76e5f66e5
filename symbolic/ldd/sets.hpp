// Operations on sets of vectors of one length.
#pragma once

#include "forest.hpp"

namespace ldd {

Node unite(Forest& forest, Node a, Node b);
Node subtract(Forest& forest, Node a, Node b);
Node intersect(Forest& forest, Node a, Node b);

// As `seek`, in a number of steps that is logarithmic once the list has been passed before.
Node seek_far(Forest& forest, Node node, Value value);

// The first of these siblings whose value is at most `value`.
inline Node seek(Forest& forest, Node node, Value value) {
    constexpr int NEAR = 48;
    for (int steps = 0; node != EMPTY && forest[node].value > value; node = forest[node].right) {
        if (++steps == NEAR) return seek_far(forest, node, value);
    }
    return node;
}

// What follows `value` in the vectors that start with it.
inline Node follow(Forest& forest, Node node, Value value) {
    node = seek(forest, node, value);
    return node != EMPTY && forest[node].value == value ? forest[node].down : EMPTY;
}

// Calls `visit(value, down in a, down in b)` for each value that both lists have.
template <class Visit>
void for_common(Forest& forest, Node a, Node b, Visit visit) {
    while (a != EMPTY && b != EMPTY) {
        Cell x = forest[a], y = forest[b];
        if (x.value > y.value) {
            a = seek(forest, x.right, y.value);
        } else if (x.value < y.value) {
            b = seek(forest, y.right, x.value);
        } else {
            visit(x.value, x.down, y.down);
            a = x.right;
            b = y.right;
        }
    }
}

// Calls `visit(value, down)` for each sibling.
template <class Visit>
void for_each(Forest& forest, Node node, Visit visit) {
    while (node != EMPTY) {
        Cell cell = forest[node];
        visit(cell.value, cell.down);
        node = cell.right;
    }
}

// A list of siblings in the making. It lives on a stack in the forest, so no operation recurses
// along siblings. Only the newest Edges may be added to.
class Edges {
public:
    explicit Edges(Forest& forest) : forest_(forest), stack_(forest.edges_), base_(stack_.size()) {}
    Edges(const Edges&) = delete;
    ~Edges() { stack_.resize(base_); }

    void add(Value value, Node down) {
        if (down != EMPTY) stack_.push_back({value, down});
    }

    // For values that were added in falling order, all above those of `tail`.
    Node build(Node tail = EMPTY) {
        for (size_t i = stack_.size(); i-- > base_;) {
            tail = forest_.make(stack_[i].value, stack_[i].down, tail);
        }
        return tail;
    }

    // For values in any order, with repeats.
    Node build_unordered();

    // The union of all that was added, whatever its value.
    Node unite_downs() { return unite_range(base_, stack_.size()); }

private:
    Node unite_range(size_t begin, size_t end);

    Forest& forest_;
    std::vector<Edge>& stack_;
    size_t base_;
};

// The same siblings, each with `change(down)` below it.
template <class Change>
Node map_downs(Forest& forest, Node node, Change change) {
    if (node == UNIT) return UNIT;
    Edges edges(forest);
    bool same = true;
    for_each(forest, node, [&](Value value, Node down) {
        Node changed = change(down);
        same &= changed == down;
        edges.add(value, changed);
    });
    return same ? node : edges.build();
}

}  // namespace ldd
