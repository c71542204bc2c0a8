// PostgreSQL's lists and nodes, in less code than its macros take in C++.
#pragma once

#include "pg/compat.h"

extern "C" {
#include "nodes/pathnodes.h"
}

namespace omega::pg::plan {

// The list must not change while the loop runs.
template <typename T>
class Each {
public:
    struct Iterator {
        const ListCell* cell;

        T* operator*() const { return static_cast<T*>(lfirst(cell)); }
        void operator++() { ++cell; }
        bool operator==(const Iterator&) const = default;
    };

    explicit Each(const List* list) : first_(list_head(list)), length_(list_length(list)) {}

    Iterator begin() const { return {first_}; }
    Iterator end() const { return {first_ + length_}; }

    template <typename Test>
    bool any(Test test) const {
        for (T* const each : *this) {
            if (test(each))
                return true;
        }
        return false;
    }

    template <typename Test>
    bool all(Test test) const {
        return !any([&](T* each) { return !test(each); });
    }

private:
    const ListCell* first_;
    int length_;
};

template <typename... Pointers>
List* list_of(Pointers... elements) {
    List* list = NIL;
    ((list = lappend(list, elements)), ...);
    return list;
}

// A new list of the other paths.
template <typename Test>
List* without(const List* paths, Test test) {
    List* kept = NIL;
    for (Path* const path : Each<Path>(paths))
        kept = test(path) ? kept : lappend(kept, path);
    return kept;
}

inline Node* as_node(const void* pointer) {
    return static_cast<Node*>(const_cast<void*>(pointer));
}

inline Expr* as_expr(const void* pointer) {
    return static_cast<Expr*>(const_cast<void*>(pointer));
}

// The paths that a bitmap heap scan, a BitmapAnd or a BitmapOr is made of. None for any other.
inline Each<Path> parts_of_bitmap(Path* path) {
    return Each<Path>(IsA(path, BitmapHeapPath)
                          ? list_of(castNode(BitmapHeapPath, path)->bitmapqual)
                      : IsA(path, BitmapAndPath) ? castNode(BitmapAndPath, path)->bitmapquals
                      : IsA(path, BitmapOrPath)  ? castNode(BitmapOrPath, path)->bitmapquals
                                                 : NIL);
}

inline bool has_parameter(Node* node, void* /*unused*/ = nullptr) {
    return node != nullptr && (IsA(node, Param) || compat::any_subexpression(node, has_parameter));
}

}  // namespace omega::pg::plan
