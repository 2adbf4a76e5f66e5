#include "stack.hpp"

#include <pthread.h>

#include <cstdint>
#include <exception>
#include <new>

namespace ldd {
namespace {

#if defined(__SANITIZE_ADDRESS__) || !defined(__OPTIMIZE__)
constexpr size_t BYTES_PER_LEVEL = 8192;
#else
constexpr size_t BYTES_PER_LEVEL = 1024;
#endif
constexpr size_t ALWAYS_THERE = 64 << 10;
constexpr size_t MEGABYTE = 1 << 20;
constexpr size_t FOR_CALLBACKS = 2 * MEGABYTE;

// The lowest address of this thread's stack, or the highest of all if that is not known.
uintptr_t stack_limit() {
#if defined(__APPLE__)
    pthread_t self = pthread_self();
    return reinterpret_cast<uintptr_t>(pthread_get_stackaddr_np(self)) -
           pthread_get_stacksize_np(self);
#elif defined(__linux__)
    pthread_attr_t attributes;
    if (pthread_getattr_np(pthread_self(), &attributes) != 0) return UINTPTR_MAX;
    void* lowest;
    size_t size;
    pthread_attr_getstack(&attributes, &lowest, &size);
    pthread_attr_destroy(&attributes);
    return reinterpret_cast<uintptr_t>(lowest);
#else
    return UINTPTR_MAX;
#endif
}

bool has_room(size_t bytes) {
    thread_local uintptr_t limit = stack_limit();
    auto here = reinterpret_cast<uintptr_t>(__builtin_frame_address(0));
    return here > limit && here - limit > bytes;
}

struct Job {
    const std::function<void()>& work;
    std::exception_ptr failure;
};

void* run_job(void* argument) {
    Job& job = *static_cast<Job*>(argument);
    try {
        job.work();
    } catch (...) {
        job.failure = std::current_exception();
    }
    return nullptr;
}

}  // namespace

void with_stack_for(size_t levels, const std::function<void()>& work) {
    size_t bytes = levels * BYTES_PER_LEVEL;
    if (bytes <= ALWAYS_THERE || has_room(bytes + FOR_CALLBACKS)) return work();
    Job job{work, nullptr};
    pthread_attr_t attributes;
    pthread_attr_init(&attributes);
    pthread_attr_setstacksize(&attributes, (bytes / MEGABYTE + 1) * MEGABYTE + 4 * FOR_CALLBACKS);
    pthread_t thread;
    int error = pthread_create(&thread, &attributes, run_job, &job);
    pthread_attr_destroy(&attributes);
    if (error) throw std::bad_alloc();
    pthread_join(thread, nullptr);
    if (job.failure) std::rethrow_exception(job.failure);
}

}  // namespace ldd
