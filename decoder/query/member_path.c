/* A search has to look at every entry of the table, and nearly all are of no interest. So it skims
 * each section first, and parses only those that hold the path.
 *
 * A name is stored as the number of bytes that it shares with the previous name, and the rest. When
 * a name turns out not to be the path, some first bytes of it were enough to show that: for the
 * path "src/b/x" and the name "src/a/x", the five of "src/a". A later name that shares at least as
 * many differs in the same way, so it is stepped over, neither built nor compared. A name that
 * shares fewer needs only bytes of the last name that was built. */
#include "member_path.h"

#include "common/cpu.h"

#include <rax/members.h>
#include <rax_members.h>

#define SAME SIZE_MAX
#define CONTINUATION_BITS UINT64_C(0x8080808080808080)

/* The start of the next component that counts, or `size`. */
static size_t next_component(const char *path, size_t at, size_t size) {
    while (at < size &&
           (path[at] == '/' || (path[at] == '.' && (at + 1 == size || path[at + 1] == '/')))) {
        at++;
    }
    return at;
}

/* SAME, or a count of first bytes that no name for the path starts with. That is more than `size`
 * if a longer name could still be the path. */
static size_t telling_prefix(const char *name, size_t size, const char *path, size_t path_size) {
    for (size_t at = 0, in_path = 0;;) {
        at = next_component(name, at, size);
        in_path = next_component(path, in_path, path_size);
        if (at == size) {
            return in_path == path_size ? SAME : size + 1;
        }
        /* After a first dot, it takes the next byte to show that the component counts. */
        const size_t least = at + 1 + (name[at] == '.');
        while (at < size && in_path < path_size && name[at] == path[in_path] && name[at] != '/') {
            at++;
            in_path++;
        }
        if ((at < size && name[at] != '/') || (in_path < path_size && path[in_path] != '/')) {
            return at < least ? least : at + 1;
        }
    }
}

bool rax_same_path(const char *a, size_t a_size, const char *b, size_t b_size) {
    return telling_prefix(a, a_size, b, b_size) == SAME;
}

RAX_INLINE bool take_count(rax_cursor *body, uint64_t *count) {
    if (body->at != body->end && *body->at < 0x80) {
        *count = *body->at++;
        return true;
    }
    return rax_take_varint(body, count);
}

/* Sizes vary in length, so a loop over their bytes would be mispredicted. */
RAX_INLINE bool skip_varint(rax_cursor *body) {
    const uint64_t ends = body->end - body->at >= 8 ? ~rax_load64(body->at) & CONTINUATION_BITS : 0;
    if (ends != 0) {
        body->at += (unsigned)__builtin_ctzll(ends) / 8 + 1;
        return true;
    }
    uint64_t value;
    return rax_take_varint(body, &value);
}

RAX_INLINE bool skip_string(rax_cursor *body, uint64_t *size) {
    if (!take_count(body, size) || *size > (size_t)(body->end - body->at)) {
        return false;
    }
    body->at += *size;
    return true;
}

/* Passes over all that follows an entry's name. */
RAX_INLINE bool skip_fields(rax_cursor *body, unsigned flags) {
    if (flags == RAX_MEMBER_FILE) {
        return skip_varint(body);
    }
    const unsigned type = flags & RAX_MEMBER_TYPE_MASK;
    if (((flags & RAX_MEMBER_NEW_MODE) != 0 && !skip_varint(body)) ||
        ((flags & RAX_MEMBER_NEW_TIME) != 0 && !skip_varint(body)) ||
        ((flags & RAX_MEMBER_NEW_GAP) != 0 && !skip_varint(body)) ||
        (type == RAX_MEMBER_FILE && !skip_varint(body))) {
        return false;
    }
    uint64_t count = 0;
    if (type == RAX_MEMBER_HARD_LINK || type == RAX_MEMBER_SYMBOLIC_LINK) {
        return skip_string(body, &count);
    }
    bool whole = (flags & RAX_MEMBER_SPARSE) == 0 || take_count(body, &count);
    for (count *= 2; count != 0 && whole; count--) {
        whole = skip_varint(body);
    }
    return whole;
}

bool rax_section_may_hold(rax_cursor body, const char *path, size_t path_size, char *name) {
    for (size_t telling = 1; body.at != body.end;) {
        const unsigned flags = *body.at++;
        uint64_t shared;
        uint64_t size;
        if (flags >= RAX_MEMBER_RESERVED || !take_count(&body, &shared) ||
            !skip_string(&body, &size)) {
            return true;
        }
        if (shared < telling) {
            if (shared > RAX_MEMBER_SHARED_MAX || size > RAX_MEMBER_NAME_MAX - shared) {
                return true;
            }
            memcpy(name + shared, body.at - size, (size_t)size);
            telling = telling_prefix(name, (size_t)(shared + size), path, path_size);
        }
        if (telling == SAME || !skip_fields(&body, flags)) {
            return true;
        }
    }
    return false;
}
