// Single steps by all the groups of a schedule, in one pass over the diagram.
//
// A group is applied at its top level, so it costs nothing in the levels above.
#pragma once

#include "system.hpp"

namespace ldd {

// A state, and the group that leads on from it.
struct Step {
    uint32_t group;
    Vector state;
};

// These three know only of what has been learned.
Node successors(System& system, const Schedule& schedule, Node states);
// The states in which no group has a step.
Node disabled(System& system, const Schedule& schedule, Node states);
// A step from one of `within` to the only state of `target`.
std::optional<Step> step_to(System& system, const Schedule& schedule, Node target, Node within);

// Adds the successors by each group in turn, learning as it goes, so that later groups see them.
Node chain(System& system, const Schedule& schedule, Node states);

// The vector that starts with `prefix` and goes on as the first of `suffixes`.
Vector completed(Forest& forest, Vector prefix, Node suffixes);

}  // namespace ldd
