#include "relations.hpp"

#include <algorithm>
#include <iterator>
#include <numeric>

namespace ldd {
namespace {

constexpr Role KEEP = Role::First;
constexpr Role LEFT = Role::First, RIGHT = Role::Second;

// The role of each of `all`, up to the last that is in `first` or `second`.
std::vector<Role> roles(const Columns& all, const Columns& first, const Columns& second) {
    std::vector<Role> result;
    auto a = first.begin(), b = second.begin();
    for (auto column = all.begin(); a != first.end() || b != second.end(); ++column) {
        bool in_first = a != first.end() && *a == *column;
        bool in_second = b != second.end() && *b == *column;
        result.push_back(static_cast<Role>(in_first + 2 * in_second));
        a += in_first;
        b += in_second;
    }
    return result;
}

}  // namespace

Columns column_range(uint32_t begin, uint32_t end) {
    Columns columns(end - begin);
    std::iota(columns.begin(), columns.end(), begin);
    return columns;
}

Columns merged(const Columns& a, const Columns& b) {
    Columns both;
    std::set_union(a.begin(), a.end(), b.begin(), b.end(), std::back_inserter(both));
    return both;
}

Shape projection_shape(Forest& forest, const Columns& all, const Columns& kept) {
    return forest.shapes.make(roles(all, kept, {}));
}

Shape join_shape(Forest& forest, const Columns& left, const Columns& right) {
    std::vector<Role> sides = roles(merged(left, right), left, right);
    // Once one side has run out, the rest of the other is the result.
    if (!sides.empty() && sides.back() != Role::Both) {
        for (Role last = sides.back(); !sides.empty() && sides.back() == last;) sides.pop_back();
    }
    return forest.shapes.make(sides);
}

Shape transition_shape(Forest& forest, uint32_t top, const Columns& reads, const Columns& writes) {
    Columns touched = merged(reads, writes);
    if (touched.empty()) return END;
    return forest.shapes.make(roles(column_range(top, touched.back() + 1), reads, writes));
}

Node project(Forest& forest, Node set, Shape shape) {
    if (set == EMPTY) return EMPTY;
    if (shape == END) return UNIT;
    return forest.memo({Op::Project, set, EMPTY, shape}, [&] {
        auto below = [&](Node down) { return project(forest, down, forest.shapes.rest(shape)); };
        if (forest.shapes.role(shape) == KEEP) return map_downs(forest, set, below);
        Edges edges(forest);
        for_each(forest, set, [&](Value value, Node down) { edges.add(value, below(down)); });
        return edges.unite_downs();
    });
}

Node join(Forest& forest, Node left, Node right, Shape shape) {
    if (left == EMPTY || right == EMPTY) return EMPTY;
    if (shape == END) return left == UNIT ? right : left;
    return forest.memo({Op::Join, left, right, shape}, [&] {
        Role role = forest.shapes.role(shape);
        auto below = [&](Node a, Node b) { return join(forest, a, b, forest.shapes.rest(shape)); };
        if (role == LEFT) return map_downs(forest, left, [&](Node a) { return below(a, right); });
        if (role == RIGHT) return map_downs(forest, right, [&](Node b) { return below(left, b); });
        Edges edges(forest);
        for_common(forest, left, right,
                   [&](Value value, Node a, Node b) { edges.add(value, below(a, b)); });
        return edges.build();
    });
}

Node image(Forest& forest, Node set, Node relation, Shape shape) {
    if (set == EMPTY || relation == EMPTY) return EMPTY;
    if (shape == END) return set;
    return forest.memo({Op::Image, set, relation, shape}, [&] {
        return image_level(forest, set, relation, shape, [&](Node down, Node tail, Shape rest) {
            return image(forest, down, tail, rest);
        });
    });
}

Node preimage(Forest& forest, Node set, Node relation, Shape shape, Node within) {
    if (set == EMPTY || relation == EMPTY || within == EMPTY) return EMPTY;
    if (shape == END) return intersect(forest, set, within);
    Node operands = forest.make(0, set, within);  // A key has room for two nodes only.
    return forest.memo({Op::Preimage, operands, relation, shape}, [&] {
        Role role = forest.shapes.role(shape);
        Shape rest = forest.shapes.rest(shape);
        Edges edges(forest);
        auto keep = [&](Value value, Node source, Node tail) {
            edges.add(value, preimage(forest, follow(forest, set, value), tail, rest, source));
        };
        auto unwrite = [&](Value value, Node source, Node targets) {
            for_common(forest, set, targets, [&](Value, Node down, Node tail) {
                edges.add(value, preimage(forest, down, tail, rest, source));
            });
        };
        if (role == COPY) {
            for_common(forest, within, set, [&](Value value, Node source, Node down) {
                edges.add(value, preimage(forest, down, relation, rest, source));
            });
        } else if (role == OVERWRITE) {
            for_each(forest, within,
                     [&](Value value, Node from) { unwrite(value, from, relation); });
        } else if (role == READ) {
            for_common(forest, within, relation, keep);
        } else {
            for_common(forest, within, relation, unwrite);
        }
        return edges.build_unordered();
    });
}

}  // namespace ldd
