/* Judging the head of a reply against what was asked for. */
#ifndef RAX_REMOTE_PARSE_VERDICT_H
#define RAX_REMOTE_PARSE_VERDICT_H

#include "reply.h"

typedef enum rax_query_kind {
    RAX_QUERY_RANGE, /* `length` bytes from `offset`, or as many of the first ones as are sent. */
    RAX_QUERY_TAIL,  /* The last `length` bytes. Any range of no more than that is taken. */
    RAX_QUERY_WHOLE
} rax_query_kind;

typedef struct rax_query {
    rax_query_kind kind;
    uint64_t offset, length;
    const rax_validator *version; /* That the reply must be of, or NULL while none is known. */
} rax_query;

typedef enum rax_verdict {
    RAX_VERDICT_FAIL,
    RAX_VERDICT_RETRY,
    RAX_VERDICT_REDIRECT,
    RAX_VERDICT_TAKE
} rax_verdict;

/* For RAX_VERDICT_TAKE, the reply's `first`, `count` and size then describe its body, whatever its
 * status; only for RAX_QUERY_WHOLE can they be unknown. For any other verdict, `error` is set. */
rax_verdict rax_judge_reply(rax_reply *reply, const rax_query *query, rax_error *error);

/* For a proxy's answer to CONNECT, other than 2xx. */
rax_verdict rax_judge_proxy_refusal(unsigned status, rax_error *error);

bool rax_same_version(const rax_validator *a, const rax_validator *b);

#endif
