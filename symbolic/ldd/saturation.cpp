#include "saturation.hpp"

namespace ldd {
namespace {

constexpr uint32_t FIRINGS_PER_CLOCK_READING = 8;

// The siblings of `list` that `earlier` lacks or has with less below them.
Node changed_since(Forest& forest, Node list, Node earlier) {
    if (earlier == EMPTY) return list;
    Edges edges(forest);
    for (; list != earlier; list = forest[list].right) {
        Cell cell = forest[list];
        bool known = earlier != EMPTY && forest[earlier].value == cell.value;
        if (!known || forest[earlier].down != cell.down) edges.add(cell.value, cell.down);
        if (known) earlier = forest[earlier].right;
    }
    return edges.build();
}

}  // namespace

Saturation::Saturation(System& system, Schedule schedule, bool learns)
    : system_(system), forest_(system.forest), schedule_(std::move(schedule)), learns_(learns) {}

Node Saturation::run(Node states, Clock::time_point deadline) {
    forest_.claim_saturation_results(identity_);
    deadline_ = deadline;
    timed_out_ = false;
    return saturate(states, 0);
}

bool Saturation::out_of_time() {
    if (++firings_ % FIRINGS_PER_CLOCK_READING == 0 && Clock::now() > deadline_) timed_out_ = true;
    return timed_out_;
}

// What was computed after the deadline is sound but not closed, and must not be found again.
template <class Compute>
Node Saturation::memo(Key key, Compute compute) {
    if (auto known = forest_.recall(key)) return *known;
    Node result = compute();
    if (!timed_out_) forest_.remember(key, result);
    return result;
}

Node Saturation::saturate(Node list, size_t level) {
    if (list <= UNIT || level >= schedule_.by_top.size() || timed_out_) return list;
    return memo({Op::Saturate, list}, [&] { return close(saturate_below(list, level), level); });
}

Node Saturation::saturate_below(Node list, size_t level) {
    return map_downs(forest_, list, [&](Node down) { return saturate(down, level + 1); });
}

// For a list below which all is saturated.
Node Saturation::close(Node list, size_t level) {
    bool has_groups = level < schedule_.by_top.size() && !schedule_.by_top[level].empty();
    if (list == EMPTY || !has_groups || timed_out_) return list;
    return memo({Op::Close, list}, [&] {
        auto resumed = suspended_.extract(list);
        Closing closing = resumed ? std::move(resumed.mapped()) : begin_closing(list, level);
        Node found = grow(closing, level, [](auto...) { return true; });
        if (timed_out_) suspended_.emplace(list, std::move(closing));
        else forest_.remember({Op::Close, found}, found);
        return found;
    });
}

Saturation::Closing Saturation::begin_closing(Node list, size_t level) {
    Root start(forest_, list);
    return {start, start, std::vector<Root>(schedule_.by_top[level].size(), Root(forest_))};
}

// Fires the groups of a level until none adds a state, or `observe(group, sources, before, added)`
// returns false. Each group sees only the siblings that changed since its last turn.
template <class Observe>
Node Saturation::grow(Closing& closing, size_t level, Observe observe) {
    const auto& groups = schedule_.by_top[level];
    auto below = [&](Node down, Node tail, Shape rest) {
        return fire(down, tail, rest, level + 1);
    };
    Root& list = closing.list;
    Root sources(forest_);
    for (size_t turn = closing.turn; closing.fired_on[turn] != list; turn = closing.turn) {
        forest_.collect_if_crowded();
        const Group& group = system_.group(groups[turn]);
        Node before = list, added = EMPTY;
        sources = changed_since(forest_, before, closing.fired_on[turn]);
        if (learns_) system_.learn(groups[turn], sources);
        if (group.relation != EMPTY && group.step != END) {
            added = image_level(forest_, sources, group.relation, group.step, below);
        }
        Node after = unite(forest_, before, added);
        if (timed_out_) return after;  // The turn was cut short, and is to be taken again.
        closing.fired_on[turn] = before;
        closing.turn = (turn + 1) % groups.size();
        list = after;
        if (after != before && !observe(groups[turn], Node{sources}, before, added)) break;
        if (out_of_time()) break;
    }
    return list;
}

// The saturated image of a saturated list.
Node Saturation::fire(Node list, Node relation, Shape shape, size_t level) {
    if (shape == END) return list;
    if (timed_out_) return EMPTY;
    return memo({Op::Fire, list, relation, shape}, [&] {
        auto below = [&](Node down, Node tail, Shape rest) {
            return fire(down, tail, rest, level + 1);
        };
        return close(image_level(forest_, list, relation, shape, below), level);
    });
}

std::vector<Step> Saturation::path(Node sources, Node target) {
    forest_.claim_saturation_results(identity_);
    deadline_ = Clock::time_point::max();
    timed_out_ = false;
    Vector prefix;
    std::vector<Step> steps;
    retrace(sources, target, prefix, steps);
    return steps;
}

// Walks back from `target` to one of `sources`, which it returns, by the groups that start below
// `prefix`. It closes this level again, noting each growth, and then undoes one growth at a time.
Node Saturation::retrace(Node from, Node to, Vector& prefix, std::vector<Step>& steps) {
    struct Growth {
        uint32_t group;
        Root sources, before;
    };
    Root sources(forest_, from), target(forest_, to);
    auto has_target = [&](Node set) { return intersect(forest_, set, target) != EMPTY; };
    if (has_target(sources)) return target;
    size_t level = prefix.size();
    if (level >= schedule_.by_top.size() || target == UNIT) {
        throw std::invalid_argument("the target cannot be reached");
    }
    std::vector<Growth> history;
    if (!schedule_.by_top[level].empty()) {
        if (Node start = saturate_below(sources, level); !has_target(start)) {
            Closing closing = begin_closing(start, level);
            grow(closing, level, [&](uint32_t group, Node fired, Node before, Node added) {
                history.push_back({group, Root(forest_, fired), Root(forest_, before)});
                return !has_target(added);
            });
        }
    }
    for (; !history.empty(); history.pop_back()) {
        const Growth& growth = history.back();
        if (has_target(growth.before)) continue;
        const Group& group = system_.group(growth.group);
        Node entries = image(forest_, growth.sources, group.relation, group.step);
        target = retrace_below(entries, target, prefix, steps);
        target =
            pick(forest_, preimage(forest_, target, group.relation, group.step, growth.sources));
        steps.push_back({growth.group, completed(forest_, prefix, target)});
    }
    return retrace_below(sources, target, prefix, steps);
}

Node Saturation::retrace_below(Node sources, Node target, Vector& prefix,
                               std::vector<Step>& steps) {
    Cell first = forest_[target];
    prefix.push_back(first.value);
    Node reached = retrace(follow(forest_, sources, first.value), first.down, prefix, steps);
    prefix.pop_back();
    return forest_.make(first.value, reached, EMPTY);
}

}  // namespace ldd
