/* The body of a GET: one range as it is, or several as multipart/byteranges. */
#ifndef RAXD_ROUTES_RANGES_H
#define RAXD_ROUTES_RANGES_H

#include "http/reply.h"
#include "parse/range.h"
#include "routes/content.h"

#define CONTENT_RANGE_SIZE 72

void ranges_format(const byte_range *range, uint64_t size, char text[CONTENT_RANGE_SIZE]);

/* Takes over what `from` holds open. Its sizes and validators stay. */
bool ranges_reply(request *self, http_status status, content *from, const range_set *wanted);

#endif
