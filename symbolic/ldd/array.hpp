// A zeroed array of plain records. Unlike std::vector it can grow without being copied.
#pragma once

#include <cstdlib>
#include <cstring>
#include <new>
#include <type_traits>

namespace ldd {

template <class T>
class Array {
    static_assert(std::is_trivially_copyable_v<T>);

public:
    explicit Array(size_t size) { grow(size); }
    Array(const Array&) = delete;
    Array& operator=(const Array&) = delete;
    ~Array() { std::free(items_); }

    T& operator[](size_t index) { return items_[index]; }
    const T& operator[](size_t index) const { return items_[index]; }
    size_t size() const { return size_; }
    void zero() { zero_from(0); }

    void grow(size_t size) {
        size_t old_size = size_;
        grow_unset(size);
        zero_from(old_size);
    }

    // Leaves the new items untouched, so that they take no memory until they are written.
    void grow_unset(size_t size) {
        void* items = std::realloc(items_, size * sizeof(T));
        if (!items) throw std::bad_alloc();
        items_ = static_cast<T*>(items);
        size_ = size;
    }

private:
    void zero_from(size_t start) {
        std::memset(static_cast<void*>(items_ + start), 0, (size_ - start) * sizeof(T));
    }

    T* items_ = nullptr;
    size_t size_ = 0;
};

}  // namespace ldd
