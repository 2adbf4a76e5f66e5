// Operations recurse once for each level of a diagram. This finds them a stack that is deep enough.
#pragma once

#include <cstddef>
#include <functional>

namespace ldd {

// Runs `work` on this thread if its stack has room for `levels`, and else on one made for it.
void with_stack_for(size_t levels, const std::function<void()>& work);

}  // namespace ldd
