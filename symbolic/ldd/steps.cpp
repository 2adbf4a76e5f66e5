#include "steps.hpp"

namespace ldd {
namespace {

// Rebuilds a diagram from the bottom up. `apply(group, list, result)` gives the next result for
// a list at the group's top level. Below the last group, a list is kept or dropped.
template <class Apply>
class Sweep {
public:
    Sweep(System& system, const Schedule& schedule, Op op, bool keep, Apply apply)
        : forest_(system.forest), by_top_(schedule.by_top), op_(op), keep_(keep), apply_(apply) {}

    Node operator()(Node list, size_t level = 0) {
        if (list == EMPTY) return EMPTY;
        if (level == by_top_.size()) return keep_ ? list : EMPTY;
        return forest_.memo({op_, list, EMPTY, epoch_}, [&] {
            Node result =
                map_downs(forest_, list, [&](Node down) { return (*this)(down, level + 1); });
            for (uint32_t group : by_top_[level]) result = apply_(group, list, result);
            return result;
        });
    }

private:
    Forest& forest_;
    const std::vector<std::vector<uint32_t>>& by_top_;
    Op op_;
    bool keep_;
    Apply apply_;
    uint32_t epoch_ = forest_.new_epoch();
};

Node add_image(System& system, uint32_t number, Node sources, Node result) {
    const Group& group = system.group(number);
    return unite(system.forest, result, image(system.forest, sources, group.relation, group.step));
}

}  // namespace

Node successors(System& system, const Schedule& schedule, Node states) {
    if (states == UNIT) return subtract(system.forest, UNIT, disabled(system, schedule, UNIT));
    auto apply = [&](uint32_t group, Node list, Node result) {
        return add_image(system, group, list, result);
    };
    return Sweep(system, schedule, Op::Successors, false, apply)(states);
}

Node chain(System& system, const Schedule& schedule, Node states) {
    auto apply = [&](uint32_t group, Node, Node result) {
        system.learn(group, result);
        return add_image(system, group, result, result);
    };
    return Sweep(system, schedule, Op::Chain, true, apply)(states);
}

Node disabled(System& system, const Schedule& schedule, Node states) {
    Forest& forest = system.forest;
    auto apply = [&](uint32_t number, Node, Node result) {
        const Group& group = system.group(number);
        return subtract(forest, result, join(forest, result, group.enabled, group.select));
    };
    return Sweep(system, schedule, Op::Disabled, true, apply)(states);
}

std::optional<Step> step_to(System& system, const Schedule& schedule, Node target, Node within) {
    Forest& forest = system.forest;
    Vector prefix;
    for (const auto& groups : schedule.by_top) {
        for (uint32_t number : groups) {
            const Group& group = system.group(number);
            Node sources = preimage(forest, target, group.relation, group.step, within);
            if (sources != EMPTY) return Step{number, completed(forest, prefix, sources)};
        }
        if (target == UNIT) break;
        prefix.push_back(forest[target].value);
        within = follow(forest, within, prefix.back());
        target = forest[target].down;
    }
    return std::nullopt;
}

Vector completed(Forest& forest, Vector prefix, Node suffixes) {
    for (; suffixes != UNIT; suffixes = forest[suffixes].down) {
        prefix.push_back(forest[suffixes].value);
    }
    return prefix;
}

}  // namespace ldd
