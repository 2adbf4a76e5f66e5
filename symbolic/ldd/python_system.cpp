// The bindings of System, Schedule and Saturation. _kernel.pyi describes them.
#include <nanobind/stl/pair.h>
#include <nanobind/stl/shared_ptr.h>
#include <nanobind/stl/vector.h>

#include <algorithm>

#include "python.hpp"
#include "saturation.hpp"

namespace ldd::python {
namespace {

using namespace nb::literals;

Ask asking(nb::callable callback) {
    return [callback](uint32_t group, uint32_t part, const Rows& sources, size_t writes) {
        nb::gil_scoped_acquire locked;
        Reply reply{{}, Rows(writes)};
        size_t origin = 0;
        for (nb::handle targets : callback(group, part, to_list(sources))) {
            for (nb::handle target : targets) {
                add_row(reply.targets, target);
                reply.origins.push_back(origin);
            }
            ++origin;
        }
        if (origin != sources.count) throw std::invalid_argument("not one reply for each source");
        return reply;
    };
}

struct OwnedSystem {
    OwnedSystem(std::shared_ptr<Forest> forest, uint32_t width, nb::callable ask)
        : forest(forest), system(*forest, width, asking(ask)) {}

    std::shared_ptr<Forest> forest;
    System system;
};

struct OwnedSchedule {
    Node node(const Ldd& states) const { return states.in(*owner->forest, owner->system.width); }

    template <class Work>
    auto run(Work work) const {
        return python::run(*owner->forest, owner->system.width, work);
    }

    std::shared_ptr<OwnedSystem> owner;
    Schedule schedule;
};

struct OwnedSaturation {
    OwnedSaturation(const OwnedSchedule& steps, bool learns)
        : steps(steps), saturation(steps.owner->system, steps.schedule, learns) {}

    OwnedSchedule steps;
    Saturation saturation;
};

uint32_t add_part(OwnedSystem& self, const Columns& reads, const Columns& writes) {
    for (Columns levels : {reads, writes}) {
        std::sort(levels.begin(), levels.end());
        check_columns(levels, self.system.width);
    }
    return self.system.add_part(reads, writes);
}

void learn(const OwnedSchedule& self, const Ldd& states) {
    Node node = self.node(states);
    self.run([&] {
        self.owner->system.learn(self.schedule, node);
        return node;
    });
}

template <Node (*operation)(System&, const Schedule&, Node)>
Ldd sweep(const OwnedSchedule& self, const Ldd& states) {
    Node node = self.node(states);
    return derive(states.forest, states.width,
                  [&] { return operation(self.owner->system, self.schedule, node); });
}

nb::object to_python(const Step& step) {
    return nb::make_tuple(step.group, to_tuple(step.state.data(), step.state.size()));
}

Rows only(const OwnedSchedule& steps, nb::handle state) {
    Rows rows(steps.owner->system.width);
    add_row(rows, state);
    return rows;
}

nb::object step_to_state(const OwnedSchedule& self, nb::tuple target, const Ldd& within) {
    Rows rows = only(self, target);
    Node sources = self.node(within);
    System& system = self.owner->system;
    auto step = self.run(
        [&] { return step_to(system, self.schedule, from_rows(system.forest, rows), sources); });
    return step ? to_python(*step) : nb::none();
}

std::pair<Ldd, bool> saturate(OwnedSaturation& self, const Ldd& states, double seconds) {
    constexpr double YEAR = 365 * 24 * 3600;
    Node node = self.steps.node(states);
    auto allowed = std::chrono::duration<double>(std::min(seconds, YEAR));
    auto deadline = Clock::now() + std::chrono::duration_cast<Clock::duration>(allowed);
    Ldd found =
        derive(states.forest, states.width, [&] { return self.saturation.run(node, deadline); });
    return {found, !self.saturation.timed_out()};
}

nb::list path(OwnedSaturation& self, const Ldd& sources, nb::tuple target) {
    Rows rows = only(self.steps, target);
    Node node = self.steps.node(sources);
    auto steps = self.steps.run(
        [&] { return self.saturation.path(node, from_rows(*sources.forest, rows)); });
    nb::list list;
    for (const Step& step : steps) list.append(to_python(step));
    return list;
}

}  // namespace

void bind_system(nb::module_& module) {
    nb::class_<OwnedSystem>(module, "System")
        .def(nb::init<std::shared_ptr<Forest>, uint32_t, nb::callable>(), "forest"_a, "width"_a,
             "ask"_a)
        .def("add_part", add_part, "reads"_a, "writes"_a)
        .def(
            "add_group",
            [](OwnedSystem& self, const std::vector<uint32_t>& parts) {
                return self.system.add_group(parts);
            },
            "parts"_a)
        .def(
            "schedule",
            [](std::shared_ptr<OwnedSystem> self, const std::vector<uint32_t>& groups) {
                return OwnedSchedule{self, self->system.schedule(groups)};
            },
            "groups"_a)
        .def("relation_nodes", [](OwnedSystem& self) { return self.system.relation_nodes(); });

    nb::class_<OwnedSchedule>(module, "Schedule")
        .def("learn", learn, "states"_a)
        .def("successors", sweep<successors>, "states"_a)
        .def("chain", sweep<chain>, "states"_a)
        .def("disabled", sweep<disabled>, "states"_a)
        .def("step_to", step_to_state, "target"_a, "within"_a);

    nb::class_<OwnedSaturation>(module, "Saturation")
        .def(nb::init<const OwnedSchedule&, bool>(), "schedule"_a, "learns"_a)
        .def("run", saturate, "states"_a, "seconds"_a)
        .def("path", path, "sources"_a, "target"_a);
}

}  // namespace ldd::python
