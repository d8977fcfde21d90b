/* Setting a request's reply. A call that fails sets the fault instead, and returns false. */
#ifndef RAXD_HTTP_REPLY_H
#define RAXD_HTTP_REPLY_H

#include "http/request.h"

#include <stdio.h>

#define TYPE_BYTES "application/octet-stream"
#define TYPE_JSON "application/json"

/* Copies up to REPLY_BYTES_MAX bytes, and cannot fail. `type` may be NULL. */
bool reply_bytes(request *self, http_status status, const char *type, const void *data,
                 size_t size);

/* For HEAD and 304: gives the size of a body that is not sent. */
bool reply_size(request *self, http_status status, const char *type, uint64_t size);

/* Takes over `body`, which is NULL if there was no memory for it. `size` may be BODY_SIZE_UNKNOWN.
 * Blocks until the first block is there, so that a failure so early still gets a status. */
bool reply_source(request *self, http_status status, const char *type, uint64_t size, source *body);

/* Takes over the spool's bytes. May block. */
bool reply_spool(request *self, const char *type, spool *bytes);

/* Replies with what `print` prints, unless it returns false and sets the fault. May block. */
bool reply_printed(request *self, http_status status, const char *type,
                   bool (*print)(request *self, FILE *out, const void *context),
                   const void *context);

/* Replies with the fault as JSON. Returns false. */
bool reply_fault(request *self);

/* Adds a field to the reply, if there is one. */
void reply_field(request *self, const char *name, const char *value);

/* Whether the source of an idle reply has anything new. */
bool reply_can_continue(request *self);

/* Asks the source for the next block, and sets `flow` and `unsent`. */
void reply_fetch(request *self, bool may_block);

#endif
