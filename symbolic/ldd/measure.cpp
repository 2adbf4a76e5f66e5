#include "measure.hpp"

#include <algorithm>

#include "sets.hpp"

namespace ldd {
namespace {

// Numbers the nodes that a walk meets, at a cost that does not depend on the size of the forest.
class Numbering {
public:
    static constexpr uint32_t NONE = 0;

    // To be set at once if it is NONE.
    uint32_t& operator[](Node node) {
        if (2 * size_ >= slots_.size()) grow();
        Slot& slot = find(node);
        size_ += slot.node == EMPTY;
        slot.node = node;
        return slot.number;
    }

private:
    struct Slot {
        Node node;
        uint32_t number;
    };

    Slot& find(Node node) {
        for (size_t i = node * 0x9E3779B97F4A7C15u >> 32;; ++i) {
            Slot& slot = slots_[i & (slots_.size() - 1)];
            if (slot.node == node || slot.node == EMPTY) return slot;
        }
    }

    void grow() {
        std::vector<Slot> old(4 * slots_.size());
        old.swap(slots_);
        for (Slot slot : old) {
            if (slot.node != EMPTY) find(slot.node) = slot;
        }
    }

    std::vector<Slot> slots_ = std::vector<Slot>(64);
    size_t size_ = 0;
};

class Counter {
public:
    explicit Counter(Forest& forest) : forest_(forest) {}

    Natural total(Node set) {
        uint32_t number = visit(set);
        return Natural(digits_.data() + starts_[number], digits_.data() + starts_[number + 1]);
    }

private:
    // The counts lie end to end in `digits_`. Those of EMPTY and UNIT come first.
    uint32_t visit(Node set) {
        size_t base = pending_.size();
        uint32_t sum = 0;
        for (; set > UNIT && (sum = numbers_[set]) == Numbering::NONE; set = forest_[set].right) {
            pending_.push_back(set);
        }
        if (set == UNIT) return UNIT;
        for (; pending_.size() > base; pending_.pop_back()) {
            forest_.tick();
            Node node = pending_.back();
            sum = add(sum, visit(forest_[node].down));
            numbers_[node] = sum;
        }
        return sum;
    }

    uint32_t add(uint32_t a, uint32_t b) {
        if (a == 0) return b;
        size_t i = starts_[a], j = starts_[b];
        for (uint64_t carry = 0; i < starts_[a + 1] || j < starts_[b + 1] || carry; carry >>= 32) {
            if (i < starts_[a + 1]) carry += digits_[i++];
            if (j < starts_[b + 1]) carry += digits_[j++];
            digits_.push_back(static_cast<uint32_t>(carry));
        }
        starts_.push_back(digits_.size());
        return static_cast<uint32_t>(starts_.size() - 2);
    }

    Forest& forest_;
    Numbering numbers_;
    std::vector<Node> pending_;
    Natural digits_{1};
    std::vector<size_t> starts_{0, 0, 1};
};

}  // namespace

Natural count(Forest& forest, Node set) { return Counter(forest).total(set); }

std::vector<std::vector<Node>> lists_by_level(Forest& forest, Node set, size_t levels) {
    std::vector<std::vector<Node>> lists(levels);
    if (set == EMPTY || levels == 0) return lists;
    lists[0].push_back(set);
    Numbering met;
    for (size_t level = 1; level < levels; ++level) {
        for (Node list : lists[level - 1]) {
            for_each(forest, list, [&](Value, Node down) {
                forest.tick();
                if (met[down]++ == Numbering::NONE) lists[level].push_back(down);
            });
        }
    }
    return lists;
}

size_t Census::update(const std::vector<Node>& diagrams) {
    if (parents_.size() < forest_.capacity()) parents_.grow(forest_.capacity());
    counted_.resize(std::max(counted_.size(), diagrams.size()), Root(forest_));
    for (size_t i = 0; i < counted_.size(); ++i) {
        Node diagram = i < diagrams.size() ? diagrams[i] : EMPTY;
        if (diagram == counted_[i]) continue;
        adjust(diagram, +1);
        adjust(counted_[i], -1);
        counted_[i] = diagram;
    }
    return static_cast<size_t>(total_);
}

// A node is counted while it has parents. Only when that changes do its children need a visit.
void Census::adjust(Node root, int change) {
    std::vector<std::pair<Node, size_t>> pending{{root, 0}};
    while (!pending.empty()) {
        auto [node, level] = pending.back();
        pending.pop_back();
        for (; node > UNIT; node = forest_[node].right) {
            if (change > 0 ? parents_[node]++ > 0 : --parents_[node] > 0) break;
            if (level >= by_level_.size()) by_level_.resize(level + 1);
            by_level_[level] += change;
            total_ += change;
            pending.emplace_back(forest_[node].down, level + 1);
        }
    }
}

}  // namespace ldd
