// Operations between diagrams whose levels differ: projection, join, image and pre-image.
//
// A transition relation has one level for each slot that it reads and one for each that it writes,
// in the order of the slots, and the old value of a slot before the new.
#pragma once

#include "sets.hpp"

namespace ldd {

// The roles of a slot in a transition.
constexpr Role COPY = Role::Neither, READ = Role::First, OVERWRITE = Role::Second;

// The columns from `begin` up to `end`.
Columns column_range(uint32_t begin, uint32_t end);
Columns merged(const Columns& a, const Columns& b);

// For vectors with the columns `all`, of which `kept` are some.
Shape projection_shape(Forest& forest, const Columns& all, const Columns& kept);
Shape join_shape(Forest& forest, const Columns& left, const Columns& right);
// For the states' slots from `top` on.
Shape transition_shape(Forest& forest, uint32_t top, const Columns& reads, const Columns& writes);

Node project(Forest& forest, Node set, Shape shape);
// The vectors over the columns of both that agree with one of each.
Node join(Forest& forest, Node left, Node right, Shape shape);
Node image(Forest& forest, Node set, Node relation, Shape shape);
// The states in `within` that have a successor in `set`.
Node preimage(Forest& forest, Node set, Node relation, Shape shape, Node within);

// The first level of an image. `below(set, relation, shape)` gives the rest.
template <class Below>
Node image_level(Forest& forest, Node set, Node relation, Shape shape, Below below) {
    Role role = forest.shapes.role(shape);
    Shape rest = forest.shapes.rest(shape);
    if (role == COPY) {
        return map_downs(forest, set, [&](Node down) { return below(down, relation, rest); });
    }
    Edges edges(forest);
    auto write = [&](Node down, Node targets) {
        for_each(forest, targets,
                 [&](Value value, Node tail) { edges.add(value, below(down, tail, rest)); });
    };
    if (role == OVERWRITE) {
        for_each(forest, set, [&](Value, Node down) { write(down, relation); });
    } else {
        for_common(forest, set, relation, [&](Value value, Node down, Node tail) {
            if (role == READ) edges.add(value, below(down, tail, rest));
            else write(down, tail);
        });
    }
    return role == READ ? edges.build() : edges.build_unordered();
}

}  // namespace ldd
