// A partitioned transition relation that is learned from the model as states turn up.
#pragma once

#include <deque>

#include "measure.hpp"
#include "relations.hpp"
#include "vectors.hpp"

namespace ldd {

// What the model says of a batch of sources: `targets[i]` belongs to the source `origins[i]`.
struct Reply {
    std::vector<size_t> origins;
    Rows targets;
};

using Ask = std::function<Reply(uint32_t group, uint32_t part, const Rows& sources, size_t writes)>;

struct Part {
    // The levels come in the order in which the model's short vectors have them.
    Part(Forest& forest, const std::vector<uint32_t>& reads, const std::vector<uint32_t>& writes);

    Columns reads, writes;
    Columns columns;  // Of the relation: 2 * level for an old value, and one more for a new one.
    // Where each value of the model's short vectors goes.
    std::vector<size_t> read_in_source, read_in_relation, write_in_relation;
    Root asked, enabled, relation;
    size_t answers = 0;
};

// A step that takes one successor from each of its parts.
struct Group {
    // One of the parts, with shapes that apply to the sources of the group.
    struct Member {
        uint32_t part;
        Shape project, select;
    };

    explicit Group(Forest& forest) : enabled(forest), relation(forest) {}

    std::vector<Member> members;
    Columns reads;
    uint32_t top = 0;                               // The first level that it reads or writes.
    Shape project = END, select = END, step = END;  // For states from `top` on.
    Root enabled, relation;
    size_t answers = 0;  // Of all its parts, when `relation` was last made.
};

// Some groups, in their own order and by their top level.
struct Schedule {
    std::vector<uint32_t> groups;
    std::vector<std::vector<uint32_t>> by_top;
};

class System {
public:
    System(Forest& forest, uint32_t width, Ask ask)
        : forest(forest), width(width), ask_(std::move(ask)), census_(forest) {}

    uint32_t add_part(const std::vector<uint32_t>& reads, const std::vector<uint32_t>& writes);
    uint32_t add_group(const std::vector<uint32_t>& parts);
    Schedule schedule(const std::vector<uint32_t>& groups) const;
    const Group& group(uint32_t number) const { return groups_[number]; }

    // The paper's LearnTrans: asks each part about the projections that are new to it.
    void learn(const Schedule& schedule, Node states);
    // The same for one group, and states that start at its top level.
    void learn(uint32_t group, Node suffixes);

    size_t relation_nodes();

    Forest& forest;
    const uint32_t width;

private:
    struct Table {
        Node node;
        Columns columns;
    };

    void learn_sources(uint32_t group, Node sources);
    void ask(uint32_t group, uint32_t part, Node sources);
    void extend_relation(Group& group, Node enabled);
    // The join of `table` with one diagram of each of the group's parts.
    Node joined(const Group& group, Table table, Root Part::* diagram, Columns Part::* columns);

    std::deque<Part> parts_;
    std::deque<Group> groups_;
    Ask ask_;
    Census census_;
};

}  // namespace ldd
