// How many vectors and how many nodes a diagram has.
#pragma once

#include "forest.hpp"

namespace ldd {

// A natural number of any size in base 2^32, least digit first.
using Natural = std::vector<uint32_t>;

Natural count(Forest& forest, Node set);

// The nodes of a set level by level, as the first nodes of its lists of siblings.
std::vector<std::vector<Node>> lists_by_level(Forest& forest, Node set, size_t levels);

// Counts the nodes of diagrams that change, in time proportional to the change.
class Census {
public:
    explicit Census(Forest& forest) : forest_(forest) {}

    size_t update(const std::vector<Node>& diagrams);
    // Meaningful if all the diagrams have one width.
    const std::vector<ptrdiff_t>& by_level() const { return by_level_; }

private:
    void adjust(Node root, int change);

    Forest& forest_;
    std::vector<Root> counted_;
    Array<uint32_t> parents_{1};
    std::vector<ptrdiff_t> by_level_;
    ptrdiff_t total_ = 0;
};

}  // namespace ldd
