/* A progress line on standard error, shown only on a terminal and after the first second. There is
 * one for the process, and one thread at a time may use it. */
#ifndef RAX_CLI_PROGRESS_H
#define RAX_CLI_PROGRESS_H

#include <stdint.h>

/* `total` is in bytes, and 0 if unknown. `name` must last until cli_progress_end. */
void cli_progress_start(const char *name, uint64_t total);
void cli_progress_set_total(uint64_t total);
/* Cheap, and does nothing outside a start and an end. */
void cli_progress_add(uint64_t bytes);
void cli_progress_end(void);
/* Wipes the line until its next update. */
void cli_progress_clear(void);

/* As in "517 B" or "12.3 MiB". Returns `text`. */
#define CLI_SIZE_TEXT 24
const char *cli_format_size(uint64_t size, char text[CLI_SIZE_TEXT]);

/* Milliseconds on a clock that never goes back. */
uint64_t cli_now(void);

#endif
